"""An axis's position and speed, from the sensor that measures it."""

from collections import deque

import numpy as np

from calibration.linear import Line
from hydro.arrays import Floats
from instruments.sensors import Pulser, Quality, RotaryPotentiometer, Sensor, Tachometer

_BASELINE_S = 0.5
_LOST_S = 0.3
_LOST_UNCLOCKED_S = 1.5


class Feedback:
    """A pulser or a tachometer is `relative`: it has no position until it is given one.

    A plain pulser cannot tell which way it turns, and is taken to turn in `direction`.
    """

    def __init__(self, sensor: Sensor, line: Line, clocked: bool) -> None:
        self._sensor, self._convert = sensor, sensor.converter(line)
        self._patience = _LOST_S if clocked else _LOST_UNCLOCKED_S
        self.relative = isinstance(sensor, Pulser | Tachometer)
        self.direction = 1.0
        self.speed = self.latest_speed = 0.0
        self._offset = None if self.relative else 0.0
        self._count = self._bridged = 0.0
        self._track: deque[tuple[float, float]] = deque()

    def recalibrate(self, line: Line) -> None:
        self._convert, self._count = self._sensor.converter(line), 0.0

    def take(self, time_s: Floats, raw: Floats) -> None:
        signal = self._convert(raw)
        values, now = signal.usable, float(time_s[-1])
        then, place = self._track[-1] if self._track else (float(time_s[0]), 0.0)
        good = values[np.isfinite(values)]
        sensor = self._sensor
        if len(good) == 0:
            if not (isinstance(sensor, RotaryPotentiometer) and self._track):
                return
            self._bridged += abs(self.speed) * (now - then)
            if self._bridged > 2 * sensor.dead_band or not signal.flags[-1] & Quality.DEAD_BAND:
                return
            place += self.speed * (now - then)
        elif isinstance(sensor, Pulser):
            place += (good[-1] - self._count) * (1.0 if sensor.quadrature else self.direction)
            self._count = float(good[-1])
        elif isinstance(sensor, Tachometer):
            place += good.mean() * (now - then)
        else:
            place, self._bridged = good[-4:].mean(), 0.0
            now = float(time_s[np.isfinite(values)][-4:].mean())
        self._track.append((now, float(place)))
        while len(self._track) > 2 and self._track[1][0] <= now - _BASELINE_S:
            self._track.popleft()
        then, before = self._track[0]
        self.speed = (float(place) - before) / (now - then) if now > then else 0.0
        then, before = next(
            (at for at in reversed(self._track) if at[0] < now - 0.09), (then, before)
        )
        self.latest_speed = (float(place) - before) / (now - then) if now > then else 0.0

    def lost(self, now: float) -> bool:
        return not self._track or now - self._track[-1][0] > self._patience

    def position(self, now: float) -> float | None:
        if self._offset is None or self.lost(now):
            return None
        return self._track[-1][1] + self._offset

    def refer(self, position: float) -> None:
        self._offset = position - (self._track[-1][1] if self._track else 0.0)
