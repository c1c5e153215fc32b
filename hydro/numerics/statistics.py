"""The mean of a correlated signal with an honest interval, and robust measures of scatter."""

from dataclasses import dataclass
from functools import cache
from math import inf, nan

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hydro.arrays import Bools, Floats

_STUDENT = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306)
_BATCHES = 256
_COSINES = np.arange(1, 25)
_CORNERS = np.geomspace(1, 200, 30)


@dataclass(frozen=True)
class Mean:
    """`u95` is the half-width of the 95 % interval; it is NaN with fewer than two samples."""

    mean: float
    u95: float
    standard_error: float


def student_t95(freedom: float) -> float:
    """The two-sided 95 % point of Student's t, to three decimals."""
    if freedom < 1:
        return inf
    if freedom < len(_STUDENT) + 1:
        return _STUDENT[int(freedom) - 1]
    return 1.95996 + 2.3723 / freedom + 2.8225 / freedom**2 + 2.7 / freedom**3


@cache
def _cosines(batches: int) -> Floats:
    phases = np.outer(_COSINES[: batches - 1], np.arange(batches) + 0.5)
    return np.cos(np.pi * phases / batches)


def mean_interval(values: Floats) -> Mean:
    """The mean of evenly spaced samples, NaN left out, allowing for their correlation.

    The variance of a mean is the spectrum at zero frequency over N. It is read from the record's
    slowest cosines, which are nearly independent, so that Student's t applies. The longer the
    signal's memory, the fewer cosines are used and the more each is raised towards zero frequency.
    """
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known)]
    count = len(known)
    if count < 2:
        return Mean(float(known[0]) if count else nan, nan, nan)
    mean = float(known.mean())
    batches = min(count, _BATCHES)
    sums = np.add.reduceat(known - mean, np.arange(batches) * count // batches)
    order = _COSINES[: batches - 1]
    power = 2 * (_cosines(batches) @ sums) ** 2 / count**2
    if not power.any():
        return Mean(mean, 0.0, 0.0)
    corner = 0.75 * _corner(power)  # A short record understates its own memory.
    used = int(np.clip(corner / 2, 4, 10))
    flattened = (power * (1 + (order / corner) ** 2))[:used]
    error = float(np.sqrt(flattened.mean()))
    return Mean(mean, student_t95(len(flattened)) * error, error)


def oscillating_mean(values: Floats) -> Mean:
    """As `mean_interval`, but under a Hann taper where that is over twice as sure.

    A model swings on its dynamometer, and the part of a cycle left over at the ends of a window
    can outweigh all the noise. Tapered ends leave none over.
    """
    plain, known = mean_interval(values), np.isfinite(values)
    if known.sum() < 64 or known.mean() < 0.95:
        return plain
    index = np.arange(len(values))
    filled = np.interp(index, index[known], values[known])
    weights = 2 * np.sin(np.pi * (index + 0.5) / len(values)) ** 2
    mean = float(weights @ filled / len(values))
    tapered = mean_interval(weights * (filled - mean))
    # The taper ties neighbouring cosines together, which halves the degrees of freedom.
    u95 = 1.3 * tapered.u95
    return Mean(mean, u95, tapered.standard_error) if u95 < 0.5 * plain.u95 else plain


def _corner(power: Floats) -> float:
    """The cosine at which a first-order spectrum has fallen to half, by Whittle's likelihood."""
    gain = 1 + (_COSINES[: len(power)] / _CORNERS[:, None]) ** 2
    misfit = len(power) * np.log((power * gain).mean(axis=1)) - np.log(gain).sum(axis=1)
    return float(_CORNERS[misfit.argmin()])


def robust_sigma(values: Floats) -> float:
    """The standard deviation from the median absolute deviation, NaN left out."""
    known = values[np.isfinite(values)]
    return 1.4826 * float(np.median(np.abs(known - np.median(known)))) if len(known) else nan


def find_spikes(values: Floats, threshold: float = 6.0, reach: int = 5) -> Bools:
    """Samples that stand `threshold` deviations off the median of `reach` neighbours each side.

    Steps, ramps and waves are not spikes, nor is the last bit of a quiet converter.
    """
    spikes = np.zeros(len(values), dtype=bool)
    index = np.flatnonzero(np.isfinite(values))
    if len(index) <= 2 * reach:
        return spikes
    known = values[index]
    # Continued through its ends and not mirrored, or a steep end would look like a spike.
    around = sliding_window_view(np.pad(known, reach, "reflect", reflect_type="odd"), 2 * reach + 1)
    excess = np.abs(known - np.sort(around)[:, reach])  # Several times quicker than np.median.
    steps = np.abs(np.diff(known))
    moved = steps[steps > 0]
    # A signal that hardly ever moves has no resolution to show: whatever leaves it is a spike.
    resolution = float(moved.min()) if len(moved) > max(4, len(steps) // 100) else 0.0
    noise = max(1.4826 * float(np.median(steps)) / np.sqrt(2), resolution)
    suspects = np.flatnonzero(excess > threshold * noise)
    # Noise is larger under way than at rest, so each suspect is also judged by its surroundings.
    wide = min(10 * reach, len(steps) // 2)
    near = sliding_window_view(np.pad(steps, wide, mode="reflect"), 2 * wide)[suspects]
    local = np.maximum(*(np.median(side, axis=1) for side in (near[:, :wide], near[:, wide:])))
    spikes[index[suspects[excess[suspects] > threshold * 1.4826 * local / np.sqrt(2)]]] = True
    return spikes
