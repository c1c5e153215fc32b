"""A planing surface's runs as coefficients, faired, with the range that they cover."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.planing.fairing import DRAWS, Fairing
from hydro.planing.formulas import SAME_TRIM, Size, planing_coefficient, settings

Quantity = Literal["resistance", "wetted_length", "centre_of_pressure", "draft"]
Scaling = Literal["froude", "planing_coefficient"]
HEAVY = 0.2
"""The C_Δ from which results depend on K alone, nearly."""

# Powers of K/τ, trim and C_Δ in simple planing theory. They matter only where the runs are silent.
_EXPONENTS: dict[Quantity, tuple[float, float, float]] = {
    "resistance": (0.0, -1.3, 0.0),
    "wetted_length": (0.8, -0.2, 0.0),
    "centre_of_pressure": (0.8, -0.2, 0.0),
    "draft": (0.6, 0.6, 0.0),
}
_MARGIN = 0.03
# The standard deviation that a length gains for each unit beyond the runs, from NACA's surfaces.
_DRIFT = 0.15
_PAST_LONGEST = 1.25
_BEARINGS = np.linspace(0, 2 * np.pi, 72, endpoint=False)
_COMPASS = np.array([np.cos(_BEARINGS), np.sin(_BEARINGS)])


@dataclass(frozen=True, eq=False)
class Runs:
    """One entry per run, net of tares. Lengths are from the trailing edge, and NaN if not read."""

    trim: Floats
    load: Floats
    speed: Floats
    resistance: Floats
    wetted_length: Floats
    centre_of_pressure: Floats
    draft: Floats


@dataclass(frozen=True)
class BestTrim:
    """`bracketed`: runs at this load and speed show more resistance on both sides of it."""

    trim: float
    resistance_ratio: float
    bracketed: bool


class PlaningSurface:
    """Quantities are without dimension: resistance as R/Δ, and lengths in beams.

    Froude scaling fairs all runs against C_Δ, C_V and trim. Scaling by the planing coefficient
    fairs the `heavy` runs against K and trim.
    """

    def __init__(self, runs: Runs, size: Size) -> None:
        self.runs, self.size = runs, size
        self.c_load, self.c_speed = runs.load / size.force, runs.speed / size.speed
        self.k = planing_coefficient(self.c_load, self.c_speed)
        self.trim_setting = settings(runs.trim, SAME_TRIM)
        self.load_setting = np.exp(settings(np.log(runs.load), 2 * _MARGIN))
        self.heavy: Bools = self.c_load >= HEAVY
        if self.heavy.sum() < min(6, len(self.k)):
            self.heavy = self.load_setting >= np.median(self.load_setting)
        # A straight bottom's pressure drag is Δ tan τ, so only friction needs fairing. A cambered
        # one can have less resistance than that.
        self._straight = np.mean(self.measured("resistance") > np.tan(runs.trim)) > 0.85
        self._fairings: dict[tuple[Quantity, Scaling], Fairing | None] = {}

    def measured(self, quantity: Quantity) -> Floats:
        scale = self.runs.load if quantity == "resistance" else self.size.beam
        return np.asarray(getattr(self.runs, quantity) / scale)

    def _pressure_drag(self, quantity: Quantity, trim: Floats) -> Floats:
        return np.tan(trim) * (quantity == "resistance" and bool(self._straight))

    def _used(self, quantity: Quantity, scaling: Scaling) -> Bools:
        return np.isfinite(self.measured(quantity)) & (self.heavy | (scaling == "froude"))

    def _fairing(self, quantity: Quantity, scaling: Scaling) -> Fairing | None:
        if (quantity, scaling) not in self._fairings:
            used, trim = self._used(quantity, scaling), self.runs.trim
            x = _conditions(self.c_load, self.c_speed, trim, scaling)[used]
            y = (self.measured(quantity) - self._pressure_drag(quantity, trim))[used]
            # A force or moment read to a fixed amount is coarsest under a light load.
            weighed = quantity in ("resistance", "centre_of_pressure")
            coarseness = np.array([np.ones(len(y)), 1 / self.c_load[used]][: 1 + weighed])
            exponents = np.array(_EXPONENTS[quantity][: x.shape[1]])
            fairing = Fairing(x, y, coarseness, exponents) if used.any() else None
            self._fairings[quantity, scaling] = fairing
        return self._fairings[quantity, scaling]

    def faired(
        self,
        quantity: Quantity,
        c_load: float | Floats,
        c_speed: float | Floats,
        trim: float | Floats,
        scaling: Scaling = "froude",
        draws: bool = False,
    ) -> Floats:
        """NaN if the quantity was never read. `draws` adds a first axis of likely values."""
        c_load, c_speed, trim = np.broadcast_arrays(c_load, c_speed, trim)
        shape = (DRAWS, *trim.shape) if draws else trim.shape
        if not (fairing := self._fairing(quantity, scaling)):
            return np.full(shape, np.nan)
        x = _conditions(c_load, c_speed, trim, scaling)
        values = fairing.draws(x) if draws else fairing(x)
        values = values.reshape(shape) + self._pressure_drag(quantity, trim)
        if draws and scaling != "froude":
            luck = np.random.default_rng(2).normal(size=(DRAWS,) + (1,) * trim.ndim)
            drift = _DRIFT * self.beyond(c_load, c_speed) * (quantity != "resistance")
            values *= np.exp(luck * np.hypot(self._load_effect(quantity), drift))
        return values

    def beyond(self, c_load: float | Floats, c_speed: float | Floats) -> Floats:
        """How far outside the tested C_Δ and C_V a condition is, as the logarithm of a factor."""
        load, speed = (
            np.log(value / np.clip(value, tested.min(), tested.max()))
            for value, tested in ((c_load, self.c_load), (c_speed, self.c_speed))
        )
        return np.asarray(np.hypot(load, speed))

    def _load_effect(self, quantity: Quantity) -> float:
        """The share by which the heavy loads differ at the same K. No number of runs lessens it."""
        at = self.c_load[self.heavy], self.c_speed[self.heavy], self.runs.trim[self.heavy]
        ratio = self.faired(quantity, *at) / self.faired(quantity, *at, "planing_coefficient")
        return float(np.sqrt(np.mean(np.log(ratio) ** 2)))

    def stray(self, quantity: Quantity) -> Bools:
        """The runs whose reading is too far from the others' fairing to have had a say in it."""
        stray = np.zeros(len(self.k), bool)
        if fairing := self._fairing(quantity, "froude"):
            stray[self._used(quantity, "froude")] = fairing.stray
        return stray

    def scaling(self, c_load: float, c_speed: float) -> Scaling:
        """Froude's law inside the tested C_Δ and C_V, and K beyond them."""
        inside = _within(c_load, self.c_load) and _within(c_speed, self.c_speed)
        return "froude" if inside else "planing_coefficient"

    def tested_trims(self, c_load: float, c_speed: float, scaling: Scaling = "froude") -> Floats:
        """The trim settings at which this condition lies among the runs, not beyond them."""
        if scaling == "froude":
            runs = np.log(np.column_stack([self.c_load, self.c_speed])) @ _COMPASS
            point, trims = np.log([c_load, c_speed]) @ _COMPASS, self.trim_setting
        else:
            runs = np.outer(np.log(self.k[self.heavy]), [0.5, -0.5])
            point = math.log(planing_coefficient(c_load, c_speed)) * np.array([0.5, -0.5])
            trims = self.trim_setting[self.heavy]
        # A point is among others if, on every bearing, one of them reaches as far.
        reaches = runs >= point - _MARGIN
        lowest = np.where(reaches, trims[:, None], np.inf).min(0).max()
        highest = np.where(reaches, trims[:, None], -np.inf).max(0).min()
        return np.unique(trims[(trims >= lowest) & (trims <= highest)])

    def trims(self, k: float) -> Floats:
        """Close steps over the trims in which the best is sought.

        Wetted length grows with K/τ, so low trims cannot be towed at high K: the model is too
        short. The fairing is trusted only a little way past the longest bottom tested.
        """
        lowest = k / (self.k / self.runs.trim).max() / _PAST_LONGEST
        first, last = self.trim_setting.min(), self.trim_setting.max()
        return np.linspace(np.clip(lowest, first, (first + last) / 2), last, 33)

    def best_trim(self, c_load: float, c_speed: float, scaling: Scaling = "froude") -> BestTrim:
        """The trim of least faired resistance."""
        trims = self.trims(planing_coefficient(c_load, c_speed))
        place = least(self.faired("resistance", c_load, c_speed, trims, scaling))
        trim = float(np.interp(place, np.arange(len(trims)), trims))
        tested = self.tested_trims(c_load, c_speed, scaling)
        ratio, *ratios = self.faired("resistance", c_load, c_speed, np.r_[trim, tested], scaling)
        bracketed = len(ratios) > 2 and 0 < np.argmin(ratios) < len(ratios) - 1
        return BestTrim(trim, float(ratio), bool(bracketed and tested[0] < trim < tested[-1]))


def least(y: Floats) -> Floats:
    """The index along the last axis at which y is least: between the steps if need be."""
    lowest = y.argmin(-1)[..., None]
    middle = np.clip(lowest, 1, y.shape[-1] - 2)
    left, centre, right = (np.take_along_axis(y, middle + step, -1) for step in (-1, 0, 1))
    bend = left - 2 * centre + right
    vertex = middle + (left - right) / (2 * np.maximum(bend, 1e-12))
    return np.asarray(np.where(bend > 1e-12, vertex, lowest)[..., 0].clip(0, y.shape[-1] - 1))


def _within(value: float, tested: Floats) -> bool:
    return bool(tested.min() / (1 + _MARGIN) <= value <= tested.max() * (1 + _MARGIN))


def _conditions(c_load: Floats, c_speed: Floats, trim: Floats, scaling: Scaling) -> Floats:
    # Runs of equal K/τ have much the same wetted length, so against it the trims fall together.
    columns = [planing_coefficient(c_load, c_speed) / trim, trim, c_load]
    columns = columns if scaling == "froude" else columns[:2]
    return np.column_stack([np.log(column).ravel() for column in columns])
