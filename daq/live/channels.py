"""The channels of a source as the operator watches them: their values, health and alarms."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from daq.live.envelope import Envelope, Extremes
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.units.parse import quantity
from instruments.rig.schema import AXES_SOURCE
from instruments.rig.setup import Setup
from instruments.sensors import Converter, Pulser, Quality, Sensor
from instruments.source import Layout

SPEED = "carriage speed"
ALARM = "in alarm"
OUTSIDE = "outside calibration"
RECENT_S = 20.0
_RECENT_ROWS = 2**15
_SPEED_BASELINE_S = 0.5
_TROUBLES = {
    Quality.CLIPPED: "clipped",
    Quality.NEAR_OVERLOAD: "near overload",
    Quality.MISSING: "missing",
    Quality.OUTSIDE_CALIBRATION: OUTSIDE,
}


@dataclass(eq=False)
class Channel:
    """`units` and `columns` (of its feed's table) are the calibrated one's, then the raw one's.

    `seen` says when each trouble last showed, and `changed_s` when the raw value last moved.
    """

    name: str
    source: str
    units: tuple[str, str]
    columns: tuple[int, int]
    sensor: Sensor | None = None
    convert: Converter | None = None
    span: float = np.inf
    alarm: tuple[float, float] | None = None
    noisy: bool = False
    changed_s: float | None = None
    seen: dict[str, float] = field(default_factory=dict)


class Feed:
    """One source's table: its raw columns, and then those derived from them."""

    def __init__(
        self, source: str, layouts: Mapping[str, Layout], setup: Setup, spans: tuple[float, ...]
    ) -> None:
        self.source, self.layout = source, layouts[source]
        self.channels = _channels(source, layouts, setup)
        self._width = 1 + max(max(channel.columns) for channel in self.channels)
        self._width = max(self._width, len(self.layout.channels))
        self.envelopes = {span: Envelope(span, self._width) for span in sorted(spans)}
        self._fastest = rail.max_speed if (rail := setup.rig.axes.carriage) else np.inf
        self._recent: deque[tuple[Floats, Floats]] = deque()
        self._rows = 0
        self._track = np.empty((2, 0))
        self.newest_s: float | None = None

    def add(self, time_s: Floats, samples: Floats) -> None:
        # Column by column in memory, which is how it is converted and sliced.
        table = np.empty((self._width, len(time_s))).T
        table[:, : samples.shape[1]] = samples
        table[:, : samples.shape[1]][np.isinf(samples)] = np.nan
        now = self.newest_s = float(time_s[-1])
        for channel in self.channels:
            values, raw = table[:, channel.columns[0]], table[:, channel.columns[1]]
            if channel.name == SPEED and self.source == AXES_SOURCE:
                values[:] = self._speed(time_s, samples[:, self.layout.channels.index("carriage")])
            elif channel.convert:
                signal = channel.convert(raw)
                values[:], flags = signal.values, int(np.bitwise_or.reduce(signal.flags))
                channel.seen |= {name: now for bit, name in _TROUBLES.items() if flags & bit.value}
            if channel.alarm and ((values < channel.alarm[0]) | (values > channel.alarm[1])).any():
                channel.seen[ALARM] = now
            if channel.noisy:
                before = self._recent[-1][1][-1, channel.columns[1]] if self._recent else np.nan
                channel.changed_s = now if (raw != before).any() else channel.changed_s
        finest, *coarser = self.envelopes.values()
        sliced = finest.add(Extremes(time_s, table, table))
        for envelope in coarser:
            envelope.add(sliced)
        self._recent.append((time_s[-_RECENT_ROWS:].copy(), table[-_RECENT_ROWS:].copy()))
        self._rows += len(self._recent[-1][0])
        while (oldest := self._recent[0][0])[-1] < now - RECENT_S or (
            self._rows - len(oldest) >= _RECENT_ROWS
        ):
            self._rows -= len(self._recent.popleft()[0])

    def recent(self, column: int) -> tuple[Floats, Floats]:
        """The last `RECENT_S` of one column, sample by sample; less at a high rate."""
        time_s = np.concatenate([np.empty(0), *(time_s for time_s, _ in self._recent)])
        values = np.concatenate([np.empty(0), *(table[:, column] for _, table in self._recent)])
        first = max(
            len(time_s) - _RECENT_ROWS, time_s.searchsorted((self.newest_s or 0) - RECENT_S)
        )
        return time_s[first:], values[first:]

    def levels(self, start_s: float, end_s: float) -> Floats:
        """Near enough the mean of every column over that time, for a read-out."""
        back = (self.newest_s or 0.0) - start_s
        span = next((span for span in self.envelopes if span >= back), max(self.envelopes))
        _, low, high = self.envelopes[span].between(start_s, end_s)
        counts = np.isfinite(low).sum(axis=0)
        return np.where(counts, np.nansum(low + high, axis=0) / np.maximum(2 * counts, 1), np.nan)

    def _speed(self, time_s: Floats, places: Floats) -> Floats:
        times, track = self._track = np.hstack([self._track, [time_s, places]])
        before = (times.searchsorted(time_s - _SPEED_BASELINE_S + 1e-6) - 1).clip(0)
        self._track = self._track[:, before[-1] :]
        elapsed = time_s - times[before]
        speed = (places - track[before]) / np.where(elapsed > 0, elapsed, np.nan)
        # Homing makes the position jump.
        return np.where(abs(speed) <= 1.5 * self._fastest, speed, np.nan)


def _channels(source: str, layouts: Mapping[str, Layout], setup: Setup) -> list[Channel]:
    """Every sensor, and every column that no sensor reads."""
    layout, found = layouts[source], list[Channel]()
    clocked, width = layout.rate_hz is not None, len(layout.channels)
    if source == AXES_SOURCE and "carriage" in layout.channels:
        found.append(Channel(SPEED, source, ("m/s", "m/s"), (width, width)))
    for name, sensor in setup.rig.sensors.items():
        if sensor.source != source:
            continue
        try:
            index, line = setup.column(name, layouts)
        except InputError:
            continue  # It is still shown raw.
        units, columns = (sensor.unit, layout.units[index]), (width + len(found), index)
        channel = Channel(name, source, units, columns, sensor, sensor.converter(line))
        channel.span = abs(line.span[1] - line.span[0])
        channel.noisy = clocked and not isinstance(sensor, Pulser)
        if sensor.alarm:
            low, high = sorted(quantity(text, sensor.unit) for text in sensor.alarm)
            channel.alarm = (low, high)
        found.append(channel)
    read = {channel.columns[1] for channel in found}
    names = [name for each in layouts.values() for name in each.channels] + [*setup.rig.sensors]
    for index, (name, unit) in enumerate(zip(layout.channels, layout.units, strict=True)):
        if index not in read:
            if source == AXES_SOURCE:
                name += " position"
            elif names.count(name) > 1:
                name = f"{source}: {name}"
            noisy = clocked and unit == "V"
            found.append(Channel(name, source, (unit, unit), (index, index), noisy=noisy))
    return found
