"""The wave resistance while a run goes on: quick to work out, and wide while much is unseen."""

import math
from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats
from hydro.waves.cuts import Points
from hydro.waves.fit import sketch
from hydro.waves.geometry import UNCHECKED, unchecked
from hydro.waves.interval import LEFTOVER, UNSEEN, from_leftover, interval, unseen_variance
from hydro.waves.misfit import MISSED, Misfit
from hydro.waves.modes import Towing
from hydro.waves.noise import cosines
from hydro.waves.pattern import Pattern
from hydro.waves.resistance import WaveResistance

# R / ½ρU²L² of a hull that makes very large waves. A fast ship has about half of it.
_MOST_COEFFICIENT = 1.5e-3
# In this many tank widths, a ship's strongest waves go out to the wall and come back.
_ROUND_TRIP = 3.0
_MOST_POINTS = 250


@dataclass(frozen=True, eq=False)
class Estimate:
    """`budget` holds the half-widths that make up `u95`. With no `pattern`, nothing is seen yet."""

    pattern: Pattern | None
    budget: dict[str, float]

    @property
    def resistance(self) -> float:
        return self.pattern.resistance if self.pattern else 0.0

    @property
    def u95(self) -> float:
        return math.hypot(*self.budget.values())


def first_estimate(
    points: Points | None, tow: Towing, length: float, ahead: Floats | None
) -> Estimate:
    """From the `points` so far of the first run, with a model of that `length`.

    The water that the probe has not reached may hold the largest waves that such a model can make.
    `ahead` is what fixed probes saw before the model came.
    """
    most = _MOST_COEFFICIENT * tow.density / 2 * (tow.speed * length) ** 2
    if points is None:
        return Estimate(None, {"Water not yet measured": most})
    fit = sketch(points, tow)
    budget = interval(fit) | {MISSED: Misfit(fit, points).lost}
    # Twice, since they may move the final fit one way and this one the other.
    budget |= {} if ahead is None else {LEFTOVER: 2 * from_leftover(fit, ahead)}
    if points.layout == "longitudinal":
        left = max(1 - np.ptp(points.x) / (_ROUND_TRIP * tow.width), 0)
    else:
        left = math.sqrt(max(1 - np.ptp(abs(points.y)) / (0.48 * tow.width), 0))
        budget |= unchecked(fit.resistance, 1)
    return Estimate(fit, budget | {"Water not yet measured": left * max(most, fit.resistance)})


def next_estimate(done: WaveResistance, points: Points, share: float) -> Estimate:
    """Kalman's update of the runs that are `done`, by the `points` of a `share` of one more."""
    fit, terms = done.fit, done.fit.terms
    points = terms.condensed(points, _MOST_POINTS)
    rows = cosines(terms.rows(points, zeros=False), points)
    variance = fit.noise_at(points)
    for piece in points.pieces:
        variance[piece.start] += (piece.stop - piece.start) * fit.expected.zero
    rows /= np.sqrt(variance)[:, None]
    news = cosines(points.elevation, points) / np.sqrt(variance) - rows @ fit.mean
    shrink = np.eye(len(fit.mean)) + fit.covariance @ (rows.T @ rows)
    covariance, pull = np.asarray(np.linalg.solve(shrink, fit.covariance), float), news @ rows
    pattern = Pattern(terms, fit.mean + covariance @ pull, covariance)

    # A run that disagrees with the others shows that they were less sure than they seemed.
    surprise = max(float(news @ news - pull @ covariance @ pull) / len(news), 1.0)
    scale = math.sqrt(surprise * pattern.variance / fit.variance)
    fitted = interval(fit)
    budget = done.budget | {name: scale * part for name, part in fitted.items()}
    budget[UNSEEN] = 2 * math.sqrt(unseen_variance(pattern))
    if UNCHECKED in budget:
        budget |= unchecked(pattern.resistance, done.points.cuts + share**2)
    return Estimate(pattern, budget)
