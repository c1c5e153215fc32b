"""What the two classic ways of reading a pitot would make of a set of calibration points.

Both take angles (points, 2) and dp/q (points, sides), and give each point's error in yaw, in pitch
and in relative speed.
"""

import numpy as np

from hydro.arrays import Floats
from hydro.pitot.sphere import USUAL_CONE, differences, five_holes, hole_direction


def _best_holes(angles: Floats, values: Floats) -> Floats:
    """A symmetric five-hole head of the best cone angle, or the best places for three holes."""
    from scipy.optimize import least_squares

    def holes(x: Floats) -> Floats:
        return five_holes(x[0]) if len(x) == 1 else hole_direction([0, *x[:3]], [0, *x[3:]])

    start = [USUAL_CONE]
    if values.shape[1] == 3:
        slopes = np.linalg.lstsq(np.column_stack([angles, np.ones(len(angles))]), values)[0]
        start = [*start * 3, *np.arctan2(slopes[0], slopes[1])]
    return holes(
        least_squares(lambda x: (differences(holes(x), *angles.T) - values).ravel(), start).x
    )


def sphere_errors(angles: Floats, values: Floats) -> Floats:
    """Reading the head as the ideal sphere that is most like it."""
    holes, found, step = _best_holes(angles, values), angles.copy(), 1e-6
    for _ in range(8):
        level = differences(holes, *found.T)
        slopes = [(differences(holes, *(found + by).T) - level) / step for by in step * np.eye(2)]
        solved = (np.linalg.pinv(np.stack([level, *slopes], axis=-1)) @ values[..., None])[..., 0]
        q = np.maximum(solved[:, :1], 1e-3)
        found += np.clip(solved[:, 1:] / q, -0.1, 0.1)
    return np.column_stack([found - angles, np.sqrt(q) - 1])


def polynomial_order(count: int) -> int:
    """Five, or less if the terms would outnumber half of the points."""
    return max([1, *(order for order in range(2, 6) if (order + 1) * (order + 2) <= count)])


def polynomial_errors(angles: Floats, values: Floats) -> Floats:
    """Polynomials in two ratios to the mean difference, each point left out in turn."""
    mean = values.mean(axis=1)
    mean = np.where(np.abs(mean) < 1e-6, 1e-6, mean)
    others = (0, 2) if values.shape[1] == 4 else (0, 1)
    a, b = ((values[:, side + 1] - values[:, side]) / mean for side in others)
    order = polynomial_order(len(angles))
    terms = np.column_stack([a**i * b**j for i in range(order + 1) for j in range(order + 1 - i)])
    basis = np.linalg.qr(terms)[0]
    wanted = np.column_stack([angles, mean])
    freedom = np.maximum(1 - np.sum(basis**2, axis=1, keepdims=True), 1e-9)
    errors = (basis @ (basis.T @ wanted) - wanted) / freedom
    errors[:, 2] /= -2 * mean
    return np.asarray(errors)
