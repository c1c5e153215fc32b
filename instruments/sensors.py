"""Sensor types: from a channel's raw readings to calibrated values with quality flags."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from enum import IntFlag
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PrivateAttr, model_validator

from calibration.linear import Line
from hydro.arrays import Floats
from hydro.units.parse import conversion, quantity
from instruments.settings import Angle, Duration, Frequency, Length, Pressure, Settings, Voltage


class Quality(IntFlag):
    MISSING = 1
    CLIPPED = 2
    DEAD_BAND = 4
    NEAR_OVERLOAD = 8
    OUTSIDE_CALIBRATION = 16
    UNSTABLE = 32


_STEADY_SAMPLES = 4
UNUSABLE = int(Quality.MISSING | Quality.CLIPPED | Quality.DEAD_BAND)


@dataclass(frozen=True)
class Signal:
    values: Floats
    flags: NDArray[np.uint8]

    @property
    def usable(self) -> Floats:
        """The values, with NaN for those that mean nothing."""
        return np.where(self.flags & UNUSABLE, np.nan, self.values)

    def flag(self, where: NDArray[np.bool_], quality: Quality) -> Self:
        self.flags[where] |= int(quality)
        return self


# It may remember earlier calls, so that blocks in turn give what the whole record would.
Converter = Callable[[Floats], Signal]


class Sensor(Settings):
    """`nominal` is two (reading, value) points that stand in until the sensor is calibrated."""

    unit: ClassVar[str]
    zeroed: ClassVar[bool] = False

    source: str
    channel: str
    serial: str = ""
    recalibrate_after: Duration | None = None
    nominal: tuple[tuple[str, str], tuple[str, str]] | None = None
    clips_at: tuple[Voltage, Voltage] | None = None
    low_pass: Frequency | None = None
    alarm: tuple[str, str] | None = None
    drift_limit: str | None = None
    _input_range: tuple[float, float] = PrivateAttr((-np.inf, np.inf))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.clips_at and self.clips_at[0] >= self.clips_at[1]:
            raise ValueError("`clips_at` must be [lowest, highest]; swap them")
        if self.nominal:
            self.nominal_line(re.sub(r"^[\s+\-.\d]*([eE][+-]?\d+)?\s*", "", self.nominal[0][0]))
        for text in (*(self.alarm or ()), *filter(None, [self.drift_limit])):
            quantity(text, self.unit)
        return self

    def nominal_line(self, reading_unit: str) -> Line:
        """Without `nominal`, the channel must already read in a unit of the right kind."""
        if self.nominal is None:
            return Line(*conversion(reading_unit, self.unit))
        (x0, y0), (x1, y1) = (
            (quantity(reading, reading_unit), quantity(value, self.unit))
            for reading, value in self.nominal
        )
        if x0 == x1 or y0 == y1:
            raise ValueError("the two `nominal` points must differ in reading and in value")
        slope = (y1 - y0) / (x1 - x0)
        return Line(slope, y0 - slope * x0)

    def converter(self, line: Line) -> Converter:
        return lambda raw: self._convert(raw, line)

    def on_input(self, low: float = -np.inf, high: float = np.inf) -> Self:
        """The sensor as it reads through an input that saturates, or has failed, beyond these."""
        wired = self.model_copy()
        wired._input_range = low, high
        return wired

    @property
    def _unclipped(self) -> tuple[float, float]:
        """Just inside whichever saturates first: the amplifier, or the input that reads it."""
        low, high = self.clips_at or (-np.inf, np.inf)
        low, high = max(low, self._input_range[0]), min(high, self._input_range[1])
        margin = 0.001 * (high - low) if np.isfinite(high) else 0.0
        return low + margin, high - margin

    def _convert(self, raw: Floats, line: Line) -> Signal:
        signal = Signal(line(raw), np.zeros(len(raw), np.uint8))
        low, high = self._unclipped
        signal.flag((raw <= low) | (raw >= high), Quality.CLIPPED)
        low, high = line.span
        grace = 0.1 * (high - low)
        outside = (signal.values < low - grace) | (signal.values > high + grace)
        signal.flag(outside, Quality.OUTSIDE_CALIBRATION)
        return signal.flag(~np.isfinite(raw), Quality.MISSING)


class PressureTransducer(Sensor):
    """A diaphragm transducer with its carrier amplifier. It bursts beyond ±`overload`."""

    unit = "Pa"
    zeroed = True

    type: Literal["pressure"]
    linear_range: Pressure | None = None
    overload: Pressure | None = None

    def _convert(self, raw: Floats, line: Line) -> Signal:
        signal = super()._convert(raw, line)
        size = np.abs(signal.values)
        if self.linear_range:
            signal.flag(size > self.linear_range, Quality.OUTSIDE_CALIBRATION)
        low, high = self.safe_readings(line)
        return signal.flag((raw <= low) | (raw >= high), Quality.NEAR_OVERLOAD)

    def safe_readings(self, line: Line) -> tuple[float, float]:
        """Within 80 % of `overload`, and unclipped: beyond that, nothing says how near it is."""
        if not self.overload:
            return -np.inf, np.inf
        low, high = self._near_overload(line)
        return max(low, self._unclipped[0]), min(high, self._unclipped[1])

    def hidden_overload(self, line: Line) -> float | None:
        """The size of the reading that should stop the motion, if the input cannot reach it."""
        (low, high), (floor, ceiling) = (
            self._near_overload(line),
            self.clips_at or (-np.inf, np.inf),
        )
        needed = max(-max(low, floor), min(high, ceiling))
        return needed if self.overload and needed > self._input_range[1] * (1 + 1e-9) else None

    def _near_overload(self, line: Line) -> list[float]:
        most = 0.8 * (self.overload or np.inf)
        return sorted((way * most - line.intercept) / line.slope for way in (-1, 1))


class WaveProbe(Sensor):
    """A capacitance wire. Its insulation takes up water, and drifts for `soak` after immersion."""

    unit = "m"
    zeroed = True

    type: Literal["wave-probe"]
    immersed: datetime | None = None
    soak: Duration = 24 * 3600.0

    def soak_left(self, now: datetime) -> float:
        if self.immersed is None:
            return 0.0
        return max(0.0, self.soak - (now.timestamp() - self.immersed.timestamp()))


class Pulser(Sensor):
    """A wheel's pulses as distance from the first reading.

    They come as a counter's 32-bit total or, with `thresholds`, as a square wave on an analog
    input. Only a `quadrature` encoder tells the direction.
    """

    unit = "m"

    type: Literal["pulser"]
    distance_per_pulse: Length
    quadrature: bool = False
    thresholds: tuple[Voltage, Voltage] | None = None

    @model_validator(mode="after")
    def _square_wave(self) -> Self:
        if self.thresholds and (self.quadrature or self.thresholds[0] >= self.thresholds[1]):
            raise ValueError("give `thresholds` as [low, high], and without `quadrature`")
        return self

    def nominal_line(self, reading_unit: str) -> Line:
        return Line(self.distance_per_pulse)

    def converter(self, line: Line) -> Converter:
        last, total = np.nan, 0.0

        def convert(raw: Floats) -> Signal:
            nonlocal last, total
            levels = raw
            if self.thresholds:
                low, high = self.thresholds
                levels = np.where(raw >= high, 1.0, np.where(raw <= low, 0.0, np.nan))
            held = _hold(np.concatenate([[last], levels]))
            steps = held[1:] - held[:-1]
            steps[np.isnan(steps)] = 0
            pulses = steps > 0 if self.thresholds else (steps + 2**31) % 2**32 - 2**31
            counts = total + np.cumsum(pulses, dtype=float)
            last, total = held[-1], counts[-1] if len(counts) else total
            signal = Signal(line.slope * counts, np.zeros(len(raw), np.uint8))
            return signal.flag(~np.isfinite(raw), Quality.MISSING)

        return convert


class Potentiometer(Sensor):
    unit = "m"

    type: Literal["potentiometer"]


class RotaryPotentiometer(Sensor):
    """Angle, continued through whole turns from a first reading in [0, 2π).

    Between the ends of its track, `track` volts, lies a gap of `dead_band` where the wiper reads
    nothing useful. The angle there is the last good one, flagged.
    """

    unit = "rad"

    type: Literal["rotary-potentiometer"]
    track: tuple[Voltage, Voltage]
    dead_band: Angle

    def nominal_line(self, reading_unit: str) -> Line:
        if self.nominal:
            return super().nominal_line(reading_unit)
        slope = (2 * np.pi - self.dead_band) / (self.track[1] - self.track[0])
        return Line(slope, self.dead_band / 2 - slope * self.track[0])

    def converter(self, line: Line) -> Converter:
        last, previous = np.nan, np.full(_STEADY_SAMPLES, np.nan)
        low, high = sorted(self.track)
        guard = 0.002 * (high - low)

        def convert(raw: Floats) -> Signal:
            nonlocal last, previous
            signal = self._convert(raw, Line(line.slope, line.intercept))
            # A wiper that floats or swings across the gap moves faster than any drive.
            joined = np.concatenate([previous, raw])
            jumps = np.cumsum(np.abs(np.diff(joined, prepend=np.nan)) > 0.01 * (high - low))
            jumped = jumps[_STEADY_SAMPLES:] > jumps[:-_STEADY_SAMPLES]
            signal.flag((raw < low + guard) | (raw > high - guard) | jumped, Quality.DEAD_BAND)
            angles = _hold(np.concatenate([[last], signal.usable % (2 * np.pi)]))
            known = np.isfinite(angles)
            angles[known] = np.unwrap(angles[known])
            last, previous = angles[-1], joined[-_STEADY_SAMPLES:]
            return Signal(angles[1:], signal.flags)

        return convert


class Tachometer(Sensor):
    unit = "m/s"

    type: Literal["tachometer"]


class LoadCell(Sensor):
    unit = "N"
    zeroed = True

    type: Literal["load-cell"]


class Thermometer(Sensor):
    unit = "degC"

    type: Literal["thermometer"]


AnySensor = Annotated[
    PressureTransducer
    | WaveProbe
    | Pulser
    | Potentiometer
    | RotaryPotentiometer
    | Tachometer
    | LoadCell
    | Thermometer,
    Field(discriminator="type"),
]


def _hold(values: Floats) -> Floats:
    """Each NaN replaced by the last number before it."""
    return values[np.maximum.accumulate(np.isfinite(values) * np.arange(len(values)))]
