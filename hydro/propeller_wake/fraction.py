"""The wake in the propeller plane: means and harmonics round circles, and the wake fraction.

The angle is 0 at top dead centre and grows towards starboard; v is to starboard and w up.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.numerics.clusters import Labels, lines
from hydro.numerics.splines import spline_weights
from hydro.propeller_wake.circle import TURN, Circle, circle, one_sided
from hydro.propeller_wake.cuts import Carried, onto_circles

_FEWEST_ANGLES = 3
_WIDEST_GAP = math.radians(200)


@dataclass(frozen=True)
class Disc:
    """The propeller's radius and its hub's, and the model's speed, in SI."""

    radius: float
    hub: float
    speed: float

    def __post_init__(self) -> None:
        if not 0 <= self.hub < self.radius:
            raise InputError(
                f"the hub's radius, {self.hub:.4g} m, must be less than the propeller's, "
                f"{self.radius:.4g} m; check both and their units"
            )


@dataclass(frozen=True, eq=False)
class PropellerWake:
    """`fraction` is the nominal wake fraction: the mean of 1 − u/U over the area from hub to tip.

    `budget` holds the half-widths that make up `u95`: scatter and interpolation, but not the
    probe's calibration. A single circle has none. The `circles` were measured as such, unless
    `from_cuts`.
    """

    fraction: float
    budget: dict[str, float]
    disc: Disc
    circles: tuple[Circle, ...]
    from_cuts: bool
    warnings: tuple[str, ...] = ()

    @property
    def u95(self) -> float:
        return math.hypot(*self.budget.values()) if self.budget else math.nan

    @property
    def radii(self) -> Floats:
        return np.array([each.radius for each in self.circles])

    def velocity(self, radii: Floats) -> Floats:
        """Radius × whole degree × axial, radial and tangential velocity."""
        measured = np.array([each.velocity for each in self.circles])
        return np.asarray(np.tensordot(_radial(self.radii, radii, self.disc), measured, 1))


def to_polar(angle: Floats, v: Floats, w: Floats) -> tuple[Floats, Floats]:
    """Radial and tangential velocity. Given those in place of v and w, it returns v and w."""
    return v * np.sin(angle) + w * np.cos(angle), v * np.cos(angle) - w * np.sin(angle)


def propeller_wake(
    radius: ArrayLike,
    angle: ArrayLike,
    u: ArrayLike,
    disc: Disc,
    v: ArrayLike | None = None,
    w: ArrayLike | None = None,
) -> PropellerWake:
    """From points on circles, on horizontal cuts or anywhere, in any order.

    The wake fraction of a half disc is that of the side measured.
    """
    cross = (0.0, 0.0) if v is None or w is None else (v, w)
    rows = np.column_stack([np.ravel(c) for c in np.broadcast_arrays(radius, angle, u, *cross)])
    notes: list[str] = []
    rows = _usable(rows.astype(float), disc, notes)
    r, theta, flow = rows[:, 0] / disc.radius, rows[:, 1], rows[:, 2:]
    y, z = r * np.sin(theta), r * np.cos(theta)
    rings, cuts = _rings(r, z), None
    if from_cuts := rings is None:
        side = np.sign(y.mean()) if one_sided(theta) else 0
        if side:
            y, z, flow = np.append(y, -y), np.append(z, z), np.vstack([flow, flow * [1, -1, 1]])
        cuts = onto_circles(y, z, flow, disc.hub / disc.radius)
        # A point and its mirror image have the same error.
        cuts = cuts._replace(noise=cuts.noise * math.sqrt(1 + abs(side)))
        r, theta, flow, bare = cuts[:4]
        if bare > 0.55:
            raise InputError(f"the cuts miss {bare:.0%} of the disc; add cuts, or check its radius")
        if bare > 0.02:
            notes.append(f"the cuts miss {bare:.0%} of the disc, which is filled in; extend them")
        own = side * np.sin(theta) > -1e-9
        r, theta, flow = r[own], theta[own], flow[own]
    if rings is None:
        rings = np.unique(r, return_inverse=True)[1]
    flow = np.column_stack([flow[:, 0], *to_polar(theta, flow[:, 1], flow[:, 2])])
    circles = _circles(r * disc.radius, theta, flow, rings, [] if from_cuts else notes)
    wake = PropellerWake(*_fraction(circles, disc, cuts), disc, circles, from_cuts)
    return replace(wake, warnings=(*notes, *_warnings(wake)))


