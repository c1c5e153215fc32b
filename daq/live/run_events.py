"""A stored run as the events that its engine sent. Nothing here can reach a device."""

from collections.abc import Iterator

import numpy as np

from daq.messages import AxisStatus, Began, Connected, Event, Samples, Sealed, Status
from hydro.arrays import Floats
from instruments.rig.schema import AXES_SOURCE
from sessions.run import Stream
from sessions.run_file import read_outline, read_pieces
from sessions.session import Session


class Player:
    """Plays one run, in little memory. To seek backwards, make a new one."""

    def __init__(self, session: Session, number: int) -> None:
        self._session, self._number = session, number
        path = session.path(number)
        self.outline = read_outline(path)
        self._feeds = {name: _Feed(read_pieces(path, name)) for name in self.outline.header.sources}
        self._marks = list(self.outline.marks)
        self._phase = "record"
        self._axes: dict[str, AxisStatus] = {}
        self._track: Floats = np.empty(0)
        self.time_s = 0.0
        self._started = self.ended = False

    def advance(self, to_s: float) -> Iterator[Event]:
        """The events up to that time in the run."""
        header = self.outline.header
        if self.ended:
            return
        if not self._started:
            self._started = True
            yield Connected(header.sources)
            yield Began(header, 0.0, self._session.folder)
        while self._marks and self._marks[0].time_s <= to_s:
            self._phase = self._marks[0].phase
            yield self._marks.pop(0)
        for name, feed in self._feeds.items():
            for stream in feed.until(to_s):
                self.time_s = max(self.time_s, float(stream.time_s[-1]))
                if name == AXES_SOURCE:
                    self._follow(stream)
                yield Samples(name, stream.time_s, stream.samples)
        yield Status(self.time_s, self._phase, busy=True, axes=self._axes)
        if all(feed.spent for feed in self._feeds.values()):
            self.ended = True
            assert self.outline.ending
            yield self.outline.ending
            yield Sealed(self._session.folder, self._number)

    def _follow(self, stream: Stream) -> None:
        names = self.outline.header.sources[AXES_SOURCE].channels
        track = np.column_stack([stream.time_s, stream.samples])
        self._track = track = np.array([*self._track, *track[-6:]])[-6:]
        step = track[-1] - track[0]
        speeds = np.nan_to_num(step[1:] / (step[0] or np.inf))
        self._axes = {
            name: AxisStatus(None if np.isnan(place) else float(place), float(speed), bool(speed))
            for name, place, speed in zip(names, track[-1, 1:], speeds, strict=True)
        }


class _Feed:
    def __init__(self, pieces: Iterator[Stream]) -> None:
        self._pieces = pieces
        self._rest = next(pieces, None)

    @property
    def spent(self) -> bool:
        return self._rest is None

    def until(self, time_s: float) -> Iterator[Stream]:
        while (rest := self._rest) is not None:
            count = int(rest.time_s.searchsorted(time_s))
            if count:
                yield Stream(rest.time_s[:count], rest.samples[:count])
            if count < len(rest.time_s):
                self._rest = Stream(rest.time_s[count:], rest.samples[count:])
                return
            self._rest = next(self._pieces, None)


def replay(session: Session, number: int, step_s: float = 1.0) -> Iterator[Event]:
    """A whole run, flat out."""
    player, time_s = Player(session, number), 0.0
    while not player.ended:
        time_s += step_s
        yield from player.advance(time_s)
