"""Jobs on one axis: a jog, homing, and the guided first move."""

from daq.engine.first_move import plan_trial
from daq.engine.stepper import QUIET_S, Stepper, Steps
from daq.engine.supervised_axis import MotionError, SupervisedAxis
from hydro.errors import InputError
from instruments.axis import DescribesHoming
from instruments.rig.tow import (
    Move,
    both_units,
    check_move,
    check_overrun,
    return_speed,
)


class AxisJobs(Stepper):
    def _drive(self, axis: str) -> SupervisedAxis:
        if axis not in self._station.drives:
            raise InputError(f"the rig has no {axis} axis")
        return self._station.drives[axis]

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
        yield from self._wait(QUIET_S)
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
