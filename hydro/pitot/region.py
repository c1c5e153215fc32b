"""The region of yaw and pitch that a set of calibration points covers."""

import numpy as np
from numpy.typing import NDArray

from hydro.arrays import Floats


def place(angles: Floats) -> str:
    yaw, pitch = np.round(np.degrees(angles), 1) + 0.0
    return f"yaw {yaw:g}°, pitch {pitch:g}°"


def reach(kept: Floats, stalled: Floats) -> str:
    """In words, angles within which a flow is clear of the stalled points."""
    low, high = kept.min(axis=0), kept.max(axis=0)
    (left, down), (right, up) = np.round(np.degrees([low, high]), 1) + 0.0
    box = f"for yaw {left:g}° to {right:g}° and pitch {down:g}° to {up:g}°"
    if ((stalled < low - 1e-3) | (stalled > high + 1e-3)).any(axis=1).all():
        return box
    cones = [np.arctan(np.hypot(*np.tan(each).T)) for each in (kept, stalled)]
    clear = cones[0][cones[0] < cones[1].min() - 1e-3].max(initial=0)
    return f"to {np.degrees(clear):.0f}° off the axis all round, and in part {box}"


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


def outline(angles: Floats, shunned: Floats | None = None) -> Floats:
    """The corners of a polygon round the points, which follows wide bays in their edge.

    It also follows any bay that has one of the `shunned` points in it.
    """
    from scipy.spatial import Delaunay

    step = spacing(angles)
    low, high = angles.min(axis=0), angles.max(axis=0)
    # A staggered grid lacks corner nodes, although it has points on both sides of them.
    corners = np.array([low, [low[0], high[1]], high, [high[0], low[1]]])
    gap = nearest(angles, corners, 2)[0]
    shunned = np.empty((0, 2)) if shunned is None else shunned
    if len(shunned):
        gap[nearest(shunned, corners, 1)[0][:, 0] < step] = np.inf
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
        wide = obtuse and np.hypot(*(to_a - to_b)) > 2.5 * step
        barred = len(shunned) and distance_outside(points[[a, b, c]], shunned).min() < 1e-6
        if c not in following and (wide or barred):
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
