"""The run that is going on, gathered from an engine's events or a replay's."""

from collections import deque

import numpy as np

from daq.messages import Began, Connected, Event, Samples
from sessions.run import Ending, Mark, Outline, Run, Stream


class RunBuffer:
    """Only a run of a test is gathered: a plain recording may be of any length."""

    def __init__(self, past_s: float = 0.0) -> None:
        """A watched carriage's run begins with its zero, up to `past_s` ago."""
        self.began: Began | None = None
        self.marks: list[Mark] = []
        self._blocks: deque[Samples] = deque()
        self._past = past_s

    def handle(self, event: Event) -> None:
        match event:
            case Connected():
                self.began = None
                self._blocks.clear()
            case Began():
                self.began, self.marks = event, []
            case Mark():
                self.marks.append(event)
            case Ending():
                self.began = None
            case Samples() if len(event.time_s):
                self._blocks.append(event)
                gathering = self.began and self.began.header.row
                oldest = (
                    self.began.start_s
                    if self.began and gathering
                    else event.time_s[-1] - self._past
                )
                while self._blocks and self._blocks[0].time_s[-1] < oldest:
                    self._blocks.popleft()

    def run(self) -> Run | None:
        """A copy of the run so far, which another thread may reduce."""
        if not (self.began and self.began.header.row):
            return None
        header, start, streams = self.began.header, self.began.start_s, {}
        for name, layout in header.sources.items():
            blocks = [block for block in self._blocks if block.source == name]
            none = np.empty((0, len(layout.channels)), layout.dtype)
            time = np.concatenate([np.empty(0), *(block.time_s for block in blocks)]) - start
            samples = np.concatenate([none, *(block.samples for block in blocks)])
            first = time.searchsorted(-1e-9)
            streams[name] = Stream(time[first:], samples[first:])
        rows = {name: len(stream.time_s) for name, stream in streams.items()}
        return Run(Outline(header, tuple(self.marks), None, rows, dict.fromkeys(rows, 0)), streams)
