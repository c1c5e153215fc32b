"""Eggers' series fitted to measured elevations, wherever they lie.

It is least squares in which every unknown also has an expected size, learnt from the data (MacKay's
evidence rule). That leaves a well-measured harmonic alone. One that the cuts cannot see takes its
size from its neighbours and widens the interval, where plain least squares would blow up.
"""

import math
from dataclasses import dataclass

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.numerics.clusters import Labels
from hydro.waves.modes import Modes, Towing, modes

# The near field of harmonic m is e^(−2πmx/b) times a sum of these powers of 1/x.
_POWERS = np.array([1.0, 2.0, 4.0])
_NEAR_HARMONICS = 12
# As shares of the RMS elevation: the near field and zero error expected before the data speak,
# and the least noise believed, which also keeps the equations well conditioned.
_USUAL_NEAR, _USUAL_ZERO, _LEAST_NOISE = 0.1, 0.001, 5e-4
# The spectrum of a wall-sided bow falls as m⁻³, the slowest that a hull's does.
_TAIL = 3
# A harmonic is unresolved when the points' places multiply its noise by more than this.
_WORST_GAIN = 5.0
_BLOCK = 4096


@dataclass(frozen=True, eq=False)
class Terms:
    """The unknowns, in order: C and S of each harmonic, the near field, and each cut's zero."""

    modes: Modes
    width: float
    nearest: float
    cuts: int

    @property
    def waves(self) -> slice:
        return slice(0, 2 * len(self.modes))

    @property
    def near(self) -> slice:
        return slice(self.waves.stop, self.waves.stop + len(self._across) * len(_POWERS))

    @property
    def zeros(self) -> slice:
        return slice(self.near.stop, self.near.stop + self.cuts)

    @property
    def _across(self) -> Floats:
        across = 2 * math.pi * np.arange(_NEAR_HARMONICS) / self.width
        return np.asarray(across[across * self.nearest < 18])

    def rows(self, x: Floats, y: Floats, cut: Labels | None = None) -> Floats:
        # The stern is taken to be half-way to the nearest cut. That only sets expected sizes.
        across = self._across
        decay = np.exp(-np.outer(x - self.nearest / 2, across)) * np.cos(np.outer(y, across))
        near = decay[:, :, None] * (self.nearest / x)[:, None, None] ** _POWERS
        zeros = np.zeros((len(x), self.cuts)) if cut is None else np.eye(self.cuts)[cut]
        return np.hstack([self.modes.shapes(x, y), near.reshape(len(x), -1), zeros])


@dataclass(frozen=True, eq=False)
class Fit:
    """`expected` is each unknown's variance before, and `covariance` after, seeing the data."""

    terms: Terms
    mean: Floats
    covariance: Floats
    expected: Floats
    gram: Floats
    noise: float
    freedom: float

    def elevation(self, x: Floats, y: Floats, cut: Labels | None = None) -> Floats:
        """The fitted surface, with the zero error of each point's `cut` if that is given."""
        return np.concatenate(
            [
                self.terms.rows(x[at], y[at], None if cut is None else cut[at]) @ self.mean
                for at in blocks(len(x))
            ]
        )

    @property
    def amplitudes(self) -> Floats:
        """A row of C and S for each harmonic."""
        return self.mean[self.terms.waves].reshape(-1, 2)

    @property
    def unseen(self) -> Floats:
        """The resistance of each harmonic that is inferred, and not measured."""
        return self.terms.modes.weight * pairs(np.diag(self.covariance)[self.terms.waves])

    @property
    def spectrum(self) -> Floats:
        """The resistance of each harmonic."""
        return np.asarray(self.terms.modes.weight * (self.amplitudes**2).sum(axis=1) + self.unseen)

    @property
    def beyond(self) -> float:
        """The resistance of the harmonics above those fitted, if the spectrum falls as `_TAIL`."""
        order = self.terms.modes.order[-8:]
        level = np.mean(self.spectrum[-8:] * order**_TAIL)
        return float(level / (_TAIL - 1) / order[-1] ** (_TAIL - 1))

    def unresolved(self, points: int) -> Bools:
        """The harmonics that have a phase which the points barely see, or confuse with others."""
        waves, count = self.terms.waves, len(self.terms.modes)
        gram, size = self.gram[waves, waves], np.sqrt(self.expected[waves]) / self.noise
        least = points / np.where(self.terms.modes.order == 0, 2, 4) / _WORST_GAIN**2
        inverse = np.linalg.inv(gram * np.outer(size, size) + np.eye(2 * count))
        left = _own(np.asarray(inverse, float))[:, 1]
        confused = (left > 0.1) & ((1 / left - 1) / size[::2] ** 2 < least)
        return np.asarray((_own(gram)[:, 0] < least) | confused)


