"""Whether a driven axis's pulses still tell where it is.

A one-channel pulser counts up whichever way its wheel turns, so its pulses are given the sign of
the last command. That holds only while the command, or the momentum that it left, explains them.
To turn round, an axis must pass through rest, and momentum that has once been seen gone is never
granted again. So a push shows even if it begins while the axis is still braking.
"""

import math
from collections import deque

from daq.engine.feedback import Feedback
from instruments.axis import Limits

_UNCOMMANDED = "it moved without a command, and its one-channel pulser cannot tell which way"
_HALTED = "it halted against its command, and its one-channel pulser cannot tell if it turned round"
_CUT_OFF = "its pulses ended faster than it can brake; check the pulser, its wheel and its cable"

_ROCKING_M = 0.005  # On its brakes, as when somebody steps aboard.
_SETTLING_S = 2.0
_HARDEST_BRAKING = 5.0  # m/s², which no wheel on a rail could give.


class PulseAudit:
    """From one homing to the next. `lag` is the time that the drive takes to answer."""

    def __init__(self, feedback: Feedback, limits: Limits, lag: float) -> None:
        self._feedback, self._limits, self._lag = feedback, limits, lag + feedback.patience
        self._asked: deque[tuple[float, float]] = deque()
        self._then: float | None = None
        self._odometer = self._homed_at = feedback.odometer
        self._under_way_at = -math.inf
        self._peak = self._momentum = 0.0  # speeds
        self._credit = self._stray = self._stray_in_all = 0.0  # distances

    def doubt(self, now: float, asked: float, exact: bool = True) -> str | None:
        """Why the position is lost, if it is. `asked` is the speed that the drive is asked for or,
        unless `exact`, the most that it can be.
        """
        feedback, limits = self._feedback, self._limits
        step, self._then = 0.0 if self._then is None else now - self._then, now
        gone, self._odometer = feedback.odometer - self._odometer, feedback.odometer
        speed = abs(feedback.latest_speed)
        if explained := self._explained(now, step, asked, speed):
            self._under_way_at = now
        under_way = now - self._under_way_at < _SETTLING_S
        hardest = max(_HARDEST_BRAKING, 2 * limits.acceleration)
        if under_way and self._odometer > self._homed_at and feedback.cut_off(hardest):
            return _CUT_OFF
        if not feedback.one_channel:
            return None
        # At a crawl, a healthy drive may stick and start again.
        held = min(asked, self._peak)
        if exact and held > 0.05 * limits.max_speed and speed < 0.3 * held:
            return _HALTED

        # Pulses come singly and in blocks, so a little distance is kept in hand for them.
        in_hand = 2 * feedback.pulse * under_way + explained * feedback.patience
        self._credit = min(self._credit + explained * step + feedback.pulse * bool(asked), in_hand)
        stray = max(gone - max(self._credit, explained * step), 0.0)
        self._credit = max(self._credit - gone, 0.0)
        self._stray, self._stray_in_all = self._stray + stray, self._stray_in_all + stray
        rocking = max(1.5 * feedback.pulse, min(_ROCKING_M, limits.tolerance / 10))
        if self._stray > rocking or self._stray_in_all > max(rocking, limits.tolerance):
            return _UNCOMMANDED
        return None

    def begin_move(self) -> None:
        self._stray = self._peak = 0.0

    def _explained(self, now: float, step: float, asked: float, speed: float) -> float:
        """The highest speed that the recent commands and the momentum account for."""
        limits, recent = self._limits, self._asked
        self._peak = max(self._peak, speed)
        if asked:
            recent.append((now, asked))
        elif speed < 0.7 * self._peak:
            self._peak = 0.0
            recent.clear()  # It is seen to slow, so no command is still on its way.
        while recent and recent[0][0] < now - self._lag:
            recent.popleft()
        pull = 1.5 * max(each for _, each in recent) + 0.03 * limits.max_speed if recent else 0.0
        # Generous, because an axis that brakes late has at least not turned round.
        fading = min(limits.acceleration, self._momentum / self._lag) / 2
        explained = max(pull, self._momentum - fading * step)
        if explained * self._lag < self._feedback.pulse / 10:
            explained = 0.0
        self._momentum = min(explained, 1.25 * speed)
        return explained
