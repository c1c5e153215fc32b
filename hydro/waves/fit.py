"""Eggers' series fitted to measured elevations, wherever they lie.

The waves are those of a symmetric hull, which may run off the centreline, and whatever each
symmetric harmonic has besides. The antisymmetric harmonics get unknowns of their own only if the
data call for them, as behind a model at yaw, and so they add no noise to a symmetric pattern.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.clusters import Labels
from hydro.waves.cuts import Points
from hydro.waves.hull import Hull
from hydro.waves.modes import Towing
from hydro.waves.noise import Noise, bands, cosines, learn_noise, wavenumbers
from hydro.waves.pattern import TAIL, Pattern
from hydro.waves.placing import likeliest_hull, likeliest_place, weighed_offset
from hydro.waves.solution import USUAL_NEAR, Expected, Normal, Solution
from hydro.waves.terms import Terms

_MOST_POINTS = 2000
# As shares of the RMS elevation. The least noise also keeps the equations well conditioned.
_FIRST_NOISE, _LEAST_NOISE = 0.05, 5e-4
# The logarithm of the odds by which a less ordinary account of the data must win.
_CLEAR_ODDS = 8.0


@dataclass(frozen=True, eq=False)
class Equations:
    """`rows` @ the sizes of the `terms` = `heights`, both as cosines along the cuts."""

    terms: Terms
    points: Points
    rows: Floats
    heights: Floats
    band: Labels

    @classmethod
    def of(cls, terms: Terms, points: Points) -> "Equations":
        rows, heights = cosines(terms.rows(points), points), cosines(points.elevation, points)
        return cls(terms, points, rows, heights, bands(points))

    def normal(self, noise: Noise) -> Normal:
        deviation = np.sqrt(noise.variance[self.band])
        scaled = self.rows / deviation[:, None]
        moment = (self.heights / deviation) @ scaled
        return Normal(self.terms, scaled.T @ scaled, moment, self.points.rms)


@dataclass(frozen=True, eq=False)
class Fit(Pattern):
    """`evidence` is the logarithm of the data's probability, by which fits are compared.

    `from_offset` is the resistance's standard error from an offset that `covariance` leaves out.
    """

    equations: Equations
    noise: Noise
    normal: Normal
    expected: Expected
    offset: float
    offset_error: float
    evidence: float
    from_offset: float = 0.0

    @cached_property
    def weights(self) -> Floats:
        return np.asarray(1 / self.noise.variance[self.equations.band])

    @cached_property
    def residual(self) -> Floats:
        """Of each of the equations."""
        return np.asarray(self.equations.heights - self.equations.rows @ self.mean)

    def noise_at(self, points: Points) -> Floats:
        """The variance of each cosine of other `points`. It goes inversely as a cell's length."""
        known = self.equations.points
        order = np.argsort(waves := wavenumbers(known))
        variance = np.interp(wavenumbers(points), waves[order], 1 / self.weights[order])
        return np.asarray(variance * (known.step / points.step if points.step else 1.0))

    @property
    def lopsided(self) -> bool:
        """Whether there are antisymmetric waves that no offset explains."""
        return bool(self.expected.own[self.terms.modes.odd].any())


def fit_waves(points: Points, tow: Towing, count: int) -> Fit:
    """Fit the harmonics below `count` to points at x > 0."""
    equations, noise, usual = _start(points, tow, count, _MOST_POINTS)
    terms, normal = equations.terms, equations.normal(noise)
    centred = likeliest_hull(normal, usual)
    fit = _settle(equations, noise, centred)
    aside = likeliest_place(normal, centred)
    if abs(aside.offset - fit.offset) > 0.02 / tow.k0:
        moved = _settle(equations, noise, aside)
        fit = moved if moved.evidence > fit.evidence + _CLEAR_ODDS / 2 else fit
    if not _explained(fit):
        own = np.where(terms.modes.odd, _usual_spectrum(terms, points.rms) / 4, fit.expected.own)
        freed = _settle(equations, noise, replace(fit.expected, own=own))
        if freed.evidence > fit.evidence + _CLEAR_ODDS:
            return freed
    if points.layout == "longitudinal" or not points.one_sided(tow.width):
        return fit
    offset, error, spread = weighed_offset(fit.normal, fit.expected, fit.offset_error)
    held = replace(fit.expected, offset=offset, turn=None)
    fit = _settle(equations, fit.noise, held, moving=False)
    return replace(fit, offset_error=error, from_offset=spread)


