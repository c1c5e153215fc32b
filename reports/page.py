"""Results as HTML that needs no other file, and prints. Every text passes through `escape`."""

import base64
import io
import re
import warnings
from collections.abc import Iterable, Mapping
from html import escape
from importlib.resources import files

from matplotlib import rc_context

from experiments.charts import Chart
from experiments.result import Result, Sheet
from hydro.trust import MEANINGS
from hydro.units.display import System
from reports.columns import columns_of, is_numeric, texts
from reports.figures import figure

_LONGEST_TABLE = 150
_WIDE_TABLE = 10
_BRIEF_TABLE = 12


def tag(name: str, text: str, style: str = "") -> str:
    attribute = f' class="{style}"' if style else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>"


def typeset(text: str) -> str:
    return text.replace("^2", "²").replace("^3", "³")


def page(title: str, parts: Iterable[str]) -> str:
    style = (files("reports") / "report.css").read_text("utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{tag('title', title)}\n<style>\n{style}</style>\n</head>\n<body>\n"
        + "\n".join(filter(None, parts))
        + "\n</body>\n</html>\n"
    )


def facts(title: str, items: Mapping[str, str]) -> str:
    rows = "".join(f"<tr>{tag('th', k)}{tag('td', text)}</tr>" for k, text in items.items() if text)
    return rows and f'<table class="facts">{tag("caption", title)}{rows}</table>'


def cautions(lines: Iterable[str], style: str = "cautions") -> str:
    items = "".join(tag("li", text[:1].upper() + text[1:]) for text in dict.fromkeys(lines))
    return items and f'<ul class="{style}">{items}</ul>'


def table(sheet: Sheet, system: System, caption: bool = True) -> str:
    columns = columns_of(sheet, system)
    if not any(column.values for column in columns):
        return ""
    styles = ["number" if is_numeric(column) else "" for column in columns]
    head = "".join(
        tag("th", typeset(re.sub("(?<=[a-z])_", " ", c.label)), style)
        for c, style in zip(columns, styles, strict=True)
    )
    body = "\n".join(
        f"<tr>{''.join(map(_td, row, styles))}</tr>"
        for row in zip(*map(texts, columns), strict=True)
    )
    kinds = "table" + " wide" * (len(columns) > _WIDE_TABLE) + " brief" * _is_brief(sheet)
    return (
        f'<div class="{kinds}"><table>'
        f"{tag('caption', sheet.title) * caption}<thead><tr>{head}</tr></thead>"
        f"<tbody>\n{body}\n</tbody></table></div>"
    )


def _length(sheet: Sheet) -> int:
    return max(map(len, sheet.columns.values()), default=0)


def _is_brief(sheet: Sheet) -> bool:
    """Such a table is kept on one page, and ahead of the figures."""
    return _length(sheet) <= _BRIEF_TABLE


def _td(text: str, style: str) -> str:
    return tag("td", text, style or ("short" if len(text) < 20 else "long"))


def picture(chart: Chart, system: System, inches: tuple[float, float] = (5.6, 3.9)) -> str:
    drawn, data = figure([chart], system), io.BytesIO()
    drawn.set_size_inches(inches)
    # Text stays text, so the browser finds the letters that matplotlib's font lacks.
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        drawn.savefig(data, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    source = base64.b64encode(data.getvalue()).decode()
    return f'<img alt="{escape(chart.title)}" src="data:image/svg+xml;base64,{source}">'


def gallery(pictures: Iterable[str]) -> str:
    return f'<div class="gallery">{"".join(pictures)}</div>'


def result_html(result: Result, system: System) -> str:
    """The headline with its trust and doubts, then the other numbers, notes, figures, tables."""
    parts = []
    for first in result.readouts[:1]:
        text = tag("span", first.label) + " " + tag("strong", first.text(system))
        text += " " + tag("em", result.trust, f"trust {result.trust}")
        parts.append(f'<p class="headline">{text}</p>')
        parts.append(tag("p", MEANINGS[result.trust], "aside"))
    parts.append(cautions(result.doubts))
    rest = {readout.label: readout.text(system) for readout in result.readouts[1:]}
    parts.append(facts("", rest))
    if any(readout.u95 for readout in result.readouts):
        parts.append(tag("p", "± gives the half-width of a 95 % interval.", "aside"))
    parts.append(cautions(result.notes, "notes"))
    parts += [
        f"<figure>{picture(chart, system, (7.6, 4.6))}</figure>" for chart in result.charts[:1]
    ]
    brief = "".join(table(sheet, system) for sheet in result.sheets if _is_brief(sheet))
    parts.append(f'<div class="tables">{brief}</div>')
    parts.append(gallery(picture(chart, system) for chart in result.charts[1:]))
    for sheet in result.sheets:
        if (rows := _length(sheet)) > _LONGEST_TABLE:
            text = f"The table “{sheet.title}” has {rows:,} rows; `towtank export` writes it."
            parts.append(tag("p", text, "aside"))
        elif not _is_brief(sheet):
            parts.append(table(sheet, system))
    return "\n".join(filter(None, parts))
