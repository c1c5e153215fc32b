"""Playing stored runs against the clock, with the files read by a thread of their own."""

import math
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from daq.live.monitor import Monitor
from daq.live.run_events import Player, replay
from daq.messages import Event
from experiments.charts import Chart
from experiments.reduction import SessionReduction
from experiments.result import Result
from hydro.errors import InputError
from instruments.clock import monotonic
from sessions.run import Ending, Outline
from sessions.session import Session

_VALUES_PER_STEP = 1e6
_FLAT_OUT_STEP_S = 10.0


def _longest_step(outline: Outline) -> float:
    sources = outline.header.sources.values()
    return _VALUES_PER_STEP / sum((each.rate_hz or 50) * len(each.channels) for each in sources)


class Playback:
    """`poll` never waits. `time_s` is where it should be, and the events catch up with that."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._reader = ThreadPoolExecutor(1, "playback")
        self._asked: Future[list[Event]] | None = None
        self._player: Player | None = None
        self._given_s = -1.0
        self._clock = monotonic()
        self.outline: Outline | None = None
        self.time_s, self.pace = 0.0, 1.0
        self.playing = self.ended = False

    def seek(self, outline: Outline | None, time_s: float, afresh: bool = False) -> None:
        """`math.inf` is the run's end. Another run must begin `afresh`; a damaged one is None."""
        if afresh or time_s < self._given_s:
            if self._asked:
                self._asked.cancel()
            self._asked, self._given_s, self.ended = None, -1.0, outline is None
        self.outline, self.time_s = outline, time_s

    def poll(self) -> list[Event]:
        """Raises `InputError` at a damaged run, which then counts as ended."""
        now, events = monotonic(), []
        elapsed, self._clock = min(now - self._clock, 0.5), now
        if self._asked and self._asked.done():
            asked, self._asked, self.ended = self._asked, None, True
            events = asked.result()
            self.ended = any(isinstance(event, Ending) for event in events)
        if not self.outline or self.ended:
            return events
        if self.playing and math.isinf(self.pace):
            self.time_s = max(self.time_s, self._given_s + _FLAT_OUT_STEP_S * (not self._asked))
        elif self.playing:
            self.time_s += elapsed * self.pace
        if not self._asked and self._given_s < self.time_s:
            number = self.outline.header.number if self._given_s < 0 else None
            self._given_s = min(self.time_s, max(self._given_s, 0) + _longest_step(self.outline))
            self._asked = self._reader.submit(self._read, number, self._given_s)
        return events

    def close(self) -> None:
        self._reader.shutdown(cancel_futures=True)
        self._player = None

    def _read(self, number: int | None, to_s: float) -> list[Event]:
        if number is not None:
            self._player = Player(self._session, number)
        assert self._player
        return list(self._player.advance(to_s))


def histories(day: SessionReduction, number: int) -> Result:
    """A whole run's channels as charts, of a size that does not grow with the run."""
    entry = day.entries[number]
    if not (entry.outline and entry.setup):
        raise InputError(entry.problem)
    seconds = max(entry.outline.duration_s, 1e-3)
    monitor = Monitor(entry.setup, seconds)
    for event in replay(day.session, number, _longest_step(entry.outline)):
        monitor.handle(event)
        monitor.catch_up()
    return Result(charts=tuple(monitor.history(name, False, seconds) for name in monitor.channels))


def overlay(runs: Sequence[tuple[int, Sequence[Chart]]]) -> list[Chart]:
    """Runs' charts laid over each other, a colour for each run: one chart for each named curve."""
    found: dict[str, Chart] = {}
    for colour, (number, charts) in enumerate(runs):
        for chart in charts:
            for series in chart.series:
                apart = series.name and len(chart.series) > 1
                title = f"{chart.title}: {series.name}" if apart else chart.title
                laid = found.get(title, Chart(title, chart.x, chart.y, equal=chart.equal))
                if (laid.x, laid.y) == (chart.x, chart.y):
                    named = replace(series, name=f"Run {number}", colour=colour)
                    found[title] = replace(laid, series=(*laid.series, named))
    return list(found.values())
