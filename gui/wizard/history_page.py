"""Every calibration that a sensor has had, and its drift."""

from collections.abc import Sequence
from datetime import UTC, datetime

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QVBoxLayout, QWidget

from calibration.records import Record
from daq.calibrating.drift import drift_charts
from daq.calibrating.reviews import review_of
from experiments.result import Result
from gui.widgets.grid import Cell, Grid
from gui.widgets.notices import button
from gui.widgets.theme import look
from gui.wizard.parts import Attempt, Charts, row
from gui.wizard.review_page import Findings


class HistoryPage(QWidget):
    """Choosing a record shows its own review in place of the drift."""

    left = Signal()

    def __init__(self, attempt: Attempt) -> None:
        super().__init__()
        self._records: Sequence[Record] = ()
        self._listed: list[Record] = []
        self.sensor = QComboBox()
        self.sensor.currentIndexChanged.connect(lambda: attempt(self._list))
        self.records = Grid()
        self.records.setSelectionMode(Grid.SelectionMode.SingleSelection)
        self.records.itemSelectionChanged.connect(lambda: attempt(self._draw))
        self.findings, self.charts = Findings(), Charts("No calibration has been saved yet")
        self.back = button("Back", self.left.emit)
        self.drift = button("Show the drift", self.records.clearSelection)
        left = QVBoxLayout()
        left.addWidget(self.sensor)
        left.addWidget(self.records, 1)
        left.addWidget(self.findings, 1)
        left.addLayout(row(self.back, None, self.drift))
        page = QHBoxLayout(self)
        page.setContentsMargins(0, 0, 0, 0)
        page.addLayout(left, 2)
        page.addWidget(self.charts, 3)

    def show_records(self, records: Sequence[Record]) -> None:
        self._records = sorted(records, key=lambda record: record.date)
        self.sensor.clear()
        self.sensor.addItems(sorted({record.sensor for record in records}))
        self._list()

    def _list(self) -> None:
        self.records.clearSelection()
        self._listed = [r for r in self._records if r.sensor == self.sensor.currentText()]
        rows = []
        for record in self._listed:
            kind = "span check" if getattr(record, "checks", None) else record.kind
            date = f"{record.date.astimezone():%Y-%m-%d %H:%M}"
            rows.append([Cell(t, left=True) for t in (date, kind, record.serial, record.operator)])
        self.records.fill(["Date", "Kind", "Serial", "Operator"], rows)
        self._draw()

    def _draw(self) -> None:
        if chosen := self.records.selected():
            record = self._listed[chosen[0]]
            before = [each for each in self._listed[: chosen[0]] if each.kind == record.kind]
            result = review_of(record, before[-1] if before else None, look().system)
        else:
            result = Result(charts=drift_charts(self._listed, datetime.now(UTC)))
        self.drift.setEnabled(bool(chosen))
        self.findings.setVisible(bool(chosen))
        self.findings.show_result(result)
        self.charts.show_charts(result.charts)
