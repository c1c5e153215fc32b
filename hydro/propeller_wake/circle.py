"""Velocities measured at any angles round one circle, made into an even and closed curve."""

import math
from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.clusters import means
from hydro.numerics.splines import spline_weights
from hydro.propeller_wake.features import scatter

TURN = 2 * math.pi
ANGLES = np.radians(np.arange(360.0))
# Across the centreplane the axial and radial velocities repeat, and the tangential one reverses.
_REFLECTED = np.array([1.0, 1.0, -1.0])
_WIDE_GAP = math.radians(50)
_LEAST_HOLE = math.radians(21)


@dataclass(frozen=True, eq=False)
class Circle:
    """The columns of `velocity` are axial, radial (outwards) and tangential (with the angle).

    `velocity` is at `ANGLES`, and `measured` at `angles`. A `half` circle has been completed by its
    mirror image; `closed` is the axial velocity at the `knots` of the whole. `step` is the spacing
    that most of it has, and `holes` are the start and length of each arc that lacks points.
    `noise` and `shape` are standard errors of the mean axial velocity: from the points' scatter,
    and from what the curve does between them.
    """

    radius: float
    angles: Floats
    measured: Floats
    velocity: Floats
    half: bool
    knots: Floats
    closed: Floats
    step: float
    holes: tuple[tuple[float, float], ...]
    highest_order: int
    noise: float
    shape: float

    @property
    def mean(self) -> Floats:
        return np.asarray(self.velocity.mean(axis=0))

    def harmonics(self, count: int) -> tuple[Floats, Floats]:
        """Amplitudes A and phases φ of A cos(nθ − φ), n = 1 to `count`; NaN where too sparse."""
        terms = np.conj(np.fft.rfft(self.velocity, axis=0)[1 : count + 1]) * 2 / len(ANGLES)
        terms[self.highest_order :] = np.nan
        return abs(terms), np.angle(terms)


def _gaps(angles: Floats) -> Floats:
    """From each of the rising angles to the next."""
    return np.diff(angles, append=angles[0] + TURN)


def one_sided(angles: Floats) -> bool:
    """Whether the angles keep to port or to starboard, give or take an overlap."""
    side = np.sin(angles)
    return bool(min(side.max(), -side.min()) < 0.45)


def circle(radius: float, angles: Floats, velocity: Floats) -> Circle:
    """Repeated and crowded angles are averaged, and a periodic spline joins the rest."""
    angles, measured = _merged(angles, velocity)
    knots, values = angles, measured
    if half := one_sided(angles):
        knots, values = _merged(
            np.append(angles, -angles), np.vstack([measured, measured * _REFLECTED])
        )
    gaps = _gaps(knots)
    usual = float(np.median(gaps))
    wide = gaps > max(_WIDE_GAP, 2.5 * usual)
    weights = spline_weights(knots, ANGLES, TURN)
    before = np.searchsorted(knots, ANGLES, side="right") - 1
    share, rows = (ANGLES - knots[before]) % TURN / gaps[before], np.arange(len(ANGLES))
    straight = np.zeros_like(weights)
    straight[rows, before] = 1 - share
    straight[rows, (before + 1) % len(knots)] += share
    # A spline swings wide where it has no points, the more so between close and noisy ones.
    loose = wide | (gaps > 6 * np.minimum(np.roll(gaps, 1), np.roll(gaps, -1)))
    weights[loose[before]] = straight[loose[before]]

    axial, shares = values[:, 0], weights.mean(axis=0)
    spread = scatter(angles, measured[:, 0]) if half else scatter(knots, axial, TURN)
    beside = np.maximum(np.roll(gaps, 1), np.roll(gaps, -1))
    lacking = wide | (gaps > np.maximum(_LEAST_HOLE, 1.8 * beside))
    return Circle(
        radius=radius,
        angles=angles,
        measured=measured,
        velocity=weights @ values,
        half=half,
        knots=knots,
        closed=axial,
        step=usual,
        holes=tuple(zip(knots[lacking].tolist(), gaps[lacking].tolist(), strict=True)),
        # Two points to a wave are the least, at the spacing that most of the circle has.
        highest_order=math.ceil(math.pi / (gaps @ gaps / TURN) - 1.001),
        noise=float(spread * np.linalg.norm(shares) * math.sqrt(1 + half)),
        shape=float((shares - straight.mean(axis=0)) @ axial),
    )


def _merged(angles: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Means within each degree, and then of neighbours much closer than is usual."""
    angles = (angles + TURN / 720) % TURN - TURN / 720
    labels = np.unique(np.round(np.degrees(angles)) % 360, return_inverse=True)[1]
    rows = np.column_stack([means(column, labels) for column in (angles, *values.T)])
    counts = np.bincount(labels).astype(float)
    close = min(float(np.median(_gaps(rows[:, 0]))) / 3, math.radians(4))
    while (gaps := _gaps(rows[:, 0])).min() < close:
        this = int(gaps.argmin())
        after = (this + 1) % len(rows)
        other = np.append(rows[this, 0] + gaps[this], rows[after, 1:])
        rows[this] = np.average([rows[this], other], axis=0, weights=counts[[this, after]])
        counts[this] += counts[after]
        rows, counts = np.delete(rows, after, axis=0), np.delete(counts, after)
    rows[:, 0] %= TURN
    rows = rows[np.argsort(rows[:, 0])]
    return rows[:, 0], rows[:, 1:]
