"""The lowest and highest value in each slice of time: all that a screen can show of a signal."""

from typing import NamedTuple

import numpy as np

from hydro.arrays import Floats

SLICES = 1000


class Extremes(NamedTuple):
    """`low` and `high` are times × channels."""

    time_s: Floats
    low: Floats
    high: Floats


class Envelope:
    """The last `span_s` seconds, in fixed memory. No spike is lost, however short."""

    def __init__(self, span_s: float, channels: int) -> None:
        self.step_s = span_s / SLICES
        self._slices = np.full(SLICES + 2, -1)
        self._low, self._high = np.full((2, SLICES + 2, channels), np.nan)

    def add(self, block: Extremes) -> Extremes:
        """Blocks come in order of time. Gives the block sliced, for a coarser envelope to add."""
        slices = np.maximum(block.time_s / self.step_s + 1e-6, 0).astype(int)
        starts = np.flatnonzero(np.concatenate([[True], slices[1:] != slices[:-1]]))
        low, high = np.fmin.reduceat(block.low, starts), np.fmax.reduceat(block.high, starts)
        size, slices = len(self._slices), slices[starts]
        if self._slices[place := slices[0] % size] == slices[0]:
            low[0], high[0] = np.fmin(low[0], self._low[place]), np.fmax(high[0], self._high[place])
        kept = slice(slices.searchsorted(slices[-1] - size, "right"), None)
        places = slices[kept] % size
        self._slices[places] = slices[kept]
        self._low[places], self._high[places] = low[kept], high[kept]
        return Extremes(block.time_s[starts], low, high)

    def between(self, start_s: float, end_s: float) -> Extremes:
        """The slices that hold a sample, each at its middle."""
        size, newest = len(self._slices), int(self._slices.max())
        first = max(int(start_s / self.step_s), newest - size + 1, 0)
        slices = np.arange(first, min(end_s / self.step_s, newest + 1)).astype(int)
        slices = slices[self._slices[slices % size] == slices]
        places = slices % size
        return Extremes((slices + 0.5) * self.step_s, self._low[places], self._high[places])
