"""Which part of a plateau or a rest is settled: after the clamp opens and the ringing dies."""

import math
from collections.abc import Sequence

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.statistics import batch_means, bridged, robust_sigma
from hydro.steady.level import less_swings, surge_of
from hydro.steady.plateaus import length

_VIBRATION_S, _SETTLING_S = 0.8, 2.0
# How many deviations of the remainder an end must stand off: after a ramp, and with no such cause.
_CLEAR, _GROSS = 4.0, 10.0
_FIRST_CUT, _MOST_CUT = 0.25, 0.6


def calmed(batches: Floats, seconds: float) -> Floats:
    """Without the vibration that would hide a transient."""
    reach = int(len(batches) * min(_VIBRATION_S / seconds, 0.16) / 2)
    kernel = np.hanning(2 * reach + 3)[1:-1]
    # The ends repeat the first whole mean, since a part of the kernel lets the vibration through.
    return np.pad(np.convolve(batches, kernel / kernel.sum(), "valid"), reach, "edge")


def settled(
    time: Floats,
    part: slice,
    signals: Sequence[Floats],
    ignored: float = 0.0,
    ramps: tuple[bool, bool] = (True, True),
    swings: bool = False,
    speed: Floats | None = None,
) -> slice:
    """`part` less the ends in which any of `signals` is disturbed by over the share `ignored`.

    `ramps` says whether a change of speed lies before it, and after it. Without one, an end that
    stands off is far more likely the crest of a slow swing than a transient, and it stays.
    With `swings`, whatever `level_of` allows for is no disturbance, and cannot hide one either.
    """
    head, stop = part.start, part.stop
    seconds = float(time[part.stop - 1] - time[part.start])
    for signal in signals:
        if np.isfinite(signal[part]).sum() < 16 or not seconds > 0:
            continue
        batches = batch_means(bridged(signal[part]))
        calm, count = calmed(batches, seconds), len(batches)
        # Braking is felt at once, so little of a tail can be due to it.
        most, clear = min(0.5, max(0.2, 3 / seconds)), [_CLEAR if r else _GROSS for r in ramps]
        least = ignored * abs(float(np.median(calm)))
        small = [least if r else max(least, 3 * robust_sigma(signal[part])) for r in ramps]
        cut = _transient(calm[count // 2 :][::-1], most, clear[1], small[1])
        if cut and swings:  # The last of a few swings stands off as braking would.
            quiet = calmed(less_swings(batches, None), seconds)
            cut = min(cut, _transient(quiet[count // 2 :][::-1], most, clear[1], small[1]))
        kept = slice(part.start, part.stop - length(part) * cut // count)
        start = _head(calm[: count - cut], clear[0], small[0])
        if swings and ramps[0] and np.isfinite(signal[kept]).any():
            surge = None if speed is None else surge_of(speed[kept])
            quiet = calmed(less_swings(batch_means(bridged(signal[kept])), surge), seconds)
            start = _head(quiet, _CLEAR, least)
        head, stop = max(head, part.start + int(start * length(kept))), min(stop, kept.stop)
    return slice(head, stop)


def _head(calm: Floats, clear: float, ignored: float) -> float:
    """The share to drop from the start. Beyond `_FIRST_CUT`, what is left must earn its own cut."""
    first = _transient(calm, _FIRST_CUT, clear, ignored)
    most = (_MOST_CUT * len(calm) - first) / (len(calm) - first)
    return (first + _transient(calm[first:], most, clear, ignored, strict=True)) / len(calm)


def _transient(
    calm: Floats, most: float, clear: float, ignored: float, strict: bool = False
) -> int:
    """How many batches to drop from the start: the cut that leaves the least standard error
    (White's marginal standard error rule), if what it drops stands `clear` of what it leaves,
    and by more than the amount `ignored`."""
    limit = int(most * len(calm))
    if limit < 2:
        return 0
    backwards = calm[::-1] - calm[-1]
    left = np.arange(1, len(calm) + 1)
    variance = np.cumsum(backwards**2) / left - (np.cumsum(backwards) / left) ** 2
    variance = variance + (1e-4 * np.median(calm)) ** 2
    cut = int((variance / left)[::-1][: limit + 1].argmin())
    if not cut:
        return 0
    level, scatter = calm[cut:].mean(), calm[cut:].std()
    off = abs(calm[:cut] - level)
    # A transient is largest at first. A swing may be largest anywhere.
    early = off[: max(3, cut // 4)].max()
    if off.max() <= ignored or max(early / clear, off.max() / _GROSS) <= scatter:
        return 0
    if strict and not _dies_or_steps(off, scatter):
        return 0
    cut = min(cut, int(np.flatnonzero(off > ignored)[-1]) + 1)
    # The rule stops where the transient sinks into the noise, and its tail would still bias a mean.
    return min(limit, math.ceil(1.3 * cut))


def _dies_or_steps(off: Floats, scatter: float) -> bool:
    """Whether a disturbance is no mere flank of a slow swing, which would leave its crest."""
    third, step = len(off) // 3, max(1, len(off) // 6)
    dies = np.median(off[third : 2 * third + 1]) < 0.35 * off.max()
    steps = abs(off[step:] - off[:-step]).max(initial=0) > 0.6 * off.max()
    return bool((dies or steps) and off.max() > _GROSS * scatter)


def unseen_change(force: Floats, seconds: float, mean: float) -> float:
    """How far the mean of a force's first `seconds` may yet move.

    A short window can lie on a transient or a swing that it is too short to show.
    """
    swing = 2 * float(force.std()) if len(force) else 0.0
    return 0.5 * abs(mean) * math.exp(-seconds / _SETTLING_S) + swing * math.pow(
        min(1, 1.5 / seconds), 1.5
    )
