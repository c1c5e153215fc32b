"""A day kept reduced by a thread of its own, so that no file and no formula holds up a console."""

import math
import queue
import shutil
import threading
import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from calibration.records import Record
from daq.engine.run_capture import TRIGGER_DELAY_S
from daq.live.run_buffer import RunBuffer
from daq.messages import Began, Connected, Event, Samples, Sealed
from experiments.base import RunPoint
from experiments.estimates import Estimate, due_times, estimate_of
from experiments.reduction import ReducedRun, SessionReduction
from experiments.result import Result
from hydro.errors import InputError
from instruments.clock import monotonic
from instruments.rig.schema import Routine
from sessions.run import Ending, Header, Mark, Outline
from sessions.session import Session, Verdict

T = TypeVar("T")

_IDLE_S = 0.02
_LOOK_S = 1.0
_ESTIMATE_S = 0.12
_LONGEST_REST_S = 0.6
_STRAGGLING_S = 0.1
_FEW = 4


@dataclass(frozen=True, eq=False)
class ReductionState:
    """`entries` is None until the runs are listed, and `unreduced` of them are still to be read.

    `running` is the unfinished run's point, and `ended` the last one's before its sealing.
    `estimates` are those shown since the window opened. `free` is the disk's, in bytes.
    """

    entries: Mapping[int, ReducedRun] | None = None
    unreduced: int = 0
    result: Result = field(default_factory=Result)
    running: tuple[Header, RunPoint[Any]] | None = None
    ended: tuple[Header, RunPoint[Any]] | None = None
    estimates: tuple[Estimate, ...] = ()
    free: float | None = None


@dataclass(frozen=True)
class ReadOnlySession(Session):
    """A session that is only read. Verdicts on it last no longer than the program."""

    given: dict[int, Verdict] = field(default_factory=dict)

    def verdicts(self) -> dict[int, Verdict]:
        return super().verdicts() | self.given

    def judge(self, number: int, verdict: Verdict) -> None:
        self.given[number] = verdict

    def write(self, name: str, document: dict[str, Any]) -> None:
        raise InputError(f"{self.folder} is open read-only")


