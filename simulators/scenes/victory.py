"""The resistance of SSPA's model 590, a Victory ship at scale 24.

Its form factor and its laminar dip are Nordström, Edstrand and Lindgren's measurements. Those end
at Fr 0.134, so the wave resistance is invented.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from hydro.arrays import Floats
from hydro.water import GRAVITY, Water, water

LENGTH, WETTED_AREA, MASS = 5.638, 6.42, 1067.0
_TURBULENT = 3e6


def friction(re: Floats) -> Floats:
    """Schoenherr's line, 0.242/√C_F = log₁₀(Re·C_F), by substitution."""
    c_f = np.full(np.shape(re), 0.003)
    for _ in range(12):
        c_f = (0.242 / np.log10(re * c_f)) ** 2
    return c_f


@cache
def _laminar_dip() -> tuple[Floats, Floats]:
    """Re, and C_T/C_F as a share of the turbulent points' mean, whose own scatter is left out."""
    path = files("simulators") / "data" / "form_factor" / "model_590.csv"
    with path.open(encoding="utf-8") as file:
        table = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(2, 3, 4))
    temperature, speed, kgf = table[np.argsort(table[:, 1])].T
    re = speed * LENGTH / water(float(temperature.mean())).viscosity
    ratio = kgf / speed**2 / friction(re)
    return re, np.where(re < _TURBULENT, ratio / ratio[re >= _TURBULENT].mean(), 1.0)


def form_factor() -> float:
    """The measured one, against Schoenherr's line."""
    return 0.1959


def resistance(speed: Floats, tank: Water, k: float = form_factor()) -> Floats:
    re = np.maximum(abs(speed) * LENGTH / tank.viscosity, 1e4)
    fr = np.minimum(abs(speed) / np.sqrt(GRAVITY * LENGTH), 0.4)
    waves = 0.5e-3 * (fr / 0.24) ** 7
    c_t = (1 + k) * np.interp(re, *_laminar_dip()) * friction(re) + waves
    return np.asarray(c_t * tank.density / 2 * WETTED_AREA * speed * abs(speed))
