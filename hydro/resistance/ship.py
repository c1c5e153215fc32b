"""From model to ship by the ITTC-1978 method: bare hull, calm deep water, no air resistance."""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats
from hydro.friction import LINES, FrictionLine
from hydro.resistance.coefficients import Coefficients, Hull
from hydro.water import water


@dataclass(frozen=True)
class Ship:
    """`scale` is ship length over model length. A `form_factor` replaces the measured one."""

    scale: float
    temperature: float = 15.0
    sea: bool = True
    roughness: float = 150e-6
    form_factor: float | None = None


@dataclass(frozen=True, eq=False)
class Prediction:
    """One entry for each model point. `u95` is the share of resistance and of power by which the
    model test leaves them uncertain; the method's own error is not in it."""

    k: float
    speed: Floats
    c_r: Floats
    c_t: Floats
    resistance: Floats
    power: Floats
    u95: Floats


def roughness_allowance(roughness: float, length: float, re: Floats) -> Floats:
    """ΔC_F = 0.044 [(k_s/L)^⅓ - 10 Re^-⅓] + 0.000125."""
    return np.asarray(0.044 * (np.cbrt(roughness / length) - 10 / np.cbrt(re)) + 0.000125)


def correlation_allowance(re: Floats) -> Floats:
    """C_A = (5.68 - 0.6 log₁₀Re)·10⁻³."""
    return (5.68 - 0.6 * np.log10(re)) * 1e-3


def extrapolate(
    points: Coefficients,
    model: Hull,
    ship: Ship,
    line: FrictionLine,
    k: float,
    k_u95: float = 0.0,
    c_t_u95: Floats | float = 0.0,
) -> Prediction:
    """C_TS = (1 + k) C_FS + C_R + ΔC_F + C_A at equal Fr, with C_R = C_TM - (1 + k) C_FM.

    `c_t_u95` is a share of C_TM, and is taken as independent of `k_u95`.
    """
    around, length = water(ship.temperature, ship.sea), ship.scale * model.length
    speed = points.speed * np.sqrt(ship.scale)
    re = speed * length / around.viscosity
    c_f, c_r = LINES[line](re), points.c_t - (1 + k) * points.c_f
    allowance = roughness_allowance(ship.roughness, length, re) + correlation_allowance(re)
    c_t = (1 + k) * c_f + c_r + allowance
    resistance = c_t * 0.5 * around.density * model.wetted_area * ship.scale**2 * speed**2
    u95 = np.hypot(c_t_u95 * points.c_t, k_u95 * (points.c_f - c_f)) / abs(c_t)
    return Prediction(k, speed, c_r, c_t, resistance, resistance * speed, u95)
