"""Least squares in which every unknown also has an expected size, learnt by MacKay's evidence rule.

That leaves a well-measured unknown alone. One that the cuts cannot see takes its size from its kin
and widens the interval, where plain least squares would blow up.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydro.arrays import Floats
from hydro.waves.hull import Hull
from hydro.waves.pattern import TAIL
from hydro.waves.terms import Terms, pairs

# As shares of the RMS elevation: the near field and zero error expected before the data speak.
USUAL_NEAR, _USUAL_ZERO = 0.1, 0.001
# As shares of the tank's width: the offset expected of a centred model, and the largest believed.
USUAL_OFFSET, MOST_OFFSET = 0.003, 0.3


@dataclass(frozen=True, eq=False)
class Normal:
    """The normal equations of the `terms`, for unit noise. `rms` is that of the elevations."""

    terms: Terms
    gram: Floats
    moment: Floats
    rms: float


@dataclass(frozen=True, eq=False)
class Expected:
    """The variances expected of the unknowns, and where the hull is thought to run.

    `sources` is that of the `hull`'s unknowns. `own` is that of the C or S which each harmonic has
    besides; it is zero for a harmonic that has none. `turn` is how the waves change with `offset`.
    """

    hull: Hull
    sources: float
    own: Floats
    near: float
    zero: float
    offset: float = 0.0
    turn: Floats | None = None


class Solution:
    """The unknowns, each in units of its expected size: the hull's, the harmonics' own, the near
    field, the zeros, and last a step in the offset.
    """

    def __init__(self, normal: Normal, expected: Expected) -> None:
        self._normal, self._expected, terms = normal, expected, normal.terms
        self._spectra = expected.hull.spectra(expected.offset) * math.sqrt(expected.sources)
        self._free = np.flatnonzero(expected.own)
        order = terms.near_order
        aside = np.sin(2 * math.pi * order * expected.offset / terms.tow.width) ** 2 + 1e-6
        share = np.where((order % 1 == 0) | expected.own[terms.modes.odd].any(), 1, aside)
        variance = np.r_[
            np.repeat(expected.own, 2), expected.near * share, np.full(terms.cuts, expected.zero)
        ]
        self._plain = np.flatnonzero(variance)
        self._scale = np.sqrt(variance[self._plain])
        self._reach = math.hypot(expected.offset, USUAL_OFFSET * terms.tow.width)
        self._turn, pull = np.zeros(len(variance)), 0.0
        if expected.turn is not None:
            # The offset is expected to be zero, and not where it was last found.
            self._turn[terms.waves], pull = (
                expected.turn * self._reach,
                expected.offset / self._reach,
            )
        self._matrix = self._gather(self._gather(normal.gram).T)
        self._matrix += np.eye(len(self._matrix))
        self._pull = self._gather(normal.moment)
        self._pull[-1] -= pull

    @cached_property
    def _left(self) -> Floats:
        """The unknowns' covariance: the share of each one's expected variance that is left."""
        return np.asarray(np.linalg.inv(self._matrix), float)

    @cached_property
    def _sizes(self) -> Floats:
        return np.asarray(np.linalg.solve(self._matrix, self._pull), float)

    @property
    def mean(self) -> Floats:
        """Of the terms."""
        return self._spread(self._sizes)

    @property
    def covariance(self) -> Floats:
        return self._spread(self._spread(self._left).T)

    @property
    def offset(self) -> float:
        limit = MOST_OFFSET * self._normal.terms.tow.width
        return float(np.clip(self._expected.offset + self._reach * self._sizes[-1], -limit, limit))

    @property
    def offset_error(self) -> float:
        return self._reach * math.sqrt(self._left[-1, -1])

    @property
    def evidence(self) -> float:
        """The logarithm of the data's probability, but for a constant that the noise sets."""
        return float(self._pull @ self._sizes - np.linalg.slogdet(self._matrix)[1]) / 2

    def learnt(self, moving: bool = True) -> Expected:
        """Each expected size as the mean square of its measured kin, and of one usual member."""
        old, terms, rms = self._expected, self._normal.terms, self._normal.rms
        edges = np.cumsum([2 * self._spectra.shape[1], 2 * len(self._free), len(terms.near_order)])
        sizes = np.split(self._sizes[:-1], edges)
        seen = np.split(np.clip(1 - np.diag(self._left)[:-1], 0, 1), edges)

        def pooled(kin: int, variance: float, usual: float) -> float:
            return float((variance * sizes[kin] @ sizes[kin] + usual**2) / (seen[kin].sum() + 1))

        own, squares, counts = np.zeros((3, len(old.own)))
        squares[self._free] = pairs(sizes[1] ** 2) * old.own[self._free]
        counts[self._free] = pairs(seen[1])
        for kind in (terms.modes.odd, ~terms.modes.odd):
            if (kin := kind & (old.own > 0)).any():
                found = _envelope(
                    terms.modes.order[kin], squares[kin], counts[kin], (rms / 10) ** 2
                )
                own[kin] = found + (1e-7 * rms) ** 2
        sources = sizes[0].reshape(-1, 2) * math.sqrt(old.sources)
        return replace(
            old,
            sources=pooled(0, old.sources, rms / 10) if old.sources else 0.0,
            own=own,
            near=pooled(2, old.near, USUAL_NEAR * rms),
            zero=pooled(3, old.zero, _USUAL_ZERO * rms),
            offset=self.offset,
            turn=(old.hull.slopes(self.offset) @ sources).ravel() if moving else None,
        )

    def _gather(self, values: Floats) -> Floats:
        """Bᵀ @ values, where B takes the unknowns to the terms."""
        count = len(self._spectra)
        hull = self._spectra.T @ values[: 2 * count].reshape(count, -1)
        plain = (values[self._plain].T * self._scale).T
        return np.concatenate([hull.reshape(-1, *values.shape[1:]), plain, [self._turn @ values]])

    def _spread(self, values: Floats) -> Floats:
        """B @ values."""
        count, sources = self._spectra.shape
        found = np.multiply.outer(self._turn, values[-1])
        hull = self._spectra @ values[: 2 * sources].reshape(sources, -1)
        found[: 2 * count] += hull.reshape(-1, *values.shape[1:])
        found[self._plain] += (values[2 * sources : -1].T * self._scale).T
        return np.asarray(found)


def neighbourhood(order: Floats) -> Floats:
    """Row m weighs the harmonics that count as neighbours of m."""
    return np.asarray(np.exp(-0.5 * ((order - order[:, None]) / (1 + order[:, None] / 8)) ** 2))


def _envelope(order: Floats, squares: Floats, measured: Floats, usual: float) -> Floats:
    """From each harmonic's neighbours. What is usual for it follows from the harmonic before."""
    near, envelope = neighbourhood(order), []
    for m, total, count in zip(order, near @ squares, near @ measured, strict=True):
        envelope.append((total + usual) / (count + 1))
        usual = envelope[-1] * ((m + 2) / (m + 3)) ** TAIL
    return np.array(envelope)
