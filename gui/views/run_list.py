"""The session's runs, each with its conditions, its number and its verdict."""

from collections.abc import Mapping
from contextlib import suppress

from PySide6.QtCore import Signal

from experiments.reduction import ReducedRun
from experiments.registry import experiment_of
from gui.widgets.grid import Cell, Grid
from gui.widgets.text import heading, plain, spoken
from gui.widgets.theme import look
from hydro.errors import InputError


def standing(entry: ReducedRun) -> tuple[str, str]:
    """A word for the run, and its state."""
    if entry.verdict.accepted is False:
        return "rejected", "muted"
    if entry.status != "complete":
        return entry.status, "bad"
    if entry.problem:
        return "no result", "bad"
    if entry.verdict.accepted:
        return "accepted", "good"
    if entry.concerns:
        return "in doubt", "warn"
    return ("good", "good") if entry.point else ("recorded", "")


def reasons(entry: ReducedRun) -> list[str]:
    ending = entry.outline.ending if entry.outline else None
    stopped = [f"stopped: {ending.reason}"] if ending and ending.reason else []
    return [*stopped, *filter(None, [entry.problem]), *entry.concerns]


def plan_units(entry: ReducedRun) -> Mapping[str, str]:
    with suppress(InputError):
        if entry.setup and entry.setup.rig.test:
            return experiment_of(entry.setup.rig).columns
    return {}


class RunList(Grid):
    """`chosen` gives the numbers of the selected runs."""

    chosen = Signal(list)

    def __init__(self) -> None:
        super().__init__()
        self._entries: Mapping[int, ReducedRun] = {}
        self.setSelectionMode(self.SelectionMode.ExtendedSelection)
        self.itemSelectionChanged.connect(self._tell)
        look().changed.connect(self._fill)

    @property
    def numbers(self) -> list[int]:
        listed = list(self._entries)
        return [listed[row] for row in self.selected()]

    def show_runs(self, entries: Mapping[int, ReducedRun]) -> None:
        self._entries = entries
        self._fill()

    def choose(self, number: int) -> None:
        row = list(self._entries).index(number)
        self.setCurrentIndex(self.model().index(row, 0))
        self.selectionModel().select(
            self.model().index(row, 0),
            self.selectionModel().SelectionFlag.ClearAndSelect
            | self.selectionModel().SelectionFlag.Rows,
        )

    def _tell(self) -> None:
        self.chosen.emit(self.numbers)

    def _fill(self) -> None:
        entries = list(self._entries.values())
        tested = [entry for entry in entries if entry.outline and entry.outline.header.row]
        units = dict(list(plan_units(tested[-1]).items())[:3]) if tested else {}
        views = (entry.point.view for entry in reversed(entries) if entry.point)
        first = next((view.readouts[0] for view in views if view.readouts), None)
        if first and first.label.lower() in map(spoken, units):
            first = None
        elif first:
            units = dict(list(units.items())[:2])
        headers = ["Run", "Time", *(heading(name, unit) for name, unit in units.items())]
        headers += [heading(first.label, first.unit)] if first else []
        rows = []
        for entry in entries:
            header = entry.outline.header if entry.outline else None
            row = header.row if header else {}
            texts = [str(entry.number), header.started[11:16] if header else ""]
            texts += [plain(row.get(n), unit, 4) for n, unit in units.items()]
            if first:
                readouts = entry.point.view.readouts if entry.point else ()
                value = next((each.value for each in readouts if each.label == first.label), None)
                texts.append(plain(value, first.unit, 4))
            word, state = standing(entry)
            tip = "\n".join(filter(None, [*reasons(entry), entry.verdict.note]))
            faint = "" if entry.counts else "muted"
            verdict = Cell(f"  {word}{' *' * bool(entry.verdict.note)}", state, tip, left=True)
            rows.append((*(Cell(text, faint, tip) for text in texts), verdict))
        self.fill([*headers, "  Verdict"], rows)
