"""The choices of a resistance test's reduction, and what comes of them."""

import math
from dataclasses import dataclass, field

from hydro.arrays import Bools
from hydro.friction import FrictionLine
from hydro.resistance import form_factor as form
from hydro.resistance.budget import Accuracy, Budget
from hydro.resistance.coefficients import (
    Coefficients,
    Hull,
    TankConditions,
    Tows,
)
from hydro.resistance.fairing import Fairing
from hydro.resistance.ship import Prediction, Ship


@dataclass(frozen=True)
class Analysis:
    """The choices of a reduction. The two windows are ranges of Fr; `prohaska_abscissa`, a range
    of Fr⁴/C_F, replaces the second.
    """

    line: FrictionLine = "ittc57"
    plateau: tuple[float, float] | None = None
    prohaska: tuple[float, float] | None = None
    prohaska_abscissa: tuple[float, float] | None = None
    turbulent_re: float = form.TURBULENT_RE
    accuracy: Accuracy = field(default_factory=Accuracy)
    ship: Ship | None = None


@dataclass(frozen=True, eq=False)
class Curve:
    """`measured` is the form factor that the points support. `form_factor` is the one in use,
    for the `reason` given."""

    tows: Tows
    model: Hull
    tank: TankConditions
    analysis: Analysis
    points: Coefficients
    fairing: Fairing
    plateau: form.FormFactor
    prohaska: form.FormFactor
    measured: form.FormFactor
    form_factor: form.FormFactor
    reason: str
    budget: Budget
    ship: Prediction | None
    warnings: tuple[str, ...] = ()

    @property
    def laminar(self) -> Bools:
        return self.fairing.laminar

    @property
    def outlying(self) -> Bools:
        return self.fairing.outlying

    @property
    def sound(self) -> Bools:
        return ~(self.laminar | self.outlying)

    def k_u95(self, found: form.FormFactor) -> float:
        """The interval of a form factor together with the errors that all runs share."""
        if found.method == "given":
            return 0.0
        shared = (1 + found.k) * math.hypot(self.budget.bias, self.budget.friction)
        return math.hypot(found.u95, shared)
