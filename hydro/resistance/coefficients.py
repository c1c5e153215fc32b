"""Resistance coefficients of a towed model, and the correction of its speed for blockage."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.friction import LINES, FrictionLine
from hydro.water import GRAVITY, water

SHALLOWEST = 0.7
"""The depth Froude number above which neither blockage formula holds."""


@dataclass(frozen=True)
class Hull:
    """`length` is the waterline's. Blockage needs `midship_area`; `volume` is the displacement."""

    length: float
    wetted_area: float
    midship_area: float | None = None
    volume: float | None = None


@dataclass(frozen=True)
class Blockage:
    method: Literal["tamura", "schuster"]
    width: float
    depth: float


@dataclass(frozen=True)
class TankConditions:
    """A `density` replaces the one that follows from each run's temperature."""

    sea: bool = False
    density: float | None = None
    gravity: float = GRAVITY
    blockage: Blockage | None = None


@dataclass(frozen=True, eq=False)
class Tows:
    """One entry for each steady point. `u95` is that of the mean force, NaN where unknown.

    `zero` has been taken off the forces already. `zero_was_read`: it is a reading at rest, and as
    noisy as any other.
    """

    labels: tuple[str, ...]
    speed: Floats
    resistance: Floats
    temperature: Floats
    u95: Floats
    zero: float = 0.0
    zero_was_read: bool = False

    def named(self, which: Bools) -> str:
        names = [f"{self.labels[i]} ({self.speed[i]:.3g} m/s)" for i in np.flatnonzero(which)]
        return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")


@dataclass(frozen=True, eq=False)
class Coefficients:
    """`speed` is the one they are based on: the carriage's, raised by the share `blockage`."""

    speed: Floats
    blockage: Floats
    density: Floats
    viscosity: Floats
    re: Floats
    fr: Floats
    c_t: Floats
    c_f: Floats

    @property
    def ratio(self) -> Floats:
        """C_T/C_F, which is 1 + k where the flow is turbulent and makes no waves."""
        return self.c_t / self.c_f


def coefficients(
    tows: Tows,
    model: Hull,
    tank: TankConditions,
    line: FrictionLine,
    blockage: Floats | float = 0.0,
) -> Coefficients:
    """C_T = R/(½ρSU²), Re = UL/ν and Fr = U/√(gL), in the water of each run's own temperature."""
    waters = [water(temperature, tank.sea) for temperature in tows.temperature]
    density = np.array([tank.density or each.density for each in waters])
    viscosity = np.array([each.viscosity for each in waters])
    speed = tows.speed * (1 + blockage)
    re, fr = speed * model.length / viscosity, speed / np.sqrt(tank.gravity * model.length)
    c_t = tows.resistance / (0.5 * density * model.wetted_area * speed**2)
    raised = np.zeros(len(speed)) + blockage
    return Coefficients(speed, raised, density, viscosity, re, fr, c_t, LINES[line](re))


def tamura(section: float, length_over_width: float, depth_froude: Floats) -> Floats:
    """ΔU/U = 0.67 m (L/b)^¾ / (1 - Fr_h²), where m is midship area over tank section."""
    return np.asarray(0.67 * section * length_over_width**0.75 / (1 - depth_froude**2))


def schuster(section: float, viscous_share: Floats, depth_froude: Floats) -> Floats:
    """ΔU/U = m/(1 - m - Fr_h²) + ⅔ (1 - R_V/R_T) Fr_h¹⁰."""
    shallow = 2 / 3 * (1 - viscous_share) * depth_froude**10
    return section / (1 - section - depth_froude**2) + shallow


def speed_increase(plain: Coefficients, model: Hull, tank: TankConditions, k: float) -> Floats:
    """ΔU/U of each point by the tank's method; NaN where the water is too shallow for it."""
    if not (walls := tank.blockage) or not model.midship_area:
        return np.zeros(len(plain.speed))
    section = model.midship_area / (walls.width * walls.depth)
    depth_froude = plain.speed / np.sqrt(tank.gravity * walls.depth)
    depth_froude = np.where(depth_froude <= SHALLOWEST, depth_froude, np.nan)
    if walls.method == "tamura":
        return tamura(section, model.length / walls.width, depth_froude)
    return schuster(section, np.minimum((1 + k) / plain.ratio, 1), depth_froude)
