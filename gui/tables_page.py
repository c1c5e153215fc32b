"""The result's tables, one at a time."""

from collections.abc import Sequence
from numbers import Integral, Real

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QFrame, QHBoxLayout, QLabel, QVBoxLayout

from daq.display import shown
from daq.result import Sheet
from gui.grid import Cell, Grid
from gui.theme import look, styled
from gui.words import plain, spoken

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
        units = [sheet.units.get(name, "") for name in sheet.columns]
        rows = list(zip(*sheet.columns.values(), strict=False))
        headers = [
            f"{spoken(name) if name.islower() else name}\n"
            + shown(unit, look().system).label("").strip()
            for name, unit in zip(sheet.columns, units, strict=True)
        ]
        cells = [(*map(_cell, row, units), Cell("")) for row in rows[:_MOST_ROWS]]
        self.table.fill([*headers, ""] if headers else [], cells)
        self.chooser.setVisible(bool(self._sheets))
        more = f"The export has all {len(rows)} rows" * (len(rows) > _MOST_ROWS)
        self._remark.setText(more if self._sheets else "The tables appear with the result")


def _cell(value: object, unit: str) -> Cell:
    if isinstance(value, bool):
        value = "yes" if value else "no"
    if isinstance(value, Real) and (unit or not isinstance(value, Integral)):
        size = abs(shown(unit, look().system)(float(value)))
        return Cell(plain(float(value), unit, 4 if size < 9999 else 7) or "–")
    return Cell("–" if value is None else str(value), left=isinstance(value, str))
