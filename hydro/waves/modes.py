"""The free waves that can follow a model along a tank."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydro.arrays import Bools, Floats, is_number
from hydro.errors import InputError
from hydro.water import GRAVITY, water


@dataclass(frozen=True)
class Towing:
    """A steady tow in a tank of rectangular section.

    Parameters
    ----------
    speed : float
        In m/s.
    width, depth : float
        The tank's, in m. By default the depth is infinite.
    density, gravity : float, optional
        In kg/m³ and m/s². By default, fresh water at 15 °C and standard gravity.

    Raises
    ------
    InputError
        If a value is not a number, or fits no tank.

    Examples
    --------
    >>> round(towtank.Towing(speed=1.5, width=3, depth=2).depth_froude, 2)
    0.34
    """

    speed: float
    width: float
    depth: float = math.inf
    density: float = water().density
    gravity: float = GRAVITY

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not is_number(value):
                raise InputError(f"{name}: give a number in SI, not {value!r:.60}")
            if not (1e-4 < value < 1e6 or (name == "depth" and value > 1)):
                raise InputError(f"a {name} of {value:g} (SI) fits no tank; check it and its unit")

    @property
    def k0(self) -> float:
        """g/U², the wavenumber of the transverse wave in deep water, in 1/m."""
        return self.gravity / self.speed**2

    @property
    def depth_froude(self) -> float:
        """U/√(gh), which is zero in deep water."""
        return self.speed / math.sqrt(self.gravity * self.depth)


@dataclass(frozen=True, eq=False)
class Modes:
    """Harmonic m is (C cos ωx + S sin ωx) cos(2πmy/b), and costs `weight` × (C² + S²) newtons.

    An antisymmetric harmonic has m = ½, 1½ and so on, and sin(2πmy/b), which is also level at the
    walls. `along` is ω, `across` is 2πm/b and `wavenumber` is K, their hypotenuse.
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

    @property
    def odd(self) -> Bools:
        """Which harmonics are antisymmetric."""
        return np.asarray(self.order % 1 > 0)

    def sections(self, y: Floats) -> Floats:
        """A row for each y: the shape of each harmonic across the tank."""
        return np.asarray(np.cos(np.outer(y, self.across) - math.pi / 2 * self.odd))


def bisect(rising: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """The roots of a function that is negative at each `low` and positive at each `high`."""
    for _ in range(56):
        middle = (low + high) / 2
        above = rising(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2


def modes(tow: Towing, count: int, *, odd: bool = False) -> Modes:
    """Harmonics 0 to count − 1, without harmonic 0 at and above the critical speed √(gh).

    K solves K² − K k₀ tanh Kh = (2πm/b)². With G = 2Kh / sinh 2Kh, the weight is ¼ρgb times
    1 − G for m = 0, and otherwise times 1 − ½(ω/K)²(1 + G). With `odd`, the antisymmetric
    harmonics stand between the others: the same equations hold, since sin² has the mean of cos².
    """
    order = np.arange(0, count - 0.75, 0.5 if odd else 1.0)
    order = order if tow.depth_froude < 1 - 1e-9 else order[1:]
    across = 2 * math.pi * order / tow.width
    k0, h = tow.k0, tow.depth
    k = (k0 + np.hypot(k0, 2 * across)) / 2
    if math.isfinite(h):
        k = bisect(lambda k: k * k - k * k0 * np.tanh(k * h) - across**2, across, k)
    kh = np.minimum(k * h, 100)
    along, g = np.sqrt(k * k0 * np.tanh(kh)), 2 * kh / np.sinh(2 * kh)
    share = np.where(order == 0, 1 - g, 1 - (along / k) ** 2 * (1 + g) / 2)
    return Modes(order, along, across, k, tow.density * tow.gravity * tow.width / 4 * share)
