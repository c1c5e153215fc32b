"""The free waves that can follow a model along the centreline of a tank."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.water import GRAVITY, water


@dataclass(frozen=True)
class Towing:
    """A steady tow in a tank of rectangular section, in SI. The default depth is infinite."""

    speed: float
    width: float
    depth: float = math.inf
    density: float = water().density
    gravity: float = GRAVITY

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not (1e-4 < value < 1e6 or (name == "depth" and value > 1)):
                raise InputError(f"a {name} of {value:g} (SI) fits no tank; check it and its unit")

    @property
    def k0(self) -> float:
        """g/U², the wavenumber of the transverse wave in deep water."""
        return self.gravity / self.speed**2

    @property
    def depth_froude(self) -> float:
        return self.speed / math.sqrt(self.gravity * self.depth)


@dataclass(frozen=True, eq=False)
class Modes:
    """Harmonic m is (C cos ωx + S sin ωx) cos(2πmy/b), and costs `weight` × (C² + S²) newtons.

    `along` is ω, `across` is 2πm/b and `wavenumber` is K, their hypotenuse.
    """

    order: Floats
    along: Floats
    across: Floats
    wavenumber: Floats
    weight: Floats

    def __len__(self) -> int:
        return len(self.order)

    @property
    def longest(self) -> float:
        """The longest wavelength along the tank."""
        return float(2 * math.pi / self.along[0])

    def shapes(self, x: Floats, y: Floats) -> Floats:
        """A row for each point: the elevation per unit of C₀, S₀, C₁, S₁ and so on."""
        phase, section = np.outer(x, self.along), np.cos(np.outer(y, self.across))
        pairs = np.stack([np.cos(phase) * section, np.sin(phase) * section], axis=-1)
        return pairs.reshape(len(x), 2 * len(self))


def bisect(rising: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """The roots of a function that is negative at each `low` and positive at each `high`."""
    for _ in range(56):
        middle = (low + high) / 2
        above = rising(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2


def modes(tow: Towing, count: int) -> Modes:
    """Harmonics 0 to count − 1, without harmonic 0 at and above the critical speed √(gh).

    K solves K² − K k₀ tanh Kh = (2πm/b)². With G = 2Kh / sinh 2Kh, the weight is ¼ρgb times
    1 − G for m = 0, and otherwise times 1 − ½(ω/K)²(1 + G).
    """
    order = np.arange(0 if tow.depth_froude < 1 - 1e-9 else 1, count, dtype=float)
    across = 2 * math.pi * order / tow.width
    k0, h = tow.k0, tow.depth
    k = (k0 + np.hypot(k0, 2 * across)) / 2
    if math.isfinite(h):
        k = bisect(lambda k: k * k - k * k0 * np.tanh(k * h) - across**2, across, k)
    kh = np.minimum(k * h, 100)
    along, g = np.sqrt(k * k0 * np.tanh(kh)), 2 * kh / np.sinh(2 * kh)
    share = np.where(order == 0, 1 - g, 1 - (along / k) ** 2 * (1 + g) / 2)
    return Modes(order, along, across, k, tow.density * tow.gravity * tow.width / 4 * share)
