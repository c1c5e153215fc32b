"""The region of yaw and pitch that a set of calibration points covers."""

import numpy as np
from numpy.typing import NDArray

from hydro.arrays import Floats


def nearest(points: Floats, places: Floats, count: int) -> tuple[Floats, NDArray[np.intp]]:
    """Distances and indices (places, count) of the points nearest to each place."""
    from scipy.spatial import KDTree

    distance, index = KDTree(points).query(places, list(range(1, min(count, len(points)) + 1)))
    return distance, index


def distinct(angles: Floats) -> Floats:
    """The settings among these angles, repeats within about 0.1° counted once."""
    first = np.unique(np.round(np.degrees(angles) * 10), axis=0, return_index=True)[1]
    return angles[first]


def spacing(angles: Floats) -> float:
    """The usual distance between neighbouring settings."""
    settings = distinct(angles)
    return float(np.median(nearest(settings, settings, 4)[0][:, -1]))


def outline(angles: Floats) -> Floats:
    """The corners of a polygon round the points, which follows wide bays in their edge."""
    from scipy.spatial import Delaunay

    step = spacing(angles)
    low, high = angles.min(axis=0), angles.max(axis=0)
    # A staggered grid lacks corner nodes, although it has points on both sides of them.
    corners = np.array([low, [low[0], high[1]], high, [high[0], low[1]]])
    gap = nearest(angles, corners, 2)[0]
    points = np.vstack([distinct(angles), corners[(gap[:, 1] < 1.05 * step) & (gap[:, 0] > 0)]])
    apex = {}
    for a, b, c in Delaunay(points).simplices.tolist():  # each runs anticlockwise
        apex.update({(a, b): c, (b, c): a, (c, a): b})
    following = {a: b for a, b in apex if (b, a) not in apex}
    edges = list(following.items())
    while edges:
        a, b = edges.pop()
        c = apex[a, b]
        to_a, to_b = points[a] - points[c], points[b] - points[c]
        obtuse = to_a @ to_b < -0.3 * np.hypot(*to_a) * np.hypot(*to_b)
        if c not in following and obtuse and np.hypot(*(to_a - to_b)) > 2.5 * step:
            following[a], following[c] = c, b
            edges += [(a, c), (c, b)]
    order = [min(following)]
    while following[order[-1]] != order[0]:
        order.append(following[order[-1]])
    polygon = points[order]
    before, after = polygon - np.roll(polygon, 1, axis=0), np.roll(polygon, -1, axis=0) - polygon
    return np.asarray(
        polygon[np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]) > 1e-9]
    )


def distance_outside(polygon: Floats, places: Floats) -> Floats:
    """How far each place lies outside the polygon; negative inside."""
    x, y = np.ascontiguousarray(places.T)
    least, inside = np.full(len(places), np.inf), np.zeros(len(places), bool)
    for (x0, y0), (x1, y1) in zip(polygon, np.roll(polygon, -1, axis=0), strict=True):
        dx, dy, px, py = x1 - x0, y1 - y0, x - x0, y - y0
        along = np.clip((px * dx + py * dy) / (dx * dx + dy * dy + 1e-300), 0, 1)
        least = np.minimum(least, (px - along * dx) ** 2 + (py - along * dy) ** 2)
        inside ^= ((y0 > y) != (y1 > y)) & ((px * dy < py * dx) == (dy > 0))
    return np.asarray(np.where(inside, -1, 1) * np.sqrt(least))
