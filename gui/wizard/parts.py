"""What the wizard's pages share."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QSizePolicy, QWidget

from experiments.charts import Chart
from gui.widgets.chart_view import ChartView
from gui.widgets.connection import Connection
from gui.widgets.theme import styled
from hydro.errors import InputError

Attempt = Callable[[Callable[[], object]], None]
"""Does something that the operator asked for, and shows the reason if it is refused."""


def require_idle(connection: Connection) -> None:
    """A fit can hold the window up for seconds, and a silent console stops the motion."""
    if connection.busy:
        raise InputError("the rig is busy; wait until it has finished")


def label(role: str | None = None, text: str = "") -> QLabel:
    return styled(QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText), role)


def row(*widgets: QWidget | None) -> QHBoxLayout:
    """None is a stretch."""
    line = QHBoxLayout()
    for widget in widgets:
        if widget is None:
            line.addStretch()
        else:
            line.addWidget(widget)
    return line


class Charts(QWidget):
    """Up to four: two above each other, or more in two columns."""

    def __init__(self, empty: str) -> None:
        super().__init__()
        self.views = [ChartView(self, empty) for _ in range(4)]
        for view in self.views:
            view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self.show_charts(())

    def show_charts(self, charts: Sequence[Chart]) -> None:
        across = 2 if len(charts) > 2 else 1
        for index, view in enumerate(self.views):
            self._grid.removeWidget(view)
            if wanted := index < max(len(charts), 1):
                self._grid.addWidget(view, *divmod(index, across))
            view.setVisible(wanted)
            view.show_chart(charts[index] if index < len(charts) else None)
        for line in range(2):
            self._grid.setColumnStretch(line, int(line < across))
            self._grid.setRowStretch(line, int(line < max(len(charts), 1)))
