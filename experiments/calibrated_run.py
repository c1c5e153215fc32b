"""A run's raw samples as calibrated time histories, all on the clock of its first source."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calibration.lag import LagRecord
from calibration.linear import LinearRecord
from calibration.speed_offset import SpeedOffsetRecord
from hydro.arrays import Bools, Floats
from hydro.errors import InputError
from hydro.numerics.signals import edge_speed, low_pass, moving_mean, slope
from hydro.numerics.statistics import oscillating_mean
from hydro.steady.speed import thawed
from hydro.trust import Doubt
from hydro.units.parse import quantity
from hydro.water import Water
from instruments.rig.schema import AXES_SOURCE
from instruments.rig.setup import Setup
from instruments.rig.tow import both_units
from instruments.sensors import Pulser, Quality, Signal, Tachometer, Thermometer
from sessions.run import Run
from sessions.session import Verdict

_SPEED_BASELINE_S = 0.4
_STALE_S = 2.0
_WRONG_SPEED = 0.05
# For each fault, the share of the measurement beyond which it is doubted, and the cure.
_FAULTS = {
    Quality.MISSING: (0.2, "check its source, and repeat the run"),
    Quality.CLIPPED: (0.01, "lower its gain, and repeat the run"),
    Quality.OUTSIDE_CALIBRATION: (0.25, "calibrate it over a wider range"),
}
_STATUS_FLAGS = np.array([0, Quality.UNSTABLE, Quality.CLIPPED], np.uint8)


@dataclass(frozen=True)
class Zero:
    """A sensor's level at rest. `error` is the standard error of what is subtracted."""

    times: tuple[float, ...]
    levels: tuple[float, ...]
    error: float

    @property
    def drift(self) -> float:
        return self.levels[-1] - self.levels[0]


