"""Shadows that a circle's samples only graze, or that stand on the flank of the hull's own wake.

Such a shadow makes no peak: it lifts one or two samples above the curve that the others follow.
So the circle is explained twice, as a smooth random curve plus a few bells and corners, once with
lone lifted samples and once without. They are believed if the first is far likelier.
"""

import math

import numpy as np

from hydro.arrays import Floats
from hydro.propeller_wake.circle import TURN

_LENGTHS = np.radians([20, 30, 45, 70, 120])
_HEIGHTS = np.array([0.02, 0.1])  # All sizes are shares of the speed.
_NOISES = np.geomspace(0.0005, 0.016, 6)
_DETAIL = 0.08  # the usual size of a bell, a corner or a lifted sample
_MOST_DETAILS = 10
_FAINTEST = 0.008
_CONVINCING = 2.5  # the logarithm of the odds
# Finer steps hit a shadow squarely. Coarser ones leave too few samples to tell a curve from them.
_COUNTS = range(12, 49)


def grazes(knots: Floats, wake: Floats) -> Floats:
    """The angles among `knots` at which a shadow lifts `wake`."""
    if len(knots) not in _COUNTS:
        return knots[:0]
    chord = 2 * np.sin((knots[:, None] - knots) / 2)
    curves = np.exp(-((chord / _LENGTHS[:, None, None]) ** 2))
    covariance = (
        1
        + _HEIGHTS[:, None, None, None, None] ** 2 * curves[:, None]
        + _NOISES[:, None, None] ** 2 * np.eye(len(knots))
    ).reshape(-1, len(knots), len(knots))
    resolved = _resolved_details(knots)
    plain, _ = _explained(covariance, resolved, 0, wake)
    shadows = _shadows(knots)
    shadowed, sizes = _explained(covariance, np.hstack([shadows, resolved]), len(shadows.T), wake)
    lifted = shadows @ sizes[: len(shadows.T)] > _FAINTEST
    return np.asarray(knots[lifted & (shadowed - plain > _CONVINCING)])


def _shadows(knots: Floats) -> Floats:
    """Knots × shapes: one lifted sample, or two neighbours.

    The hull's own wake can be as sharp on the centreplane, so there `narrow_features` judges.
    """
    one = np.eye(len(knots))
    after = np.roll(one, 1, axis=0)
    shapes = np.hstack([one, one + after, one + after / 2, one / 2 + after])
    return np.asarray(shapes[:, (abs(np.sin(knots)) < 0.4) @ shapes == 0])


def _resolved_details(knots: Floats) -> Floats:
    """Knots × shapes: corners, and bells over a step wide, at the knots and half-way between."""
    gaps = np.diff(knots, append=knots[0] + TURN)
    centres, steps = np.append(knots, knots + gaps / 2), np.tile(gaps, 2)
    apart = abs((knots[:, None] - centres + math.pi) % TURN - math.pi) / steps
    return np.hstack([np.exp(-apart / 2), *(np.exp(-((apart / n) ** 2)) for n in (1.1, 1.8))])


def _explained(
    covariance: Floats, details: Floats, losses: int, wake: Floats
) -> tuple[float, Floats]:
    """The logarithm of the likeliest explanation's probability, and its size for each detail.

    Each of the covariances takes in the detail that helps it most, for as long as one is worth
    the odds against it. The first `losses` details can only slow the water.
    """
    details, each = _DETAIL * details, np.arange(len(covariance))
    inverse = np.linalg.inv(covariance)
    odds = -0.5 * (inverse @ wake @ wake + np.linalg.slogdet(covariance)[1])
    seen = inverse @ details
    taken = np.zeros((len(covariance), details.shape[1]), bool)
    for _ in range(_MOST_DETAILS):
        pull, spread = wake @ seen, 1 + np.einsum("cks,ks->cs", seen, details)
        gain = 0.5 * (pull**2 / spread - np.log(spread)) - math.log(len(wake))
        gain[:, :losses][pull[:, :losses] < 0] = 0
        gain[taken] = 0
        best = gain.argmax(axis=1)
        if not (helps := gain[each, best] > 0).any():
            break
        odds += helps * gain[each, best]
        taken[each, best] |= helps
        own = seen[each, :, best]  # Sherman and Morrison's formula
        seen -= own[:, :, None] * (own @ details * (helps / spread[each, best])[:, None])[:, None]
    likeliest = odds.argmax()
    return float(odds[likeliest]), _DETAIL * (wake @ seen[likeliest]) * taken[likeliest]
