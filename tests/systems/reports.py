"""A run to report on, and how to read its page."""

import base64
import json
import re
import zlib
from functools import cache

import numpy as np

import systems
from systems.report.close_up import recorded
from systems.report.page import report_html

COARSE = {"evaporator.segments": 2, "gas_cooler.segments": 2, "internal_exchanger.segments": 4}
ROOM = COARSE | {"duration": "4 h", "defrost.first": "30 min", "defrost.interval": "1 h"}
MARKUP = "</script><!--<script>alert(1)</script><img src=x onerror=alert(1)> $x$ %{y} \u2028 냉동"


@cache
def room_run():
    return systems.run("co2-cold-room", ROOM)


def unpacked(content):
    planes = np.frombuffer(zlib.decompress(base64.b64decode(content["packed"])), np.uint8)
    unsigned = 256 ** np.arange(content["width"]) @ planes.reshape(content["width"], -1).astype(np.int64)
    counts = np.cumsum(np.where(unsigned % 2, -(unsigned + 1) // 2, unsigned // 2))
    return np.where(counts, (counts + content["zero"]) * content["step"], np.nan)


def line_of(content, count):
    return np.interp(np.arange(count), unpacked(content["rows"]), unpacked(content["values"]))


def saved(result, folder):
    """The page, without writing a year's CSV."""
    path = folder / "report.html"
    path.write_bytes(report_html(result.summary, result._rows, result._pictures))
    return path


def data_of(path):
    return json.loads(re.search(r'id="data">(.*?)</script>', path.read_text(encoding="utf-8"))[1])


def close_ups_of(result):
    return recorded(result._pictures["moments"], result.summary["defrosts"])["evaporator"]
