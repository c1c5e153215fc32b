"""The waves of a thin parabolic strut in a tank (Landweber and Tzou, IIHR Report 103, 1967).

Mode n is cos(nπ(y/b + ½)). A strut on the centreline makes the even ones alone.
"""

import math
from dataclasses import dataclass

import numpy as np

from campaign.family import DENSITY, GRAVITY, Floats

MODES = np.arange(100)
NEAR_MODES = 6  # the near field of the others has died away half a length astern


@dataclass(frozen=True)
class Tank:
    speed: float
    width: float
    depth: float = math.inf
    gravity: float = GRAVITY

    @property
    def k0(self) -> float:
        return self.gravity / self.speed**2

    @property
    def across(self) -> Floats:
        return MODES * math.pi / self.width

    def wavenumbers(self) -> tuple[Floats, Floats]:
        """K of each mode, from K² − K k₀ tanh Kh = across², and its part ω along the tank."""
        k = np.full(len(MODES), self.k0)
        for _ in range(200 if self.depth < math.inf else 1):
            deep = self.k0 * np.tanh(k * self.depth)
            k = (deep + np.hypot(deep, 2 * self.across)) / 2
        return k, np.sqrt(k**2 - self.across**2)

    def shapes(self, y: Floats) -> Floats:
        return np.cos(np.multiply.outer(y + self.width / 2, self.across))

    def resistance(self, amplitudes: Floats, density: float = DENSITY) -> float:
        """Eggers' sum, of each mode's whole amplitude."""
        k, along = self.wavenumbers()
        twice = np.minimum(2 * k * self.depth, 100)
        shallow = twice / np.sinh(twice)
        weights = np.where(MODES == 0, 1 - shallow, 1 - (along / k) ** 2 * (1 + shallow) / 2)
        return float(density * self.gravity * self.width / 4 * weights @ amplitudes**2)


@dataclass(frozen=True)
class Strut:
    """Sources −λUt/(πℓ) on |t| ≤ ℓ, from the depth `top` to `draft`, centred at (`x`, `y`)."""

    half_length: float
    strength: float
    draft: float
    top: float = 0.0
    x: float = 0.0
    y: float = 0.0

    def _shares(self, tank: Tank) -> Floats:
        return np.where(MODES == 0, 1, 2) * tank.shapes(np.array(self.y))

    def amplitudes(self, tank: Tank) -> Floats:
        """Of sin ω(x − `x`). At finite depth they are a plausible spectrum, not this strut's."""
        k, along = tank.wavenumbers()
        phase = along * self.half_length
        lengthwise = 2 * self.strength * (phase * np.cos(phase) - np.sin(phase)) / (phase * along)
        downwards = np.exp(-k * self.top) - np.exp(-k * self.draft)
        spread = np.hypot(tank.k0, 2 * tank.across)
        return np.asarray(self._shares(tank) * 8 / (tank.width * spread) * downwards * lengthwise)

    def near_field(self, tank: Tank, x: Floats) -> Floats:
        """In deep water, with a row for each x and a column for each of the first modes."""
        nodes, weights = np.polynomial.legendre.leggauss(48)
        ell, k0 = self.half_length, tank.k0
        aft = (x - self.x)[:, None, None]
        reach = 16 / (aft - ell)
        alpha, step = reach * ((nodes + 1) / 2) ** 2, reach * weights * (nodes + 1) / 2
        xi = np.hypot(alpha, tank.across[:NEAR_MODES, None])
        ends = (ell * xi - 1) * np.exp((ell - aft) * xi) + (ell * xi + 1) * np.exp(
            -(ell + aft) * xi
        )
        lengthwise = np.where(
            ell * xi < 1e-3, 2 / 3 * ell**3 * xi * np.exp(-aft * xi), ends / xi**2
        )
        downwards = xi**2 * (np.cos(alpha * self.top) - np.cos(alpha * self.draft))
        downwards += k0 * alpha * (np.sin(alpha * self.draft) - np.sin(alpha * self.top))
        integral = (downwards / (xi**4 + (k0 * alpha) ** 2) * lengthwise * step).sum(axis=-1)
        scale = -4 * self.strength / (math.pi * ell * tank.width)
        return np.asarray(scale * self._shares(tank)[:NEAR_MODES] * integral)


def spectrum(tank: Tank, hull: tuple[Strut, ...]) -> np.typing.NDArray[np.complex128]:
    """Each mode's wave is the imaginary part of this times exp(iωx)."""
    along = tank.wavenumbers()[1]
    return np.asarray(sum(part.amplitudes(tank) * np.exp(-1j * along * part.x) for part in hull))


def elevation(tank: Tank, hull: tuple[Strut, ...], x: Floats, y: Floats) -> Floats:
    """With a row for each x and a column for each y."""
    modes = (spectrum(tank, hull) * np.exp(1j * np.outer(x, tank.wavenumbers()[1]))).imag
    if tank.depth == math.inf:
        modes[:, :NEAR_MODES] += sum(part.near_field(tank, x) for part in hull)
    return np.asarray(modes @ tank.shapes(y).T)
