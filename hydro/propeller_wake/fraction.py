"""The wake in the propeller plane: means and harmonics round circles, and the wake fraction.

The angle is 0 at top dead centre and grows towards starboard; v is to starboard and w up.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.numerics.clusters import Labels, lines
from hydro.numerics.splines import spline_weights
from hydro.propeller_wake import resolution
from hydro.propeller_wake.across import rings
from hydro.propeller_wake.circle import TURN, Circle, circle, one_sided
from hydro.propeller_wake.cuts import Carried, onto_circles
from hydro.propeller_wake.disc import Disc
from hydro.propeller_wake.points import usable
from hydro.trust import Doubt, Unfinished

__all__ = ["Disc", "PropellerWake", "propeller_wake", "to_polar"]

_COVERAGE = 2.1  # a little over 1.96, as the scatter is itself an estimate
_FEWEST_ANGLES = 3
_WIDEST_GAP = math.radians(200)


@dataclass(frozen=True, eq=False)
class PropellerWake:
    """`fraction` is the nominal wake fraction: the mean of 1 − u/U over the area from hub to tip.

    `budget` holds the half-widths that make up `u95`: scatter and the spacing of the points, but
    not the probe's calibration. The `circles` were measured as such, unless `from_cuts`.
    """

    fraction: float
    budget: dict[str, float]
    disc: Disc
    circles: tuple[Circle, ...]
    from_cuts: bool
    warnings: tuple[str, ...] = ()

    @property
    def u95(self) -> float:
        return math.hypot(*self.budget.values())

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
    rows = usable(rows.astype(float), disc, notes)
    r, theta, flow = rows[:, 0] / disc.radius, rows[:, 1], rows[:, 2:]
    y, z = r * np.sin(theta), r * np.cos(theta)
    labels, cuts = _rings(r, z), None
    if labels is None:
        side = np.sign(y.mean()) if one_sided(theta) else 0
        if side:
            y, z, flow = np.append(y, -y), np.append(z, z), np.vstack([flow, flow * [1, -1, 1]])
        cuts = onto_circles(y, z, flow, disc.hub / disc.radius)
        if cuts.bare > 0.55:
            raise InputError(
                f"the cuts miss {cuts.bare:.0%} of the disc; add cuts, or check its radius"
            )
        # A point and its mirror image have the same error.
        noise, shape = cuts.noise * math.sqrt(1 + abs(side)), cuts.shape
        unknown = {
            "Features narrower than a step": resolution.cut_steps(
                y, z, 1 - flow[:, 0] / disc.speed, disc
            ),
            "Beyond the cuts": _beyond(cuts, disc),
        }
        own = side * np.sin(cuts.angle) > -1e-9
        r, theta, flow = cuts.radius[own], cuts.angle[own], cuts.values[own]
        labels = np.unique(r, return_inverse=True)[1]
    flow = np.column_stack([flow[:, 0], *to_polar(theta, flow[:, 1], flow[:, 2])])
    circles = _circles(r * disc.radius, theta, flow, labels, [] if cuts else notes)

    radii, area = rings(disc.hub / disc.radius, 400)
    shares = area @ _radial(np.array([c.radius for c in circles]), radii * disc.radius, disc)
    fraction = float(1 - shares @ [each.mean[0] for each in circles] / disc.speed)
    if not cuts:
        noise = float(np.linalg.norm(shares * [each.noise for each in circles]))
        shape = float(np.linalg.norm(shares * [each.shape for each in circles]))
        unknown = {
            "Features narrower than a step": resolution.angle_step(circles, shares, disc.speed),
            "Gaps in the circles": resolution.gaps(circles, shares, disc),
        }
    unknown["Between and beyond the radii"] = resolution.radii(circles, shares, disc, not cuts)
    budget = {
        "Scatter of the points": _COVERAGE * noise / disc.speed,
        "Between the cuts" if cuts else "Between the angles": 2 * shape / disc.speed,
        **{name: each.u95 for name, each in unknown.items()},
    }
    notes += [doubt for each in unknown.values() for doubt in each.doubts]
    if not -0.1 < fraction < 0.85:
        cause = f"a wake fraction of {fraction:.2f} is unlikely"
        notes.append(Doubt(cause, "check the speed and the units"))
    return PropellerWake(fraction, budget, disc, circles, bool(cuts), tuple(notes))


def _beyond(cuts: Carried, disc: Disc) -> resolution.Unknown:
    """The part of the disc that the cuts do not reach."""
    u95 = cuts.bare * min(0.1 + cuts.bare, 0.3)
    if cuts.bare < 0.05:
        return resolution.Unknown(u95)
    y, z = cuts.barest * disc.radius
    cause = f"the cuts miss {cuts.bare:.0%} of the disc, which is filled in"
    cure = f"add or extend cuts to reach y = {y:.3f} m, z = {z:.3f} m from the shaft"
    return resolution.Unknown(u95, (Unfinished(cause, cure),))


def _rings(r: Floats, z: Floats) -> Labels | None:
    """The circle that each point is on. A square grid also has rings, but it has fewer rows."""
    labels, rows = lines(r, 0.02), lines(z, 0.02)
    if labels is None or np.median(np.bincount(labels)) < _FEWEST_ANGLES:
        return None
    gridded = rows is not None and 0 < rows.max() < labels.max()
    return None if gridded else labels


def _circles(
    r: Floats, angle: Floats, flow: Floats, labels: Labels, notes: list[str]
) -> tuple[Circle, ...]:
    circles = []
    for ring in np.unique(labels):
        on = labels == ring
        found = circle(float(r[on].mean()), angle[on], flow[on])
        widest = max((length for _, length in found.holes), default=0)
        spread = np.diff(found.angles, append=found.angles[0] + TURN).max() < math.radians(245)
        if len(found.angles) >= _FEWEST_ANGLES and widest < _WIDEST_GAP and spread:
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
