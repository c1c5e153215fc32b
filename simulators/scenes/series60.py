"""The flow behind a Series 60 model at 4 ft/s.

The axial velocity, the head loss and the surface are Tzou and Landweber's measurements, joined by
straight lines. Two things are invented: the blend to the free stream between |y| = 1.0 and 1.1 ft,
and the cross-flow.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from hydro.arrays import Floats

FOOT = 0.3048
SPEED = 4 * FOOT
_CLOSED = 1.1 * FOOT


def _table(name: str) -> Floats:
    with (files("simulators") / "data" / "series60" / name).open(encoding="utf-8") as file:
        return np.loadtxt(file, delimiter=",", skiprows=1) * FOOT


@cache
def _grid() -> tuple[Floats, Floats, Floats]:
    """y, depth, and (u − U, head loss) as depth × y × 2, with the free stream around them."""
    table = _table("wake_4.0.csv")
    table = table[np.lexsort(table[:, :2].T)]
    y, depth = np.unique(table[:, 0]), np.unique(table[:, 1])
    values = (table[:, 2:] - [SPEED, 0.0]).reshape(len(depth), len(y), 2)
    padded = np.pad(values, ((0, 1), (1, 1), (0, 0)))
    return np.array([-_CLOSED, *y, _CLOSED]), np.append(depth, depth[-1] + 0.01 * FOOT), padded


@cache
def _surface() -> Floats:
    return _table("surface_4.0.csv").T


def elevation(y: Floats) -> Floats:
    return np.interp(y, *_surface())


def wake(y: Floats, depth: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """u, v, w and the head loss. Above the top level, the line through the top two goes on."""
    across, down, values = _grid()
    column = np.interp(y, across, np.arange(len(across) - 0.0))
    row = np.interp(depth, down, np.arange(len(down) - 0.0))
    row += np.minimum(depth - down[0], 0) / (down[1] - down[0])
    i = np.minimum(np.maximum(row, 0), len(down) - 2).astype(int)
    j = np.minimum(column, len(across) - 2).astype(int)
    a, b = (row - i)[..., None], (column - j)[..., None]
    upper = values[i, j] * (1 - b) + values[i, j + 1] * b
    lower = values[i + 1, j] * (1 - b) + values[i + 1, j + 1] * b
    both = upper * (1 - a) + lower * a
    # A pair of vortices: inwards and down on the centreline, up at the sides. At most about 2°.
    side = np.minimum(abs(y) / _CLOSED, 1.0)
    swirl = 0.06 * SPEED * (1 - side**2) ** 2 * np.exp(-((depth / FOOT - 0.4) ** 2) / 0.3)
    v, w = -2 * swirl * y / _CLOSED, 0.6 * swirl * (6 * side**2 - 1)
    return SPEED + both[..., 0], v, w, both[..., 1]


def true_drag(density: float, gravity: float) -> float:
    """Tzou and Landweber's integral up to the surface, by the midpoint rule on a fine grid."""
    count = 440
    middles = (np.arange(count) + 0.5) / count
    y = _CLOSED * (2 * middles - 1)
    top = -elevation(y)
    height = _grid()[1][-2] - top
    u, _, _, loss = wake(np.broadcast_to(y, (count, count)), top + middles[:, None] * height)
    force = density * gravity * loss - density * (SPEED - u) ** 2 / 2
    return float((force.mean(axis=0) * height).mean() * 2 * _CLOSED)
