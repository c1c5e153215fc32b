"""An axis's position and speed, from the sensor that measures it."""

import math
from collections import deque

import numpy as np

from calibration.linear import Line
from hydro.arrays import Floats
from instruments.sensors import Pulser, Quality, RotaryPotentiometer, Sensor, Signal, Tachometer

_BASELINE_S = 0.5
_LATEST_S = 0.09
_MEAN_S = 0.02
_LOST_S = 0.3
_LOST_UNCLOCKED_S = 1.5
_SAMPLES_PER_PULSE = 2.5
_TRACK_ENDS = math.radians(2)  # They are flagged along with the dead band.


class Feedback:
    """A pulser or a tachometer is `relative`: it has no position until it is given one.

    One that cannot tell which way it turns is taken to turn in `direction`.
    """

    def __init__(self, sensor: Sensor, line: Line, rate: float | None) -> None:
        self._sensor, self._line, self._convert = sensor, line, sensor.converter(line)
        self.patience = _LOST_S if rate else _LOST_UNCLOCKED_S
        self._averaged = max(4, round(_MEAN_S * rate)) if rate else 1
        self.relative = isinstance(sensor, Pulser | Tachometer)
        self.one_channel = isinstance(sensor, Pulser) and not sensor.quadrature
        self.odometer = 0.0
        """All the way that a pulser has counted, to and fro."""
        self.fastest = math.inf
        """Beyond this speed, a square wave's pulses would fall between the samples."""
        if isinstance(sensor, Pulser) and sensor.thresholds and rate:
            self.fastest = sensor.distance_per_pulse * rate / _SAMPLES_PER_PULSE
        self.direction = 1.0
        self.speed = self.latest_speed = 0.0
        self._offset = None if self.relative else 0.0
        self._count = self._bridged = 0.0
        self._heard = -math.inf
        self._track: deque[tuple[float, float]] = deque()

    @property
    def pulse(self) -> float:
        """The distance from one pulse to the next; zero for any other sensor."""
        return abs(self._line.slope) if isinstance(self._sensor, Pulser) else 0.0

    def recalibrate(self, line: Line) -> None:
        if line != self._line:
            self._line, self._convert, self._count = line, self._sensor.converter(line), 0.0

    def take(self, time_s: Floats, raw: Floats) -> None:
        signal = self._convert(raw)
        known = np.isfinite(signal.usable)
        if known.any():
            self._heard, self._bridged = float(time_s[known][-1]), 0.0
            self._follow(time_s[known], signal.values[known])
        elif not self._bridge(float(time_s[-1]), signal):
            return
        while len(self._track) > 2 and self._track[1][0] <= self._track[-1][0] - _BASELINE_S:
            self._track.popleft()
        self.speed, self.latest_speed = self._over(_BASELINE_S), self._over(_LATEST_S)

    def lost(self, now: float) -> bool:
        return now - self._heard > self.patience

    def position(self, now: float) -> float | None:
        if self._offset is None or self.lost(now):
            return None
        return self._track[-1][1] + self._offset

    def cut_off(self, braking: float) -> bool:
        """Whether the pulses ended at a speed from which no such braking stops before the next."""
        speed, span = self._slope(_LATEST_S)
        stoppable = braking * span / 2 + math.sqrt(2 * braking * self.pulse)
        return abs(speed) > stoppable and self._overdue(speed) > _MEAN_S

    def blind_at(self, place: float, margin: float) -> bool:
        if not isinstance(self._sensor, RotaryPotentiometer):
            return False
        first, last = sorted(self._line(np.array(self._sensor.track)))
        margin += _TRACK_ENDS / 2
        return not margin < (place - first) % math.tau < last - first - margin

    def refer(self, position: float) -> None:
        self._offset = position - (self._track[-1][1] if self._track else 0.0)

    def forget(self) -> None:
        """Pulses may have been missed, so the position is unknown until it is given again."""
        if self.relative:
            self._offset = None

    def _follow(self, time_s: Floats, values: Floats) -> None:
        sensor, now = self._sensor, float(time_s[-1])
        then, place = self._track[-1] if self._track else (float(time_s[0]), 0.0)
        if isinstance(sensor, Pulser):
            # Only at an edge is the distance exact, however coarse the pulses.
            edges = np.flatnonzero(np.diff(values, prepend=self._count))
            if len(edges):
                now = float(time_s[edges[-1]])
            elif self._track:
                return
            way = float(np.abs(np.diff(values, prepend=self._count)).sum())
            place += self.direction * way if self.one_channel else values[-1] - self._count
            self.odometer += way
            self._count = float(values[-1])
        elif isinstance(sensor, Tachometer):
            speed = values.mean()
            place += (speed if self.direction > 0 else -abs(speed)) * (now - then)
        else:
            now, read = float(time_s[-self._averaged :].mean()), values[-self._averaged :].mean()
            # A new calibration starts again within the first turn.
            rotary = isinstance(sensor, RotaryPotentiometer) and self._track
            place = place + math.remainder(read - place, math.tau) if rotary else read
        self._track.append((now, float(place)))

    def _bridge(self, now: float, signal: Signal) -> bool:
        """Through a dead band, the axis is taken to keep its speed."""
        if not (isinstance(self._sensor, RotaryPotentiometer) and self._track):
            return False
        then, place = self._track[-1]
        self._bridged += abs(self.speed) * (now - then)
        widest = 2 * self._sensor.dead_band + _TRACK_ENDS
        if self._bridged > widest or not signal.flags[-1] & Quality.DEAD_BAND:
            return False
        self._heard = now
        self._track.append((now, place + self.speed * (now - then)))
        return True

    def _over(self, seconds: float) -> float:
        speed, _ = self._slope(seconds)
        if speed and isinstance(self._sensor, Pulser):
            speed *= min(max(1 - self._overdue(speed) / seconds, 0.0), 1.0)
        return speed

    def _overdue(self, speed: float) -> float:
        """By how long the next pulse is."""
        return self._heard - self._track[-1][0] - 1.5 * self.pulse / abs(speed)

    def _slope(self, seconds: float) -> tuple[float, float]:
        """The mean speed over at least so long, up to the last news; and how long that was."""
        now, place = self._track[-1]
        earlier = (at for at in reversed(self._track) if at[0] <= now - seconds)
        then, before = next(earlier, self._track[0])
        return (place - before) / (now - then) if now > then else 0.0, now - then
