"""Drives one flow through the engine. It has no thread of its own: give it each event."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from math import pi
from pathlib import Path
from typing import Protocol

from calibration.procedure.state import Point, Procedure
from daq import messages as m
from daq.calibrating.catalogue import TOWED, axis_of
from daq.calibrating.folders import save_flow
from daq.calibrating.readiness import BASELINE_S, Watch
from daq.calibrating.tows import ANGLES, read_tow, steady_within, tows_for
from experiments.calibrated_run import CalibratedRun
from hydro.errors import InputError
from instruments.rig.setup import Setup, stored_setup
from instruments.rig.tow import Move
from instruments.source import Layout
from sessions.recovery import recover
from sessions.run_file import read_run
from sessions.session import Session

_STEADY = 0.001  # of the span


class Engine(Protocol):
    """`jobs` are those sent and not yet done."""

    setup: Setup
    session: Session
    layouts: Mapping[str, Layout]
    status: m.Status
    jobs: list[m.Job]

    def send(self, command: m.Command) -> None: ...

    def use(self, setup: Setup) -> None: ...


class Calibrator:
    """`problem` is why the last job ended early. `revision` counts the changes to the flow."""

    def __init__(self, engine: Engine, procedure: Procedure, folder: Path) -> None:
        self.engine, self.procedure, self.folder = engine, procedure, folder
        self.towed = procedure.method in TOWED
        self.problem, self.revision = "", 0
        self.watch = Watch(engine.setup, engine.layouts, procedure.sensors)
        self._rig, self._first = engine.setup.rig, next(iter(procedure.sensors))
        self._simulated = self._rig.simulated
        self._job: m.Job | None = None
        self.pausing = False
        self._present = self._placed = self._stepped = False
        self._last: tuple[int, Point] | None = None
        self._squaring: list[Move] = []
        with suppress(InputError):  # The engine itself still holds the folder, and seals its runs.
            recover(Session(folder))
        self._read_tows()

    @property
    def working(self) -> bool:
        return self._job is not None

    @property
    def afterwards(self) -> str:
        """What only the operator can put back as it was."""
        by_hand = [name for name in ANGLES if name not in self._rig.axes.fitted]
        if self.procedure.method == "pitot" and by_hand:
            return f"Before a survey, set the probe's {' and '.join(by_hand)} back to zero."
        return ""

    def enter(self) -> None:
        """The operator is at the current step."""
        self._present, self._placed, self._stepped = True, False, False
        self.watch.restart()
        self._stage()

    def leave(self) -> None:
        """A tow under way is finished and its points are kept, but no other is started."""
        self._present = False
        self.pause()
        self._stage()

    def hear(self, event: m.Event) -> None:
        match event:
            case m.Samples():
                self.watch.add(event)
                due = self.procedure.method == "lag-step" and self.watch.seconds > BASELINE_S
                if due and not self._stepped:
                    self._stepped = True
                    self._stage()
            case m.Connected(layouts):
                self.watch, self._last = (
                    Watch(self.engine.setup, layouts, self.procedure.sensors),
                    None,
                )
                self._stage()
            case m.Sealed(session) if session == self.folder:
                self._read_tows()
            case m.Done(problem) if self._job and self._job not in self.engine.jobs:
                self._finish(problem)
            case m.Exited() if self._job:
                self._finish("the engine has ended")

    def _finish(self, problem: str) -> None:
        job, self._job, self.problem = self._job, None, problem or self.problem
        self._placed = isinstance(job, m.Jog) and not problem
        self.watch.restart()
        self._stage()
        if isinstance(job, m.RunTows) and self.procedure.method == "pitot":
            # A probe left at its last angle would spoil the survey that follows.
            self._squaring = [Move(name, 0.0) for name in ANGLES if name in self._rig.axes.fitted]
        elif self._squaring and self._placed:
            del self._squaring[0]
        if self._squaring and not problem and not self.unhomed:
            self.move()

    def _start(self, job: m.Job) -> None:
        if self.engine.jobs:
            raise InputError("the rig is busy; wait for it, or stop it")
        if not self.engine.layouts:
            raise InputError("the rig is not connected; reset it")
        self._job, self.problem, self.pausing = job, "", False
        self.engine.send(job)

    def _changed(self) -> None:
        self.revision += 1
        if any(layout.simulated for layout in self.engine.layouts.values()):
            self.procedure.simulated = True
        save_flow(self.procedure, self.folder)

    def _stage(self) -> None:
        """On a simulated rig, do what the operator is asked to do."""
        if not self._simulated or self.working:
            return
        index, stage = self.procedure.current, {}
        if self._present and index is not None and not self.towed and not self._axis:
            value = self.procedure.steps[index].setting["applied"]
            if self.procedure.method == "lag-step" and not self._stepped:
                value = self.procedure.steps[index ^ 1].setting["applied"]
            stage = {self._rig.sensors[name].channel: value for name in self.procedure.sensors}
        self.engine.send(m.Stage(stage))

    @property
    def _axis(self) -> str | None:
        return axis_of(self._rig, self._first)

    @property
    def next_move(self) -> Move | None:
        """What a drive can do for the operator now."""
        if self._squaring:
            return self._squaring[0]
        index, axis = self.procedure.current, self._axis
        if index is None or not axis or self._placed:
            return None
        setting = self.procedure.steps[index].setting
        target = setting.get("mark", setting["applied"])
        if self._last and self.procedure.steps[self._last[0]].setting.get("mark") == target:
            return None
        return None if self._rig.axes.fitted[axis].load().by_hand else Move(axis, target)

    @property
    def unhomed(self) -> bool:
        """Whether `move` must first find the axis's reference."""
        move, axes = self.next_move, self.engine.status.axes
        if not move or move.axis not in axes or self._rig.axes.fitted[move.axis].load().by_hand:
            return False
        return axes[move.axis].position is None

    def move(self) -> None:
        if move := self.next_move:
            self._start(m.Home(move.axis) if self.unhomed else m.Jog(move))

    def tow(self) -> None:
        """Run the tows of all the steps that are due."""
        self._changed()
        self._start(m.RunTows(tows_for(self.procedure, self._rig), self.folder))

    def pause(self) -> None:
        if isinstance(self._job, m.RunTows):
            self.pausing = True
            self.engine.send(m.Pause())

    def unsteadiness(self) -> str | None:
        """Under tow, what keeps the signals from being steady; None if that is not the aim now.

        It is only for show: a point is judged on its recorded samples.
        """
        status = self.engine.status
        if status.phase not in ("lead-in", "measure") or self.procedure.method == "lag-traverse":
            return None
        speed, density = status.axes["carriage"].speed, self._rig.tank.water().density
        try:
            self.watch.level(1.0, steady_within(self.procedure, speed, density))
        except InputError as error:
            return str(error)
        return ""

    def _read_tows(self) -> None:
        session = Session(self.folder)
        for number in (n for n in session.numbers() if n > self.procedure.runs_read):
            try:
                run = read_run(session.path(number))
                setup = stored_setup(run.outline.header.setup, session.path(number))
                read_tow(self.procedure, CalibratedRun(run, setup))
                self.procedure.runs_read = number
                self._changed()
            except InputError as error:
                self.problem = str(error)

    def candidate(self) -> Point:
        """The point that `take` would take. If there is none yet, `InputError` says why."""
        procedure, index = self.procedure, self.procedure.current
        if index is None:
            raise InputError("every step is done")
        if self.engine.jobs or any(axis.moving for axis in self.engine.status.axes.values()):
            raise InputError("the rig is moving")
        if self._simulated and self.next_move:
            raise InputError("the axis is not there yet")
        applied = [step.setting["applied"] for step in procedure.steps]
        span = max(applied) - min(applied)
        if procedure.method == "lag-step":
            if self.watch.seconds < BASELINE_S:
                raise InputError("wait: the level before the step is being read")
            if not (point := self.watch.step(span)):
                raise InputError("make the step now")
            return point
        if self.watch.seconds < procedure.dwell_s:
            raise InputError("the signal is settling")
        point = self.watch.level(procedure.dwell_s, _STEADY * span)
        if self._last and procedure.method != "pulser":
            before, last = self._last
            for name, reading in point.readings.items():
                moved = abs((reading - last.readings[name]) * self.watch.line(name).slope)
                if moved < 0.02 * abs(applied[index] - applied[before]):
                    raise InputError(f"'{name}' has not moved since the last point")
        if procedure.method == "pulser" and index % 2:
            self._counted(index, point)
        return point

    def _counted(self, index: int, point: Point) -> float:
        """The pulses since this leg's start mark."""
        if not self._last or self._last[0] != index - 1 or self.watch.skipped:
            raise InputError("the count from the start mark was lost; retake this leg")
        pulses = abs(point.readings[self._first] - self._last[1].readings[self._first])
        if pulses < 10:
            raise InputError(f"'{self._first}' has not moved since the start mark")
        return pulses

    def take(self, applied: float | None = None) -> None:
        """`applied` is what was really applied, if that is not just what the step asks for."""
        procedure, point = self.procedure, self.candidate()
        index = procedure.current
        assert index is not None
        actual = {} if applied is None else {"applied": applied}
        if procedure.method == "rotary" and applied and abs(applied) > 4 * pi:
            raise InputError(f"{applied:g} rad looks like degrees given as radians; write deg")
        kept = point
        if procedure.method == "pulser":
            if index % 2 and applied is not None and applied <= 0:
                raise InputError("the distance must be above zero")
            pulses = self._counted(index, point) if index % 2 else 0.0
            kept, self.watch.skipped = Point(readings={self._first: pulses}), False
        procedure.take(index, kept, **actual)
        self._last = (index, point)
        self.enter()
        self._changed()

    def retake(self, indices: Iterable[int]) -> None:
        self.procedure.retake(indices)
        self._edited()

    def leave_out(self, indices: Iterable[int], out: bool = True) -> None:
        self.procedure.leave_out(indices, out)
        self._edited()

    def _edited(self) -> None:
        self.enter()
        self._changed()
