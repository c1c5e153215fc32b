"""The whole of the session's result: every read-out, warning and chart, and the method."""

from html import escape

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QTextBrowser

from experiments.result import Result
from gui.widgets.chart_panel import ChartPanel
from gui.widgets.text import sentence
from gui.widgets.theme import look
from hydro.trust import MEANINGS, trust_of

_MOST_WARNINGS = 30


class ResultPage(QSplitter):
    def __init__(self) -> None:
        super().__init__()
        self._result = Result()
        self._html = ""
        self.text = QTextBrowser()
        self.text.document().setDocumentMargin(12)
        self.charts = ChartPanel("", "The result's charts appear after the first run")
        self.addWidget(self.charts)
        self.addWidget(self.text)
        self.setSizes([520, 420])
        look().changed.connect(self._write)

    def show_result(self, result: Result) -> None:
        self._result = result
        self.charts.show_charts(result.charts)
        self._write()

    def showEvent(self, event: QShowEvent) -> None:
        self._write()

    def _write(self) -> None:
        if self.isVisible() and (html := _page(self._result)) != self._html:
            self._html, place = html, self.text.verticalScrollBar().value()
            self.text.setHtml(html)
            self.text.verticalScrollBar().setValue(place)


def _page(result: Result) -> str:
    colours = look().colours
    rows = "".join(
        f"<tr><td>{escape(each.label)}</td>"
        f"<td align=right><nobr><b>{escape(each.text(look().system))}</b></nobr></td></tr>"
        for each in (*result.readouts, *result.advice)
    )
    parts = [f"<table width=100% cellpadding=3>{rows}</table>"] if rows else []
    if result.readouts:
        trust = f"<b>{result.trust.capitalize()}.</b> {MEANINGS[result.trust]}"
        parts.insert(0, f'<p style="color:{colours.trust(result.trust)}">{trust}</p>')
    said = (*result.doubts, *result.notes)
    for text in said[:_MOST_WARNINGS]:
        ink = colours.trust(trust_of([text])) if text in result.doubts else colours.text
        parts.append(f'<p style="color:{ink}">{escape(sentence(text))}</p>')
    if (more := len(said) - _MOST_WARNINGS) > 0:
        parts.append(f"<p>…and {more} more, which the report lists.</p>")
    if result.method:
        parts.append(f'<h3>Method</h3><p style="color:{colours.muted}">{escape(result.method)}</p>')
    return "".join(parts)
