"""Which part of a plateau or a rest is settled: after the clamp opens and the ringing dies."""

import math
from collections.abc import Sequence

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.statistics import FEWEST_TAPERED, batch_means, bridged, robust_sigma
from hydro.steady.level import less_swings, surge_of
from hydro.steady.plateaus import length

_VIBRATION_S, _SETTLING_S = 0.8, 2.0
# How many deviations of the remainder an end must stand off: after a ramp, and with no such cause.
_CLEAR, _GROSS = 4.0, 10.0
_CLAMPED = 0.25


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
        cut = _transient(calm[count // 2 :][::-1], most, clear[1], ignored)
        kept = slice(part.start, part.stop - length(part) * cut // count)
        start = _transient(calm[: count - cut], 0.6, clear[0], ignored) / (count - cut)
        if swings and ramps[0] and np.isfinite(signal[kept]).any():
            surge = None if speed is None else surge_of(speed[kept])
            quiet = calmed(less_swings(batch_means(bridged(signal[kept])), surge), seconds)
            start = _transient(quiet, 0.6, _CLEAR, ignored) / len(quiet)
        head, stop = max(head, part.start + int(start * length(kept))), min(stop, kept.stop)
    return slice(head, stop)


def set_free(time: Floats, part: slice, force: Floats, speed: Floats | None) -> slice:
    """`part` from where a zeroed `force` behaves as it does in the second half.

    The inertia of a heavy model can swing the force by more than its mean, and hide a late clamp.
    """
    seconds = float(time[part.stop - 1] - time[part.start])
    if np.isfinite(force[part]).sum() < 4 * FEWEST_TAPERED or seconds < 2:
        return part
    batches = batch_means(bridged(force[part]))
    later = calmed(batches, seconds)[len(batches) // 2 :]
    if later.std() < 0.1 * abs(later.mean()):
        return part
    surge = None if speed is None else surge_of(speed[part])
    quiet = calmed(less_swings(batches, surge, later=True), seconds)
    half = len(quiet) // 2
    level, scatter = float(np.median(quiet[half:])), robust_sigma(quiet[half:])
    if scatter > 0.3 * later.std():
        return part
    # The ramp's ringing stands off too, but it shows no lack of force on the whole.
    off = np.flatnonzero(abs(quiet[:half] - level) > max(0.4 * abs(level), 2 * _CLEAR * scatter))
    if not len(off) or np.median(batches[: off[-1] + 1]) / (level or 1) > 2 * _CLAMPED:
        return part
    return slice(part.start + length(part) * int(off[-1] + 1) // len(quiet), part.stop)


def _transient(calm: Floats, most: float, clear: float, ignored: float) -> int:
    """How many batches to drop from the start: the cut that leaves the least standard error
    (White's marginal standard error rule), if what it drops stands `clear` of what it leaves."""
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
    if off.max() <= ignored * abs(level) or max(early / clear, off.max() / _GROSS) <= scatter:
        return 0
    # The rule stops where the transient sinks into the noise, and its tail would still bias a mean.
    return min(limit, math.ceil(1.3 * cut))


def unclamped(time: Floats, part: slice, force: Floats) -> tuple[slice, bool]:
    """The stretch of `part` in which a zeroed `force` acts, if elsewhere it is near nought; and
    whether the force has time to find a level in it."""
    seconds = float(time[part.stop - 1] - time[part.start])
    if np.isfinite(force[part]).sum() < 32 or seconds < 2:
        return part, True
    calm = calmed(batch_means(bridged(force[part]), 256), seconds)
    count, sums = len(calm), np.concatenate([[0], np.cumsum(calm)])
    second, spans = count / seconds, np.arange(count + 1) - np.arange(count + 1)[:, None]
    explained = np.where(spans >= max(2, 0.5 * second), (sums - sums[:, None]) ** 2, 0)
    best = (explained / spans.clip(1)).argmax()
    first, last = map(int, np.unravel_index(best, explained.shape))
    later = calm[(first + last) // 2 : last]
    if not (level := float(np.median(later))):
        return part, True

    def clamped(values: Floats, most: float) -> bool:
        """A clamp lets a little of the force through. The first of the braking opposes it."""
        if len(values) < max(4, 0.7 * second) or np.median(values / level) < -0.01:
            return False
        return bool(np.quantile(abs(values / level), 0.75) < most)

    # A swing of the ramp or a jolt is large and brief too, but it holds no level.
    holds = robust_sigma(later) < 0.15 * abs(level) and last - first > 1.5 * second
    if not (holds or (count - last < 3 * second < first and clamped(calm[:first], _CLAMPED / 2))):
        return part, True
    opens = clamped(calm[:first], _CLAMPED)
    closes = (opens and count - last < 2 * second) or clamped(calm[last:], _CLAMPED)
    ends = first * opens, last if closes and (opens or last - first > 0.3 * count) else count
    return slice(*(part.start + end * length(part) // count for end in ends)), holds


def unseen_change(force: Floats, seconds: float, mean: float) -> float:
    """How far the mean of a force's first `seconds` may yet move.

    A short window can lie on a transient or a swing that it is too short to show.
    """
    swing = 2 * float(force.std()) if len(force) else 0.0
    return 0.5 * abs(mean) * math.exp(-seconds / _SETTLING_S) + swing * math.pow(
        min(1, 1.5 / seconds), 1.5
    )
