"""The 20° V-bottom of NACA TN 509, as polynomials through its measured runs.

They are not the reduction's own fairing, so that the two cannot agree in a mistake.
"""

from functools import cache
from importlib.resources import files
from itertools import combinations_with_replacement

import numpy as np

from hydro.arrays import Floats
from hydro.units.symbols import FOOT, INCH

POUND = 4.4482216152605
BEAM = 16 * INCH
DENSITY = 63.5 * 0.45359237 / FOOT**3
# Trim, load and speed over which the polynomials are used.
_LOWEST = np.array([np.radians(2), 5 * POUND, 12 * FOOT])
_HIGHEST = np.array([np.radians(14), 120 * POUND, 60 * FOOT])


def _terms(conditions: Floats) -> Floats:
    x = np.column_stack([np.ones(len(conditions)), np.log(conditions)])
    return np.column_stack(
        [x[:, i] * x[:, j] for i, j in combinations_with_replacement(range(4), 2)]
    )


@cache
def _coefficients() -> Floats:
    """Of the logarithms of friction, centre of pressure, wetted length and draft."""
    text = (files("simulators") / "data/planing/deadrise_20.csv").read_text("utf-8")
    table = np.genfromtxt(text.splitlines()[1:], delimiter=",")
    table *= [np.pi / 180, POUND, FOOT, POUND, INCH, INCH, INCH]
    table = table[(table[:, 1] > 15 * POUND) & np.isfinite(table).all(1)]
    table[:, 3] -= table[:, 1] * np.tan(table[:, 0])
    terms = _terms(table[:, :3])
    # Weighted by size: every reading was made to a fixed amount.
    fits = [np.linalg.lstsq(terms * y[:, None], y * np.log(y))[0] for y in table[:, 3:].T]
    return np.column_stack(fits)


def planing(trim: float | Floats, load: float, speed: float | Floats) -> Floats:
    """Rows of resistance, centre of pressure, wetted length and draft.

    Below the tested speeds they go over into those of a wedge afloat.
    """
    trim, loads, speed = np.broadcast_arrays(np.atleast_1d(trim), load, speed)
    held = np.column_stack([trim, loads, speed]).clip(_LOWEST, _HIGHEST)
    under_way = np.exp(_terms(held) @ _coefficients()).T
    under_way[0] = (under_way[0] / held[:, 1] + np.tan(trim)) * load
    draft = np.sqrt(2 * load * np.tan(held[:, 0]) / (DENSITY * 9.81 * BEAM))
    length = draft / np.sin(held[:, 0])
    afloat = np.array([0 * draft, length / 3, length, draft])
    return np.asarray(afloat + (under_way - afloat) * (speed / _LOWEST[2]).clip(0, 1) ** 2)
