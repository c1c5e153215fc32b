"""Carrying horizontal cuts, or any scatter of points in the propeller plane, on to circles."""

from typing import NamedTuple

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.errors import InputError
from hydro.numerics.clusters import means
from hydro.numerics.statistics import robust_sigma

_ANGLES = np.radians(np.arange(0.0, 360, 3))
_CIRCLES = 13
_MOST_POINTS = 1200


class Carried(NamedTuple):
    """`values` at each radius and angle. `bare` is the share of the disc with no points near,
    and `barest` the y and z that lie farthest from any.

    `noise` and `shape` are standard errors of the first column's mean over the disc: from the
    points' scatter, and from what the surface does between them.
    """

    radius: Floats
    angle: Floats
    values: Floats
    bare: float
    barest: Floats
    noise: float
    shape: float


def onto_circles(y: Floats, z: Floats, values: Floats, hub: float) -> Carried:
    """Lengths are in propeller radii from the shaft.

    A polyharmonic spline joins the points: between dense cuts it acts as a cubic spline across
    them. It is not used far beyond the points.
    """
    near = np.hypot(y, z) < 1.6
    points, values = _thinned(np.column_stack([y, z])[near], values[near])
    if len(points) < 8 or np.linalg.svd(points - points.mean(axis=0))[1][1] < 0.1:
        raise InputError(
            "the points near the disc form neither circles nor two or more cuts across it; check "
            "the propeller's radius, and that positions are measured from the shaft"
        )
    inner = float(np.clip(np.hypot(*points.T).min(), hub, 0.9))
    radius, angle = (v.ravel() for v in np.meshgrid(np.linspace(inner, 1, _CIRCLES), _ANGLES))
    targets = radius[:, None] * np.column_stack([np.sin(angle), np.cos(angle)])
    apart = _distances(targets, points).min(axis=1)
    covered, barest = _within(points, targets) & (apart < 0.4), targets[apart.argmax()]

    radius, angle, targets = radius[covered], angle[covered], targets[covered]
    bare = 1 - radius.sum() / (len(_ANGLES) * np.linspace(inner, 1, _CIRCLES).sum())

    inverse, at = _inverse(points, 3), _terms(targets, points, 3)
    weights, area = inverse @ values, radius / radius.sum()
    # A point's weight is in proportion to how far it stands off the surface through the others.
    scatter = robust_sigma(weights[:-3, 0] / np.linalg.norm(inverse[:-3], axis=1))
    noise = scatter * float(np.linalg.norm(area @ at @ inverse))
    found = at @ weights
    # The first power joins the cuts by nearly straight lines.
    straight = _terms(targets, points, 1) @ (_inverse(points, 1) @ values[:, 0])
    shape = float(area @ abs(found[:, 0] - straight)) / 4
    return Carried(radius, angle, found, max(float(bare), 0.0), barest, noise, shape)


def _inverse(points: Floats, power: int) -> Floats:
    """From values at the points to the weights of a spline's terms."""
    own = _terms(points, points, power)
    system = np.vstack([own, np.pad(own[:, -3:].T, ((0, 0), (0, 3)))])
    # A trace of smoothing, so that close and noisy points cannot throw the surface about.
    system[np.diag_indices(len(points))] += 1e-4 if power == 3 else -1e-4
    return np.asarray(np.linalg.inv(system)[:, :-3], float)


def _thinned(points: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Means over small squares: a traverse has far more samples than the wake has detail."""
    size = 0.03
    while True:
        cell = np.unique(np.round(points / size) @ [1, 1000], return_inverse=True)[1]
        if cell.max(initial=0) < _MOST_POINTS:
            rows = np.column_stack([means(column, cell) for column in (*points.T, *values.T)])
            return rows[:, :2], rows[:, 2:]
        size *= 1.2


def _distances(at: Floats, points: Floats) -> Floats:
    return np.asarray(np.hypot(at[:, :1] - points[:, 0], at[:, 1:] - points[:, 1]))


def _terms(at: Floats, points: Floats, power: int) -> Floats:
    return np.column_stack([_distances(at, points) ** power, np.ones(len(at)), at])


def _within(points: Floats, targets: Floats) -> Bools:
    """Inside the points' outline or just beyond it."""
    directions = np.array([np.sin(_ANGLES), np.cos(_ANGLES)])
    beyond = (targets @ directions - (points @ directions).max(axis=0)).max(axis=1)
    return np.asarray(beyond < 0.12)
