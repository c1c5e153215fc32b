"""The live signals of the sensors under calibration, and whether they are fit for a point."""

from collections import deque
from collections.abc import Iterable, Mapping

import numpy as np

from calibration.linear import Line
from calibration.procedure.settling import level_of
from calibration.procedure.state import Point
from daq.messages import Samples
from experiments.charts import Band, Chart, Scale, Series
from hydro.arrays import Floats
from hydro.errors import InputError
from instruments.rig.setup import Setup
from instruments.sensors import Pulser, Quality
from instruments.source import Layout

BASELINE_S = 3.0
"""A step's record begins with this long at rest."""
_KEPT_S, _SHOWN_S, _MOST_CURVES = 60.0, 15.0, 8
_BATCH, _DRAWN = 200, 150
_FAULTS = {
    Quality.CLIPPED: "is clipped; apply less, or turn its gain down",
    Quality.DEAD_BAND: "is in its dead band; leave this point out, or use an angle beside it",
    Quality.UNSTABLE: "is marked as unstable by its instrument",
}


class Watch:
    """Readings stay raw, but for a pulser's, which become a running count."""

    def __init__(self, setup: Setup, layouts: Mapping[str, Layout], names: Iterable[str]) -> None:
        self._sensors = {name: setup.rig.sensors[name] for name in names}
        self._layouts = layouts
        self._columns = {name: setup.column(name, layouts) for name in self._sensors}
        self._converters = {name: s.converter(Line()) for name, s in self._sensors.items()}
        self._blocks: dict[str, deque[Floats]] = {name: deque() for name in self._sensors}
        self._now, self._since = 0.0, np.inf
        self._unread: list[Samples] = []
        self.skipped = False

    @property
    def seconds(self) -> float:
        """For how long samples have come since the last `restart`."""
        return max(self._now - self._since, 0.0)

    def restart(self) -> None:
        """What has come so far is still drawn, but no longer counts."""
        self._since = np.inf

    def line(self, name: str) -> Line:
        return self._columns[name][1]

    def add(self, event: Samples) -> None:
        if not len(event.time_s):
            return
        self._now = max(self._now, float(event.time_s[-1]))
        self._since = min(self._since, self._now)
        self._unread.append(event)
        self.skipped |= bool(event.skipped)
        if len(self._unread) > _BATCH:
            self._convert()

    def _convert(self) -> None:
        """Many blocks at a time: one by one, a rake's channels would keep the window busy."""
        events, self._unread = self._unread, []
        for source in {event.source for event in events}:
            ours = [event for event in events if event.source == source]
            time = np.concatenate([event.time_s for event in ours])
            samples = np.concatenate([event.samples for event in ours]).astype(float)
            for name, sensor in self._sensors.items():
                if sensor.source == source:
                    self._keep(name, time, samples)

    def _keep(self, name: str, time: Floats, samples: Floats) -> None:
        sensor, raw = self._sensors[name], samples[:, self._columns[name][0]]
        signal, layout = self._converters[name](raw), self._layouts[sensor.source]
        if layout.rate_hz is None and layout.channels[-1] == "status":
            signal.flag(samples[:, -1] == 1, Quality.UNSTABLE)
            signal.flag(samples[:, -1] > 1, Quality.CLIPPED)
        values, blocks = signal.values if isinstance(sensor, Pulser) else raw, self._blocks[name]
        blocks.append(np.array([time, values, signal.flags], float))
        while blocks[0][0, -1] < self._now - _KEPT_S and len(blocks) > 1:
            blocks.popleft()

    def _last(self, name: str, seconds: float) -> Floats:
        """Rows of times, readings and flags."""
        self._convert()
        start = self._now - seconds
        recent = [block for block in self._blocks[name] if block[0, -1] > start]
        joined = np.hstack([np.empty((3, 0)), *recent])
        return joined[:, joined[0] > start]

    def _sound(self, name: str, seconds: float) -> tuple[Floats, Floats]:
        time, values, flags = self._last(name, seconds)
        for quality, words in _FAULTS.items():
            if (flags.astype(int) & quality).any():
                raise InputError(f"'{name}' {words}")
        return time, values

    def level(self, seconds: float, tolerance: float) -> Point:
        """The mean of the last `seconds`, or `InputError` with the reason why it is no point.

        `tolerance` is in the sensors' own SI unit.
        """
        point = Point()
        for name, sensor in self._sensors.items():
            values = self._sound(name, seconds)[1]
            if isinstance(sensor, Pulser) and len(values) and np.ptp(values) > 1:
                raise InputError("the wheel is still turning")
            level = level_of(values, tolerance / abs(self.line(name).slope))
            if level.fault:
                raise InputError(f"'{name}' is {level.fault}")
            if not sensor.clips_at and self._at_a_rail(name, values):
                raise InputError(f"'{name}' {_FAULTS[Quality.CLIPPED]}")
            point.readings[name], point.errors[name] = level.mean, level.error
        return point

    def _at_a_rail(self, name: str, values: Floats) -> bool:
        """Where the rig does not say where a channel clips: volts that are high and dead still."""
        sensor = self._sensors[name]
        unit = self._layouts[sensor.source].units[self._columns[name][0]]
        analog = unit == "V" and not isinstance(sensor, Pulser)
        return analog and len(values) > 50 and np.ptp(values) == 0 and abs(values[0]) > 4.9

    def step(self, height: float) -> Point | None:
        """The record around a step of about this height, once every sensor has made it."""
        point = Point()
        for name in self._sensors:
            time, values = self._sound(name, min(self.seconds - 1, _KEPT_S))
            if len(time) < 2:
                raise InputError(f"'{name}' is giving too few readings")
            moved = np.abs(values - np.median(values[: max(1, time.searchsorted(time[0] + 1))]))
            if moved[-1] < 0.25 * abs(height / self.line(name).slope):
                return None
            if not point.x:
                middle = time[np.argmax(moved > moved[-1] / 2)]
                if self._now < middle + 3:
                    raise InputError("the step is settling")
                near = time[(time > middle - 2) & (time < middle + 6)]
                point.x = near[:: len(near) // 2000 + 1].tolist()
            point.traces[name] = np.interp(point.x, time, values).tolist()
        self.level(1.0, 0.01 * abs(height))
        return point

    def chart(self, averaged: float = 0.0) -> Chart:
        """Short means, by the calibration in force."""
        series, names = [], list(self._sensors)
        for name in names[:_MOST_CURVES]:
            time, values, _ = self._last(name, _SHOWN_S)
            size = len(time) // _DRAWN + 1
            x, y = (
                each[len(time) % size :].reshape(-1, size).mean(axis=1) for each in (time, values)
            )
            series.append(Series(name, x - self._now, self.line(name)(y)))
        title = "Live signal" + f", {len(series)} of {len(names)}" * (len(names) > len(series))
        bands = (Band("Averaged", -averaged, 0.0),) if averaged else ()
        reading = Scale("Reading", self._sensors[names[0]].unit)
        return Chart(title, Scale("Time", "s"), reading, tuple(series), bands)