def _usable(rows: Floats, disc: Disc, notes: list[str]) -> Floats:
    known = (abs(rows[:, :3]) < 1e6).all(axis=1)
    if not known.all():
        notes.append(f"{(~known).sum()} of {len(rows)} points have no value and are left out")
    rows = rows[known]
    if not len(rows):
        raise InputError("no point has a position and a velocity u; fill them in")
    if rows[:, 0].min() < 0:
        raise InputError(f"r is {rows[:, 0].min():.4g} m; a radius cannot be negative")
    if rows[:, 0].min() > 1.3 * disc.radius or rows[:, 0].max() < max(disc.hub, disc.radius / 5):
        raise InputError(
            f"r runs from {rows[:, 0].min():.4g} to {rows[:, 0].max():.4g} m, which misses a disc "
            f"from {disc.hub:.4g} to {disc.radius:.4g} m; check the radii and their units"
        )
    wild = (abs(rows[:, 2:]) > 2 * disc.speed).any(axis=1)
    if wild.mean() > 0.2:
        raise InputError(
            f"the velocity reaches {np.nanmax(abs(rows[:, 2:])):.4g} m/s, over twice the model's "
            f"{disc.speed:.4g} m/s; check the speed and the units"
        )
    if wild.any():
        r, angle = rows[wild][0, :2]
        notes.append(
            f"{wild.sum()} points at over twice the model's speed are left out; the first is at "
            f"r = {r:.4g} m, {math.degrees(angle):.0f}°"
        )
    rows = rows[~wild]
    # A point that lacks only its cross-flow still counts towards the wake fraction.
    lacking = np.isnan(rows[:, 3:]).any(axis=1)
    if lacking.any():
        notes.append(f"{lacking.sum()} points lack v or w, and take those of the nearest point")
        place, donors = rows[:, 0] * np.exp(1j * rows[:, 1]), np.flatnonzero(~lacking)
        for i in np.flatnonzero(lacking):
            rows[i, 3:] = (
                rows[donors[abs(place[donors] - place[i]).argmin()], 3:] if len(donors) else 0
            )
    return rows


def _rings(r: Floats, z: Floats) -> Labels | None:
    """The circle that each point is on. A square grid also has rings, but it has fewer rows."""
    rings, rows = lines(r, 0.02), lines(z, 0.02)
    if rings is None or np.median(np.bincount(rings)) < _FEWEST_ANGLES:
        return None
    counts = np.bincount(rings)
    gridded = rows is not None and 0 < rows.max() < rings.max() and np.ptp(counts) > 0
    return None if gridded else rings


def _circles(
    r: Floats, angle: Floats, flow: Floats, rings: Labels, notes: list[str]
) -> tuple[Circle, ...]:
    circles = []
    for ring in np.unique(rings):
        on = rings == ring
        found = circle(float(r[on].mean()), angle[on], flow[on])
        spread = np.diff(found.angles, append=found.angles[0] + TURN).max() < math.radians(245)
        if len(found.angles) >= _FEWEST_ANGLES and found.gap < _WIDEST_GAP and spread:
            circles.append(found)
        else:
            notes.append(f"the circle at r = {found.radius:.4g} m has too few angles to be used")
    if not circles:
        raise InputError(
            "no circle is measured over half a turn or more; add angles, and check that their "
            "unit is right"
        )
    return tuple(circles)


def _radial(radii: Floats, at: Floats, disc: Disc) -> Floats:
    """A spline through the circles. Beyond close ones, its end slope would be too noisy."""
    weights = spline_weights(radii, at)
    for end, beyond in ((0, at < radii[0]), (-1, at > radii[-1])):
        if beyond.any():
            reach = min(abs(at[beyond] - radii[end]).max() / 2, 0.1 * disc.radius)
            apart = abs(radii - radii[end])
            if 0 < np.sort(apart)[:2].max() < reach / 2:
                other = int(abs(apart - reach).argmin())
                share = (at[beyond] - radii[end]) / (radii[other] - radii[end])
                weights[beyond] = 0
                weights[beyond, end], weights[beyond, other] = 1 - share, share
    return weights


def _fraction(
    circles: tuple[Circle, ...], disc: Disc, cuts: Carried | None
) -> tuple[float, dict[str, float]]:
    radii = np.array([each.radius for each in circles])
    deficit = np.array([1 - each.mean[0] / disc.speed for each in circles])
    at = disc.hub + (np.arange(400) + 0.5) / 400 * (disc.radius - disc.hub)
    area = at / at.sum()
    weights = _radial(radii, at, disc)
    shares = area @ weights * 2 / disc.speed
    noise = float(np.linalg.norm(shares * [each.noise for each in circles]))
    between = float(np.linalg.norm(shares * [each.shape for each in circles]))
    if cuts:
        noise, between = (
            2 * cuts.noise / disc.speed,
            math.hypot(between, 2 * cuts.shape / disc.speed),
        )
    # Straight lines, level beyond the last circles, show how much hangs on the curve's shape.
    shape = abs(weights @ deficit - np.interp(at, radii, deficit)) @ area / 2
    budget = {
        "Scatter of the points": noise,
        "Between the cuts" if cuts else "Between the angles": between,
        "Between and beyond the radii": float(shape),
    }
    return float(area @ weights @ deficit), budget if len(circles) > 1 else {}


def _warnings(wake: PropellerWake) -> Iterator[str]:
    disc, radii = wake.disc, wake.radii
    inner, outer = np.clip(radii[[0, -1]], disc.hub, disc.radius) ** 2
    outside = 1 - (outer - inner) / (disc.radius**2 - disc.hub**2)
    if len(radii) == 1:
        yield "there is only one circle, whose mean is taken for the whole disc; add radii"
    elif outside > 0.35:
        yield (
            f"the circles run from {radii[0] / disc.radius:.2f} to {radii[-1] / disc.radius:.2f} "
            f"of the radius, so {outside:.0%} of the disc is extrapolated; add radii"
        )
    if (worst := max(wake.circles, key=lambda each: each.gap)).gap:
        yield (
            f"{math.degrees(worst.gap):.0f}° of the circle at r = {worst.radius:.4g} m has no "
            "points, and is bridged by a straight line"
        )
    if not -0.1 < wake.fraction < 0.85:
        yield f"a wake fraction of {wake.fraction:.2f} is unlikely; check the speed and the units"
