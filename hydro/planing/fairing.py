"""Fairing without a batten: a positive quantity as a power law with a smooth departure from it.

The departure is a Gaussian process (Matérn 5/2) in the logarithms of the conditions. Its size and
stiffness, and the scatter of the readings, are those that make the readings most likely.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro.arrays import Bools, Floats

DRAWS = 400
_WAVES = 400
_PASSES = 30
_DOUBTED, _STRAY = 3.0, 4.0
_LEVEL_VARIANCE = 9.0
# The scatter and the stiffness are estimates too, which the draws would otherwise take as exact.
_UNSURE = 1.15


@dataclass(frozen=True, eq=False)
class _Kernel:
    amplitude: float
    lengths: Floats

    def parts(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        """The departure's covariance, and √5 times the distance in units of `lengths`."""
        a, b = a / self.lengths, b / self.lengths
        squares = (a * a).sum(1)[:, None] + (b * b).sum(1) - 2 * a @ b.T
        r = np.sqrt(5 * np.maximum(squares, 0))
        return self.amplitude**2 * (1 + r + r * r / 3) * np.exp(-r), r

    def __call__(self, a: Floats, b: Floats) -> Floats:
        return self.parts(a, b)[0] + _power_law(a, b)


def _power_law(a: Floats, b: Floats) -> Floats:
    """The covariance of a plane of unknown level, with exponents of the order of one."""
    return _LEVEL_VARIANCE + a @ b.T


class Fairing:
    """`y` faired over the rows of `x`, which are logarithms.

    A reading scatters by a share of itself, and by an amount proportional to each row of
    `coarseness`, so it may be zero or negative. `exponents` is the power law assumed where the
    readings are silent.
    `stray` marks readings too far from the rest to have had a say.
    """

    def __init__(self, x: Floats, y: Floats, coarseness: Floats, exponents: Floats) -> None:
        self._centre, self._exponents = x.mean(0), exponents
        self._x = x = x - self._centre
        typical = float(np.median(abs(y))) or 1.0
        self._level = np.log(typical)
        coarseness = typical * coarseness / np.median(coarseness, axis=1, keepdims=True)
        # Logarithms of the amplitude, the scatters and the lengths, held loosely to these.
        counts = [1, 1 + len(coarseness), x.shape[1]]
        usual, firmness = np.repeat([np.log([0.3, 0.03, 3.0]), [1.0, 0.5, 2.0]], counts, axis=1)
        chosen, doubt = usual.copy(), np.zeros(len(y))
        trend, plane = self._trend(x), _power_law(x, x)
        gaps = [np.subtract.outer(column, column) ** 2 for column in x.T]
        fit = target = np.log(np.maximum(y, 0.05 * typical))
        for count in range(_PASSES):
            (amplitude, share), amounts, lengths = np.split(np.exp(chosen), [2, -x.shape[1]])
            self._kernel = _Kernel(amplitude, lengths)
            departure, r = self._kernel.parts(x, x)
            rounding = (amounts[:, None] * coarseness / np.exp(fit)) ** 2
            self._noise = share**2 + rounding.sum(0) + doubt
            self._inverse = inverse = np.linalg.inv(departure + plane + np.diag(self._noise))
            self._weights = weights = inverse @ (target - trend)
            fit, before = target - self._noise * weights, fit

            # Each reading against the fairing of all the others.
            diagonal = inverse.diagonal()
            variance = np.maximum(1 / diagonal - doubt, share**2)
            misses = abs(weights / diagonal) / np.sqrt(variance)
            doubt = variance * (np.clip(misses / _DOUBTED, 1, 100) ** 4 - 1)
            self.stray: Bools = misses > _STRAY
            # Linearised about the fit, since the logarithm of a coarse reading is biased.
            target = fit + np.clip(y / np.exp(fit) - 1, -3, 3)

            bend = amplitude**2 * 5 / 3 * (1 + r) * np.exp(-r)
            changes = [2 * departure, np.eye(len(y)) * 2 * share**2, *map(np.diag, 2 * rounding)]
            changes += [bend * gap / length**2 for gap, length in zip(gaps, lengths, strict=True)]
            step = _likelier(inverse, weights, changes, firmness, chosen - usual)
            if count > 2 and abs(step).max() < 0.03 and abs(fit - before).max() < 0.003:
                break
            chosen = np.maximum(chosen + step, np.log(1e-3))

    def _trend(self, x: Floats) -> Floats:
        return np.asarray(self._level + x @ self._exponents)

    def __call__(self, x: Floats) -> Floats:
        x = x - self._centre
        return np.asarray(np.exp(self._trend(x) + self._kernel(x, self._x) @ self._weights))

    def draws(self, x: Floats) -> Floats:
        """DRAWS × len(x): fairings that the readings would equally allow, the same at each call."""
        near = x - self._centre
        change = self._wander(near) - self._kernel(near, self._x) @ self._held
        return np.asarray(self(x) * np.exp(_UNSURE * change.T))

    @cached_property
    def _waves(self) -> tuple[Floats, Floats]:
        """Wave numbers from the kernel's spectrum, and each draw's weights on waves and plane."""
        random, count = np.random.default_rng(0), self._x.shape[1]
        numbers = random.normal(size=(_WAVES, count)) / self._kernel.lengths
        numbers /= np.sqrt(random.chisquare(5, (_WAVES, 1)) / 5)
        return numbers, random.normal(size=(2 * _WAVES + 1 + count, DRAWS))

    def _wander(self, x: Floats) -> Floats:
        """Draws that know nothing of the readings."""
        numbers, weights = self._waves
        phase, size = x @ numbers.T, self._kernel.amplitude / np.sqrt(_WAVES)
        level = np.full((len(x), 1), np.sqrt(_LEVEL_VARIANCE))
        waves = np.hstack([size * np.cos(phase), size * np.sin(phase), level, x])
        return np.asarray(waves @ weights)

    @cached_property
    def _held(self) -> Floats:
        noise = np.random.default_rng(1).normal(size=(len(self._x), DRAWS))
        read = self._wander(self._x) + np.sqrt(self._noise)[:, None] * noise
        return np.asarray(self._inverse @ read)


def _likelier(
    inverse: Floats, weights: Floats, changes: list[Floats], firmness: Floats, offset: Floats
) -> Floats:
    """A damped average-information step; `changes` are the covariance's derivatives."""
    moved = np.array([change @ weights for change in changes])
    gradient = (moved @ weights - [np.vdot(inverse, change) for change in changes]) / 2
    curvature = moved @ inverse @ moved.T / 2 + np.diag(firmness + 1 + abs(gradient))
    return np.asarray(np.clip(np.linalg.solve(curvature, gradient - firmness * offset), -1, 1))
