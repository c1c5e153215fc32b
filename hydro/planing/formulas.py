"""The formulas of a planing surface towed at fixed trim and load (NACA TN 509).

Δ is the load on the water, R the resistance, τ the trim, b the beam, V the speed and w = ρg.
"""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from hydro.arrays import Floats
from hydro.water import GRAVITY

N = TypeVar("N", float, Floats)
SAME_TRIM = math.radians(0.25)


@dataclass(frozen=True)
class Size:
    """What turns a surface's forces and speeds into coefficients."""

    beam: float
    density: float
    gravity: float = GRAVITY

    @property
    def force(self) -> float:
        """wb³: C_Δ = Δ/(wb³) and C_R = R/(wb³)."""
        return self.density * self.gravity * self.beam**3

    @property
    def speed(self) -> float:
        """√(gb): C_V = V/√(gb)."""
        return math.sqrt(self.gravity * self.beam)


def planing_coefficient(c_load: N, c_speed: N) -> N:
    """K = Δ/(½ρV²b²) = 2C_Δ/C_V²."""
    return 2 * c_load / c_speed**2


def settings(values: Floats, tolerance: float) -> Floats:
    """Each value replaced by the median of those meant as the same setting."""
    result = values.copy()
    ordered = np.sort(values)
    while ordered.size:
        same = ordered[ordered <= ordered[0] + tolerance]
        result[(values >= same[0]) & (values <= same[-1])] = np.median(same)
        ordered = ordered[same.size :]
    return result


def windage(
    tare_speed: Floats, tare_trim: Floats, tare: Floats, speed: Floats, trim: Floats
) -> Floats:
    """The air's force or moment on each run, from tare runs towed just clear of the water.

    It is c·V², with c fitted at each trim that has a tare and interpolated between those.
    """
    trims, at = np.unique(settings(tare_trim, SAME_TRIM), return_inverse=True)
    c = np.bincount(at, tare * tare_speed**2) / np.bincount(at, tare_speed**4)
    return np.asarray(np.interp(trim, trims, c) * speed**2)


def less_inertia(force: N, towed_mass: float, acceleration: N) -> N:
    """The towing force without the part that accelerates all that hangs on the dynamometer."""
    return force - towed_mass * acceleration


def centre_of_pressure(
    moment: Floats, load: Floats, resistance: Floats, trim: Floats, ahead: float, above: float
) -> Floats:
    """Where the resultant crosses the keel, ahead of the trailing edge.

    c.p. = a + [M + e (R cos τ − Δ sin τ)] / (Δ cos τ + R sin τ), for a bow-up moment M about a
    pivot a `ahead` of the trailing edge and e `above` the keel.
    """
    along = resistance * np.cos(trim) - load * np.sin(trim)
    normal = load * np.cos(trim) + resistance * np.sin(trim)
    return np.asarray(ahead + (moment + above * along) / normal)


@dataclass(frozen=True)
class Trough:
    """The hollow behind a flat surface. It holds only while `dynamic_share`, L/Δ, is near 1."""

    depth: float
    length: float
    """From the trailing edge to where the water is back at that edge's level."""
    dynamic_share: float

    def profile(self, x: Floats) -> Floats:
        """Depth below the trailing edge, x behind it."""
        return self.depth * np.sin(np.pi * x / self.length)


def trough(size: Size, load: float, trim: float, draft: float) -> Trough | None:
    """√(L tan τ/(wb)) · sin(x √(wb tan τ/L)), with dynamic lift L = Δ − wbd²/(2 tan τ).

    None if buoyancy alone carries the load.
    """
    wb, slope = size.density * size.gravity * size.beam, math.tan(trim)
    lift = load - wb * draft**2 / (2 * slope)
    if not lift > 0:
        return None
    return Trough(math.sqrt(lift * slope / wb), math.pi * math.sqrt(lift / wb / slope), lift / load)
