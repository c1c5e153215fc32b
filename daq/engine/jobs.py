"""What the engine does for each job, step by step. Each yield waits for the next block."""

import math
from collections.abc import Callable, Generator
from pathlib import Path

from daq.engine.connected_rig import ConnectedRig, Latch
from daq.engine.first_move import plan_trial
from daq.engine.run_capture import TRIGGER_DELAY_S, RunCapture
from daq.engine.supervised_axis import MotionError, SupervisedAxis
from daq.messages import FirstMove, Home, Job, Jog, RecordJob, RunTows
from hydro.errors import InputError
from instruments.axis import DescribesHoming
from instruments.rig.tow import (
    REACTION_S,
    Hold,
    Move,
    Tow,
    both_units,
    check_move,
    check_overrun,
    check_tow,
    return_speed,
    steady_time,
    stopping_place,
)
from sessions.run import Ending

Steps = Generator[None, None, None]

_QUIET_S = 1.0
_BAND = 0.05


class Jobs:
    def __init__(
        self, station: ConnectedRig, latch: Latch, capture: RunCapture, session: Path
    ) -> None:
        self._station, self._latch, self._capture, self._session = station, latch, capture, session
        self.phase = "idle"
        self.prompt: str | None = None
        self.notice: str | None = None
        self.question: str | None = None
        self.answer: bool | None = None
        self.tow: int | None = None
        self.wait_until = 0.0
        self.proceed = self.pause = False
        self.measured = False
        """The run under way has what it came for, so a stop no longer spoils it."""
        self._calm_at = self._turned_at = 0.0

    def start(self, job: Job) -> Steps:
        """Raises `InputError` if any part of the job is beyond the rig."""
        rig = self._station.setup.rig
        self.pause = False
        match job:
            case RunTows(tows, session):
                for tow in tows:
                    check_tow(rig, tow)
                    moves = [step for step in (*tow.before, *tow.steps) if isinstance(step, Move)]
                    if tow.speed:
                        moves.append(Move("carriage", 0.0, max(tow.speed, return_speed(rig))))
                    for move in moves:
                        self._station.first_moves.refuse_failed(move.axis)
                        self._station.drives[move.axis].check(move)
                self._capture.claim(session or self._session)
                return self._tows(tows, session or self._session)
            case RecordJob(seconds, session):
                self._capture.check_space(self._station, session or self._session, 1.0)
                return self._record(seconds, session or self._session)
            case Jog(move):
                return self._jog(self._checked_jog(move))
            case Home(axis):
                return self._home(self._drive(axis))
            case FirstMove(axis):
                drive = self._drive(axis)
                if drive.driver.by_hand:
                    raise InputError(f"towtank does not drive the {axis} axis")
                if drive.position is not None:
                    plan_trial(rig, drive, drive.position)
                return self._first_move(drive)

    def _drive(self, axis: str) -> SupervisedAxis:
        if axis not in self._station.drives:
            raise InputError(f"the rig has no {axis} axis")
        return self._station.drives[axis]

    def rest(self) -> None:
        self.phase, self.wait_until = "idle", 0.0
        self.prompt = self.question = self.notice = self.tow = None

    def wind_down(self, reason: str) -> Steps:
        """After a stop: record on to standstill, then close the run."""
        self.rest()
        self._enter("stopping")
        drives = self._station.drives.values()
        braking = max((d.limits.max_speed / d.limits.acceleration for d in drives), default=0.0)
        give_up = self._station.now + 2 * braking + 10
        if any(drive.watched for drive in drives):
            self.notice, give_up = "Stop the carriage.", give_up + 120
        while not self._station.at_rest and self._station.now < give_up:
            yield
        self.close_run(reason)

    def close_run(self, reason: str) -> None:
        self._capture.end(Ending("complete" if self.measured else "aborted", reason))

    def _enter(self, phase: str, at: float | None = None) -> None:
        self.phase = phase
        self._capture.mark(phase, self._station.now if at is None else at)

    def _wait(self, seconds: float, unless: Callable[[], bool] = lambda: False) -> Steps:
        self.wait_until = self._station.now + seconds
        while self._station.now < self.wait_until - 1e-9 and not unless():
            yield
        self.wait_until = 0.0

    def _ask(self, prompt: str, unless: Callable[[], bool] = lambda: False) -> Steps:
        self.prompt, self.proceed = prompt, False
        while not self.proceed and not unless():
            yield
        self.prompt = None

    def _inquire(self, question: str) -> Generator[None, None, bool]:
        yield from self._wait(_QUIET_S)  # So that a double click cannot answer two.
        self.question, self.answer = question, None
        while (answer := self.answer) is None:
            yield
        self.question = None
        return answer

    def _catch_up(self) -> Steps:
        """No motion starts on a backlog of old samples."""
        inputs = self._station.inputs
        before = math.inf if inputs.late_s > REACTION_S else -math.inf
        while inputs.late_s < before:
            before = inputs.late_s
            yield from self._wait(_QUIET_S / 2)
        if not self._station.driving:
            inputs.accept_delay()

    def _move(self, move: Move, check: Callable[[], bool] = lambda: False) -> Steps:
        yield from self._catch_up()
        drive = self._station.drives[move.axis]
        self._latch.launch(lambda: drive.move(move.target, move.speed or drive.limits.max_speed))
        yield from self._finish(drive, check)

    def _finish(self, drive: SupervisedAxis, check: Callable[[], bool] = lambda: False) -> Steps:
        yield
        while drive.busy:
            check()
            if drive.state.prompt:
                yield from self._ask(drive.state.prompt, check)
                drive.axis.confirm()
            yield

    def _checked_jog(self, move: Move) -> Move:
        rig = self._station.setup.rig
        check_move(rig, move)
        drive = self._station.drives[move.axis]
        if drive.watched:
            raise InputError("the carriage has its own controller; move it from there")
        self._station.first_moves.refuse_failed(move.axis)
        if drive.position is None and not drive.driver.by_hand:
            raise InputError(drive.unknown)
        if move.axis == "carriage" and drive.position is not None:
            move = Move(move.axis, move.target, move.speed or return_speed(rig))
            sign = 1 if move.target > drive.position else -1
            check_overrun(rig, move.target, sign * (move.speed or 0.0))
        drive.check(move)
        return move

    def _jog(self, move: Move) -> Steps:
        self._enter("jog")
        yield from self._move(move)

    def _home(self, drive: SupervisedAxis, ordered: bool = True) -> Steps:
        """Unless the operator has `ordered` it, a plan has found the axis not homed."""
        self._enter("home")
        pulser = drive.feedback if drive.feedback and drive.feedback.relative else None
        why = "" if ordered else f"The {drive.name} axis is not homed. "
        lost = f"The {drive.name}'s position was lost: {drive.doubt}. " if drive.doubt else ""
        if isinstance(drive.axis, DescribesHoming) and (moves := drive.axis.homing_prompt()):
            yield from self._ask(f"{why}{moves} Confirm that the way is clear.")
        elif not (ordered or pulser):
            yield from self._ask(f"{why}Confirm that it may move.")
        if pulser and not drive.driver.simulated:
            mark = both_units(drive.limits.low, "m")
            yield from self._ask(
                f"{lost}Confirm that the {drive.name} stands at its start mark, {mark}."
            )
            drive.refer(drive.limits.low)
            yield
        if not drive.watched:
            if pulser:
                pulser.direction = -1.0
            yield from self._catch_up()
            self._latch.launch(drive.home)
            yield from self._finish(drive)
            # A drive that steers by the pulser has no count of its own to take over.
            if pulser and drive.state.position is not None and not drive.driver.needs_feedback:
                drive.refer(drive.state.position)
                yield

    def _first_move(self, drive: SupervisedAxis) -> Steps:
        station, limits = self._station, drive.limits
        self._enter("position")
        yield from self._wait(_QUIET_S)
        # A start mark is close to the tank's end, which is the worst place to try a drive.
        anywhere = bool(drive.driver.needs_feedback and drive.feedback and drive.feedback.relative)
        if drive.position is None and not anywhere:
            yield from self._home(drive, ordered=False)
            drive.require_position()
        middle = (limits.low + limits.high) / 2
        trial = plan_trial(
            station.setup.rig, drive, middle if drive.position is None else drive.position
        )
        yield from self._ask(trial.briefing)
        yield from self._catch_up()
        self._enter("jog")
        why: str | None = "its first move was not finished"
        try:
            if drive.position is None and anywhere:
                drive.borrowed = True
                drive.refer(middle)
                yield
            drive.require_position()
            start = drive.position or 0.0
            # It may have been moved while the operator read, but what was said must hold.
            target = start + trial.way
            if not limits.low <= target <= limits.high:
                raise MotionError(
                    f"the {drive.name} axis was moved too close to its end; try again"
                )
            self._latch.launch(lambda: drive.move(target, trial.speed, trial=True))
            yield from self._finish(drive)
            drive.require_position()
            gone = (drive.position or 0.0) - start
            seen_right = yield from self._inquire(trial.direction_question)
            fault = trial.direction_fault(seen_right, gone * trial.way > 0)
            if not fault and not (yield from self._inquire(trial.distance_question(abs(gone)))):
                fault = trial.distance_fault
            why = "it failed its first move" if fault else None
            station.first_moves.note(drive.name, fault)
        finally:
            if why or drive.borrowed:
                drive.lose(why or "its first move did not begin from a known place")
            drive.borrowed = False
        if fault:
            raise MotionError(
                f"the {drive.name} axis failed its first move: {fault}. Then open the rig "
                "again, and repeat the first move"
            )

    def _realign(self) -> Steps:
        """It shifts the other sources' sample numbers, so no block may straddle a run's start."""
        self._station.inputs.realign()
        yield from self._wait(_QUIET_S)

    def _record(self, seconds: float | None, session: Path) -> Steps:
        station, capture = self._station, self._capture
        if station.inputs.several_clocks:
            yield from self._wait(_QUIET_S / 2)
            yield from self._realign()
        room = capture.room(station, session)
        capture.begin(station, session, {}, seconds=seconds)
        self.measured, self.proceed, start = seconds is None, False, station.now
        self._enter("record")
        self.wait_until = start + (seconds or 0.0)
        if room < (seconds or 3600.0):
            self.notice = f"The disk has room for only {room:.0f} s, and the run will end there."
        while not (capture.full(station.inputs.reached) if seconds else self.proceed):
            if station.now - start > room:
                raise MotionError("the disk has just room left to seal the run")
            yield
        capture.end(Ending("complete"))

    def _tows(self, tows: tuple[Tow, ...], session: Path) -> Steps:
        self._enter("position")
        yield from self._wait(_QUIET_S)
        used = {m.axis for tow in tows for m in (*tow.before, *tow.steps) if isinstance(m, Move)}
        for name, drive in self._station.drives.items():
            needed = name in used or (name == "carriage" and any(tow.speed for tow in tows))
            if needed and drive.position is None and not drive.driver.by_hand:
                yield from self._home(drive, ordered=False)
        for self.tow, tow in enumerate(tows):
            rig = self._station.setup.rig
            seconds = steady_time(rig, tow) + 2 * rig.run.zero + 60
            self._capture.check_space(self._station, session, seconds)
            yield from self._prepare(tow)
            if self.pause:
                return
            yield from self._run(tow, session)
            if tow.speed:
                yield from self._return(self._station.drives["carriage"], after_tow=True)

    def _prepare(self, tow: Tow) -> Steps:
        station = self._station
        if self.pause:
            return
        if tow.speed:
            yield from self._return(station.drives["carriage"], after_tow=False)
        self._enter("position")
        if station.simulated:
            station.bench.row, station.bench.stage = tow.row, {**station.bench.stage, **tow.stage}
        elif tow.prompt:
            yield from self._ask(tow.prompt, lambda: self.pause)
        for move in tow.before:
            if self.pause:
                return  # The operator has not confirmed, and may have a hand on the probe.
            yield from self._move(move)
        self._enter("settle")
        self.proceed = False
        if tow.speed and station.drives["carriage"].watched:
            station.inputs.realign()
            yield from self._await_start(station.drives["carriage"], tow)
        else:
            carriage = station.drives["carriage"] if tow.speed else None

            def settled() -> bool:
                if carriage:
                    carriage.require_position()
                return self._settled()

            yield from self._wait(self._calm_at - station.now, settled)
            yield from self._realign()

    def _settled(self) -> bool:
        return self.proceed or self.pause or self._station.calm

    def _run(self, tow: Tow, session: Path) -> Steps:
        station, capture = self._station, self._capture
        rig = station.setup.rig
        carriage = station.drives.get("carriage") if tow.speed else None
        self.measured = False
        if carriage and carriage.watched:
            capture.begin(station, session, tow.row, back=rig.run.zero + TRIGGER_DELAY_S)
            self._enter("zero", station.now - rig.run.zero - TRIGGER_DELAY_S)
            self._enter("accelerate", station.now - TRIGGER_DELAY_S)
        else:
            capture.begin(station, session, tow.row)
            self._enter("zero")
            yield from self._wait(rig.run.zero)
            if carriage:
                yield from self._catch_up()
                self._enter("accelerate")
                self._latch.launch(lambda: carriage.move(stopping_place(rig, tow), tow.speed))
        try:
            if carriage:
                yield from self._accelerate(carriage, tow.speed)
            yield from self._measure(tow, carriage)
            self.measured = True
            if carriage:
                yield from self._brake(carriage, tow.speed)
        finally:
            if carriage:
                self._calm_at = station.now + rig.run.settle_after(tow.speed)
        yield from self._wait(2 * _QUIET_S)
        self._enter("zero")
        yield from self._wait(rig.run.zero, lambda: not station.at_rest)
        capture.end(Ending("complete"))

    def _await_start(self, carriage: SupervisedAxis, tow: Tow) -> Steps:
        """Until the carriage starts after a whole zero at rest, be the water calm or not."""
        station, rig = self._station, self._station.setup.rig
        assert carriage.feedback
        carriage.feedback.direction = 1.0
        # Above a tachometer's offset, and below the slowest tow.
        carriage.creep = min(
            max(0.03 * tow.speed, 0.002 * carriage.limits.max_speed), tow.speed / 2
        )
        self.notice, self.wait_until, still = "Keep the carriage still.", self._calm_at, station.now
        while not self.pause:
            zeroed = station.now - still >= rig.run.zero + TRIGGER_DELAY_S
            if zeroed and carriage.feedback.lost(station.now):
                raise carriage.lost()
            if not carriage.at_rest:
                if zeroed and carriage.speed > 0:
                    break
                self.phase, still = "settle", station.now
                self.notice = "Not recording: keep the carriage still at its start, for the zero."
            elif self.phase == "settle":
                carriage.feedback.refer(carriage.limits.low)
                if zeroed and (station.now >= self._calm_at or self._settled()):
                    self._enter("ready")
                    seconds = steady_time(rig, tow)
                    self.notice = f"Tow at {both_units(tow.speed, 'm/s')} for {seconds:.0f} s."
                    self.wait_until = 0.0
                    self._cue(carriage, stopping_place(rig, tow), tow.speed)
            yield
        self.wait_until = 0.0

    def _cue(self, carriage: SupervisedAxis, target: float, speed: float) -> None:
        """A simulated carriage driver reads the notice."""
        if carriage.driver.simulated:
            carriage.axis.move(target, speed)

    def _accelerate(self, carriage: SupervisedAxis, speed: float) -> Steps:
        yield
        while abs(carriage.speed / speed - 1) > _BAND:
            if carriage.at_rest:
                raise MotionError(f"the carriage never held {both_units(speed, 'm/s')}")
            yield

    def _brake(self, carriage: SupervisedAxis, speed: float) -> Steps:
        self._enter("brake")
        self.notice = "Measured: the carriage may stop." if carriage.watched else None
        slowest = speed
        while not carriage.at_rest:
            slowest = min(slowest, abs(carriage.speed))
            if carriage.watched and slowest < min(speed / 2, abs(carriage.speed) - speed / 10):
                break  # Its driver has turned back without a halt.
            yield
        if carriage.watched and carriage.feedback:
            carriage.feedback.direction, self._turned_at = -1.0, carriage.position or 0.0
        self.notice = None

    def _measure(self, tow: Tow, carriage: SupervisedAxis | None) -> Steps:
        def check() -> bool:
            if carriage and carriage.speed < 0.8 * tow.speed:
                raise MotionError("the carriage slowed before the measurement had ended")
            return False

        def strayed() -> bool:
            if carriage and carriage.watched:
                return abs(carriage.speed / tow.speed - 1) > 1.5 * _BAND
            return check()

        self._enter("lead-in")
        yield from self._wait(self._station.setup.rig.run.lead_in, strayed)
        while carriage and strayed():  # Its driver overshot, so the lead-in begins again.
            yield from self._accelerate(carriage, tow.speed)
            yield from self._wait(self._station.setup.rig.run.lead_in, strayed)
        for step in tow.steps:
            self._enter("measure" if step.measured else "lead-in")
            if isinstance(step, Hold):
                yield from self._wait(step.seconds, check)
            else:
                yield from self._move(step, check)

    def _return(self, carriage: SupervisedAxis, after_tow: bool) -> Steps:
        rig, low = self._station.setup.rig, carriage.limits.low
        if not carriage.watched:
            if (
                carriage.position is None
                or abs(carriage.position - low) > 2 * carriage.limits.tolerance
            ):
                self._enter("return")
                yield from self._move(Move("carriage", low, return_speed(rig)))
        elif after_tow and not self.pause:
            self._enter("return")
            self._cue(carriage, low, return_speed(rig))
            near = low + 0.25 * max(self._turned_at - low, 0.0)
            self.notice, self.proceed = "Return the carriage to its start.", False
            while not (self.proceed or self.pause):
                if carriage.at_rest and (carriage.position or low) <= near:
                    break
                yield
            self.notice = None
