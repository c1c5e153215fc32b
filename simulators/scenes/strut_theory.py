"""Thin-ship theory for Landweber and Tzou's strut, anywhere across a tank.

The images of its sources in both walls sum to the modes cos(nπ(y/b + ½)). The even ones are those
of a model on the centreline. The free waves and the force are worked out here from the sources,
and share nothing with the reduction, which finds the force from the waves' energy.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro.arrays import Floats
from hydro.units.symbols import FOOT
from hydro.water import GRAVITY, water
from hydro.waves.modes import Towing
from hydro.waves.strut import Strut

WIDTH, HALF_LENGTH, DRAFT = 10 * FOOT, 3 * FOOT, 0.5 * FOOT
_STRENGTH = 0.04 * math.pi
_ORDERS = np.arange(99)
_ACROSS = _ORDERS * math.pi / WIDTH


def _section(y: Floats | float) -> Floats:
    return np.asarray(np.cos(np.multiply.outer(y + WIDTH / 2, _ACROSS)))


@dataclass(frozen=True)
class TowedStrut:
    """Below the critical speed, in water of finite `depth`, `offset` to starboard of the centre."""

    speed: float
    depth: float
    offset: float = 0.0

    @cached_property
    def _waves(self) -> tuple[Floats, Floats, Floats]:
        """Each mode's wavenumber along the tank, its amplitude, and its force per unit density."""
        k0, h, ell = GRAVITY / self.speed**2, self.depth, HALF_LENGTH
        k = k0 + _ACROSS
        for _ in range(60):  # Newton's method, from above, on K² − K k₀ tanh Kh = (nπ/b)².
            tanh = np.tanh(k * h)
            slope = 2 * k - k0 * (tanh + k * h * (1 - tanh**2))
            k = k - (k * k - k * k0 * tanh - _ACROSS**2) / slope
            if k0 * h <= 1:  # Past the critical speed there is no transverse wave.
                k[0] = k0
        along = np.sqrt(k * k0 * np.tanh(k * h))
        # The sources' transforms along the strut, and down it: ∫ cosh K(z + h) / cosh Kh dz.
        lengthwise = 2 * (np.sin(along * ell) - along * ell * np.cos(along * ell)) / along**2
        down = (1 - np.exp(-k * DRAFT)) * (1 + np.exp(-k * (2 * h - DRAFT)))
        down /= k * (1 + np.exp(-2 * k * h))
        flux = 4 * _STRENGTH * self.speed / ell * lengthwise * down * _section(self.offset)
        share = np.where(_ORDERS, 2, k0 * h > 1) * k * flux / (WIDTH * slope)
        return along, -2 * share / self.speed, k0 * share * flux

    def resistance(self, density: float = water().density) -> float:
        """Sretensky's sum."""
        return density * float(self._waves[2].sum())

    def free_waves(self, x: Floats, y: Floats) -> Floats:
        """The elevation as x × y, with x aft of midships."""
        along, amplitudes, _ = self._waves
        return np.asarray(amplitudes * np.sin(np.outer(x, along)) @ _section(y).T)

    def near_field(self, x: Floats, y: Floats) -> Floats:
        """The part that dies away astern, and costs no force."""
        # The harmonics of a tank twice as wide have these wavenumbers, at half the size.
        wide = Strut(Towing(self.speed, 2 * WIDTH, self.depth), HALF_LENGTH, DRAFT)
        driven, cuts = 2 * _section(self.offset), np.zeros((len(x), len(_ORDERS)))
        for n in _ORDERS[(abs(driven) > 1e-9) & (_ACROSS * (x.min() - HALF_LENGTH) < 15)]:
            cuts[:, n] = driven[n] * wide.near_field(int(n), x)
        return np.asarray(cuts @ _section(y).T)
