"""Whether the cuts lie where they can fix the waves, and what to add if they do not."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.errors import InputError
from hydro.trust import Doubt
from hydro.waves.cut_positions import next_cut, next_probe, probe_gains, record_length
from hydro.waves.cuts import Points
from hydro.waves.fit import Fit
from hydro.waves.modes import Towing
from hydro.waves.solution import Solution, neighbourhood
from hydro.waves.terms import pairs

# A harmonic is unresolved when the points' places multiply its noise by more than this.
_WORST_GAIN = 5.0
# The share of the resistance that may rest on the hull's smooth spectrum, and not on the cuts.
_MOST_INFERRED = 0.02
# Two cuts fit any waves, a third the near field, and only a fourth can check them.
_FEWEST_CUTS = 4
UNCHECKED = "Too few cuts to check one another"


@dataclass(frozen=True, eq=False)
class Geometry:
    """Judged harmonic by harmonic, with no help from the smoothness of a hull's spectrum."""

    fit: Fit
    points: Points

    @staticmethod
    def check(points: Points, tow: Towing, unfinished: bool) -> None:
        """Refuse what is hopeless. The first cut of an `unfinished` test is a start."""
        if points.layout == "transverse" and points.cuts == 1 and not unfinished:
            raise InputError(
                f"there is a single transverse cut, at x = {points.x.mean():.4g} m, which cannot "
                "tell a wave's height from its phase; add cuts at other x (`towtank cuts` proposes "
                "them)"
            )
        if points.layout == "longitudinal" and np.ptp(points.x) < math.pi / tow.k0:
            raise InputError(
                f"the record is too short: {np.ptp(points.x):.3g} m is under half a wavelength; "
                f"record at least {8 * math.pi / tow.k0:.3g} m behind the model, or check the speed"
            )

    @cached_property
    def _usual(self) -> Floats:
        """What each symmetric harmonic's neighbours lead one to expect of its C² + S²."""
        waves, near = self.fit.terms.modes, neighbourhood(self.fit.terms.modes.order)
        return np.asarray(
            2 * near @ (self.fit.spectrum / waves.weight) / near.sum(axis=1) * ~waves.odd
        )

    @cached_property
    def _blind(self) -> Floats:
        """The variance of each harmonic's worst phase, if only that harmonic's own data count."""
        fit, waves = self.fit, self.fit.terms.modes
        alone = replace(fit.expected, sources=0.0, own=self._usual / 2, offset=0.0, turn=None)
        covariance = Solution(fit.normal, alone).covariance[fit.terms.waves, fit.terms.waves]
        each = np.arange(len(waves))
        blocks = covariance.reshape(len(each), 2, -1, 2)[each, :, each]
        return np.asarray(np.linalg.eigvalsh(blocks)[:, 1])

    @cached_property
    def unresolved(self) -> Bools:
        """The harmonics that have a phase which the points barely see, or confuse with others."""
        fit, waves = self.fit, self.fit.terms.waves
        plain = pairs((fit.equations.rows[:, waves] ** 2).sum(axis=0)) + 1e-9
        noise = plain / (pairs(np.diag(fit.normal.gram)[waves]) + 1e-9 / fit.noise.white)
        ideal = noise * 4 / len(fit.equations.points)
        return np.asarray(self._blind > np.maximum(_WORST_GAIN**2 * ideal, self._usual / 100))

    @cached_property
    def _at_stake(self) -> Floats:
        """An unresolved harmonic may hold twice what its neighbours lead one to expect."""
        return np.asarray(2 * self._blind * self.fit.terms.modes.weight * self.unresolved)

    @property
    def _few(self) -> bool:
        return self.points.layout == "transverse" and self.points.cuts < _FEWEST_CUTS

    def budget(self) -> dict[str, float]:
        """The smooth spectrum that bridges a gap in the data cannot be checked there."""
        inferred = min(float(self._at_stake.sum()), self.fit.resistance)
        found = {"Harmonics that the cuts do not resolve": inferred / 4} if inferred else {}
        return found | unchecked(self.fit.resistance, self.points.cuts) if self._few else found

    def doubts(self) -> Iterator[Doubt]:
        points, waves = self.points, self.fit.terms.modes
        along, stake = points.layout == "longitudinal", self._at_stake / self.fit.resistance
        yield from self._plain_doubts()
        if stake.sum() > _MOST_INFERRED and not self._few:
            which = listed(waves.order[stake > min(0.002, stake.max() / 2)])
            why, cure = self._fault_along(stake) if along else self._fault_across(stake)
            yield Doubt(
                f"some harmonics ({which}) are not resolved, and may hold "
                f"{min(stake.sum(), 1):.0%} of the resistance, because {why}",
                cure,
            )

    def _plain_doubts(self) -> Iterator[Doubt]:
        points, along = self.points, self.points.layout == "longitudinal"
        span = np.ptp(points.x) / self.fit.terms.modes.longest
        if along and np.ptp(abs(points.y)) < self.fit.terms.tow.width / 250:
            yield Doubt(
                "a single longitudinal cut tells harmonics apart only by wavelength",
                f"use four probes; {self._add_probe()}",
            )
        if along and span < 2:
            cause = f"the record is too short, at {span:.2g} times the longest wave"
            yield Doubt(cause, self._record_longer())
        if self._few:
            cause = f"{points.cuts} cuts are too few to check one another"
            cause = cause if points.cuts > 1 else "one cut is too few to tell height from phase"
            yield Doubt(cause, f"take six or more; {self._add_cut()}")
        elif not along and span < 0.4:
            cause = f"the cuts are too close together, within {span:.2g} of the longest wave"
            yield Doubt(cause, f"spread them over a whole wave; {self._add_cut()}")

    def _fault_along(self, stake: Floats) -> tuple[str, str]:
        waves, points = self.fit.terms.modes, self.points
        if stake @ (probe_gains(points.stations, waves) > _WORST_GAIN / 2) > stake.sum() / 2:
            return "the probes stand at their nodes", self._add_probe()
        if stake @ (waves.along * points.step > math.pi / 2) > stake.sum() / 2:
            step = 1 / waves.along[-1]
            return "the points are too far apart", f"take one every {step:.2g} m along the record"
        cure = f"{self._record_longer()}, or {self._add_probe()}"
        return "the record is too short for so few probes", cure

    def _fault_across(self, stake: Floats) -> tuple[str, str]:
        waves, points, width = self.fit.terms.modes, self.points, self.fit.terms.tow.width
        edges = np.r_[0, np.unique(abs(points.y)), width / 2]
        widest = int(np.diff(edges).argmax())
        low, high = edges[widest : widest + 2]
        if high - low > max(0.04 * width, 2 * points.step):
            where = "stop short of the wall" if high == width / 2 else "have a gap"
            return f"the cuts {where}", f"measure from {low:.3g} to {high:.3g} m off the centreline"
        # Sampling folds a wave onto a longer one, so half of what is at stake lies below the fold.
        if stake @ (waves.across * points.step > 0.9 * math.pi) > stake.sum() / 4:
            step = min(points.step / 2, width / 100)
            cause = f"points {points.step:.2g} m apart confuse short waves with long ones"
            return cause, f"take a point every {step:.2g} m across the tank"
        return "the spacing of the cuts is singular for them", self._add_cut()

    def _add_cut(self) -> str:
        done, longest = self.points.stations, self.fit.terms.modes.longest
        last = max(done.max(), done.min() + longest)
        return f"add a cut at x = {next_cut(self.fit.terms.tow, done, done.min(), last):.3g} m"

    def _add_probe(self) -> str:
        return f"add a probe at y = {next_probe(self.fit.terms.tow, self.points.stations):.3g} m"

    def _record_longer(self) -> str:
        x = self.points.x
        length = max(record_length(self.fit.terms.tow), 1.5 * np.ptp(x))
        return f"record as far as x = {x.min() + length:.3g} m"


def unchecked(resistance: float, cuts: float) -> dict[str, float]:
    """What leftover waves or a misplaced cut could do unseen, while the cuts are too few."""
    share = 0.5 * 0.3 ** (cuts - 1) * np.clip(_FEWEST_CUTS - cuts, 0, 1)
    return {UNCHECKED: float(share * resistance)}


def listed(orders: Floats) -> str:
    """Such as "0, 3, 7–12"."""
    runs = np.split(orders, np.flatnonzero(np.diff(orders) > 1) + 1) if len(orders) else []
    return ", ".join(f"{r[0]:.0f}" if len(r) == 1 else f"{r[0]:.0f}–{r[-1]:.0f}" for r in runs)
