"""One axis under supervision: each move must start, follow, and end in the right place in time."""

import math
from dataclasses import dataclass

from daq.engine.feedback import Feedback
from daq.messages import AxisStatus
from hydro.errors import InputError
from instruments.axis import AxisState
from instruments.drivers import Bench
from instruments.rig.schema import AxisTable
from instruments.rig.tow import REACTION_S, Move, both_units, move_time

_GRACE_S = 1.5
_STALL_S = 0.3


class MotionError(Exception):
    """The motion must stop. The message is the reason that is stored."""


@dataclass
class _Order:
    start: float
    target: float
    speed: float
    began: float
    following: float  # when it was last seen to keep up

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
        self._unit, self._rail = table.unit, rail
        self._order: _Order | None = None
        self._now = 0.0
        self._faltered = False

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

    def status(self) -> AxisStatus:
        return AxisStatus(self.position, self.speed, not self.at_rest)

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
                f"at {both_units(move.target, self._unit)} the {self.name} axis would stop in its "
                "potentiometer's dead band; choose another angle, or turn the potentiometer"
            )

    def move(self, target: float, speed: float) -> None:
        if self.position is None and not self.driver.by_hand:
            if self.feedback and self.feedback.lost(self._now):
                raise self.lost()
            raise MotionError(f"the {self.name} axis's position is unknown; home it")
        start = target if self.position is None else self.position
        self._order = _Order(start, target, speed, self._now, self._now)
        if self.feedback:
            self.feedback.direction = self._order.direction
        self.axis.move(target, speed)

    def stop(self) -> None:
        self._order = None
        self.axis.stop()

    def poll(self, now: float) -> None:
        self._now = now
        if self._faltered and not self._order and self.feedback:
            self._faltered = False
            self.feedback.forget()  # It may have been the pulser that stopped, not the carriage.
        measured = self.feedback.position(now) if self.feedback else None
        try:
            self.state = state = self.axis.poll(now, measured)
        except Exception:
            self.state, self.position = AxisState(None, moving=False), None
            raise
        own = state.position
        pulser = self.feedback if self.feedback and self.feedback.relative else None
        if pulser and measured is None and self.driver.simulated and own is not None:
            pulser.refer(own)  # A simulated carriage needs nobody to confirm its mark.
        self.position = measured if self.feedback and own is not None else own
        if self.watched:
            return
        if self._rail and self.position is not None:
            self._check_rail(self.position, self._rail)
        if order := self._order:
            if not state.moving:
                self._check_arrival(order)
            elif not self.driver.by_hand:
                self._check_progress(order)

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
            raise MotionError(
                f"the {self.name} axis stopped {both_units(abs(miss), self._unit)} "
                f"{'short of' if miss < 0 else 'beyond'} its target"
            )

    def _check_progress(self, order: _Order) -> None:
        limits, position = self.limits, self.position
        if position is None:
            raise self.lost()
        elapsed = self._now - order.began - self.driver.start_lag() - _GRACE_S
        planned = move_time(order.target - order.start, order.speed, limits.acceleration)
        if elapsed > 1.1 * planned + 4 + 8 * self.driver.start_lag():
            raise MotionError(f"the {self.name} axis was late: it should take {planned:.1f} s")
        slack = 4 * limits.tolerance
        left = (order.target - position) * order.direction
        if left < -slack or (position - order.start) * order.direction < -slack:
            raise MotionError(
                f"the {self.name} axis ran out of its move, to {both_units(position, self._unit)}"
            )
        if not self.feedback:
            return
        speed = self.speed * order.direction
        if speed > 1.3 * order.speed + slack:
            raise MotionError(
                f"the {self.name} axis ran too fast: {both_units(speed, self._unit + '/s')}"
            )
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
        if self._now - order.following > max(_STALL_S, min(limits.tolerance / order.speed, 5.0)):
            raise MotionError(f"the {self.name} axis's feedback does not follow the command")

    def lost(self) -> MotionError:
        what = "feedback" if self.feedback and self.feedback.lost(self._now) else "position"
        return MotionError(f"the {self.name} axis's {what} was lost")
