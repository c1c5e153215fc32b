"""The speed to ask of a variable-speed drive, poll by poll, to bring an axis to its target.

A drive's calibration is seldom better than some per cent, its load changes, and it answers late. A
Kalman filter learns all three from the measured position during the move, so the speed comes right
without the overshoot with which a position loop makes up lost ground. A move never reverses.
"""

import math
from collections import deque

import numpy as np

from instruments.axis import Limits

_BRAKING = 0.85  # Of the allowed acceleration; the rest is kept for corrections.
_MOST_TRIM = 0.3  # Of the speed. It bounds the runaway if the feedback sticks.
_BANDWIDTH = 1.2  # rad/s, at which a change of load is followed.
_LONGEST_STEP_S = 0.2
_REST_S = 0.4


class Rest:
    """Tells from noisy positions whether an axis stands still."""

    def __init__(self, limits: Limits) -> None:
        self._slowest = min(limits.tolerance / 2, limits.max_speed / 100)
        self._seen: deque[tuple[float, float]] = deque()

    def reached(self, now: float, position: float) -> bool:
        if self._seen and now <= self._seen[-1][0]:
            self._seen.clear()
        self._seen.append((now, position))
        while len(self._seen) > 2 and now - self._seen[1][0] >= _REST_S:
            self._seen.popleft()
        if now - self._seen[0][0] < _REST_S:
            return False
        times, positions = (np.array(self._seen) - self._seen[-1]).T
        return bool(abs(np.polyfit(times, positions, 1)[0]) <= self._slowest)

    def position(self) -> float:
        return sum(position for _, position in self._seen) / len(self._seen)


class _Response:
    """Estimates the distance gone, from d(distance) = v·dt − extra_lag·dv. Here v is
    gain × command + offset, after the first-order lag that the rig file declares.
    """

    def __init__(self, lag: float, tolerance: float, speed: float) -> None:
        self._lag = lag
        self._noise = tolerance / 6
        self._state = np.array([0.0, 1.0, 0.0, 0.0])  # distance, gain, offset, extra lag
        self._spread = np.diag([self._noise, 0.1, 0.02 * speed, 0.15]) ** 2
        self._lagged = np.zeros(2)  # What gain and offset multiply.

    def update(self, step: float, command: float, gone: float) -> None:
        applied = np.array([command, float(command > 0)])
        changes = (applied - self._lagged) * -math.expm1(-step / self._lag)
        self._lagged += changes
        change = changes @ self._state[1:3]
        advance = np.eye(4)
        advance[0, 1:] = *(applied * step - changes * self._lag), -change
        self._state = advance @ self._state
        self._spread = advance @ self._spread @ advance.T
        # The model is least sure while the speed changes.
        self._spread[0, 0] += (0.02 * change) ** 2
        self._spread[2, 2] += (self._noise * step * _BANDWIDTH**2) ** 2
        weights = self._spread[0] / (self._spread[0, 0] + self._noise**2)
        self._state += weights * (gone - self._state[0])
        self._spread -= np.outer(weights, self._spread[0])

    def resting_place(self) -> float:
        """The farthest that the axis is likely to get if the command goes to zero now."""
        speed = max(0.0, self._lagged @ self._state[1:3])
        return float(self._state[0] + speed * self.longest_lag())

    def longest_lag(self) -> float:
        doubt = 2 * math.sqrt(self._spread[3, 3])
        return float(max(0.0, self._lag + self._state[3] + doubt))

    def command_for(self, speed: float) -> float:
        _, gain, offset, _ = self._state
        return float((speed - offset) / max(gain, 0.5))


class Approach:
    """One move. `direction` is ±1; `done` turns true at rest, on the target or past it."""

    def __init__(
        self, start: float, target: float, speed: float, limits: Limits, lag: float
    ) -> None:
        self.direction = 1 if target >= start else -1
        self.done = abs(target - start) <= limits.tolerance / 2
        self._start, self._distance, self._cruise = start, abs(target - start), speed
        self._limits = limits
        self._response = _Response(lag, limits.tolerance, speed)
        self._speed = self._command = 0.0
        self._then: float | None = None
        self._rest: Rest | None = None

    @property
    def speed(self) -> float:
        """What the axis should have now. The command differs from it by the drive's errors."""
        return self._speed

    def abandon(self) -> None:
        """Ramp down wherever the axis is."""
        self._distance = -math.inf

    def command(self, now: float, position: float) -> float:
        """The speed to ask for until the next call, along `direction` and never negative."""
        step = 0.05 if self._then is None else now - self._then
        if self.done or step <= 0:
            return self._command
        self._then = now
        gone = (position - self._start) * self.direction
        self._response.update(step, self._command, gone)
        left = self._distance - self._response.resting_place()
        tolerance = self._limits.tolerance

        if self._rest is not None:
            if not self._rest.reached(now, position):
                return 0.0
            gone = (self._rest.position() - self._start) * self.direction
            if self._distance - gone <= 0.7 * tolerance:
                self.done = True
                return 0.0
            self._rest = None

        step = min(step, _LONGEST_STEP_S)
        change = self._limits.acceleration * step
        wanted = min(self._cruise, self._speed + change, self._stoppable(left, step))
        self._speed = max(wanted, self._speed - change)
        if self._speed == 0:
            self._rest, self._command = Rest(self._limits), 0.0
            return 0.0
        # The fixed part lets a creeping axis overcome a dead band that the rig file understates.
        trim = _MOST_TRIM * self._speed + 0.03 * self._limits.max_speed
        command = self._response.command_for(self._speed)
        self._command = min(max(command, self._speed - trim, self._speed / 10), self._speed + trim)
        return self._command

    def _stoppable(self, left: float, step: float) -> float:
        """The speed from which braking, and then easing in, takes the distance that is left."""
        if left <= self._limits.tolerance / 4:
            return 0.0
        braking = _BRAKING * self._limits.acceleration
        easing = max(0.3, 1.5 * self._response.longest_lag())  # The last part is exponential.
        knee = braking * easing
        left += self._limits.tolerance / 2  # Aimed at the target itself, it would take for ever.
        if left <= knee * easing:
            return left / easing
        lead = braking * step / 2
        return max(knee, math.sqrt(2 * braking * left - knee**2) - lead)
