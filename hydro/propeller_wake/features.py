"""Features of a wake that are too narrow for the step at which it was measured.

A shaft bracket's shadow is a few degrees wide. One sample that hits it counts for a whole step,
and one that grazes it for too little. The samples cannot say which has happened.
"""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats

_SIGNIFICANT = 5.5  # times the noise
_FAINTEST = 0.01  # of the speed
# How high a peak's two neighbours stand, as a share of it. For a bell curve one step wide it is
# 0.37, and the samples' sum is exact. At 0.15 the sum is up to 9 % out, and at 0.02 up to 20 %.
_RESOLVED = 0.3
_UNRESOLVED = 0.15


@dataclass(frozen=True)
class Feature:
    """A peak at `place`, between samples `step` apart. Its area may be out by `area_error`."""

    place: float
    step: float
    area_error: float
    unresolved: bool


def _windows(place: Floats, values: Floats, period: float | None) -> tuple[Floats, Floats]:
    """Each sample with two neighbours on either side, as rows of five places and of five values."""
    index = np.arange(len(place))[:, None] + np.arange(-2, 3)
    if period is None:
        return place[index[2:-2]], values[index[2:-2]]
    turns, index = np.divmod(index, len(place))
    return place[index] + period * turns, values[index]


def roughness(place: Floats, values: Floats, period: float | None = None) -> Floats:
    """How far each value stands off the cubic through its neighbours, scaled to be its noise."""
    if len(place) < 5:
        return np.zeros(1)
    x, y = _windows(place, values, period)
    divided = 1 / np.prod(x[:, :, None] - x[:, None, :] + np.eye(5), axis=2)
    return np.asarray(abs(np.sum(divided * y, axis=1)) / np.linalg.norm(divided, axis=1))


def scatter(place: Floats, values: Floats, period: float | None = None) -> float:
    """The values' noise. A median alone would be a far less steady measure of it."""
    return _clipped_rms(roughness(place, values, period))


def _clipped_rms(off: Floats) -> float:
    return float(np.sqrt(np.mean(off[off <= 5.2 * np.median(off)] ** 2)))


def noise_floor(off: Floats) -> float:
    """The noise among many values of `roughness`, though features disturb over half of them."""
    # A quarter of a normal noise's sizes lie under 0.32 σ. The 1.4 is a margin for chance.
    return min(_clipped_rms(off), 1.4 * float(np.quantile(off, 0.25)) / 0.32)


def narrow_features(
    place: Floats, wake: Floats, noise: float, period: float | None = None
) -> list[Feature]:
    """The peaks of `wake`, as a share of the speed, that only one or two samples show."""
    if len(place) < 6:
        return []
    x, y = _windows(place, wake, period)
    height = y - y[:, :1] - (y[:, 4:] - y[:, :1]) * (x - x[:, :1]) / (x[:, 4:] - x[:, :1])
    size, found = abs(height[:, 2]), []
    beside = np.max([np.roll(size, by) for by in (-2, -1, 1, 2)], axis=0)
    peaks = (size >= beside) & (size > max(_SIGNIFICANT * noise, _FAINTEST))
    # On any smooth curve the neighbours sum to 1.5 times the middle, however lopsided they are.
    peaks &= (height[:, 1] + height[:, 3]) * np.sign(height[:, 2]) < 1.2 * size
    for i in np.flatnonzero(peaks & (size > np.roll(size, 1))):
        flanks = (height[i, [1, 3]] / height[i, 2]).clip(0, 1)
        lower = max(flanks.min() - noise / size[i], 0)
        if (flank := float(np.sqrt(lower * flanks.max()))) < _RESOLVED:
            step = float(x[i, 3] - x[i, 1]) / 2
            area = size[i] * (1 + flanks.sum()) * step
            # Between two samples that stand alike, most of a peak can hide.
            error = float(area * (1 + flanks.max()) * (1 - flank / _RESOLVED) ** 2)
            found.append(Feature(float(x[i, 2]), step, error, flank < _UNRESOLVED))
    return found


def cornered(wake: Floats) -> float:
    """95 % bound on what a corner, such as the point of a V, does to the mean of even angles.

    Its harmonics fall as 1/n², so the highest that the angles show give the size of those that
    pass for the mean.
    """
    return float(0.6 * abs(np.fft.rfft(wake)[-2:]).max() / len(wake))


def aliased(wakes: Floats) -> tuple[int, float] | None:
    """A harmonic near the highest that the angles can show, where the spectrum should have died
    away: its order and amplitude. `wakes` is (circles, even angles).
    """
    count, highest = len(wakes), wakes.shape[1] // 2
    if count < 2 or highest < 4:
        return None
    terms = np.fft.rfft(wakes) * 2 / wakes.shape[1]
    if wakes.shape[1] % 2 == 0:
        terms[:, -1] /= 2
    sizes, middle, top = abs(terms.mean(axis=0)), round(0.35 * highest), round(0.75 * highest)
    noise = np.median(terms[:, middle:].std(axis=0, ddof=1)) / np.sqrt(count)
    order = top + int(sizes[top:].argmax())
    strong = sizes[order] > max(_SIGNIFICANT * noise, _FAINTEST, 0.7 * sizes[middle:top].max())
    return (order, float(sizes[order])) if strong else None
