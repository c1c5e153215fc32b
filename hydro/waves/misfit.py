"""What the data hold that a steady tow of a symmetric model, as described, does not explain."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydro.arrays import Bools
from hydro.trust import Doubt
from hydro.waves.cuts import Points
from hydro.waves.fit import Fit
from hydro.waves.modes import Towing
from hydro.waves.noise import cosines, wavenumbers
from hydro.waves.width import better_width

# Smooth residuals above this share of the RMS elevation mean that the series does not apply.
# Waves that were seen before the run are known to be no fault of the series, and may be larger.
_MISFIT, _MOST_STIRRED = 0.08, 0.2
# The share of the resistance above which waves that no hull explains count.
_STRAY = 0.012
# The least error in each particular that is worth a doubt, and in standard errors.
_WRONG_BY = {"speed": 0.003, "width": 0.008, "depth": 0.05}
_CLEARLY = 3.5
MISSED = "Waves that the fit missed"
_CHECK = "check the speed, and the tank's width and depth"


@dataclass(frozen=True, eq=False)
class Misfit:
    """`stirred` is the RMS of the waves that were seen in the tank before the runs."""

    fit: Fit
    points: Points
    stirred: float = 0.0

    @cached_property
    def share(self) -> float:
        """The RMS of the waves that the fit missed, as a share of the RMS elevation."""
        fit, points = self.fit, self.fit.equations.points
        smooth = fit.noise.variance[fit.equations.band] - fit.noise.white
        # Slower than any wave is a zero that wanders, which the interval covers.
        waves = fit.terms.modes
        slowest = waves.along[0] / 4 if points.layout == "longitudinal" else waves.across[2] * 0.7
        return math.sqrt(np.mean(smooth * (wavenumbers(points) > slowest))) / self.points.rms

    @property
    def _large(self) -> bool:
        return self.share > min(max(1.6 * self.stirred / self.points.rms, _MISFIT), _MOST_STIRRED)

    @property
    def lost(self) -> float:
        """The resistance that those waves could carry."""
        tow = self.fit.terms.tow
        return tow.density * tow.gravity * tow.width * (self.share * self.points.rms) ** 2

    @cached_property
    def wrong(self) -> str:
        """What the waves would suit better than the speed, width or depth that was given."""
        tow, found = self.fit.terms.tow, []
        for name, least in _WRONG_BY.items():
            if math.isfinite(value := getattr(tow, name)):
                clearly, step = self._pull(replace(tow, **{name: value * (1 + 1e-6)}))
                how, unit = "greater" if step > 0 else "lower", "m/s" if name == "speed" else "m"
                text = f"a {how} {name} than {value:.4g} {unit}"
                found.append((clearly * (abs(step) * 1e-6 > least), text))
        if math.isinf(tow.depth):
            # At this depth the longest wave is 0.5 % longer than in deep water.
            clearly, step = self._pull(replace(tow, depth=3 / tow.k0))
            found.append((clearly * (step > 2), "shallow water, and no depth was given"))
        clearly, text = max(found)
        if clearly > _CLEARLY:
            return text
        short = abs(self.points.y).max() < 0.485 * tow.width
        suspect = short or self.share > 0.005 or self._stray(~self.fit.terms.modes.odd)
        across = self.points.layout == "transverse" and self.points.cuts > 2 and self.points.step
        if suspect and across and (width := better_width(self.fit)):
            return f"a width of about {width:.3g} m better than {tow.width:.4g} m"
        return ""

    def _pull(self, tow: Towing) -> tuple[float, float]:
        """How many standard errors the residuals pull towards `tow`, and what share of the way."""
        fit, points, rows = self.fit, self.fit.equations.points, self.fit.equations.rows
        terms = replace(fit.terms, tow=tow)
        if terms.zeros != fit.terms.zeros:
            return 0.0, 0.0
        slope = cosines(terms.elevation(points, fit.mean), points) - rows @ fit.mean
        taken = (slope * fit.weights) @ rows
        left = float(slope**2 @ fit.weights - taken @ fit.covariance @ taken)
        pull = float(slope * fit.weights @ fit.residual)
        return (abs(pull) / math.sqrt(left), pull / left) if left > 0 else (0.0, 0.0)

    @property
    def one_sided(self) -> bool:
        return self.points.one_sided(self.fit.terms.tow.width)

    def _stray(self, harmonics: Bools) -> bool:
        """Whether these have much that is not the hull's."""
        own = self.fit.terms.modes.weight[harmonics] @ self.fit.expected.own[harmonics]
        return bool(2 * own > _STRAY * self.fit.resistance)

    @property
    def yawed(self) -> bool:
        return self._stray(self.fit.terms.modes.odd)

    @property
    def off_centre(self) -> bool:
        fit = self.fit
        clear = abs(fit.offset) > 3 * fit.offset_error
        return clear and fit.antisymmetric > 0.002 * fit.resistance

    @property
    def _other_side(self) -> float:
        """The share of the resistance that is in doubt because one side was not measured.

        One side fixes the other only through a hull that is symmetric about its own keel.
        """
        fit, y, along = self.fit, self.points.y, self.points.layout == "longitudinal"
        # Transverse cuts see very little of a yaw on one side, so any that they see is much.
        uneven = self.yawed if along else fit.lopsided
        if self.one_sided and (uneven or (self.off_centre and self._stray(~fit.terms.modes.odd))):
            # Fixed probes see the other side's waves once those have crossed the tank.
            return 0.1 if along else 0.3
        if self.one_sided and self.off_centre and not along and not y.min() < fit.offset < y.max():
            # Beyond the end of the cuts, a hull further off looks like one further forward.
            return min(3 * abs(fit.offset) / fit.terms.tow.width, 0.3)
        return 0.0

    def budget(self) -> dict[str, float]:
        fit, found = self.fit, {}
        if self._large or self.wrong:
            found[MISSED] = self.lost
        if self._other_side:
            found["The side that was not measured"] = self._other_side * fit.resistance
        return found

    def notes(self) -> Iterator[str]:
        fit = self.fit
        held = (
            f"antisymmetric waves hold {fit.antisymmetric / fit.resistance:.1%} of the resistance"
        )
        if self._other_side or self.wrong or self._large:
            return
        if self.share > _MISFIT:
            yield (
                f"waves left from earlier runs are {self.share:.0%} of the RMS elevation; a longer "
                "wait between runs would narrow the interval"
            )
        if self.yawed:
            yield f"the pattern is not symmetric, as behind a model at yaw; {held}"
        elif self.off_centre:
            side = "starboard" if fit.offset > 0 else "port"
            aside = f"about {abs(fit.offset):.2g} m to {side}"
            yield f"the model runs {aside} of the centreline; {held}"
        elif self.one_sided and self.points.layout == "transverse":
            yield "the cuts cover one side only, so the model is taken to be symmetric, with no yaw"

    def doubts(self) -> Iterator[Doubt]:
        tow, missed = self.fit.terms.tow, f"the fit misses waves of {self.share:.0%} of the RMS"
        if self.wrong:
            yield Doubt(f"the waves suit {self.wrong}", _CHECK)
        elif self._large:
            yield Doubt(
                f"{missed} elevation",
                f"{_CHECK}, and that every cut is astern of the model; if they are right, wait "
                "longer for the last run's waves to die away",
            )
        elif self._other_side:
            yield Doubt(
                "the pattern is not symmetric, and only one side of it was measured",
                "measure on both sides of the tank, or centre and align the model",
            )
        if abs(tow.depth_froude - 1) < 0.1:
            yield Doubt(
                f"at a depth Froude number of {tow.depth_froude:.2f} linear theory is unreliable",
                "tow at least 10 % away from the critical speed, or change the water's depth",
            )
