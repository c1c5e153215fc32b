"""What disturbs a cut, wavelength by wavelength.

Leftover waves, a wandering zero or a filter do not average out along a cut as white noise does.
So each cut is turned into cosines along its length. Their errors are nearly independent, and each
band of wavelengths gets the variance that its residuals show.
"""

import math
from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.clusters import Labels
from hydro.waves.cuts import Points

_BAND_RATIO = 1.3
# Degrees of freedom over which a broad rise of the noise is sought, and then a narrow one.
_BROAD, _NARROW = 40, 5


def cosines(values: Floats, points: Points) -> Floats:
    """The orthonormal cosine transform of each column, cut by cut."""
    columns = values.reshape(len(values), -1)
    found = np.empty_like(columns)
    for piece in points.pieces:
        block = columns[piece]
        count = len(block)
        # Makhoul's order of the samples makes it a Fourier transform of the same length.
        half = np.fft.rfft(np.concatenate([block[::2], block[1::2][::-1]]), axis=0)
        half *= np.exp(-0.5j * np.pi * np.arange(len(half)) / count)[:, None] * (2 / count) ** 0.5
        half[0] /= math.sqrt(2)
        found[piece] = np.concatenate([half.real, -half.imag[(count - 1) // 2 : 0 : -1]])
    return found.reshape(values.shape)


def wavenumbers(points: Points) -> Floats:
    """Of each of the `cosines`."""
    found = np.empty(len(points))
    for piece in points.pieces:
        count = piece.stop - piece.start
        length = max(float(np.ptp(points.way[piece])), 1e-6) * count / max(count - 1, 1)
        found[piece] = np.arange(count) * math.pi / length
    return found


def bands(points: Points) -> Labels:
    """The band of each of the `cosines`, from the longest."""
    waves = wavenumbers(points) * max(float(np.ptp(points.way)), 1e-6) / math.pi
    steps = np.log(np.maximum(waves, 1) + 1.7) // math.log(_BAND_RATIO)
    return np.unique(steps, return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class Noise:
    """Each band's `variance`, and the `freedom` of that estimate. None is below `white`."""

    white: float
    variance: Floats
    freedom: Floats


def learn_noise(squares: Floats, freedom: Floats, least: float) -> Noise:
    """From each band's sum of squared residuals. A band is white unless it clearly is not."""
    plain = np.ones(len(squares), bool)
    for _ in range(8):
        total = max(float(freedom[plain].sum()), 1.0)
        white = max(float(squares[plain].sum()) / total, least)
        variance, known = np.full(len(squares), white), np.full(len(squares), total)
        for wanted in (_BROAD, _NARROW):
            pool = _pools(freedom, wanted)
            pooled = np.maximum(pool @ freedom, 1.0)
            level = pool @ squares / pooled
            limit = 1 + 2 * np.sqrt(2 / pooled) + 2 / pooled
            differs = (level > limit * variance) | (level * limit**2 < variance)
            variance = np.where(differs, np.maximum(level, white), variance)
            known = np.where(differs & (level > white), pooled, known)
        quiet = variance <= white
        if (quiet == plain).all() or freedom[quiet].sum() < _NARROW:
            break
        plain = quiet
    return Noise(white, variance, known)


def _pools(freedom: Floats, wanted: float) -> Floats:
    """Row b marks the fewest bands around b that have the `wanted` freedom between them."""
    apart = abs(np.subtract.outer(*[np.arange(len(freedom))] * 2))
    within = (apart <= np.arange(len(freedom))[:, None, None]) @ freedom
    return np.asarray(apart <= (within < wanted).sum(axis=0)[:, None], float)
