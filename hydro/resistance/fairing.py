"""The faired curve of C_T/C_F: its blunders, its laminar points, and every k that it allows.

Each shape of `shapes` is fitted, and counts by how well it explains the points. Where the points
cannot tell two shapes apart, both count, so the interval of k holds the choice between them.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hydro.arrays import Bools, Floats
from hydro.resistance import shapes
from hydro.resistance.coefficients import Coefficients, Tows
from hydro.resistance.shapes import LEVEL_VARIANCE, Disturbance, Part, Readings

LEAST_RATIO = 0.94
"""No turbulent hull has less C_T/C_F than this, against either friction line."""

_MOST_POINTS = 40
_DRAWS = 4000
_BLUNDER_ODDS, _BLUNDER_SIZE, _LEAST_BLUNDER = 0.015, 0.15, 0.02
_STEEPEST_RISE = 3.0
_LOW, _PATCHY = 0.012, 1.6


@dataclass(frozen=True, eq=False)
class Fairing:
    """`draws` are equally likely values of k, and `chances` those of each disturbance.

    For each point, as shares of it: `scatter` is its standard deviation from run to run, and
    `unconfirmed` a rise at the top speed that may be waves or a blunder. `creeping` points are
    too slow for any friction line. `offset` is the false zero in newtons, if there is one.
    """

    draws: Floats
    chances: dict[Disturbance, float]
    offset: float
    laminar: Bools
    outlying: Bools
    creeping: Bools
    scatter: Floats
    unconfirmed: Floats

    @property
    def k(self) -> float:
        return float(np.median(self.draws))

    def u95(self, k: float) -> float:
        """The half-width about any estimate `k` that holds 95 % of what the points allow."""
        return float(np.quantile(abs(self.draws - k), 0.95)) if math.isfinite(k) else math.nan


def fair(tows: Tows, points: Coefficients, turbulent_re: float) -> Fairing:
    error = np.nan_to_num(tows.u95 / tows.resistance) / 2.2 * points.ratio
    rows = [points.fr, points.re, points.c_f, tows.resistance / points.ratio, points.ratio, error]
    return _fair(np.array(rows).tobytes(), turbulent_re, tows.zero_was_read)


@lru_cache(maxsize=8)
def _fair(packed: bytes, turbulent_re: float, shared_zero: bool) -> Fairing:
    """Kept, because the live view asks again several times a second."""
    rows = np.frombuffer(packed).reshape(6, -1)
    order = np.lexsort((rows[4], rows[0]))
    rows, count = rows[:, order], len(order)

    def fitted(part: Floats) -> _Fit:
        fr, re, c_f, force, ratio, error = part
        return _Fit(Readings(fr, re, c_f, force, ratio, error, turbulent_re, shared_zero))

    # A long table is searched for blunders in interleaved parts, and faired as group means.
    parts = math.ceil(count / _MOST_POINTS)
    outlying, unconfirmed, scatter = np.zeros(count, bool), np.zeros(count), np.zeros(count)
    for first in range(parts):
        fit, own = fitted(rows[:, first::parts]), slice(first, None, parts)
        outlying[own], unconfirmed[own], scatter[own] = ~fit.kept, fit.unconfirmed, fit.scatter()
    if parts > 1:
        groups = np.array_split(rows[:, ~outlying], min(_MOST_POINTS, (~outlying).sum()), axis=1)
        fit = fitted(np.transpose([group.mean(1) for group in groups]))
    re, ratio = rows[1], rows[4]
    laminar = re <= fit.laminar_re()
    laminar |= (ratio < LEAST_RATIO) & ~outlying
    back = np.argsort(order)
    flags = laminar[back], (outlying & ~laminar)[back], shapes.creeping(rows[0], re)[back] > 0
    return Fairing(
        fit.draws(), fit.chances(), fit.offset(), *flags, scatter[back], unconfirmed[back]
    )


class _Fit:
    """Every shape at once, along the first axis, fitted to the points that are no blunders."""

    def __init__(self, at: Readings) -> None:
        self.at, count = at, len(at.fr)
        self.level = float(np.median(at.ratio[: max(3, count // 3)]))
        self.y = at.ratio / self.level
        self.size = np.median(sliding_window_view(np.pad(self.y, 2, "reflect"), 5), axis=1)
        self.parts = shapes.waves(at), shapes.disturbances(at), shapes.scatters(at, self.size)
        known = LEVEL_VARIANCE + np.diag(
            (at.error / self.level) ** 2 + shapes.creeping(at.fr, at.re) ** 2
        )
        covariance = _sums([[part.covariance for part in kind] for kind in self.parts]) + known
        self.residual = self.y - 1 - _sums([[part.mean for part in kind] for kind in self.parts])
        self.prior = _sums([[np.log(part.weight) for part in kind] for kind in self.parts])
        self.prior -= np.linalg.slogdet(covariance)[1] / 2
        self.inverse = np.linalg.inv(covariance)
        self.kept, self.unconfirmed = np.ones(count, bool), np.zeros(count)
        self._weigh()
        self._leave_out_blunders()

    def _weigh(self) -> None:
        """Each shape's log evidence: as it is, and if any one more point were a blunder."""
        residual = self.residual * self.kept
        self.pull = (self.inverse @ residual[..., None])[..., 0]
        self.evidence = self.prior - (self.pull * residual).sum(1) / 2
        self.weights = _shares(self.evidence)
        self.sureness = np.where(self.kept, self.inverse.diagonal(0, 1, 2), 1.0)
        self.miss = self.pull / self.sureness
        # A blunder's logarithm has a Cauchy distribution: a misread digit, or a slipped point.
        off = np.log(self.y / np.maximum(self.y - self.miss, 0.05)) / _BLUNDER_SIZE
        density = _BLUNDER_ODDS / (np.pi * _BLUNDER_SIZE * self.y * (1 + off**2))
        self.blunder = np.log(density * np.sqrt(2 * np.pi / self.sureness))
        without = self.evidence[:, None] + self.blunder + self.pull * self.miss / 2
        self.without = np.where(self.kept, without, -np.inf)

    def _leave_out_blunders(self) -> None:
        """Blunders hide each other, so the search goes on past a step that gains nothing."""
        best, most, idle = dict(vars(self)), _total(self.evidence), 0
        while idle < 2 and self.kept.sum() > max(4, 0.7 * len(self.y)):
            gains = _total(self.without)
            misses = (_shares(np.nan_to_num(self.without, neginf=-1e300)) * self.miss).sum(0)
            gains[abs(misses) < _LEAST_BLUNDER * self.size] = -np.inf
            if self._may_be_waves(misses[-1]):
                if gains[-1] > _total(self.evidence) + 1 and not idle:
                    best["unconfirmed"] = self.unconfirmed = np.zeros(len(self.y))
                    self.unconfirmed[-1] = misses[-1] / self.y[-1]
                gains[-1] = -np.inf
            if not np.isfinite(gains.max()):
                break
            point = int(np.where(np.isfinite(gains), self._paired(gains), -np.inf).argmax())
            self._leave_out(point)
            idle += 1
            if gains[point] > most:
                best, most, idle = dict(vars(self)), gains[point], 0
        vars(self).update(best)

    def _paired(self, gains: Floats) -> Floats:
        """The better of each point's evidence alone and with its neighbour, who may share its slip.

        Two such points hold each other up, and neither looks wrong until both are gone.
        """
        if gains.max() > _total(self.evidence):
            return gains
        link = self.inverse.diagonal(1, 1, 2)
        pull = self.pull[:, 1:] - link * self.miss[:, :-1]
        sureness = self.sureness[:, 1:] - link**2 / self.sureness[:, :-1]
        both = _total(self.without[:, :-1] + self.blunder[:, 1:] + pull**2 / sureness / 2)
        both[~self.kept[1:]] = -np.inf
        return np.asarray(np.max([gains, np.r_[both, -np.inf], np.r_[-np.inf, both]], axis=0))

    def _may_be_waves(self, miss: float) -> bool:
        """Nothing faster bears on the fastest point, and waves can set in steeply."""
        before, last = self.at.fr[-2:]
        steepest = (last / before) ** _STEEPEST_RISE
        return bool(last > shapes.SMOOTH_FR and 0 < miss < self.y[-1] * (1 - 1 / steepest))

    def _leave_out(self, point: int) -> None:
        column = self.inverse[:, :, point]
        scaled = column / column[:, point, None]
        self.inverse = self.inverse - column[:, :, None] * scaled[:, None, :]
        self.prior = self.prior + self.blunder[:, point]
        self.kept = self.kept & (np.arange(len(self.y)) != point)
        self._weigh()

    def draws(self) -> Floats:
        """Values of k, which allow for one more blunder among the points that were kept."""
        lever = LEVEL_VARIANCE * self.inverse.sum(2)
        mean = 1 + LEVEL_VARIANCE * self.pull.sum(1, keepdims=True)
        variance = LEVEL_VARIANCE * (1 - lever.sum(1, keepdims=True))
        means = np.hstack([mean, mean - lever * self.miss]).ravel()
        variances = np.hstack([variance, variance + lever**2 / self.sureness]).ravel()
        weights = _shares(np.column_stack([self.evidence, self.without]).ravel())
        chosen = np.searchsorted(weights.cumsum(), (np.arange(_DRAWS // 2) + 0.5) / (_DRAWS // 2))
        luck = np.random.default_rng(0).normal(size=_DRAWS // 2) * [[1], [-1]]
        return np.ravel(self.level * (means[chosen] + luck * abs(variances[chosen]) ** 0.5) - 1)

    def _by_part(self, values: Floats, term: int) -> Floats:
        """Sums over the shapes that share each part of one term."""
        values = values.reshape(*map(len, self.parts), *values.shape[1:])
        return np.asarray(values.sum(tuple({0, 1, 2} - {term})))

    def _terms(self, term: int) -> list[tuple[Part, float, Floats]]:
        """Each part, its chance, and that chance times what it adds to each point."""
        chances = self._by_part(self.weights, term)
        pulls = self._by_part(self.weights[:, None] * self.pull, term)
        return [
            (part, float(chance), chance * part.mean + part.covariance @ pull)
            for part, chance, pull in zip(self.parts[term], chances, pulls, strict=True)
        ]

    def chances(self) -> dict[Disturbance, float]:
        found: dict[Disturbance, float] = {"none": 0, "laminar": 0, "offset": 0, "hump": 0}
        for part, chance, _ in self._terms(1):
            found[part.kind] += chance
        return found

    def offset(self) -> float:
        added = sum(adds[0] for part, _, adds in self._terms(1) if part.kind == "offset")
        return float(added * self.level * self.at.force[0] / (self.chances()["offset"] or 1))

    def scatter(self) -> Floats:
        variance = sum(chance * part.covariance.diagonal() for part, chance, _ in self._terms(2))
        return np.asarray(np.sqrt(variance + (self.at.error / self.level) ** 2) / self.size)

    def laminar_re(self) -> float:
        """That of the fastest point which lies under the turbulent curve for that reason."""
        level = 1 + LEVEL_VARIANCE * self.weights @ self.pull.sum(1)
        short = 1 - self.y / (level + sum(adds for _, _, adds in self._terms(0)))
        chance = sum(
            c * (part.mean < -0.01) for part, c, _ in self._terms(1) if part.kind == "laminar"
        )
        low = (chance > 0.5) & (short > _LOW)
        if self.chances()["offset"] < 0.5:
            creeping = shapes.creeping(self.at.fr, self.at.re) > 0
            low |= creeping & (short > np.maximum(0.03, 3 * self.scatter()))
        onset = self.at.re[low & self.kept].max(initial=0)
        # Transition is patchy: a low point just above laminar ones is one of them, and no blunder.
        relapse = (short > _LOW) & (self.at.re < min(_PATCHY * onset, self.at.turbulent_re))
        return float(self.at.re[relapse & ~self.kept].max(initial=onset))


def _sums(terms: list[list[Floats]]) -> Floats:
    """Every sum of one from each of three lists."""
    first, second, third = map(np.array, terms)
    sums = (first[:, None] + second)[:, :, None] + third
    return np.asarray(sums.reshape(-1, *first.shape[1:]))


def _total(logs: Floats) -> Floats:
    top = np.maximum(logs.max(0), -1e300)
    with np.errstate(divide="ignore"):
        return np.asarray(top + np.log(np.exp(logs - top).sum(0)))


def _shares(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max(0))
    return np.asarray(weights / weights.sum(0))
