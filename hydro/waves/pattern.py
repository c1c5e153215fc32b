"""What is known of a wave pattern, and the resistance that follows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.waves.cuts import Points
from hydro.waves.terms import Terms, pairs

# The spectrum of a wall-sided bow falls as m⁻³, the slowest that a hull's does.
TAIL = 3


@dataclass(frozen=True, eq=False)
class Pattern:
    """The `mean` and `covariance` of the sizes of the `terms`."""

    terms: Terms
    mean: Floats
    covariance: Floats

    def residual_at(self, points: Points) -> Floats:
        return np.asarray(points.elevation - self.terms.elevation(points, self.mean))

    @property
    def amplitudes(self) -> Floats:
        """A row of C and S for each harmonic."""
        return self.mean[self.terms.waves].reshape(-1, 2)

    @property
    def unseen(self) -> Floats:
        """The resistance of each harmonic that is inferred, and not measured."""
        return self.terms.modes.weight * pairs(np.diag(self.covariance)[self.terms.waves])

    @cached_property
    def spectrum(self) -> Floats:
        """The resistance of each harmonic."""
        return np.asarray(self.terms.modes.weight * (self.amplitudes**2).sum(axis=1) + self.unseen)

    @property
    def antisymmetric(self) -> float:
        """The resistance of those harmonics."""
        return float(self.spectrum[self.terms.modes.odd].sum())

    @property
    def beyond(self) -> float:
        """The resistance of the harmonics above those fitted, if the spectrum falls as `TAIL`."""
        last = slice(-2 * max(8, self.terms.count // 4), None)
        order = self.terms.modes.order[last]
        level = 2 * np.mean(self.spectrum[last] * order**TAIL)
        return float(level / (TAIL - 1) / order[-1] ** (TAIL - 1))

    @property
    def resistance(self) -> float:
        return float(self.spectrum.sum()) + self.beyond

    @property
    def significant(self) -> Bools:
        """The first harmonics, which hold 99.8 % of the resistance; of the antisymmetric ones,
        none unless they hold more than the rest of it.
        """
        total = np.cumsum(self.spectrum)
        first = np.arange(len(total)) <= max(np.searchsorted(total, 0.998 * total[-1]), 1)
        return np.asarray(
            first & ((self.antisymmetric > 0.002 * total[-1]) | ~self.terms.modes.odd)
        )

    @cached_property
    def response(self) -> Floats:
        """The covariance of each term with the resistance."""
        return np.asarray(self.covariance[:, self.terms.waves] @ self._gradient)

    @cached_property
    def variance(self) -> float:
        """Of the resistance of the fitted harmonics."""
        waves = self.terms.waves
        weighted = np.repeat(self.terms.modes.weight, 2)[:, None] * self.covariance[waves, waves]
        linear = max(float(self._gradient @ self.response[waves]), 0.0)
        return linear + 2 * float((weighted * weighted.T).sum())

    @property
    def _gradient(self) -> Floats:
        return np.asarray(2 * np.repeat(self.terms.modes.weight, 2) * self.mean[self.terms.waves])
