"""Finding how long the hull is, and how far off the centreline it runs, from its waves."""

import math
from dataclasses import replace

import numpy as np

from hydro.waves.hull import Hull
from hydro.waves.solution import MOST_OFFSET, USUAL_OFFSET, Expected, Normal, Solution
from hydro.waves.terms import pairs

# How far the hull may reach from midships, as shares of the way to the nearest point.
_REACHES = np.array([0.1, 0.15, 0.22, 0.3, 0.4, 0.52, 0.7, 0.95])
_FALLS = (1.0, 1.5, 2.0, 2.6)


def _likeliest(normal: Normal, trials: list[Expected]) -> Expected:
    """Judged as bare hulls, which is quick, and leaves the harmonics no way to hide a misfit."""
    return max(trials, key=lambda each: Solution(normal, replace(each, own=0 * each.own)).evidence)


def likeliest_hull(normal: Normal, guess: Expected) -> Expected:
    waves, nearest = normal.terms.modes, normal.terms.nearest
    # A longer hull would have as many unknowns as the harmonics have.
    longest = math.pi * normal.terms.count / 2 / waves.along[-1]
    hulls = [Hull(waves, reach) for reach in np.unique(np.minimum(nearest * _REACHES, longest))]
    best = _likeliest(normal, [replace(guess, hull=hull) for hull in hulls]).hull
    return _likeliest(normal, [replace(guess, hull=replace(best, fall=fall)) for fall in _FALLS])


def likeliest_place(normal: Normal, guess: Expected) -> Expected:
    """A search, since the short waves give the evidence many lesser peaks."""
    tow = normal.terms.tow
    steps = int(np.clip(1.5 * MOST_OFFSET * tow.width * tow.k0, 6, 30))
    step = MOST_OFFSET * tow.width / steps
    trials = step * np.arange(-steps, steps + 1)
    for _ in range(2):
        guess = _likeliest(normal, [replace(guess, offset=offset) for offset in trials])
        guess, step = likeliest_hull(normal, guess), step / 3
        trials = guess.offset + step * np.arange(-3, 4)
    return guess


def weighed_offset(normal: Normal, guess: Expected, error: float) -> tuple[float, float, float]:
    """The median offset, its standard error, and that of the resistance which follows from it.

    Cuts on one side of the tank see the offset only faintly, and yet their resistance depends on
    it. So all offsets are weighed, and not just those within the `error` of the `guess`.
    """
    terms = normal.terms
    usual = USUAL_OFFSET * terms.tow.width
    around = np.sinh(np.linspace(-3, 3, 15)) * 1.5 * usual
    offsets = guess.offset + np.r_[around, min(error, usual / 4) * np.array([-6, -3, -1, 1, 3, 6])]
    offsets = np.unique(np.r_[offsets, around[2:-2]] if abs(guess.offset) > usual else offsets)
    solutions = [Solution(normal, replace(guess, offset=each, turn=None)) for each in offsets]
    # The evidence counts by half, since no hull's spectrum is just as expected.
    odds = np.array([each.evidence / 2 for each in solutions])
    weights = np.exp(odds - odds.max()) * np.gradient(offsets) / (usual**2 + offsets**2)
    weights /= weights.sum()
    median = float(np.interp(0.5, np.cumsum(weights) - weights / 2, offsets))
    force = np.array([terms.modes.weight @ pairs(s.mean[terms.waves] ** 2) for s in solutions])
    spread = weights @ (force - np.interp(median, offsets, force)) ** 2
    return median, math.sqrt(weights @ (offsets - median) ** 2), math.sqrt(spread)
