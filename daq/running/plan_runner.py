"""Handing an agenda's rows to the engine, and taking them back when the operator changes it."""

from collections.abc import Callable, Mapping
from itertools import takewhile
from pathlib import Path
from typing import Literal

from daq import messages as m
from daq.running.editable_plan import EditablePlan, PlanRow
from experiments.plan import same_row
from experiments.reduction import ReducedRun
from hydro.errors import InputError
from instruments.rig.tow import Row, Tow
from sessions.run import Ending, Header

Mode = Literal["next", "all", "one-off"]


class PlanRunner:
    """The engine gets all the rows as one job, so that a simulated day repeats exactly.

    A change of plan pauses that job between two runs, and a new one takes its place.
    """

    def __init__(
        self, agenda: EditablePlan, session: Path, send: Callable[[m.Command], None]
    ) -> None:
        self.agenda, self._session, self._send = agenda, session.absolute(), send
        carriage = agenda.rig.axes.carriage
        self._watched = bool(carriage and carriage.load().by_hand)
        self._entries: Mapping[int, ReducedRun] = {}
        self._unlisted: dict[int, Header] = {}
        self._tows: tuple[Tow, ...] = ()
        self._begun, self._index = 0, -1
        self._again = self._pause_due = False
        self.mode: Mode | None = None
        self.running: Header | None = None
        self.pausing = False

    @property
    def row(self) -> Row | None:
        """That of the run which is under way or being prepared."""
        if self.running:
            return self.running.row or None
        return self._tows[self._index].row if self._begun <= self._index < len(self._tows) else None

    @property
    def current(self) -> PlanRow | None:
        row = self.row
        return next((i for i in self.agenda.waiting if row and same_row(i.row, row)), None)

    @property
    def more_to_come(self) -> bool:
        return (self._begun < len(self._tows) or self._again) and not self.pausing

    def start(self, mode: Mode, row: Row | None = None) -> None:
        due = self.agenda.waiting if row is None else [self.agenda.item(row)]
        if due and due[0].fault:
            place = "" if row is not None else f"row {self.agenda.items.index(due[0]) + 1}: "
            raise InputError(place + due[0].fault)
        if tows := _tows(due if mode == "all" else due[:1]):
            self.adopt(job := m.RunTows(tows), mode)
            self._send(job)

    def adopt(self, job: m.RunTows, mode: Mode) -> None:
        self._tows, self.mode, self._begun, self._index = job.tows, mode, 0, -1
        self._again = self._pause_due = self.pausing = False

    def pause(self) -> None:
        self.pausing, self._again = True, False
        self._ask_pause()

    def reconsider(self) -> None:
        """The operator has changed what is due."""
        if self.mode is None or self.mode == "one-off" or self.pausing or self._again:
            return
        under_way = self.current if self.running else None
        due = [item for item in self.agenda.waiting if item is not under_way]
        due = due if self.mode == "all" else due[: 1 - self._begun]
        if [item.row for item in due] != [tow.row for tow in self._tows[self._begun :]]:
            self._again = True
            self._ask_pause()

    def list_runs(self, entries: Mapping[int, ReducedRun]) -> None:
        before, self._entries = self._entries, entries
        self._match()
        if any(n in before and before[n].counts != each.counts for n, each in entries.items()):
            self.reconsider()

    def handle(self, event: m.Event) -> None:
        """Raises `InputError` if the plan has come to a row that cannot be run."""
        match event:
            case m.Began(header, _, session) if session.absolute() == self._session:
                self.running, self._begun = header, self._begun + 1
            case Ending(status) if self.running:
                if status == "complete" and self.running.row:
                    self._unlisted[self.running.number] = self.running
                self.running = None
                self._match()
            case m.Status(tow=int(index)) if self.mode:
                self._index = index
                if self._pause_due:
                    self._ask_pause()
            case m.Done(problem) if mode := self.mode:
                again = self._again and (mode == "all" or not self._begun)
                blocked = mode == "all" and not self.pausing and self.agenda.waiting[:1]
                self._forget()
                if not problem and (again or (blocked and blocked[0].fault)):
                    self.start(mode)
            case m.Exited():
                self._forget()

    def _forget(self) -> None:
        self.adopt(m.RunTows(()), "next")
        self.mode = self.running = None

    def _ask_pause(self) -> None:
        """A watched carriage is first seen home, or its return would look like a run."""
        self._pause_due = self._watched and self._index < self._begun
        if not self._pause_due:
            self._send(m.Pause())

    def _match(self) -> None:
        entries, kind = self._entries, self.agenda.experiment.type
        self._unlisted = {n: header for n, header in self._unlisted.items() if n not in entries}
        counted = [
            entry.outline.header
            for entry in entries.values()
            if entry.counts and entry.outline and entry.setup
            if entry.setup.rig.test.get("type") == kind
        ]
        self.agenda.match([*counted, *self._unlisted.values()])


def _tows(items: list[PlanRow]) -> tuple[Tow, ...]:
    """Up to the first row that cannot be run."""
    return tuple(item.tow for item in takewhile(lambda item: item.tow, items) if item.tow)
