"""The resistance of SSPA's model 590, a Victory ship at scale 24.

Its form factor and its laminar dip are Nordström, Edstrand and Lindgren's measurements. Those end
at Fr 0.134, so the wave resistance is invented.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from hydro.arrays import Floats
from hydro.friction import schoenherr
from hydro.water import GRAVITY, Water, water

LENGTH, WETTED_AREA, MASS = 5.638, 6.42, 1067.0
_TURBULENT = 3e6


@cache
def _measured() -> tuple[Floats, Floats]:
    """Re and C_T/C_F, with the turbulent points' own scatter taken out."""
    path = files("simulators") / "data" / "form_factor" / "model_590.csv"
    with path.open(encoding="utf-8") as file:
        table = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(2, 3, 4))
    temperature, speed, kgf = table[np.argsort(table[:, 1])].T
    tank = water(float(temperature.mean()))
    re = speed * LENGTH / tank.viscosity
    ratio = GRAVITY * kgf / (tank.density / 2 * WETTED_AREA * speed**2) / schoenherr(re)
    return re, np.where(re < _TURBULENT, ratio, ratio[re >= _TURBULENT].mean())


def form_factor() -> float:
    """Against Schoenherr's line."""
    return float(_measured()[1][-1]) - 1


def resistance(speed: Floats, tank: Water) -> Floats:
    re = np.maximum(abs(speed) * LENGTH / tank.viscosity, 1e4)
    fr = np.minimum(abs(speed) / np.sqrt(GRAVITY * LENGTH), 0.4)
    waves = 0.5e-3 * (fr / 0.24) ** 7
    c_t = np.interp(re, *_measured()) * schoenherr(re) + waves
    return np.asarray(c_t * tank.density / 2 * WETTED_AREA * speed * abs(speed))
