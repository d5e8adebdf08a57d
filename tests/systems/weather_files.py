"""Writes a weather file, and reads it back."""

import datetime

from systems.files.settings import checked
from systems.files.weather import WEATHER_SETTINGS, read_weather


def hourly(header, rows):
    start = datetime.datetime(2023, 1, 1)
    lines = (",".join(map(str, [start + datetime.timedelta(hours=i), *row])) for i, row in enumerate(rows))
    return "\n".join([f"date,{header}", *lines])


def weather_in(path, content, **settings):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_weather(path, checked(WEATHER_SETTINGS, settings))