class BackgroundReducer:
    """No method waits, but for `close`. It also follows what others write into the session."""

    def __init__(
        self, session: Session, kind: str | None = None, routine: Routine | None = None
    ) -> None:
        self.standing = ReductionState()
        self._session, self._kind = session, kind
        self._day = SessionReduction(session)
        self._stored = session.read("reduction")
        self._tried: Callable[[], SessionReduction] = partial(SessionReduction, session)
        self._live = RunBuffer(routine.zero + TRIGGER_DELAY_S + 1 if routine else 0.0)
        self._tasks: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._problems: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._unreduced: list[int] = []
        self._unsealed: dict[int, ReducedRun] = {}
        self._before, self._due = math.inf, 0
        self._outdated = self._grown = False
        self._look_at = self._estimate_at = self._shown_s = 0.0
        self._complaint = ""
        self._thread = threading.Thread(target=self._work, name="reducer", daemon=True)
        self._thread.start()

    def poll(self) -> list[str]:
        """Deliver the answers to `do`, and give what has gone wrong."""
        for _ in range(self._answers.qsize()):
            self._answers.get()()
        return [self._problems.get() for _ in range(self._problems.qsize())]

    def do(
        self, work: Callable[[SessionReduction], T], then: Callable[[T], object] = lambda _: None
    ) -> None:
        self._tasks.put(lambda: self._answers.put(partial(then, work(self._day))))

    def handle(self, event: Event) -> None:
        if isinstance(event, Connected | Began | Samples | Mark | Ending | Sealed):
            self._tasks.put(partial(self._follow, event))

    def judge(self, number: int, **changes: Any) -> None:
        """Change these fields of a run's `Verdict`."""

        def judge() -> None:
            verdict = self._session.verdicts().get(number, Verdict())
            self._session.judge(number, replace(verdict, **changes))
            self._look()

        self._tasks.put(judge)

    def hurry(self, number: int) -> None:
        """Reduce this run before the others."""

        def reduce() -> None:
            if number in self._unreduced:
                self._unreduced.remove(number)
                self._day.add(number)
                self._list()

        self._tasks.put(reduce)

    def stand_before(self, number: int | None) -> None:
        """Give the result as it stood when that run began."""

        def stand() -> None:
            self._before, self._outdated = math.inf if number is None else number, True

        self._tasks.put(stand)

    def expect(self, rows: int) -> None:
        """So many rows of the plan are still due."""

        def expect() -> None:
            self._due, self._outdated = rows, self._outdated or rows != self._due

        self._tasks.put(expect)

    def try_out(
        self,
        records: Iterable[Record] = (),
        test: Mapping[str, Any] | None = None,
        bare: bool = False,
    ) -> None:
        """Reduce with these, and not keep them. `bare` first drops those that the session keeps."""

        day = partial(
            SessionReduction, self._session, records, {"test": test} if test else None, bare
        )
        self._tasks.put(partial(self._start_again, day))

    def close(self) -> None:
        """Waits for what was asked, so that no verdict is lost."""
        self._tasks.put(None)
        self._thread.join()

    def _work(self) -> None:
        while True:
            with suppress(queue.Empty):
                if (task := self._tasks.get(not self._unreduced, _IDLE_S)) is None:
                    return
                self._guarded(task)
            if self._tasks.empty():
                self._guarded(self._step, asked=False)

    def _guarded(self, task: Callable[[], object], asked: bool = True) -> None:
        """A fault of the thread's own routine is told once, and not at every turn."""
        try:
            task()
        except Exception as error:
            known = isinstance(error, InputError | OSError)
            text = str(error) if known else f"a fault in towtank itself ({error!r})"
            if asked or text != self._complaint:
                self._problems.put(text)
                if not known:
                    traceback.print_exception(error)
            self._complaint = text

    def _step(self) -> None:
        now = monotonic()
        if now >= self._look_at:
            self._look()
        if self._unreduced:
            self._day.add(self._unreduced.pop())
            if len(self._unreduced) % 50 == 0:
                self._list()
        if self._grown and now >= self._estimate_at:
            self._estimate_at = _rest_after(self._estimate)
        if self._outdated and not self._unreduced:
            self._conclude()

    def _start_again(self, make: Callable[[], SessionReduction]) -> None:
        self._day, self._tried, self._unreduced = make(), make, []
        self._look()

    def _look(self) -> None:
        self._look_at = monotonic() + _LOOK_S
        if (stored := self._session.read("reduction")) != self._stored:
            self._stored, self._day, self._unreduced = stored, self._tried(), []
        new = self._day.refresh(reduce=False)
        self._unreduced = [number for number in self._unreduced if number not in new] + new
        if new or self.standing.entries is None:
            self._outdated = True
            for _ in new if len(new) <= _FEW else ():
                self._day.add(self._unreduced.pop())
            self._list()
        self.standing = replace(self.standing, free=shutil.disk_usage(self._session.folder).free)

    def _list(self) -> None:
        entries, left = dict(sorted(self._day.entries.items())), len(self._unreduced)
        self._unsealed = {n: entry for n, entry in self._unsealed.items() if n not in entries}
        self.standing = replace(self.standing, entries=entries, unreduced=left)

    def _follow(self, event: Event) -> None:
        if isinstance(event, Began) and event.session.absolute() != self._session.folder.absolute():
            return  # A calibration tow.
        if isinstance(event, Ending) and event.status == "complete":
            self._guarded(partial(self._bridge, event))
        self._live.handle(event)
        if isinstance(event, Sealed):
            self._look()
            if event.problem:
                self._unsealed.pop(event.number, None)
                self._outdated = True
        elif isinstance(event, Connected | Ending):
            self.standing, self._outdated = replace(self.standing, running=None), True
            self._shown_s = 0.0
        elif self._live.began and self._live.marks:
            self._grown = True

    def _bridge(self, ending: Ending) -> None:
        """Until its file is sealed, a run's last estimate stands in for it."""
        run = self._live.run()
        if run and (header := run.outline.header).number not in self._day.entries:
            outline = replace(run.outline, ending=ending)
            point = self._day.estimate(replace(run, outline=outline))
            entry = ReducedRun(header.number, Verdict(), outline, self._day.setup(header), point)
            self._unsealed[header.number] = entry
            self.standing = replace(self.standing, ended=(header, point) if point else None)

    def _estimate(self) -> None:
        """At the latest of the times that a replay shares, if one has passed; or else as of now."""
        self._grown = False
        measured = any(mark.phase == "measure" for mark in self._live.marks)
        if not (measured and (run := self._live.run())):
            return
        # The other sources' samples of a moment come a little after the first one's.
        now = float(next(iter(run.streams.values())).time_s.max(initial=0.0)) - _STRAGGLING_S
        due = [time_s for time_s in due_times(run.outline, now) if time_s > self._shown_s]
        self._shown_s = due[-1] if due else now
        if point := self._day.estimate(run.until(self._shown_s)):
            self.standing = replace(self.standing, running=(run.outline.header, point))
            if not self._unreduced:
                self._conclude()
                if due:
                    self._keep_estimate(run.outline, self._shown_s, point)

    def _conclude(self) -> None:
        self._outdated = False
        day, running = (
            self._day.before(self._before, self._unsealed.values()),
            self.standing.running,
        )
        running = running if running and running[0].number not in day.entries else None
        result = day.result(self._kind, running, due=self._due)
        self.standing = replace(self.standing, result=result)
        if not running and self.standing.estimates and day.entries:
            last = day.entries[max(day.entries)]
            if last.number == self.standing.estimates[-1].run and last.outline and last.point:
                self._keep_estimate(last.outline, last.outline.duration_s, last.point)

    def _keep_estimate(self, outline: Outline, time_s: float, point: RunPoint[Any]) -> None:
        """It replaces all from its own moment on, as when a replay goes back."""
        if new := estimate_of(self._day, outline, time_s, point.view, self.standing.result):
            kept = (e for e in self.standing.estimates if (e.run, e.time_s) < (new.run, time_s))
            self.standing = replace(self.standing, estimates=(*kept, new))


def _rest_after(work: Callable[[], None]) -> float:
    """When to do it again: soon enough to be live, and late enough to spare the console."""
    began = monotonic()
    work()
    took = monotonic() - began
    return began + max(_ESTIMATE_S, min(5 * took, _LONGEST_REST_S), 1.5 * took)
