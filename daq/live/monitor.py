"""What the strip charts show, kept up from an engine's events or a replay's in fixed memory."""

from collections import deque
from collections.abc import Mapping

import numpy as np

from daq.live.channels import ALARM, OUTSIDE, SPEED, Channel, Feed
from daq.live.envelope import Extremes
from daq.messages import Began, Connected, Event, Samples, Status
from experiments.charts import Chart, Scale, Series
from hydro.arrays import Floats
from instruments.rig.schema import AXES_SOURCE
from instruments.rig.setup import Setup
from instruments.source import Layout
from sessions.run import Ending, Mark

SPANS = (2.0, 10.0, 30.0, 120.0, 600.0)
_HOLD_S = 2.0
_READING_S = 0.3
_UNSTEADY = ("accelerate", "brake", "return", "stopping")


class Monitor:
    """`take` only queues samples; `catch_up` works them in, once for each frame.

    `whole_s` is the length of a replayed run. `windows` are the measuring phases, and `zeros` each
    zeroed sensor's level at its last zero.
    """

    def __init__(self, setup: Setup, whole_s: float | None = None) -> None:
        self.setup, self.whole_s = setup, whole_s
        self._connect({})

    def _connect(self, layouts: Mapping[str, Layout]) -> None:
        self._layouts = layouts
        self._queued: dict[str, list[Samples]] = {}
        self._start_s = self.now = 0.0
        self._unsteady_s = -np.inf
        self._mark: Mark | None = None
        self._resting_s: float | None = None
        self.windows: deque[tuple[float, float]] = deque(maxlen=200)
        self.skipped = 0
        self.use(self.setup)

    def use(self, setup: Setup) -> None:
        """The charts start afresh, since their scales have changed."""
        self.setup, spans = setup, (*SPANS, *filter(None, [self.whole_s]))
        self.feeds = {name: Feed(name, self._layouts, setup, spans) for name in self._layouts}
        found = [channel for feed in self.feeds.values() for channel in feed.channels]
        self.channels = {c.name: c for c in sorted(found, key=lambda c: c.name != SPEED)}
        self.zeros: dict[str, float] = {}
        self._resting_s = None

    def handle(self, event: Event) -> None:
        match event:
            case Connected(layouts):
                self._connect(layouts)
            case Samples() if event.source in self.feeds:
                self.skipped += event.skipped
                if len(event.time_s):
                    self._queued.setdefault(event.source, []).append(event)
                    self.now = max(self.now, float(event.time_s[-1]))
            case Began(start_s=start_s):
                self._start_s = start_s
            case Mark(phase, time_s):
                self._end_phase(self._start_s + time_s)
                self._mark = Mark(phase, self._start_s + time_s)
                if phase == "measure":
                    self.windows.append((self._mark.time_s, np.inf))
            case Ending():
                self._end_phase(self.now)
            case Status(phase=phase, axes=axes):
                if phase in _UNSTEADY:
                    self._unsteady_s = self.now
                if any(axis.moving for axis in axes.values()):
                    self._resting_s = None
                elif self._resting_s is None:
                    self._resting_s = self.now

    def _end_phase(self, end_s: float) -> None:
        mark, self._mark = self._mark, None
        if mark and mark.phase == "measure":
            self.windows[-1] = (mark.time_s, end_s)
        elif mark and mark.phase == "zero" and self.whole_s is None:
            self.catch_up()
            self.zeros = self._zeroed(mark.time_s, end_s) or self.zeros

    def catch_up(self) -> bool:
        """True if there was anything new."""
        queued, self._queued = self._queued, {}
        for source, blocks in queued.items():
            time_s = np.concatenate([block.time_s for block in blocks])
            self.feeds[source].add(time_s, np.concatenate([block.samples for block in blocks]))
        return bool(queued)

    def readings(self) -> dict[str, tuple[float, float]]:
        """Each channel's present value: calibrated, and raw."""
        found = {}
        for feed in self.feeds.values():
            newest = feed.newest_s or 0.0
            levels = feed.levels(newest - _READING_S, np.inf)
            for channel in feed.channels:
                found[channel.name] = (levels[channel.columns[0]], levels[channel.columns[1]])
        return found

    def troubles(self, channel: Channel, silent: bool = False) -> list[str]:
        """The worst first. `silent` says that no samples have come lately by the wall clock."""
        feed = self.feeds[channel.source]
        newest = feed.newest_s or 0.0
        if channel.source != AXES_SOURCE and (silent or self.now - newest > _HOLD_S):
            return ["stale"]
        found = [name for name, time_s in channel.seen.items() if newest - time_s < _HOLD_S]
        # Loads while braking or returning are not measured, and need no calibration.
        if OUTSIDE in found and channel.seen[OUTSIDE] < self._unsteady_s + _HOLD_S:
            found.remove(OUTSIDE)
        if channel.changed_s is not None and newest - channel.changed_s > _HOLD_S:
            found.append("flat")
        return sorted(found, key=lambda name: name != ALARM)

    def drifts(self) -> dict[str, float] | None:
        """How far each zeroed sensor has moved since its last zero; None until it has rested."""
        seconds = self.setup.rig.run.zero
        if self._resting_s is None or self.now - self._resting_s < seconds + 1:
            return None
        levels = self._zeroed(self.now - seconds, self.now)
        self.zeros = levels | self.zeros
        return {name: level - self.zeros[name] for name, level in levels.items()}

    def _zeroed(self, start_s: float, end_s: float) -> dict[str, float]:
        found = {}
        for feed in self.feeds.values():
            levels = feed.levels(start_s, end_s)
            for channel in feed.channels:
                level = float(levels[channel.columns[0]])
                if channel.sensor and channel.sensor.zeroed and np.isfinite(level):
                    found[channel.name] = level
        return found

    def extremes(self, source: str, span_s: float, end_s: float) -> Extremes:
        return self.feeds[source].envelopes[span_s].between(end_s - span_s, end_s + 1e-9)

    def history(self, name: str, raw: bool, span_s: float) -> Chart:
        """A strip chart's numbers: the lowest, then the highest value of each slice of time."""
        channel = self.channels[name]
        time_s, low, high = self.extremes(channel.source, span_s, self.now)
        values = np.column_stack([low[:, channel.columns[raw]], high[:, channel.columns[raw]]])
        series = (Series("", time_s.repeat(2), values.ravel()),)
        return Chart(name, Scale("Time", "s"), Scale(name, channel.units[raw]), series)

    def spectrum(self, name: str, raw: bool) -> Chart | None:
        channel = self.channels[name]
        time_s, values = self.feeds[channel.source].recent(channel.columns[raw])
        known = np.isfinite(values)
        if known.sum() < 32 or not (seconds := float(np.ptp(time_s))):
            return None
        even = np.linspace(time_s[0], time_s[-1], len(time_s))
        rate = (len(even) - 1) / seconds
        frequency, amplitude = amplitudes(np.interp(even, time_s[known], values[known]), rate)
        if not amplitude.any():
            return None
        peak = frequency[amplitude.argmax()]
        unit = "K" if channel.units[raw] == "degC" else channel.units[raw]
        series = Series(f"Last {seconds:.0f} s; highest at {peak:.3g} Hz", frequency, amplitude)
        scales = Scale("Frequency", "Hz"), Scale("Amplitude", unit, log=True)
        return Chart(f"Spectrum of {name}", *scales, (series,))


def amplitudes(values: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Welch's average under a Hann window, scaled so that a sine wave shows its amplitude."""
    length = min(2 ** int(np.log2(len(values) / 2)), 4096)
    pieces = np.lib.stride_tricks.sliding_window_view(values, length)[:: length // 2]
    window = np.hanning(length + 1)[:-1]
    spectra = np.fft.rfft((pieces - pieces.mean(axis=1, keepdims=True)) * window)
    amplitude = 2 / window.sum() * np.sqrt(np.mean(abs(spectra) ** 2, axis=0))
    return np.arange(1.0, len(amplitude)) * rate_hz / length, amplitude[1:]
