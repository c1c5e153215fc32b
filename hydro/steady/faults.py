"""What a logger does to a channel: it repeats a stale reading, or cuts off its peaks."""

import numpy as np

from hydro.arrays import Bools, Floats

_SHORTEST_FREEZE_S = 0.12


def frozen(time: Floats, values: Floats) -> Bools:
    """Samples that only repeat an old reading.

    A noisy channel that stops changing has frozen. A quiet or coarse one stands still of its own
    accord, and has frozen only if it stops on a slope and then jumps to catch up.
    """
    stale = np.zeros(len(values), dtype=bool)
    index = np.flatnonzero(np.isfinite(values))
    if len(index) < 16:
        return stale
    known = values[index]
    # Interpolation onto another clock leaves rounding errors on a held value.
    news = np.flatnonzero(abs(np.diff(known, prepend=np.inf)) > 1e-12 * abs(known).max())
    if len(news) < 12:
        return stale
    counts, steps = np.diff(news, append=len(known)), np.diff(known[news])
    interval = float(time[-1] - time[0]) / len(time)
    held = (counts > max(4, 6 * np.median(counts))) & (counts * interval > _SHORTEST_FREEZE_S)
    if not _noisy(steps, held):
        into, out = np.r_[0, steps], np.r_[steps, 0]
        before = np.r_[np.inf, counts[:-1]]
        held &= (into * out > 0) & (abs(out) > 4 * abs(into)) & (6 * before < counts)
    stale[index] = np.repeat(held, counts)
    stale[index[news]] = False
    return stale


def clipped_share(values: Floats) -> float:
    """The share of a noisy channel's samples that pile up at its highest or its lowest value."""
    known = values[np.isfinite(values)]
    levels, counts = np.unique(known, return_counts=True)
    if len(levels) < 20:
        return 0.0
    piles = [
        count
        for level, count, near in (
            (levels[0], counts[0], counts[1:6]),
            (levels[-1], counts[-1], counts[-6:-1]),
        )
        if count > 3 * near.sum() and np.count_nonzero(np.diff(known == level)) > 4
    ]
    return float(sum(piles) / len(known))


def _noisy(steps: Floats, held: Bools) -> bool:
    """Whether the channel keeps turning back between its holds, by more than its last digit."""
    lively = ~(held[:-2] | held[1:-1] | held[2:])
    turns = np.flatnonzero((steps[1:] * steps[:-1] < 0) & lively)
    sizes = np.minimum(abs(steps[turns]), abs(steps[turns + 1]))
    return len(turns) > max(8, len(steps) // 50) and bool(
        np.quantile(sizes, 0.75) > 1.5 * abs(steps).min()
    )
