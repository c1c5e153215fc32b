"""Landweber and Tzou's strut: a body whose waves and wave resistance are known exactly."""

import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import Floats, finite, is_number
from hydro.errors import InputError
from hydro.waves.modes import Modes, Towing, bisect, modes

# The near field is a sum of e^(−ξ × distance astern), which is spent at this exponent.
_SPENT = 30.0


@dataclass(frozen=True)
class Strut:
    """Landweber and Tzou's strut, whose waves are known exactly in linear theory.

    It is a sheet of sources M(t) = −λUt/(πℓ) on |t| ≤ ℓ, from the surface down to the draft. Use it
    to try a layout of wave cuts before you measure.

    Parameters
    ----------
    tow : Towing
        The speed and the tank.
    half_length, draft : float
        ℓ and the draft, in m.
    strength : float, optional
        λ, which sets the strut's thickness.
    harmonics : int, optional
        The number of harmonics across the tank that are summed.

    Raises
    ------
    InputError
        If a size is not a number above zero, or the draft exceeds the tank's depth.

    Examples
    --------
    >>> strut = towtank.Strut(towtank.Towing(1.5, 3.0), half_length=0.9, draft=0.3)
    >>> x, y = np.meshgrid([6.0, 6.17, 6.41, 6.58, 6.83, 7.1], np.linspace(-1.5, 1.5, 121))
    >>> found = towtank.reduce_waves(x, y, strut.elevation(x, y), speed=1.5, tank_width=3)
    >>> round(found["wave_resistance_N"] / strut.resistance(), 2)
    1.0
    """

    tow: Towing
    half_length: float
    draft: float
    strength: float = 0.04 * math.pi
    harmonics: int = 50

    def __post_init__(self) -> None:
        sizes = self.half_length, self.draft, self.strength, self.harmonics
        if not (isinstance(self.tow, Towing) and all(map(is_number, sizes))):
            raise InputError("a strut needs a Towing, and then numbers in SI")
        finite(half_length=self.half_length, strength=self.strength)
        if not (isinstance(self.harmonics, Integral) and self.harmonics > 0):
            raise InputError("harmonics: give a whole number above zero")
        if not (self.half_length > 0 and 0 < self.draft <= self.tow.depth):
            raise InputError(
                "a strut needs a length, and a draft between zero and the tank's depth"
            )

    @property
    def modes(self) -> Modes:
        """The free waves that can follow the strut along its tank."""
        return modes(self.tow, self.harmonics)

    def amplitudes(self) -> Floats:
        """Give S_m. The strut is the same fore and aft, so every C_m is zero.

        Returns
        -------
        array
            In m, for each of `modes`.
        """
        waves, tow, ell = self.modes, self.tow, self.half_length
        k, omega = waves.wavenumber, waves.along
        reach, slope = 1 - np.exp(-k * self.draft), np.ones(len(k))
        if math.isfinite(h := tow.depth):
            # (sinh Kh − sinh K(h − d)) / cosh Kh, and the derivative of K tanh Kh.
            reach *= (1 + np.exp(-k * (2 * h - self.draft))) / (1 + np.exp(-2 * k * h))
            slope = np.tanh(k * h) + k * h * (1 - np.tanh(k * h) ** 2)
        form = (omega * ell * np.cos(omega * ell) - np.sin(omega * ell)) / omega**2
        scale = np.where(waves.order == 0, 16, 32) * self.strength / (tow.width * ell)
        return np.asarray(scale * reach / (2 * k - tow.k0 * slope) * form)

    def resistance(self) -> float:
        """Give the exact wave resistance.

        Returns
        -------
        float
            In N.
        """
        return float(self.modes.weight @ self.amplitudes() ** 2)

    def coefficient(self) -> float:
        """Give the coefficient of wave resistance.

        Returns
        -------
        float
            C_w = R_w / (½ρU²ℓ²).
        """
        return self.resistance() / (self.tow.density / 2 * (self.tow.speed * self.half_length) ** 2)

    def near_field(self, order: int, x: ArrayLike) -> Floats:
        """Give A_m(x), the part of harmonic m that dies away astern.

        Parameters
        ----------
        order : int
            m.
        x : array
            Distances aft of midships, in m.

        Returns
        -------
        array
            In m, for each x.

        Raises
        ------
        InputError
            If a place is not a finite number, or is not astern of the strut.
        """
        x = np.atleast_1d(finite(x=x)[0])
        if not (is_number(order) and 0 <= order < math.inf and x.size):
            raise InputError("give the harmonic's order as a number from 0, and at least one x")
        ell, astern = self.half_length, float(x.min()) - self.half_length
        if not astern > 0:
            raise InputError(f"the strut's waves are known only astern of it, at x > {ell:g} m")
        across = 2 * math.pi * order / self.tow.width
        terms = self._deep if math.isinf(self.tow.depth) else self._shallow
        decay, weight = terms(across, _SPENT / max(astern, ell / 100))
        z = ell * decay
        # (z − 1) + (z + 1) e^(−2z) cancels badly near zero.
        series = 2 * z**3 / 3 * (1 + z**2 / 10) * np.exp(-z)
        form = np.where(z < 0.02, series, z - 1 + (z + 1) * np.exp(-2 * z)) / decay**2
        scale = -(8 if order else 4) * self.strength / (math.pi * ell * self.tow.width)
        return np.asarray(scale * np.exp(-np.outer(x - ell, decay)) @ (weight * form))

    def _deep(self, across: float, reach: float) -> tuple[Floats, Floats]:
        """Decay rates ξ and their weights: the integral over α, by Gauss's rule on panels."""
        k0, d = self.tow.k0, self.draft
        endless = math.isinf(d)
        edges = reach * np.linspace(0, 1, 16 if endless else 16 + int(reach * d / 4)) ** 2
        nodes, weights = np.polynomial.legendre.leggauss(12)
        halves = np.diff(edges)[:, None] / 2
        alpha = (edges[:-1, None] + halves * (1 + nodes)).ravel()
        xi2 = alpha**2 + across**2
        top = xi2 if endless else xi2 * (1 - np.cos(alpha * d)) + k0 * alpha * np.sin(alpha * d)
        return np.sqrt(xi2), (halves * weights).ravel() * top / (xi2**2 + (k0 * alpha) ** 2)

    def _shallow(self, across: float, reach: float) -> tuple[Floats, Floats]:
        """The integral becomes a sum over the roots of k₀α tan αh = ξ²."""
        k0, h = self.tow.k0, self.tow.depth
        first = 1 if across == 0 and k0 * h >= 1 else 0
        low = np.arange(first, 3 + reach * h / math.pi) * math.pi / h
        alpha = bisect(
            lambda a: k0 * a * np.tan(a * h) - a**2 - across**2, low, low + math.pi / (2 * h)
        )
        sine, cosine = np.sin(alpha * h), np.cos(alpha * h)
        top = (sine - np.sin(alpha * (h - self.draft))) * cosine
        bottom = 2 * alpha * cosine**2 - k0 * (sine * cosine + alpha * h)
        # The residues have the other sign. This one joins on to the report's deep-water tables.
        return np.hypot(alpha, across), -math.pi * top / bottom

    def elevation(self, x: ArrayLike, y: ArrayLike, *, near_field: bool = True) -> Floats:
        """Give the height of the surface above still water, astern of the strut.

        Parameters
        ----------
        x, y : array
            Distances aft of midships and from the centreline, in m.
        near_field : bool, optional
            With False, the free waves only.

        Returns
        -------
        array
            In m, for each point.

        Raises
        ------
        InputError
            If a place is not a finite number, or is not astern of the strut.
        """
        x, y = finite(x=x, y=y)
        stations, at = np.unique(x.ravel(), return_inverse=True)
        waves = self.modes
        cuts = np.zeros((self.harmonics, len(stations)))
        cuts[-len(waves) :] = self.amplitudes()[:, None] * np.sin(np.outer(waves.along, stations))
        height = np.zeros(x.size)
        for order, cut in enumerate(cuts if x.size else ()):
            across = 2 * math.pi * order / self.tow.width
            if near_field and across * (stations[0] - self.half_length) < _SPENT / 2:
                cut += self.near_field(order, stations)
            height += cut[at] * np.cos(across * y.ravel())
        return height.reshape(x.shape)
