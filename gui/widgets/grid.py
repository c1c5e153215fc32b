"""A table that is filled again and again, and touches only the cells that have changed."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush, QColor, QResizeEvent
from PySide6.QtWidgets import QTableWidget, QTableWidgetItem

from gui.widgets.theme import look

_FLAG = Qt.ItemFlag
_PLAIN = _FLAG.ItemIsEnabled | _FLAG.ItemIsSelectable
_LEFT, _RIGHT = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
_MIDDLE = Qt.AlignmentFlag.AlignVCenter
_LEAST_LAST = 90


@cache
def _brush(colour: str) -> QBrush:
    return QBrush(QColor(colour)) if colour else QBrush()


class Cell(NamedTuple):
    """`state` is good, warn, bad, muted or active. `checked` gives it a tick box."""

    text: str
    state: str = ""
    tip: str = ""
    left: bool = False
    editable: bool = False
    checked: bool | None = None


class Grid(QTableWidget):
    """`itemChanged` is only heard when the operator has changed a cell."""

    def __init__(self, spare: int = 2) -> None:
        super().__init__()
        self._spare = spare
        self._headers: Sequence[str] = ()
        self._cells: list[Sequence[Cell]] = []
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(23)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setMinimumSectionSize(1)
        self.horizontalHeader().setResizeContentsPrecision(40)
        self.itemChanged.connect(self._forget)
        look().changed.connect(self._restyle)

    def fill(self, headers: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
        """Blocking signals stops the table from telling of its own changes as the operator's."""
        blocked = self.blockSignals(True)
        reshaped = headers != self._headers or len(rows) != len(self._cells)
        if headers != self._headers:
            self._head(headers)
        self.setRowCount(len(rows))
        for index, row in enumerate(rows):
            old = self._cells[index] if index < len(self._cells) else ()
            for column, cell in enumerate(row if row != old else ()):
                if not old or old[column] != cell:
                    self._put(index, column, cell)
                    reshaped |= not old or len(cell.text) > len(old[column].text)
        self._cells = list(rows)
        self.blockSignals(blocked)
        if reshaped:
            self._widen()

    def selected(self) -> list[int]:
        return sorted(index.row() for index in self.selectionModel().selectedRows())

    def _head(self, headers: Sequence[str]) -> None:
        self._headers, self._cells = headers, []
        self.setColumnCount(len(headers))
        self.setHorizontalHeaderLabels(list(headers))
        for column in range(len(headers)):
            self.setColumnWidth(column, 0)

    def _widen(self) -> None:
        """Columns only grow, so that changing numbers do not make them tremble."""
        header = self.horizontalHeader()
        for column in range(self.columnCount() - 1):
            wanted = max(
                self.sizeHintForColumn(column) + self._spare, header.sectionSizeHint(column)
            )
            self.setColumnWidth(column, max(wanted, self.columnWidth(column)))
        self._fit_last()

    def _fit_last(self) -> None:
        if (last := self.columnCount() - 1) >= 0:
            room = self.viewport().width() - sum(map(self.columnWidth, range(last)))
            least = min(self.sizeHintForColumn(last), _LEAST_LAST)
            named = self._headers[last] and self.horizontalHeader().sectionSizeHint(last)
            self.setColumnWidth(last, max(room, least, named) if named else max(room, 1))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_last()

    def _put(self, row: int, column: int, cell: Cell) -> None:
        item, colours = self.item(row, column) or QTableWidgetItem(), look().colours
        item.setText(cell.text)
        item.setToolTip(cell.tip)
        side = _LEFT if cell.left else _RIGHT
        item.setTextAlignment(side | _MIDDLE)
        if row == 0 and (head := self.horizontalHeaderItem(column)):
            head.setTextAlignment(side | Qt.AlignmentFlag.AlignBottom)
        ink = colours.accent if cell.state == "active" else colours.state(cell.state)
        item.setForeground(_brush(ink if cell.state else colours.text))
        item.setBackground(_brush(colours.tint(ink, 0.12) if cell.state == "active" else ""))
        flags = _PLAIN
        if cell.editable:
            flags |= _FLAG.ItemIsEditable
        if cell.checked is not None:
            flags |= _FLAG.ItemIsUserCheckable
            item.setCheckState(Qt.CheckState.Checked if cell.checked else Qt.CheckState.Unchecked)
        item.setFlags(flags)
        if self.item(row, column) is None:
            self.setItem(row, column, item)

    def _forget(self, item: QTableWidgetItem) -> None:
        self._cells[item.row()] = ()

    def _restyle(self) -> None:
        rows, self._cells = self._cells, []
        self.fill(self._headers, rows)