def _own(matrix: Floats) -> Floats:
    """The two eigenvalues of each harmonic's own block, the lesser first."""
    each = np.arange(len(matrix) // 2)
    return np.asarray(np.linalg.eigvalsh(matrix.reshape(len(each), 2, -1, 2)[each, :, each]), float)


def blocks(count: int) -> list[slice]:
    """Pieces of a long record, so that its rows of terms are never all in memory."""
    return [slice(start, start + _BLOCK) for start in range(0, count, _BLOCK)]


def pairs(values: Floats) -> Floats:
    """The sum over C and S, for each harmonic."""
    return np.asarray(values[::2] + values[1::2])


def neighbourhood(order: Floats) -> Floats:
    """Row m weighs the harmonics that count as neighbours of m."""
    return np.asarray(np.exp(-0.5 * ((order - order[:, None]) / (1 + order[:, None] / 8)) ** 2))


def fit_waves(x: Floats, y: Floats, height: Floats, cut: Labels, tow: Towing, count: int) -> Fit:
    """Fit `count` harmonics to points at x > 0. `cut` numbers the points that share a zero."""
    terms = Terms(modes(tow, count), tow.width, float(x.min()), int(cut.max()) + 1)
    size, rms = terms.zeros.stop, float(height.std())
    gram, moment = np.zeros((size, size)), np.zeros(size)
    for at in blocks(len(x)):
        rows = terms.rows(x[at], y[at], cut[at])
        gram += rows.T @ rows
        moment += rows.T @ height[at]

    order = terms.modes.order
    expected = np.full(size, (_USUAL_NEAR * rms) ** 2)
    expected[terms.waves] = np.repeat(rms**2 / (1 + (order / 4) ** _TAIL), 2)
    noise, previous = rms / 10, math.inf
    for _ in range(40):
        scale = np.outer(np.sqrt(expected), np.sqrt(expected))
        left = np.linalg.inv(gram * scale / noise**2 + np.eye(size))
        covariance, measured = left * scale, np.clip(1 - np.diag(left), 0, 1)
        mean = covariance @ moment / noise**2
        mean += covariance @ ((moment - gram @ mean) / noise**2 - mean / expected)  # Rounding.
        freedom = max(len(x) - measured.sum(), 1.0)
        fit = Fit(terms, mean, covariance, expected, gram, noise, freedom)
        squares = max(height @ height - mean @ (2 * moment - gram @ mean), 0)
        noise = max(math.sqrt(squares / freedom), _LEAST_NOISE * rms)
        total = fit.spectrum.sum()
        if abs(total - previous) < 2e-5 * total and abs(noise / fit.noise - 1) < 3e-3:
            break
        previous = total
        expected = _expected(terms, mean**2, measured, rms) + 1e-4 * noise**2 / len(x)
    return fit


def _expected(terms: Terms, squares: Floats, measured: Floats, rms: float) -> Floats:
    """The mean square of each unknown's measured kin, and of one more that has the usual size."""
    order = terms.modes.order
    near = neighbourhood(order)
    sums, counts = near @ pairs(squares[terms.waves]), near @ pairs(measured[terms.waves])
    envelope, usual = [], rms**2 / 2
    for m, total, count in zip(order, sums, counts, strict=True):
        envelope.append((total + usual) / (count + 1))
        usual = envelope[-1] * ((m + 2) / (m + 3)) ** _TAIL
    expected = np.empty(len(squares))
    expected[terms.waves] = np.repeat(envelope, 2)
    for kin, share in ((terms.near, _USUAL_NEAR), (terms.zeros, _USUAL_ZERO)):
        expected[kin] = (squares[kin].sum() + (share * rms) ** 2) / (measured[kin].sum() + 1)
    return expected