def rough_fit(points: Points, tow: Towing) -> Fit:
    """A quicker fit of fewer harmonics, which looks for no large offset and no yaw."""
    count = int(np.clip(2 * tow.k0 * tow.width, 48, 96))
    return _settle(*_start(points, tow, count, _MOST_POINTS // 2), rounds=3)


def sketch(points: Points, tow: Towing) -> Fit:
    """The quickest fit, of few harmonics that owe nothing to a hull."""
    count = int(np.clip(2 * tow.k0 * tow.width, 32, 64))
    equations, noise, usual = _start(points, tow, count, _MOST_POINTS // 8)
    kept = ~equations.terms.modes.odd | (not points.one_sided(tow.width))
    own = _usual_spectrum(equations.terms, points.rms) * kept
    return _settle(equations, noise, replace(usual, sources=0.0, own=own), 2, moving=False)


def _start(points: Points, tow: Towing, count: int, most: int) -> tuple[Equations, Noise, Expected]:
    terms = Terms(tow, count, float(points.x.min()), points.cuts)
    equations = Equations.of(terms, terms.condensed(points, most))
    rms, white = points.rms, (_FIRST_NOISE * points.rms) ** 2
    count = int(equations.band.max()) + 1
    own = _usual_spectrum(terms, rms) * ~terms.modes.odd / 10
    hull = Hull(terms.modes, terms.nearest / 2)
    usual = Expected(hull, rms**2, own, (USUAL_NEAR * rms) ** 2, white)
    return equations, Noise(white, np.full(count, white), np.ones(count)), usual


def _usual_spectrum(terms: Terms, rms: float) -> Floats:
    knee = max(4.0, terms.tow.k0 * terms.tow.width / 6)
    return np.asarray(2 * rms**2 / knee / (1 + (terms.modes.order / knee) ** TAIL))


def _explained(fit: Fit) -> bool:
    """Whether the residuals are white, and do not pull on the antisymmetric harmonics."""
    odd, gram = np.flatnonzero(np.repeat(fit.terms.modes.odd, 2)), fit.normal.gram
    pull = (fit.residual * fit.weights) @ fit.equations.rows
    usual = np.diag(gram)[odd] - ((gram[odd] @ fit.covariance) * gram[odd]).sum(axis=1)
    ratios = pull[odd] ** 2 / np.maximum(usual, 1e-6 * np.diag(gram)[odd].max() + 1e-30)
    excess = np.cumsum(ratios - 1) / np.sqrt(2 * np.arange(1, len(odd) + 1) + 6)
    return bool(excess.max() < 3.5 and fit.noise.variance.max() < 4 * fit.noise.white)


def _settle(
    equations: Equations, noise: Noise, expected: Expected, rounds: int = 10, moving: bool = True
) -> Fit:
    """Learn the expected sizes and the offset, then the noise, and so on."""
    band, previous, least = equations.band, math.inf, (_LEAST_NOISE * equations.points.rms) ** 2
    for _ in range(rounds):
        normal = equations.normal(noise)
        for _ in range(2):
            expected = Solution(normal, expected).learnt(moving)
        solution, variance = Solution(normal, expected), noise.variance[band]
        constant = (equations.heights**2 / variance + np.log(variance)).sum() / 2
        fit = Fit(
            equations.terms,
            solution.mean,
            solution.covariance,
            equations,
            noise,
            normal,
            expected,
            solution.offset,
            solution.offset_error,
            solution.evidence - float(constant),
        )
        leverage = ((equations.rows @ fit.covariance) * equations.rows).sum(axis=1) / variance
        squares, freedom = np.bincount(band, fit.residual**2), np.bincount(band, 1 - leverage)
        noise, expected = (
            learn_noise(squares.astype(float), np.maximum(freedom, 0.0), least),
            solution.learnt(moving),
        )
        change = abs(np.log(noise.variance / fit.noise.variance)).mean()
        if change < 0.1 and abs(fit.resistance - previous) < 0.2 * math.sqrt(fit.variance):
            break
        previous = fit.resistance
    return replace(fit, noise=replace(fit.noise, freedom=noise.freedom))
