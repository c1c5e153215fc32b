"""What the data hold that a steady tow of a symmetric model, as described, does not explain."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydro.trust import Doubt
from hydro.waves.cuts import Points
from hydro.waves.fit import Fit
from hydro.waves.noise import cosines, wavenumbers

# Smooth residuals above this share of the RMS elevation mean that the series does not apply.
_MISFIT = 0.08
# The least error in each particular that is worth a doubt, and in standard errors.
_WRONG_BY = {"speed": 0.003, "width": 0.008, "depth": 0.05}
_CLEARLY = 4.5
MISSED = "Waves that the fit missed"
_CHECK = "check the speed, and the tank's width and depth"


@dataclass(frozen=True, eq=False)
class Misfit:
    fit: Fit
    points: Points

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
    def lost(self) -> float:
        """The resistance that those waves could carry."""
        tow = self.fit.terms.tow
        return tow.density * tow.gravity * tow.width * (self.share * self.points.rms) ** 2

    @cached_property
    def wrong(self) -> tuple[str, float] | None:
        """The particular whose change would best mend the fit, and the relative change."""
        fit, tow, found = self.fit, self.fit.terms.tow, []
        points, rows = fit.equations.points, fit.equations.rows
        for name, least in _WRONG_BY.items():
            terms = replace(fit.terms, tow=replace(tow, **{name: getattr(tow, name) * (1 + 1e-6)}))
            if terms.tow == tow or terms.zeros != fit.terms.zeros:
                continue
            slope = (cosines(terms.elevation(points, fit.mean), points) - rows @ fit.mean) * 1e6
            taken = (slope * fit.weights) @ rows
            left = float(slope**2 @ fit.weights - taken @ fit.covariance @ taken)
            pull = float(slope * fit.weights @ fit.residual)
            if left > 1 and abs(pull) > max(_CLEARLY * math.sqrt(left), least * left):
                found.append((pull**2 / left, name, pull / left))
        return max(found)[1:] if found else None

    @property
    def one_sided(self) -> bool:
        return self.points.one_sided(self.fit.terms.tow.width)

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
        own = 2 * float(fit.terms.modes.weight @ fit.expected.own) / fit.resistance
        if self.one_sided and (fit.lopsided or (self.off_centre and own > 0.03)):
            # Fixed probes see the other side's waves once those have crossed the tank.
            return 0.1 if along else 0.3
        if self.one_sided and self.off_centre and not along and not y.min() < fit.offset < y.max():
            # Beyond the end of the cuts, a hull further off looks like one further forward.
            return min(3 * abs(fit.offset) / fit.terms.tow.width, 0.3)
        return 0.0

    def budget(self) -> dict[str, float]:
        fit, found = self.fit, {}
        if self.share > _MISFIT or self.wrong:
            found[MISSED] = self.lost
        if self._other_side:
            found["The side that was not measured"] = self._other_side * fit.resistance
        return found

    def notes(self) -> Iterator[str]:
        fit = self.fit
        held = (
            f"antisymmetric waves hold {fit.antisymmetric / fit.resistance:.1%} of the resistance"
        )
        if self._other_side or self.wrong or self.share > _MISFIT:
            return
        if fit.lopsided:
            yield f"the pattern is not symmetric, as behind a model at yaw; {held}"
        elif self.off_centre:
            side = "starboard" if fit.offset > 0 else "port"
            yield f"the model runs {abs(fit.offset):.3g} m to {side} of the centreline; {held}"
        elif self.one_sided and self.points.layout == "transverse":
            yield "the cuts cover one side only, so the model is taken to be symmetric, with no yaw"

    def doubts(self) -> Iterator[Doubt]:
        tow, missed = self.fit.terms.tow, f"the fit misses waves of {self.share:.0%} of the RMS"
        if self.wrong:
            name, change = self.wrong
            suit = f"the waves suit a {'greater' if change > 0 else 'lower'} {name} than"
            unit = "m/s" if name == "speed" else "m"
            yield Doubt(f"{suit} {getattr(tow, name):.4g} {unit}", _CHECK)
        elif self.share > _MISFIT:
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
