"""A plan's tows: position, settle, zero, accelerate, measure, brake and return."""

from pathlib import Path

from daq.engine.axis_jobs import AxisJobs
from daq.engine.run_capture import TRIGGER_DELAY_S
from daq.engine.stepper import QUIET_S, Steps
from daq.engine.supervised_axis import MotionError, SupervisedAxis
from instruments.rig.tow import (
    Hold,
    Move,
    Tow,
    both_units,
    return_speed,
    steady_time,
    stopping_place,
)
from sessions.run import Ending

_BAND = 0.05


class TowJobs(AxisJobs):
    def _tows(self, tows: tuple[Tow, ...], session: Path) -> Steps:
        self._enter("position")
        yield from self._wait(QUIET_S)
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
        yield from self._wait(2 * QUIET_S)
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
