"""The shapes that a measured curve of C_T/C_F may have, and how usual each is.

A shape is a Gaussian prior on C_T/C_F, in units of its level at low speed:

    (1 + k) + waves + one disturbance of the slow points + scatter

Every kind of waves is combined with every disturbance and every scatter.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hydro.arrays import Floats

Disturbance = Literal["none", "laminar", "offset", "hump"]

LEVEL_VARIANCE = 0.25
SMOOTH_FR = 0.2
"""Above this Froude number the waves may leave Prohaska's line abruptly."""

# In units of C_W/Fr⁴, which is about 0.1 for a merchant ship: the size of the terms in Fr⁶ and
# Fr⁸, of the ripple that bow and stern waves make, and of the departure above SMOOTH_FR. Then the
# length of that departure in ln Fr, and the prior weight.
_WAVES = (
    (0.003, 0.0, 0.01, 0.3, 0.2),
    (0.003, 0.0, 0.15, 0.25, 0.15),
    (0.01, 0.0, 0.2, 0.08, 0.05),
    (0.03, 0.0, 0.02, 0.3, 0.2),
    (0.03, 0.005, 0.15, 0.2, 0.15),
    (0.03, 0.025, 0.04, 0.1, 0.1),
    (0.2, 0.003, 0.3, 0.25, 0.12),
    (0.15, 0.1, 0.2, 0.1, 0.05),
)
# The standard deviation at Fr 0.13, with its prior weight; and the share of its variance that is
# a fixed force, as from a wandering zero, and not a share of the reading.
_SCATTERS = ((0.0008, 1), (0.0016, 2), (0.003, 3), (0.006, 3), (0.012, 2), (0.025, 1), (0.055, 1))
_FIXED_SHARES = ((0.0, 0.5), (0.6, 0.25), (0.98, 0.25))
_HUMPS = np.array([0.1, 0.125, 0.15, 0.175])
_ONSETS = 8
_CREEPING_RE, _CREEPING_FR = 1e6, 0.09


@dataclass(frozen=True, eq=False)
class Readings:
    """Points in order of speed. `ratio` is C_T/C_F, and `error` its known standard deviation.

    `force` is the friction line's. `shared_zero`: one noisy reading was taken off all the forces.
    """

    fr: Floats
    re: Floats
    c_f: Floats
    force: Floats
    ratio: Floats
    error: Floats
    turbulent_re: float
    shared_zero: bool


@dataclass(frozen=True, eq=False)
class Part:
    """One term of a shape: its prior weight, and its mean and covariance at the points."""

    weight: float
    mean: Floats
    covariance: Floats
    kind: Disturbance = "none"


def _matern(x: Floats, length: float) -> Floats:
    r = np.sqrt(5) * abs(np.subtract.outer(x, x)) / length
    return np.asarray((1 + r + r * r / 3) * np.exp(-r))


def _square(x: Floats) -> Floats:
    return np.outer(x, x)


def waves(at: Readings) -> list[Part]:
    """Prohaska's term in Fr⁴/C_F, and departures from it that die away at low speed."""
    # Wave resistance stops growing as Fr⁴ near its main hump.
    fr = at.fr / (1 + (at.fr / 0.35) ** 10) ** 0.1
    x, steeper, along = fr**4 / at.c_f / 1.2, (fr / SMOOTH_FR) ** 2, np.log(at.fr)
    powers = _square(x * steeper) + _square(x * steeper**2) / 4
    ripples = _square(x) * _matern(along, 0.07)
    fast = _square(np.sqrt(x) * np.clip((at.fr - SMOOTH_FR) / 0.04, 0, 1))
    return [
        Part(
            weight,
            0.1 * x,
            _square(0.2 * x)
            + power**2 * powers
            + ripple**2 * ripples
            + departure**2 * fast * _matern(along, length),
        )
        for power, ripple, departure, length, weight in _WAVES
    ]


def _unit_offset(at: Readings) -> Floats:
    """What one fixed force adds to each point, if it adds 1 at Fr 0.13."""
    return np.asarray(np.median(at.force * (0.13 / at.fr) ** 1.8) / at.force)


def disturbances(at: Readings) -> list[Part]:
    """None, a false zero, a bulb's hump, or laminar flow up to some Reynolds number."""
    nothing, offset = np.zeros(len(at.fr)), _square(_unit_offset(at))
    parts = [Part(0.6, nothing, _square(nothing))]
    parts += [Part(0.04, nothing, size**2 * offset, "offset") for size in (0.025, 0.15)]
    for centre in _HUMPS[at.fr.max() > _HUMPS]:
        bump = np.exp(-0.5 * ((at.fr - centre) / 0.022) ** 2)
        covariance = _square(0.04 * bump) * (1 + _matern(at.fr, 0.03))
        covariance += _square(0.04 * (bump**0.4 - bump))  # It may be broader, or narrower.
        parts.append(Part(0.008, 0.06 * bump, covariance, "hump"))
    laminar = _laminar(at)
    # A false zero can hide laminar flow, and laminar flow a false zero.
    both = [
        replace(part, weight=0.1 * part.weight, covariance=part.covariance + 0.06**2 * offset)
        for part in laminar[1::2]
    ]
    return parts + laminar + both


def _laminar(at: Readings) -> list[Part]:
    """On SSPA's models C_T falls by 3 to 14 %, and scatters, as Re halves from the onset.

    It may go on falling below that, and a little of the loss may linger above the onset.
    """
    highest = min(3 * at.turbulent_re, 0.17 * float(np.median(at.re / at.fr)), at.re.max())
    if highest <= at.re.min():
        return []
    edges = np.linspace(np.log(at.re.min()), np.log(highest), _ONSETS + 1)
    parts = []
    for onset in (edges[1:] + edges[:-1]) / 2:
        below = np.clip((onset - np.log(at.re)) / np.log(2), 0, 1)
        step = 1.0 * (below > 0)
        covariance = _square(0.07 * below) + _square(0.02 * step) + np.diag(0.015 * below) ** 2
        covariance += _square(0.12 * np.clip(1 - 2 * at.re / np.exp(onset), 0, 1))
        lingering = (1 - step) * np.exp(np.minimum(onset - np.log(at.re), 0) / 0.3) + step
        covariance += _square(0.007 * lingering) + _square(0.08 * (at.re.min() / at.re) ** 4 * step)
        covariance += _square(0.015 * step) * _matern(np.log(at.re), 0.25)
        # Tripped flow may turn turbulent at any lower Re, but seldom stays laminar beyond.
        late = max(onset - np.log(at.turbulent_re), 0) / 0.3
        weight = 0.3 * (edges[1] - edges[0]) * (0.95 * np.exp(-0.5 * late**2) + 0.05)
        mean = -0.1 * below - 0.01 * step - 0.007 * lingering
        parts.append(Part(weight, mean, covariance, "laminar"))
    return parts


def creeping(fr: Floats, re: Floats) -> Floats:
    """The standard deviation of points so slow that no friction line describes them."""
    return np.asarray(0.25 * np.log(_CREEPING_RE / re).clip(0) * (fr < _CREEPING_FR))


def scatters(at: Readings, size: Floats) -> list[Part]:
    """`size` is each point's C_T/C_F, without its blunders."""
    parts, offset = [], _unit_offset(at)
    zero = np.diag(offset**2) + at.shared_zero * _square(offset)
    for scatter, often in _SCATTERS:
        for fixed, share in _FIXED_SHARES:
            covariance = scatter**2 * (fixed * zero + (1 - fixed) * np.diag(size**2))
            parts.append(Part(often * share, 0 * size, covariance))
    return parts
