"""From the mean wake on each of a few lines, circles or cuts, to the mean over the disc.

What the wake does between and beyond the lines is unknown. It is taken to be a straight line plus
a smooth random curve, whose height and length the lines themselves make more or less likely.
Places are in propeller radii.
"""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats

_LENGTHS = np.array([0.35, 0.6, 1.0, 1.6])
_HEIGHTS = np.geomspace(0.004, 0.6, 12)
_USUAL_HEIGHT, _HEIGHT_SPREAD = 0.1, 0.9  # at a length of one radius; and in its logarithm
_RISE = 0.28  # of the straight line, from one end of the grid to the other
_HUB_WAKE, _HUB_REACHES = 0.2, np.array([0.3, 0.45])
_STRAY, _STRAY_ODDS = 0.06, 0.01


@dataclass(frozen=True, eq=False)
class Lines:
    """Each line's `place`, and its mean `wake` with that mean's standard `error`.

    The disc's mean weighs the wake at each place of `grid` by `area`, which sums to one.
    """

    place: Floats
    wake: Floats
    error: Floats
    grid: Floats
    area: Floats

    def _priors(self) -> tuple[Floats, Floats]:
        """Covariances (priors, lines + 1, lines + 1), the disc's mean last; and their log odds."""
        count, every = len(self.place), np.append(self.place, self.grid)
        gather = np.zeros((count + 1, len(every)))
        gather[:count, :count], gather[count, count:] = np.eye(count), self.area
        apart = np.sqrt(5) * abs(every[:, None] - every) / _LENGTHS[:, None, None]
        curves = gather @ ((1 + apart + apart**2 / 3) * np.exp(-apart)) @ gather.T
        offset = (gather @ every - self.area @ self.grid) / np.ptp(self.grid)
        straight = 100 + _RISE**2 * np.outer(offset, offset)
        covariance = straight + _HEIGHTS[:, None, None, None] ** 2 * curves
        odds = -0.5 * (np.log(_HEIGHTS[:, None] / _LENGTHS / _USUAL_HEIGHT) / _HEIGHT_SPREAD) ** 2
        return covariance.reshape(-1, count + 1, count + 1), odds.ravel()

    def _weighed(self, more: Floats | float = 0.0) -> tuple[Floats, Floats, Floats]:
        """The priors' covariances, the inverses of the lines' own, and how probable each is."""
        covariance, odds = self._priors()
        own = covariance[:, :-1, :-1] + np.diag(self.error**2 + 1e-8) + more
        inverse, wake = np.linalg.inv(own), self.wake - self.wake.mean()
        odds = odds - 0.5 * (inverse @ wake @ wake + np.linalg.slogdet(own)[1])
        chance = np.exp(odds - odds.max())
        return covariance, np.asarray(inverse, float), chance / chance.sum()

    def likeliest(self) -> tuple[float, float]:
        """The disc's mean, and its standard error. A line counts as far as its error allows."""
        covariance, inverse, chance = self._weighed()
        shared = covariance[:, -1, :-1]
        weights = np.einsum("pij,pj->pi", inverse, shared)
        means = self.wake.mean() + weights @ (self.wake - self.wake.mean())
        variance = covariance[:, -1, -1] - np.sum(weights * shared, axis=1)
        mean = float(chance @ means)
        return mean, float(np.sqrt(chance @ (variance.clip(0) + (means - mean) ** 2)))

    def rule_error(self, weights: Floats) -> float:
        """The standard error, from the curve alone, of taking `weights @ wake` for the disc's."""
        covariance, _, chance = self._weighed()
        rule = np.append(weights, -1)
        return float(np.sqrt(max(chance @ (covariance @ rule @ rule), 0)))

    def stray(self) -> tuple[int, float] | None:
        """A circle that no smooth curve joins to the others, and how far it stands off theirs."""
        if len(self.place) < 4:
            return None
        # The hub's own wake can rise steeply inwards, and is no fault of the inner circles.
        hub_wakes = _HUB_WAKE * np.exp(-((self.place[:, None] / _HUB_REACHES) ** 2))
        _, inverse, chance = self._weighed(hub_wakes @ hub_wakes.T)
        precision = np.einsum("pii->pi", inverse)
        off = inverse @ (self.wake - self.wake.mean()) / precision
        # By how much likelier each prior finds the lines, if that one has an error of its own.
        wider = 1 + _STRAY**2 * precision
        gain = 0.5 * (off**2 * precision * (1 - 1 / wider) - np.log(wider))
        odds = np.log(chance + 1e-300)[:, None] + gain + np.log(_STRAY_ODDS)
        prior, line = np.unravel_index(odds.argmax(), odds.shape)
        likely = np.logaddexp.reduce(odds[:, line]) > 0
        # Nothing lies beyond the last line, and of four lines any three may be straight by chance.
        witnesses = (len(self.place) > 4) + bool(0 < line < len(self.place) - 1)
        # A ripple that is too short for the priors throws their curve far out at the ends.
        near = np.argsort(abs(self.place - self.place[line]))[1:3]
        straight = np.polyval(np.polyfit(self.place[near], self.wake[near], 1), self.place[line])
        least = min(abs(off[prior, line]), 2 * abs(self.wake[line] - straight))
        telling = least > (np.inf, _STRAY, 0.2 * _STRAY)[witnesses]
        return (int(line), float(off[prior, line])) if likely and telling else None


def rings(hub: float, count: int = 48) -> tuple[Floats, Floats]:
    """Radii from hub to tip, and the share of the disc at each."""
    radii = hub + (np.arange(count) + 0.5) / count * (1 - hub)
    return radii, radii / radii.sum()


def strips(count: int = 48) -> tuple[Floats, Floats]:
    """Heights from the bottom of the disc to its top, and the share at each, the hub included."""
    z = (np.arange(count) + 0.5) / count * 2 - 1
    width = np.sqrt(1 - z**2)
    return z, width / width.sum()
