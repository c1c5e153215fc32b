"""The plan as a table that is edited in place, with the state of each row."""

import math
from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QLabel, QTableWidgetItem, QVBoxLayout, QWidget

from daq.running.editable_plan import EditablePlan, PlanRow
from experiments.plan import same_row
from experiments.result import Readout
from gui.widgets.grid import Cell, Grid
from gui.widgets.notices import button
from gui.widgets.text import heading, plain, spoken, typed
from gui.widgets.theme import look, styled
from hydro.errors import InputError
from hydro.units.display import number, shown
from instruments.rig.tow import Row
from sessions.tables.table import write_table

_FIRST = 2


class PlanTable(QWidget):
    """`changed` follows each edit. `doubts` are the runs that have concerns."""

    changed = Signal()
    complained = Signal(str)
    run_chosen = Signal(int)

    def __init__(self, agenda: EditablePlan) -> None:
        super().__init__()
        self.agenda = agenda
        self.current: PlanRow | None = None
        self._started = False
        self.doubts: set[int] = set()
        self._advice: Row | None = None
        self.table = Grid()
        self.table.itemChanged.connect(self._edited)
        self.table.itemSelectionChanged.connect(self._selected)
        self.add = button("Add", self._add, "Add a row like the selected one, to edit")
        self.remove = button("Remove", self._remove, "Take the selected rows out of the plan")
        self.skip = button("Skip", self._skip, "Pass over the selected rows, or take them up again")
        self.left = styled(QLabel(), "caption")
        self.left.setMinimumWidth(1)
        self.advice = button("", self._follow_advice, "Add such a row to the plan")
        self.advice.setMinimumWidth(1)
        self.advice.hide()
        row = QHBoxLayout()
        row.setSpacing(4)
        for each in (self.add, self.remove, self.skip):
            row.addWidget(each)
        row.addSpacing(4)
        row.addWidget(self.left, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        column.addWidget(self.table, 1)
        column.addWidget(self.advice)
        column.addLayout(row)
        look().changed.connect(self.fill)
        self.fill()

    def fill(self) -> None:
        self.agenda.match()
        columns, waiting = self.agenda.columns, self.agenda.waiting
        following = next((item for item in waiting if item is not self.current), None)
        rows = []
        for place, item in enumerate(self.agenda.items, 1):
            word, state = self._state(item, following)
            faint = "active" if state == "active" else "" if item.waiting else "muted"
            free = self._free(item)
            cells = (
                Cell(plain(item.row.get(name), unit, 4), faint, item.fault, editable=free)
                for name, unit in columns.items()
            )
            told = Cell(f"  {word}", state, item.fault, left=True)
            rows.append((Cell(str(place), faint or "muted"), told, *cells, Cell("", faint)))
        headers = (heading(name, unit) for name, unit in columns.items())
        self.table.fill(["#", "  State       ", *headers, ""], rows)
        self._enable()

    def follow(self, item: PlanRow | None, started: bool) -> None:
        """A row can be changed until its run has `started`."""
        if (item, started) == (self.current, self._started):
            return
        self.current, self._started = item, started
        self.fill()
        if item in self.agenda.items and self.table.state() != Grid.State.EditingState:
            below = min(self.agenda.items.index(item) + 1, len(self.agenda.items) - 1)
            for row in (below, self.agenda.items.index(item)):
                self.table.scrollTo(self.table.model().index(row, 0))

    def advise(self, advice: Readout | None) -> None:
        """Advice that names a column of the plan can be taken with a click."""
        done, self._advice = [item.row for item in self.agenda.items if item.run], None
        for name, unit in self.agenda.columns.items():
            if advice and done and unit == advice.unit and spoken(name) in advice.label.lower():
                value = typed(plain(advice.value, unit, 3) or "0", unit)
                row = {**done[-1], name: value}
                if not any(
                    math.isclose(i.row.get(name, math.nan), value) for i in self.agenda.waiting
                ):
                    self._advice = row
                self.advice.setText(
                    f"{advice.label}: {number(value, unit, look().system)}.  Add it"
                )
        self.advice.setVisible(self._advice is not None)

    def replace(self, rows: Iterable[Row]) -> None:
        self.table.clearSelection()
        self.agenda.items = [self.agenda.item(row) for row in rows]
        self._commit()

    def repeat(self, row: Row, only_if_done: bool = False) -> None:
        """It becomes the next row to be run. That of a rejected run is due already."""
        items = self.agenda.items
        if only_if_done and (again := [i for i in self.agenda.waiting if same_row(i.row, row)]):
            self.table.setCurrentCell(items.index(again[0]), _FIRST)
            return
        due = (n for n, item in enumerate(items) if item.waiting and self._free(item))
        self._insert(row, next(due, len(items)))

    def save(self, path: Path) -> None:
        """In the units of the screen, and without the rows that are skipped."""
        rows, columns = [item.row for item in self.agenda.items if not item.skipped], {}
        for name, unit in self.agenda.columns.items():
            label = shown(unit, look().system).label(name)
            columns[label] = [plain(row.get(name), unit, 10) for row in rows]
        write_table(path, columns)

    def chosen(self) -> list[PlanRow]:
        return [self.agenda.items[row] for row in self.table.selected()]

    def _state(self, item: PlanRow, following: PlanRow | None) -> tuple[str, str]:
        if item.run is not None:
            doubted = item.run in self.doubts
            return f"run {item.run}{' ?' * doubted}", "warn" if doubted else "good"
        if item is self.current:
            return "running" if self._started else "coming", "active"
        if item.skipped:
            return "skipped", "muted"
        return ("invalid", "bad") if item.fault else ("next" if item is following else "", "")

    def _free(self, item: PlanRow) -> bool:
        return item.run is None and not (item is self.current and self._started)

    def _enable(self) -> None:
        free = [item for item in self.chosen() if self._free(item)]
        self.remove.setEnabled(bool(free))
        self.skip.setEnabled(bool(free))
        self.skip.setText("Unskip" if free and all(item.skipped for item in free) else "Skip")

    def _selected(self) -> None:
        self._enable()
        if len(chosen := self.chosen()) == 1 and chosen[0].run:
            self.run_chosen.emit(chosen[0].run)

    def _commit(self) -> None:
        self.fill()
        self.changed.emit()

    def _edited(self, cell: QTableWidgetItem) -> None:
        name, unit = list(self.agenda.columns.items())[cell.column() - _FIRST]
        index, text = cell.row(), cell.text().strip()
        try:
            if not self._free(self.agenda.items[index]):
                raise InputError("that row has been started in the meantime")
            self.agenda.edit(index, name, typed(text, unit) if text else None)
            fault = self.agenda.items[index].fault
        except InputError as error:
            fault = f"{spoken(name)}: {error}"
        self.complained.emit(fault and f"Row {index + 1}: {fault}")
        self._commit()

    def _insert(self, row: Row, index: int) -> None:
        self.agenda.insert(row, index)
        self._commit()
        self.table.setCurrentCell(index, _FIRST)

    def _add(self) -> None:
        items = self.agenda.items
        like = (self.table.selected() or [len(items) - 1])[-1]
        self._insert(items[like].row if items else {}, like + 1)

    def _follow_advice(self) -> None:
        if self._advice:
            self.repeat(self._advice)

    def _remove(self) -> None:
        gone = [item for item in self.chosen() if self._free(item)]
        self.table.clearSelection()
        self.agenda.items = [item for item in self.agenda.items if item not in gone]
        self._commit()

    def _skip(self) -> None:
        free = [item for item in self.chosen() if self._free(item)]
        skipped = not all(item.skipped for item in free)
        for item in free:
            item.skipped = skipped
        self._commit()
