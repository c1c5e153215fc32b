"""The mean of a correlated signal with an honest interval, and robust measures of scatter."""

from dataclasses import dataclass
from math import inf, nan

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hydro.arrays import Bools, Floats
from hydro.numerics.slow_noise import contrasts, cosines, error_of_mean, taper, tapered_fit

_STUDENT = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306)
_BATCHES = 128
FEWEST_TAPERED = 32
SURER = 0.7
"""A more elaborate mean must narrow the interval to this share, or chance would choose it."""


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


def mean_interval(values: Floats) -> Mean:
    """The mean of evenly spaced samples, NaN left out, allowing for their correlation."""
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known)]
    if len(known) < 2:
        return Mean(float(known[0]) if len(known) else nan, nan, nan)
    mean = float(known.mean())
    batches = batch_means(known - mean)
    power = 2 * (batches @ cosines(len(batches))[:, 1:] / len(batches)) ** 2
    return Mean(mean, *error_of_mean(power))


def oscillating_mean(values: Floats) -> Mean:
    """As `mean_interval`, but with tapered ends where that is clearly surer.

    A model swings on its dynamometer, and the part of a cycle left over at the ends of a window
    can outweigh all the noise. Tapered ends leave none over.
    """
    plain, known = mean_interval(values), np.isfinite(values)
    if known.sum() < FEWEST_TAPERED:
        return plain
    batches = batch_means(bridged(values) if known.mean() > 0.95 else values[known])
    tapered = tapered_mean(batches, np.empty((len(batches), 0)))
    return tapered if tapered.u95 < SURER * plain.u95 else plain


def tapered_mean(batches: Floats, disturbances: Floats) -> Mean:
    """The constant in a tapered fit of `batches` to it and to the columns of `disturbances`."""
    count, middle = len(batches), float(batches.mean())
    shares = tapered_fit(np.eye(count), disturbances)[0][0] if disturbances.size else taper(count)
    shares = shares / shares.sum()
    power = ((batches - middle) @ contrasts(disturbances)) ** 2 * (shares @ shares)
    return Mean(middle + float(shares @ (batches - middle)), *error_of_mean(power, tapered=True))


def batch_means(values: Floats, most: int = _BATCHES) -> Floats:
    """The means of `most` equal stretches, which may split a sample; or the few values."""
    if len(values) <= most:
        return values
    sums = np.concatenate([[0], np.cumsum(values - values[0])])
    edges = np.interp(np.linspace(0, len(values), most + 1), np.arange(len(sums)), sums)
    return np.asarray(values[0] + np.diff(edges) * most / len(values))


def bridged(values: Floats) -> Floats:
    """With straight lines across the NaN. Some value must be known."""
    known = np.isfinite(values)
    if known.all():
        return values
    return np.asarray(np.interp(np.arange(len(values)), np.flatnonzero(known), values[known]))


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
    # The steps alone would not do: a vibration's crests stand far off, though it moves smoothly.
    for usual, share in ((steps / 0.954, 0.5), (excess / 1.28, 0.8)):  # Each gives a deviation.
        near = sliding_window_view(np.pad(usual, wide, mode="reflect"), 2 * wide)[suspects]
        local = np.quantile(near.reshape(-1, 2, wide), share, axis=2).max(axis=1)
        suspects = suspects[excess[suspects] > threshold * local]
    spikes[index[suspects]] = True
    return spikes
