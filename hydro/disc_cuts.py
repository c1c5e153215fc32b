"""Carrying horizontal cuts, or any scatter of points in the propeller plane, on to circles."""

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.clusters import means
from hydro.errors import InputError

_ANGLES = np.radians(np.arange(0.0, 360, 3))
_CIRCLES = 13
_MOST_POINTS = 1200


def onto_circles(
    y: Floats, z: Floats, values: Floats, hub: float
) -> tuple[Floats, Floats, Floats, float]:
    """Radius, angle and `values` on circles, and the share of the disc that had no points near.

    Lengths are in propeller radii from the shaft. A polyharmonic spline joins the points: between
    dense cuts it acts as a cubic spline across them. It is not used far beyond the points.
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
    covered = _within(points, targets)

    own = _terms(points, points)
    system = np.vstack([own, np.pad(own[:, -3:].T, ((0, 0), (0, 3)))])
    # A trace of smoothing, so that close and noisy points cannot throw the surface about.
    system[np.diag_indices(len(points))] += 1e-4
    weights = np.linalg.solve(system, np.pad(values, ((0, 3), (0, 0))))
    found = _terms(targets[covered], points) @ weights
    return radius[covered], angle[covered], found, float(np.average(~covered, weights=radius))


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


def _terms(at: Floats, points: Floats) -> Floats:
    return np.column_stack([_distances(at, points) ** 3, np.ones(len(at)), at])


def _within(points: Floats, targets: Floats) -> Bools:
    """Inside the points' outline or just beyond it, and not in a large hole."""
    directions = np.array([np.sin(_ANGLES), np.cos(_ANGLES)])
    beyond = (targets @ directions - (points @ directions).max(axis=0)).max(axis=1)
    return np.asarray((beyond < 0.12) & (_distances(targets, points).min(axis=1) < 0.4))
