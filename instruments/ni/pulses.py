"""Channels that follow from counts: a pulse train's frequency, and the pulses sent to a camera."""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats


class FrequencyMeter:
    """Whole periods over the time that they took, from a counter read on the sample clock.

    NI's own sample-clocked frequency ends in an error (−201314) once a sample passes with no
    pulse, and every carriage and shaft comes to rest.
    """

    def __init__(self, rate: float, gate: float, lowest: float) -> None:
        self._rate, self._gate = rate, max(1, round(gate * rate))
        self._longest = np.ceil(rate / lowest)
        self._next = self._since = -1
        self._count = 0.0
        self._edges: Floats = np.empty((0, 2))  # The sample of each, and the total by then.

    def read(self, first: int, counts: Floats) -> Floats:
        """In Hz. After a start or a gap it is NaN, until there is a period or a standstill."""
        if first != self._next:
            # Two edges of long ago, so that every sample has two before it.
            self._since, self._count = first, counts[0]
            self._edges = np.array([[-2e15, 0.0], [-1e15, 0.0]])
        now = first + np.arange(len(counts))
        steps = np.diff(counts, prepend=self._count) % 2**32
        fresh = np.column_stack([now, self._edges[-1, 1] + steps.cumsum()])[steps > 0]
        edges = np.concatenate([self._edges, fresh])
        at, total = edges.T

        last = at.searchsorted(now, "right") - 1
        # Both ends are chosen by the clock alone, which leaves the mean unbiased.
        before = np.minimum(at.searchsorted(now - self._gate, "right") - 1, last - 1).clip(0)
        before += at[before + 1] - at[before] > self._longest  # Not across a standstill.
        span, silence = at[last] - at[before], now - at[last]
        turning = (span > 0) & (silence <= self._longest)
        hertz = np.where(turning, (total[last] - total[before]) / span.clip(1), 0.0)
        # A pulse that is well overdue shows that it has slowed.
        hertz = np.minimum(hertz, np.where(silence > 1, 2 / (silence - 1).clip(1), np.inf))
        hertz[~turning & (now - self._since < 2 * self._longest)] = np.nan

        self._next, self._count = first + len(counts), counts[-1]
        self._edges = edges[max(0, at.searchsorted(self._next - self._gate) - 2) :]
        return np.asarray(hertz * self._rate)


@dataclass(frozen=True)
class PulseTrain:
    """A pulse on every `period`-th tick of the sample clock, the first on tick `LEAD`."""

    LEAD = 2  # A counter's shortest delay, and its shortest high or low time.

    period: int

    def sent(self, samples: Floats) -> Floats:
        """By each of these samples, of which the first tick took number 0."""
        return np.asarray((samples + 1 - self.LEAD) // self.period + 1, float)
