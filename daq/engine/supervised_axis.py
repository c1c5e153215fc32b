"""One axis under supervision: each move must start, follow, and end in the right place in time."""

import math
from dataclasses import dataclass

from daq.engine.feedback import Feedback
from daq.engine.pulse_audit import PulseAudit
from hydro.errors import InputError
from instruments.axis import AxisState
from instruments.drivers import Bench
from instruments.rig.schema import AxisTable
from instruments.rig.tow import REACTION_S, Move, both_units, move_time

_GRACE_S = 1.5
_STALL_S = 0.3
_SILENT = "its pulser did not keep up with the command, and may have missed pulses"


class MotionError(Exception):
    """The motion must stop. The message is the reason that is stored."""


@dataclass
class _Order:
    start: float
    target: float
    speed: float
    began: float
    following: float  # when it was last seen to keep up
    trial: bool

    @property
    def direction(self) -> float:
        return math.copysign(1.0, self.target - self.start)


class SupervisedAxis:
    def __init__(
        self,
        name: str,
        table: AxisTable,
        feedback: Feedback | None,
        rail: float | None,
        bench: Bench,
    ) -> None:
        """`rail` is the tank's length, for the carriage."""
        self.name, self.feedback, self.limits = name, feedback, table.limits
        self.driver = table.load()
        self.axis = self.driver.axis(name, self.limits, bench)
        self.watched = name == "carriage" and self.driver.by_hand
        self.state = AxisState(None, moving=False)
        self.position: float | None = None
        self.creep = min(self.limits.tolerance, 0.002 * self.limits.max_speed)
        """A carriage slower than this is at rest."""
        self.doubt: str | None = None
        """Why the position was lost. It stays so until the axis is homed."""
        self.borrowed = False
        """For a first move, the position counts from a made-up place, and is shown to nobody."""
        self.unit, self._rail = table.unit, rail
        self._counts = bool(feedback and feedback.relative and not self.driver.by_hand)
        self._audit: PulseAudit | None = None
        self._order: _Order | None = None
        self._now = 0.0
        self._faltered = self._homing = False
        # How far it was asked to go since it was last seen to move; that place; the last asking.
        self._unanswered = self._seen_at = self._asked_at = 0.0

    @property
    def speed(self) -> float:
        return self.feedback.speed if self.feedback and not self.feedback.lost(self._now) else 0.0

    @property
    def busy(self) -> bool:
        return self._order is not None or self.state.moving

    @property
    def at_rest(self) -> bool:
        creeping = self.name == "carriage" and abs(self.speed) > self.creep
        return not creeping and (self.watched or not self.busy)

    @property
    def known_position(self) -> float | None:
        return None if self.borrowed else self.position

    @property
    def unknown(self) -> str:
        why = f" ({self.doubt})" if self.doubt else ""
        return f"the {self.name} axis's position is unknown{why}; home it first"

    def check(self, move: Move) -> None:
        """Refuse a move that the feedback could not follow."""
        if not (feedback := self.feedback):
            return
        if (speed := move.speed or self.limits.max_speed) > feedback.fastest:
            raise InputError(
                "the pulser's square wave can be counted up to "
                f"{both_units(feedback.fastest, 'm/s')}, not at {both_units(speed, 'm/s')}; raise "
                "its source's `rate`, or wire it to a counter"
            )
        if feedback.blind_at(move.target, self.limits.tolerance):
            raise InputError(
                f"at {both_units(move.target, self.unit)} the {self.name} axis would stop in its "
                "potentiometer's dead band; choose another angle, or turn the potentiometer"
            )

    def require_position(self) -> None:
        if self.position is None and not self.driver.by_hand:
            blind = self.feedback and self.feedback.lost(self._now)
            raise self.lost() if blind else MotionError(self.unknown)

    def move(self, target: float, speed: float, trial: bool = False) -> None:
        """A `trial` that counts backwards is no error: it ends once somebody can have seen it."""
        self.require_position()
        start = target if self.position is None else self.position
        self._order = _Order(start, target, speed, self._now, self._now, trial)
        if self.feedback:
            self.feedback.direction = self._order.direction
        if self._audit:
            self._audit.begin_move()
        self.axis.move(target, speed)

    def home(self) -> None:
        self.doubt, self._homing = None, True
        self.axis.home()

    def refer(self, position: float) -> None:
        """Give a pulser its place."""
        assert self.feedback
        self.feedback.refer(position)
        self.doubt, self._faltered, self._unanswered = None, False, 0.0
        if self._counts:
            self._audit = PulseAudit(self.feedback, self.limits, self.driver.start_lag())

    def lose(self, why: str) -> None:
        """The first reason stands."""
        self.doubt, self.position, self._audit = self.doubt or why, None, None
        if self.feedback:
            self.feedback.forget()

    def miss_samples(self) -> None:
        """Unlike a counter, a square wave keeps no total."""
        if self.feedback and self.feedback.fastest < math.inf:
            if self._audit:
                self.lose("samples of its pulser were lost")
            elif not self.at_rest:
                self.feedback.forget()

    def stop(self) -> None:
        self._order, self._homing = None, False
        self.axis.stop()

    def poll(self, now: float) -> None:
        step, self._now = now - self._now, now
        if self.feedback and self.feedback.lost(now):
            self.miss_samples()
        measured = self.feedback.position(now) if self.feedback else None
        try:
            self.state = state = self.axis.poll(now, measured)
        except Exception:
            self.state, self.position = AxisState(None, moving=False), None
            raise
        own = state.position
        unreferred = self.feedback and self.feedback.relative and measured is None
        if unreferred and self.driver.simulated and own is not None and not self.doubt:
            self.refer(own)  # A simulated carriage needs nobody to confirm its mark.
        self.position = measured if self.feedback and own is not None else own
        if self.doubt:
            self.position = None
        if self.watched:
            return
        self._homing &= state.moving
        if self.feedback and self.position is not None and not self.driver.by_hand:
            self._compare_with_command(step, self.position)
        if self._rail and self.position is not None:
            self._check_rail(self.position, self._rail)
        if order := self._order:
            if not state.moving:
                self._check_arrival(order)
            elif not self.driver.by_hand:
                self._check_progress(order)

    def _compare_with_command(self, step: float, position: float) -> None:
        """On every poll, because an axis can be pushed, and its pulser can fail, at any time."""
        order, asked = self._order, self.state.asked
        if abs(position - self._seen_at) > self.limits.tolerance / 4:
            self._unanswered, self._seen_at = 0.0, position
        elif asked:
            self._unanswered += asked * step
        if asked:
            self._asked_at = self._now
        if not self._audit:
            return
        if asked is None:
            # Its ramps are its own, so all that is known is a speed that it may not pass.
            most = order.speed if order else self.limits.max_speed * self._homing
            why = self._audit.doubt(self._now, most, exact=False)
        else:
            why = self._audit.doubt(self._now, asked)
        answered = self._now - self._asked_at < self.driver.start_lag() + REACTION_S
        silent = not answered and self._unanswered > self._least_way
        if not (why or order) and (self._faltered or silent):
            why = _SILENT  # It may have been the pulser that stopped, and not the axis.
        if why:
            self.lose(why)
            if order or self._homing:
                raise self.lost()

    @property
    def _least_way(self) -> float:
        """That the feedback is sure to show."""
        return max(self.limits.tolerance, 2 * self.feedback.pulse if self.feedback else 0.0)

    def _fault(self, text: str, counted: bool = False) -> MotionError:
        """A move that goes wrong puts a pulser's count in doubt, unless it was `counted` in full,
        in the right direction, and the pulser can tell that.
        """
        if self._counts and self.feedback and (self.feedback.one_channel or not counted):
            self.lose("its last move went wrong, so its pulser's count cannot be trusted")
        return MotionError(f"the {self.name} axis{text}")

    def _check_rail(self, position: float, rail: float) -> None:
        speed = self.feedback.latest_speed if self.feedback else 0.0
        reach = speed * (REACTION_S + abs(speed) / (2 * self.limits.acceleration))
        beyond = position + reach - rail if speed > 0 else -position - reach
        if beyond > 0 and speed and not self.at_rest:
            raise MotionError(
                f"the end of the tank came within braking distance, at {both_units(position, 'm')}"
            )

    def _check_arrival(self, order: _Order) -> None:
        if self.position is None:
            raise self.lost()
        miss = (self.position - order.target) * order.direction
        if abs(miss) <= 2 * self.limits.tolerance:
            self._order, self._faltered = None, False
        elif self.driver.by_hand:
            self.axis.move(order.target, order.speed)
        else:
            raise self._fault(
                f" stopped {both_units(abs(miss), self.unit)} "
                f"{'short of' if miss < 0 else 'beyond'} its target",
                counted=miss > 0,
            )

    def _check_progress(self, order: _Order) -> None:
        limits, position = self.limits, self.position
        if position is None:
            raise self.lost()
        elapsed = self._now - order.began - self.driver.start_lag() - _GRACE_S
        planned = move_time(order.target - order.start, order.speed, limits.acceleration)
        if elapsed > 1.1 * planned + 4 + 8 * self.driver.start_lag():
            raise self._fault(f" was late: it should take {planned:.1f} s")
        slack = 4 * limits.tolerance
        left = (order.target - position) * order.direction
        gone = (position - order.start) * order.direction
        if order.trial and gone < -limits.tolerance:
            if -gone > abs(order.target - order.start) / 2:
                self._faltered = False
                self.stop()
            return
        if left < -slack or gone < -slack:
            place = both_units(position, self.unit)
            raise self._fault(f" ran out of its move, to {place}", counted=gone > 0)
        if not self.feedback:
            return
        speed = self.speed * order.direction
        if speed > 1.3 * order.speed + slack:
            raise self._fault(f" ran too fast: {both_units(speed, self.unit + '/s')}", counted=True)
        due = min(
            order.speed,
            limits.acceleration * elapsed,
            math.sqrt(limits.acceleration * max(left - slack, 0.0)) / 2,
        )
        own = self.state.position
        astray = own is not None and abs(own - position) > slack + order.speed
        if not astray and (speed > 0.3 * due or due < min(limits.tolerance, order.speed / 2)):
            order.following = self._now
        self._faltered = order.following < self._now or speed < 0.8 * order.speed <= 0.8 * due
        # A slow move needs time to show against the sensor's resolution.
        stalled = self._now - order.following > max(
            _STALL_S, min(limits.tolerance / order.speed, 5.0)
        )
        # Close to the target no speed is due, yet a drive that is steered by a dead sensor runs on.
        in_answer = (self.state.asked or 0.0) * (self.driver.start_lag() + self.feedback.patience)
        if stalled or (elapsed > 0 and self._unanswered > 2 * self._least_way + in_answer):
            raise self._fault("'s feedback does not follow the command")

    def lost(self) -> MotionError:
        what = "feedback" if self.feedback and self.feedback.lost(self._now) else "position"
        why = f": {self.doubt}" if self.doubt and what == "position" else ""
        return MotionError(f"the {self.name} axis's {what} was lost{why}")