class CalibratedRun:
    """It serves a finished run and one that is still going on alike."""

    def __init__(self, run: Run, setup: Setup, verdict: Verdict | None = None) -> None:
        self.run, self.setup, self.rig = run, setup, setup.rig
        self.header = run.outline.header
        self.row = self.header.row
        self.finished = run.outline.ending is not None
        self.chosen_window = verdict.window_s if verdict else None
        self.entries: Mapping[str, float] = verdict.entries if verdict else {}
        self._clock, layout = next(iter(self.header.sources.items()))
        self.time = run.streams[self._clock].time_s
        self.rate = layout.rate_hz or (len(self.time) - 1) / float(np.ptp(self.time) or 1.0)
        self._signals: dict[str, Signal] = {}
        self._zeros: dict[str, Zero] = {}

    def spans(self, phase: str) -> list[tuple[float, float]]:
        """When each phase of that name began and ended."""
        if phase == "measure" and self.chosen_window:
            return [(self.chosen_window[0], self.chosen_window[1])]
        return self.run.outline.spans(phase)

    def within(self, *spans: tuple[float, float]) -> Bools:
        inside = np.zeros(len(self.time), bool)
        for span in spans:
            inside[slice(*self.time.searchsorted(span))] = True
        return inside

    @cached_property
    def measuring(self) -> Bools:
        """The samples that the run was made for, or those that the operator chose instead."""
        return self.within(*self.spans("measure"))

    def signal(self, name: str) -> Signal:
        """Calibrated and flagged, but neither zeroed nor moved in time."""
        if name not in self._signals:
            self._signals[name] = self._convert(name)
        return self._signals[name]

    def _convert(self, name: str) -> Signal:
        sensor = self.rig.sensors.get(name)
        if sensor is None:
            raise InputError(f"the rig has no sensor '{name}'; add [sensors.{name}]")
        index, line = self.setup.column(name, self.header.sources)
        stream, layout = self.run.streams[sensor.source], self.header.sources[sensor.source]
        signal = sensor.converter(line)(stream.samples[:, index].astype(float))
        if layout.rate_hz is None and layout.channels[-1] == "status":
            signal.flags[:] |= _STATUS_FLAGS.take(stream.samples[:, -1].astype(int), mode="clip")
        if sensor.source != self._clock:
            signal = self._aligned(stream.time_s, signal)
        if sensor.low_pass:
            signal = Signal(low_pass(signal.usable, self.rate, sensor.low_pass), signal.flags)
        return signal

    def _aligned(self, time: Floats, signal: Signal) -> Signal:
        """Another source's readings between their stamps. A long silence is not bridged."""
        if not len(time):
            flags = np.full(len(self.time), Quality.MISSING, np.uint8)
            return Signal(np.full(len(self.time), np.nan), flags)
        after = time.searchsorted(self.time).clip(0, len(time) - 1)
        before = (after - 1).clip(0)
        aligned = Signal(
            np.interp(self.time, time, signal.values), signal.flags[before] | signal.flags[after]
        )
        apart = np.maximum(time[after], self.time) - np.minimum(time[before], self.time)
        return aligned.flag((apart > _STALE_S) | np.isnan(aligned.values), Quality.MISSING)

    @cached_property
    def zero_spans(self) -> list[tuple[float, float]]:
        """A zero that has only just begun is noisier than none. One that ended is all there is."""
        least = max(2, 0.5 * self.rig.run.zero * self.rate)
        return [
            span
            for span in self.spans("zero")
            if self.within(span).sum() >= (least if np.isinf(span[1]) else 2)
        ]

    def zero(self, name: str) -> Zero:
        if name not in self._zeros:
            values, found = self.signal(name).usable, []
            for span in self.zero_spans:
                resting = self.within(span) & np.isfinite(values)
                if resting.sum() >= max(2, 0.5 * self.within(span).sum()):
                    mean = oscillating_mean(values[resting])
                    found.append((float(self.time[resting].mean()), mean.mean, mean.standard_error))
            if not found:
                raise InputError(f"'{name}' has no usable zero at rest")
            times, levels, errors = zip(*found, strict=True)
            self._zeros[name] = Zero(times, levels, float(np.linalg.norm(errors)) / len(found))
        return self._zeros[name]

    def values(self, name: str, zeroed: bool = True) -> Floats:
        """In SI, NaN where unusable; less the zero, the line's lag and the speed offset.

        The zero runs in a straight line from the one before the tow to the one after it.
        """
        values = self.signal(name).usable
        if zeroed and self.rig.sensors[name].zeroed and self.spans("zero"):
            zero = self.zero(name)
            values = values - np.interp(self.time, zero.times, zero.levels)
        if (lag := self.setup.record(LagRecord, name)) and len(values):
            values = np.interp(self.time + lag.delay_s, self.time, values, right=np.nan)
        if offset := self.setup.record(SpeedOffsetRecord, name):
            values = values - offset.offset(self.speed)
        return values

    def span_error(self, name: str) -> float:
        """The relative standard uncertainty of a sensor's calibration."""
        record = self.setup.record(LinearRecord, name)
        return record.span_error if record else 0.0

    @cached_property
    def speed(self) -> Floats:
        """The carriage's."""
        if not self.rig.axes.carriage:
            raise InputError("the rig has no carriage; add [axes.carriage]")
        return self.velocity("carriage")

    def position(self, axis: str) -> Floats:
        """From the axis's feedback sensor where that gives a position, or else as it reported."""
        sensor = self.rig.axes.fitted[axis].feedback
        if sensor and not isinstance(self.rig.sensors[sensor], Pulser | Tachometer):
            return self.values(sensor)
        stream = self.run.streams[AXES_SOURCE]
        reported = stream.samples[:, self.header.sources[AXES_SOURCE].channels.index(axis)]
        if not len(reported):
            return np.full(len(self.time), np.nan)
        # A controller repeats its last report until the next, so only the changes are on time.
        news = np.concatenate([[True], reported[1:] != reported[:-1]])
        news[:-1] |= news[1:] & (
            stream.time_s[:-1] - np.maximum.accumulate(stream.time_s * news)[:-1] > 0.5
        )
        return np.asarray(np.interp(self.time, stream.time_s[news], reported[news]))

    def velocity(self, axis: str) -> Floats:
        name = self.rig.axes.fitted[axis].feedback
        sensor = self.rig.sensors[name] if name else None
        if name and isinstance(sensor, Tachometer):
            speed = thawed(self.time, self.values(name))[0]
            return moving_mean(speed, round(_SPEED_BASELINE_S * self.rate / 2))
        if name and isinstance(sensor, Pulser):
            return edge_speed(self.time, self.signal(name).values, self.time, _SPEED_BASELINE_S)
        place = moving_mean(self.position(axis), round(_SPEED_BASELINE_S * self.rate))
        known = np.isfinite(place)
        return slope(self.time[known], place[known], self.time, _SPEED_BASELINE_S)

    @cached_property
    def temperature(self) -> float:
        """Of the water: by the rig's first thermometer, or else the plan's row, or else the rig."""
        for name, sensor in self.rig.sensors.items():
            if isinstance(sensor, Thermometer) and np.isfinite(values := self.values(name)).any():
                return float(np.nanmedian(values))
        return self.row.get("temperature", self.rig.tank.temperature)

    @property
    def water(self) -> Water:
        return self.rig.tank.water(self.temperature)

    def concerns(self) -> list[str]:
        """Reasons to repeat a run of any kind. Those that no interval covers are doubts.

        Lost samples are left out and the measured speed is used, so a little of either is a note.
        """
        found = [
            f"gap: {count} samples of '{source}' were lost"
            for source, count in self.run.outline.missing.items()
            if count
        ]
        if not self.measuring.any():
            return found
        if wanted := self.row.get("speed"):
            speed = float(np.nanmean(self.speed[self.measuring]))
            if not abs(speed - wanted) <= self.rig.run.speed_tolerance:
                said = (
                    f"speed out of tolerance: {both_units(speed, 'm/s')} for "
                    f"{both_units(wanted, 'm/s')}"
                )
                near = abs(speed - wanted) <= _WRONG_SPEED * abs(wanted)
                found.append(said if near else Doubt(said, "check the speed's sensor, and the row"))
        for name, sensor in self.rig.sensors.items():
            flags = self.signal(name).flags[self.measuring]
            for quality, (most, cure) in _FAULTS.items():
                if (share := np.mean(flags & int(quality) > 0)) > 0.01:
                    state = str(quality.name).lower().replace("_", " ")
                    said = f"'{name}' was {state} for {share:.0%} of the measurement"
                    found.append(Doubt(said, cure) if share > most else said)
            usable = sensor.zeroed and self.spans("zero") and not np.mean(flags > 0) > 0.5
            if usable and self._drifted(name):
                drift = f"{self.zero(name).drift:.3g} {sensor.unit}"
                said = f"zero drifted: '{name}' moved by {drift} over the run"
                # The interval of a force or an elevation holds its drift. A head loss is a small
                # difference between pressures, taken over the whole plane, and does not.
                cure = "let the sensor and the water settle, and repeat the run"
                found.append(Doubt(said, cure) if sensor.type == "pressure" else said)
        return found

    def _drifted(self, name: str) -> bool:
        """By default: by more than 5 % of the largest reading of any sensor of its kind."""
        sensor, zero = self.rig.sensors[name], self.zero(name)
        if sensor.drift_limit:
            return abs(zero.drift) > quantity(sensor.drift_limit, sensor.unit)
        if not abs(zero.drift) > 10 * zero.error:
            return False
        kin = (other for other, each in self.rig.sensors.items() if each.type == sensor.type)
        peaks = (np.nanmax(abs(self.values(other)[self.measuring]), initial=0) for other in kin)
        return all(abs(zero.drift) > 0.05 * peak for peak in peaks)
