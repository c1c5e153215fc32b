"""The flow behind a Series 60 model at 4 ft/s.

The axial velocity, the head loss and the surface are Tzou and Landweber's measurements, joined by
cubics with no kink. Invented are the strip above the top level, the blend to the free stream over
0.1 ft beyond the table, the cross-flow, and the faults.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from hydro.arrays import Floats
from hydro.units.symbols import FOOT
from hydro.water import GRAVITY
from simulators.faults import CALM, Fault, Faults

SPEED = 4 * FOOT
OFF_CENTRE = 0.15 * FOOT
# The thin layer's deficit at the surface as a share of the speed, its half-width and its depth.
LAYER = (0.15, 0.12, 0.012)
_CLOSED = _BOTTOM = 1.1 * FOOT
_SURFACE = -0.008 * FOOT


def _table(name: str) -> Floats:
    with (files("simulators") / "data" / "series60" / name).open(encoding="utf-8") as file:
        return np.loadtxt(file, delimiter=",", skiprows=1) * FOOT


class _Cubics:
    """Hermite's cubics through values at `nodes`, level at both ends and constant beyond them.

    `values` and `slopes` are matrices that give those at the nodes from the measurements.
    """

    def __init__(self, nodes: Floats, values: Floats, slopes: Floats) -> None:
        self._nodes, self._steps = nodes, np.diff(nodes)
        first, last = self._steps[:, None] * slopes[:-1], self._steps[:, None] * slopes[1:]
        rise = np.diff(values, axis=0)
        powers = [values[:-1], first, 3 * rise - 2 * first - last, first + last - 2 * rise]
        self.weights = np.stack(powers, axis=1)
        """Intervals × powers × measurements."""

    @classmethod
    def closing(cls, places: Floats, low: float, high: float) -> "_Cubics":
        """Through measurements at `places`, and down to zero at `low` and `high`."""
        nodes, values = np.array([low, *places, high]), np.eye(len(places) + 2)[:, 1:-1]
        slopes = np.gradient(values, nodes, axis=0)
        slopes[[0, -1]] = 0
        return cls(nodes, values, slopes)

    @classmethod
    def from_surface(cls, depths: Floats) -> "_Cubics":
        """Above the top level runs the parabola that is level at the surface: air has no shear."""
        nodes, values = np.append(depths, _BOTTOM), np.eye(len(depths) + 1)[:, :-1]
        slopes = np.gradient(values, nodes, axis=0, edge_order=2)
        slopes[-1] = 0
        top = values[0] + slopes[0] * (_SURFACE - depths[0]) / 2
        return cls(
            np.append(_SURFACE, nodes), np.vstack([top, values]), np.vstack([0 * top, slopes])
        )

    def locate(self, places: Floats) -> tuple[np.typing.NDArray[np.intp], Floats]:
        """Each place's interval, and the powers 0 to 3 of its share of that interval."""
        at = np.interp(places, self._nodes, np.arange(len(self._nodes)))
        index = np.minimum(at, len(self._steps) - 1).astype(np.intp)
        return index, np.vander(np.ravel(at - index), 4, True).reshape(*np.shape(at), 4)


@cache
def _patches() -> tuple[_Cubics, _Cubics, Floats]:
    """The cubics down and across, and each patch's coefficients of (u − U, head loss)."""
    table = _table("wake_4.0.csv")
    table = table[np.lexsort(table[:, :2].T)]
    y, depth = np.unique(table[:, 0]), np.unique(table[:, 1])
    values = (table[:, 2:] - [SPEED, 0.0]).reshape(len(depth), len(y), 2)
    down, across = _Cubics.from_surface(depth), _Cubics.closing(y, -_CLOSED, _CLOSED)
    patches = np.einsum("ipd,jqy,dyf->ijfpq", down.weights, across.weights, values, optimize=True)
    return down, across, np.ascontiguousarray(patches)


@cache
def _surface() -> tuple[_Cubics, Floats]:
    y, height = _table("surface_4.0.csv").T
    across = _Cubics.closing(y, -5 * FOOT, 5 * FOOT)
    return across, across.weights @ height


def elevation(y: Floats, faults: Faults = CALM) -> Floats:
    across, cubics = _surface()
    index, powers = across.locate(y - OFF_CENTRE * (Fault.OFF_CENTRE in faults))
    return np.asarray((cubics[index] * powers).sum(axis=-1))


def wake(y: Floats, depth: Floats, faults: Faults = CALM) -> tuple[Floats, Floats, Floats, Floats]:
    """u, v, w and the head loss, at depths below still water."""
    y = y - OFF_CENTRE * (Fault.OFF_CENTRE in faults)
    down, across, patches = _patches()
    (i, deeper), (j, wider) = down.locate(depth), across.locate(y)
    excess, loss = np.einsum("...fpq,...p,...q->f...", patches[i, j], deeper, wider)
    u = SPEED + excess
    if Fault.SURFACE_LAYER in faults:
        share, width, thickness = LAYER
        under = np.maximum(depth + elevation(y), 0)
        slowed = u - share * SPEED * np.exp(-((y / width) ** 2) - under / thickness)
        # A thin layer takes the pressure of the flow beneath it.
        u, loss = slowed, loss + (u**2 - slowed**2) / (2 * GRAVITY)
    # A pair of vortices: inwards and down on the centreline, up at the sides. At most about 2°.
    side = np.minimum(abs(y) / _CLOSED, 1.0)
    swirl = 0.06 * SPEED * (1 - side**2) ** 2 * np.exp(-((depth / FOOT - 0.4) ** 2) / 0.3)
    return u, -2 * swirl * y / _CLOSED, 0.6 * swirl * (6 * side**2 - 1), loss


def levels_ft(faults: Faults) -> list[float]:
    """The depths of the report's survey, and three more where there is a thin layer to see."""
    thin = [0.015, 0.03, 0.075] if Fault.SURFACE_LAYER in faults else []
    return sorted([*thin, *(level / 20 for level in range(1, 11)), 0.6, 0.7, 0.8, 0.9, 1.0])


@cache
def true_drag(density: float, gravity: float, faults: Faults = CALM) -> float:
    """Tzou and Landweber's integral up to the surface, by Gauss's rule on a fine grid."""
    nodes, weights = np.polynomial.legendre.leggauss(300)
    reach = 1.5 * FOOT
    y = reach * nodes
    top = -elevation(y, faults)
    half = (_BOTTOM - top) / 2
    u, _, _, loss = wake(np.tile(y, (len(y), 1)), top + np.outer(1 + nodes, half), faults)
    force = density * gravity * loss - density * (SPEED - u) ** 2 / 2
    return float(weights @ force @ (weights * half) * reach)
