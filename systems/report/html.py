"""Pieces of a report: one HTML file that needs no network."""

import base64
import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import matplotlib
from matplotlib.figure import Figure

from hxcomponents import __version__

# Okabe and Ito's colours, which the colour-blind can tell apart
BLUE, RED, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#666666"
COLOURS = (BLUE, RED, GREEN, "#e69f00", GREY, "#cc79a7")

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222 }
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
img { width: 100% }
th, td { text-align: left; padding: .15rem 1.5rem .15rem 0; border-bottom: 1px solid #ddd }
table { border-collapse: collapse }
.warning { border-left: 4px solid #d55e00; padding-left: .7rem }
footer { color: #666; margin-top: 2rem }
"""


def table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> str:
    """With no `header`, each row's first cell is its heading."""
    lines = ["".join(f"<th>{escape(cell)}</th>" for cell in header)] if header else []
    for row in rows:
        tags = ["td" if header or i else "th" for i in range(len(row))]
        lines.append(
            "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for tag, cell in zip(tags, row, strict=True))
        )
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def warning(text: str) -> str:
    return f'<p class="warning">Warning: {escape(text)}</p>'


def settings(values: Mapping[str, object]) -> str:
    rows = ((key, f"{value:.6g}" if isinstance(value, float) else value) for key, value in values.items())
    return (
        heading("Settings") + f"<details><summary>Every setting, in SI units</summary>{table(rows)}</details>"
    )


def image(figure: Figure, label: str) -> str:
    """As an image, each drawing keeps its SVG identifiers to itself.

    Its words stay text, for the browser to draw: matplotlib's own font lacks Korean and many other scripts.
    """
    drawing = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.hashsalt": "hxcomponents", "svg.fonttype": "none"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure.savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode()
    return f'<img alt="{escape(label)}" src="{source}">'


def section(title: str, caption: str, figure: Figure) -> str:
    return heading(title) + paragraph(caption) + image(figure, title)


def page(title: str, parts: Iterable[str], head: str = "") -> bytes:
    body = "\n".join([f"<h1>{escape(title)}</h1>", *parts, f"<footer>hxcomponents {__version__}</footer>"])
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style>{head}</head>\n"
        f"<body>\n{body}\n</body></html>\n"
    ).encode(errors="replace")
