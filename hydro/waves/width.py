"""Whether transverse cuts suit another width of tank than the one that was given."""

from dataclasses import replace

import numpy as np

from hydro.waves.fit import Equations, Fit
from hydro.waves.noise import wavenumbers
from hydro.waves.solution import Normal, Solution

_TRIALS = 1.018 ** np.arange(-10, 9)
_HARMONICS, _MOST_POINTS = 28, 600
_CLEAR_ODDS = 10.0


def better_width(fit: Fit) -> float | None:
    """A width that explains the longer waves clearly better, if there is one.

    Over the short stretch that cuts span, the harmonics of one width can mimic those of another.
    The residuals then hardly show the error, so the widths have to be tried.
    """
    given, hull = fit.terms.tow, fit.expected.hull
    terms = replace(fit.terms, count=_HARMONICS)
    raw = fit.equations.points
    points = terms.condensed(raw, _MOST_POINTS)
    # Only waves that the harmonics of every width can follow.
    kept = wavenumbers(points) < 0.75 * terms.modes.across[-1]
    noise = np.sqrt(fit.noise_at(points)[kept])

    def evidence(width: float) -> float:
        trial = replace(terms, tow=replace(given, width=width))
        equations = Equations.of(trial, points)
        rows, heights = equations.rows[kept] / noise[:, None], equations.heights[kept] / noise
        normal = Normal(trial, rows.T @ rows, heights @ rows, points.rms)
        own = fit.expected.own[: len(trial.modes)]
        expected = replace(fit.expected, hull=replace(hull, modes=trial.modes), own=own, turn=None)
        return Solution(normal, Solution(normal, expected).learnt(moving=False)).evidence

    widths = given.width * _TRIALS[min(1.99 * abs(raw.y).max() / given.width, 1) <= _TRIALS]
    odds = np.array([evidence(width) for width in widths])
    best, stated = int(odds.argmax()), int(abs(widths - given.width).argmin())
    return float(widths[best]) if odds[best] > odds[stated] + _CLEAR_ODDS else None
