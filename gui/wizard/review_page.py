"""What the points give, before it is put in force."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QPlainTextEdit, QVBoxLayout, QWidget

from daq.calibrating.reviews import Review
from experiments.result import Result
from gui.widgets.grid import Cell, Grid
from gui.widgets.notices import button
from gui.widgets.text import sentence
from gui.widgets.theme import look, styled
from gui.wizard.parts import Charts, row


class Findings(QWidget):
    """A result's numbers and warnings."""

    def __init__(self) -> None:
        super().__init__()
        self.figures = Grid()
        self.warnings = QPlainTextEdit(readOnly=True)
        self.warnings.setFrameShape(QPlainTextEdit.Shape.NoFrame)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.figures, 3)
        column.addWidget(self.warnings, 1)

    def show_result(self, result: Result) -> None:
        rows = [[Cell(r.label, left=True), Cell(r.text(look().system))] for r in result.readouts]
        self.figures.fill(["Finding", "Value"], rows)
        self.figures.setVisible(bool(rows))
        self.warnings.setPlainText("\n\n".join(map(sentence, result.warnings)))
        self.warnings.setStyleSheet(f"color: {look().colours.warn}")
        self.warnings.setVisible(bool(result.warnings))


class ReviewPage(QWidget):
    saved = Signal()
    left = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.reviews: Sequence[Review] = ()
        self.sensors = Grid()
        self.sensors.setSelectionMode(Grid.SelectionMode.SingleSelection)
        self.sensors.setMaximumHeight(170)
        self.sensors.currentCellChanged.connect(self._choose)
        self.findings, self.charts = Findings(), Charts("There is no fit to show")
        self.back = button("Back", self.left.emit)
        self.save = styled(button("Save and put in force", self.saved.emit), "primary")
        left = QVBoxLayout()
        left.addWidget(self.sensors)
        left.addWidget(self.findings, 1)
        left.addLayout(row(self.back, None, self.save))
        page = QHBoxLayout(self)
        page.setContentsMargins(0, 0, 0, 0)
        page.addLayout(left, 1)
        page.addWidget(self.charts, 2)
        look().changed.connect(self._choose)

    def show_reviews(self, reviews: Sequence[Review]) -> None:
        """It opens at the first sensor that needs a look."""
        self.reviews, rows = reviews, []
        for review in reviews:
            count = len(review.result.warnings)
            state = ("good", "good") if not count else (f"{count} warning(s)", "warn")
            text, colour = state if review.record else ("no fit: not saved", "bad")
            rows.append([Cell(review.sensor, left=True), Cell(text, colour, left=True)])
        self.sensors.fill(["Sensor", "Fit"], rows)
        self.sensors.setVisible(len(reviews) > 1)
        self.sensors.selectRow(next((n for n, r in enumerate(reviews) if r.result.warnings), 0))
        self.save.setEnabled(any(review.record for review in reviews))
        self._choose()

    def _choose(self) -> None:
        if self.reviews:
            result = self.reviews[
                min(max(self.sensors.currentRow(), 0), len(self.reviews) - 1)
            ].result
            self.findings.show_result(result)
            self.charts.show_charts(result.charts)
