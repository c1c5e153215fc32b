"""The result's tables, one at a time."""

from collections.abc import Sequence

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QFrame, QHBoxLayout, QLabel, QVBoxLayout

from experiments.result import Sheet
from gui.widgets.grid import Cell, Grid
from gui.widgets.text import spoken
from gui.widgets.theme import look, styled
from reports.columns import columns_of, is_numeric, texts

_MOST_ROWS = 1000


class TablesPage(QFrame):
    def __init__(self) -> None:
        super().__init__()
        styled(self, "card")
        self._sheets: Sequence[Sheet] = ()
        self.chooser, self.table = styled(QComboBox(), "title"), Grid(spare=14)
        self.chooser.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.chooser.activated.connect(self._fill)
        self._remark = styled(QLabel(), "caption")
        top = QHBoxLayout()
        top.addWidget(self.chooser)
        top.addWidget(self._remark, 1)
        column = QVBoxLayout(self)
        column.addLayout(top)
        column.addWidget(self.table, 1)
        look().changed.connect(self._fill)

    def show_sheets(self, sheets: Sequence[Sheet]) -> None:
        if (titles := [sheet.title for sheet in sheets]) != [each.title for each in self._sheets]:
            chosen = self.chooser.currentText()
            self.chooser.clear()
            self.chooser.addItems(titles)
            self.chooser.setCurrentText(chosen)
        self._sheets = sheets
        self._fill()

    def showEvent(self, event: QShowEvent) -> None:
        self._fill()

    def _fill(self) -> None:
        if not self.isVisible():
            return
        sheet = self._sheets[self.chooser.currentIndex()] if self._sheets else Sheet("", {})
        columns = columns_of(sheet, look().system)
        headers = [
            f"{spoken(each.name) if each.name.islower() else each.name}\n"
            + (each.unit and f"[{each.unit}]")
            for each in columns
        ]
        lefts = [not is_numeric(each) for each in columns]
        rows = list(zip(*map(texts, columns), strict=False))
        cells = [
            (*(Cell(text, left=left) for text, left in zip(row, lefts, strict=True)), Cell(""))
            for row in rows[:_MOST_ROWS]
        ]
        self.table.fill([*headers, ""] if headers else [], cells)
        self.chooser.setVisible(bool(self._sheets))
        more = f"The export has all {len(rows)} rows" * (len(rows) > _MOST_ROWS)
        self._remark.setText(more if self._sheets else "The tables appear with the result")
