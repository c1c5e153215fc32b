"""The 95 % interval of a wave resistance."""

import math

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.statistics import student_t95
from hydro.waves.fit import Fit
from hydro.waves.noise import cosines
from hydro.waves.pattern import Pattern

UNSEEN, ZEROS = "Unseen harmonics", "Zeros of the cuts"
LEFTOVER = "Waves left from earlier runs"
# The expected sizes were learnt from the same data, which makes the fit a little too sure.
_LEARNT = 1.15
_SHIFTS = 24


def interval(fit: Fit) -> dict[str, float]:
    """Half-widths by source. Their root sum of squares is the interval."""
    equations, noise, zeros = fit.equations, fit.noise, fit.terms.zeros
    influence = _influence(fit)
    by_band = np.bincount(equations.band, influence**2 / fit.weights)
    white = noise.white * float(influence @ influence)
    smooth = max(float(by_band.sum()) - white, 0.0)
    from_zeros = float((fit.response[zeros] ** 2).sum()) / fit.expected.zero
    zeros_seen = (1 - np.diag(fit.covariance)[zeros] / fit.expected.zero).sum()
    between, freedom = _between_cuts(fit, influence, float(by_band.sum()))
    parts = {
        "Noise": white,
        "Disagreement between cuts": smooth + between,
        ZEROS: from_zeros,
        "Near field and weakly resolved harmonics": max(
            fit.variance - white - smooth - from_zeros, 0.0
        ),
        "Offset from the centreline": fit.from_offset**2,
        UNSEEN: unseen_variance(fit),
    }
    # Welch and Satterthwaite: each of these is known from only so many residuals.
    shared = np.unique(noise.variance, return_inverse=True)[1]
    doubt = (np.bincount(shared, by_band / np.sqrt(noise.freedom)) ** 2).sum()
    doubt += from_zeros**2 / max(zeros_seen, 2) + between**2 / freedom
    variance = sum(parts.values())
    factor = _LEARNT * student_t95(max(float(variance**2 / (doubt + 1e-6 * variance**2)), 2.0))
    return {name: factor * math.sqrt(part) for name, part in parts.items()}


def from_leftover(fit: Fit, ahead: Floats) -> float:
    """The half-width due to waves like those that fixed probes saw before the model came.

    `ahead` has rows of x, y and elevation, in order of x for each probe. Such waves reach all the
    probes alike, and one as long as a harmonic leaves no misfit. So stretches of them are put
    through the fit, to see what they would do to the resistance.
    """
    points, (x, y, elevation) = fit.equations.points, ahead.T
    if points.layout != "longitudinal" or not len(x) or np.ptp(x) < 2 * fit.terms.modes.longest:
        return 0.0
    span, longest = np.ptp(points.x), fit.terms.modes.longest
    length = min(span, np.ptp(x) - longest)
    starts = x.min() + (np.ptp(x) - length) * (np.arange(_SHIFTS) * 0.618 % 1)
    samples = np.zeros((len(points), _SHIFTS))
    for piece, station in zip(points.pieces, points.stations, strict=True):
        own = y == y[abs(y - station).argmin()]
        way = points.x[piece, None] - points.x.min()
        level = elevation[own] - elevation[own].mean()
        samples[piece] = np.interp(way + starts, x[own], level) * (way <= length)
    influence = _influence(fit)
    effects = influence @ cosines(samples, points) * span / length
    # The probes' own noise is in the interval already.
    return 2 * math.sqrt(max(np.mean(effects**2) - fit.noise.white * influence @ influence, 0.0))


def _influence(fit: Fit) -> Floats:
    """What a unit error in each equation does to the resistance."""
    return np.asarray(fit.equations.rows @ fit.response * fit.weights)


def unseen_variance(pattern: Pattern) -> float:
    """The size expected of a harmonic that is not seen is itself only an estimate."""
    return float((pattern.unseen.sum() / 2) ** 2 + (pattern.beyond / 2) ** 2)


def _between_cuts(fit: Fit, influence: Floats, expected: float) -> tuple[float, float]:
    """The variance that whole cuts add to the `expected` one, and the freedom of that estimate.

    A probe's gain or a misplaced cut spoils all wavelengths alike, and does not average out over
    them. So each cut's pull on the resistance is compared with what its noise would give.
    """
    pulls, usual = [], []
    for piece in fit.equations.points.pieces:
        taken = influence[piece] @ fit.equations.rows[piece]
        own = influence[piece] ** 2 @ (1 / fit.weights[piece])
        pulls.append(float(influence[piece] @ fit.residual[piece]) ** 2)
        usual.append(max(float(own - taken @ fit.covariance @ taken), 0.0))
    freedom = len(pulls) * sum(usual) / expected if expected else 0.0
    if freedom < 1:
        return 0.0, 1.0
    excess = sum(pulls) / sum(usual)
    clear = excess > 1 + 2 * math.sqrt(2 / freedom)
    return (excess - 1) * expected if clear else 0.0, freedom
