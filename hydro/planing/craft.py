"""A full-size craft's resistance, trim and beam from the faired runs of a like surface."""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.planing.formulas import SAME_TRIM, Size, planing_coefficient
from hydro.planing.surface import PlaningSurface, Quantity, Scaling, least

_QUANTITIES: tuple[Quantity, ...] = ("resistance", "wetted_length", "centre_of_pressure", "draft")
_FARTHEST = 10


@dataclass(frozen=True)
class Craft:
    """What is left as None is solved for.

    A wetted length, in metres or in beams, settles the beam if that is unknown and otherwise the
    trim. Whatever is still free is chosen for least resistance.
    """

    load: float
    speed: float
    density: float
    beam: float | None = None
    trim: float | None = None
    wetted_length: float | None = None
    length_beam_ratio: float | None = None

    @property
    def length_given(self) -> bool:
        return bool(self.wetted_length or self.length_beam_ratio)

    @property
    def at_best_trim(self) -> bool:
        return not (self.trim or (self.beam and self.length_given))


@dataclass(frozen=True)
class Estimate:
    value: float
    u95: float


@dataclass(frozen=True)
class Prediction:
    """`bracketed` is None unless the trim is the best. `beam_at_limit`: the beam of least
    resistance is only the widest or narrowest that the runs speak for. `budget` holds the
    half-widths that make up the resistance's interval."""

    resistance: Estimate
    wetted_length: Estimate
    centre_of_pressure: Estimate
    draft: Estimate
    trim: Estimate
    beam: Estimate
    c_load: float
    c_speed: float
    scaling: Scaling
    tested_trims: tuple[float, ...]
    bracketed: bool | None
    beam_at_limit: bool
    budget: dict[str, float]

    @property
    def k(self) -> float:
        return planing_coefficient(self.c_load, self.c_speed)

    @property
    def among_runs(self) -> bool:
        """Whether the fairing that was used has runs all round this condition."""
        trims, slack = self.tested_trims, SAME_TRIM / 2
        return bool(trims) and trims[0] - slack <= self.trim.value <= trims[-1] + slack


def coefficients(craft: Craft, beam: float, gravity: float) -> tuple[float, float]:
    """C_Δ and C_V of the craft with that beam."""
    size = Size(beam, craft.density, gravity)
    return craft.load / size.force, craft.speed / size.speed


def predict(surface: PlaningSurface, craft: Craft, bias_u95: float = 0.0) -> Prediction:
    """Intervals hold the doubt in the fairing and, where that is used, in scaling by K.

    `bias_u95` is a share of the resistance that may be wrong in every run alike.
    """
    if craft.length_given and not np.isfinite(surface.runs.wetted_length).any():
        raise InputError("no run has a wetted length; add them, or leave the length free")
    _require_near(surface, craft)
    scaling: Scaling
    for scaling in ("froude", "planing_coefficient"):
        beams = _beams(surface, craft, scaling)
        if beams.size:
            values = _solve(surface, craft, beams, scaling)
            beam = float(values[-1])
            c_load, c_speed = coefficients(craft, beam, surface.size.gravity)
            wanted = craft.wetted_length or (craft.length_beam_ratio or 0) * beam
            reached = not wanted or abs(values[1] / wanted - 1) < 1e-3
            if reached and surface.scaling(c_load, c_speed) == scaling:
                break
    if not reached:
        raise InputError(
            f"no {'trim' if craft.beam else 'beam'} that the runs speak for gives that wetted "
            f"length; the nearest is {values[1]:.3g} m, or {values[1] / beam:.3g} beams"
        )

    draws = _solve(surface, craft, beams, scaling, around=values)
    u95 = np.quantile(abs(draws - values[:, None]), 0.95, axis=1)
    budget = {"Scatter of the runs, and fairing": float(u95[0])}
    if scaling != "froude":
        # K leaves out what the load does by itself. The full fairing, carried this far, does not.
        left_out = abs(_solve(surface, craft, beams, "froude") - values)
        u95, budget["Scaling by K"] = np.hypot(u95, left_out), float(left_out[0])
    if bias_u95:
        budget["Calibration and tare"] = float(bias_u95 * values[0])
    u95[0] = np.hypot(u95[0], bias_u95 * values[0])
    u95[u95 < 1e-6 * values] = 0
    resistance, length, centre, draft, trim, solved_beam = map(
        Estimate, values.tolist(), u95.tolist()
    )
    best = surface.best_trim(c_load, c_speed, scaling)
    return Prediction(
        *(resistance, length, centre, draft, trim, solved_beam, c_load, c_speed, scaling),
        tested_trims=tuple(surface.tested_trims(c_load, c_speed, scaling).tolist()),
        bracketed=best.bracketed if craft.at_best_trim else None,
        beam_at_limit=not craft.beam and not wanted and not beams[1] < beam < beams[-2],
        budget=budget,
    )


def _require_near(surface: PlaningSurface, craft: Craft) -> None:
    beam = craft.beam or float(np.median(_beams(surface, craft, "planing_coefficient")))
    c_load, c_speed = coefficients(craft, beam, surface.size.gravity)
    for name, value, tested in (
        ("K", planing_coefficient(c_load, c_speed), surface.k),
        ("C_V", c_speed, surface.c_speed),
    ):
        if not tested.min() / _FARTHEST < value < tested.max() * _FARTHEST:
            raise InputError(
                f"the craft's {name} of {value:.3g} is too far from the tested {tested.min():.3g} "
                f"to {tested.max():.3g}; check its load, speed and beam, and the model's beam"
            )


def _beams(surface: PlaningSurface, craft: Craft, scaling: Scaling) -> Floats:
    """The beams to choose among. Least resistance is sought only where there are runs."""
    if craft.beam:
        return np.array([craft.beam])
    k = surface.k if scaling == "froude" else surface.k[surface.heavy]
    area = 2 * craft.load / (craft.density * craft.speed**2)
    narrowest, widest = np.sqrt(area / k.max()), np.sqrt(area / k.min())
    if craft.length_given:
        return np.geomspace(narrowest / 2, widest * 2, 61)
    beams = np.geomspace(narrowest, widest, 61)
    tested = [
        beam
        for beam in beams
        if surface.tested_trims(*coefficients(craft, beam, surface.size.gravity), scaling).size
    ]
    return (
        np.geomspace(tested[0], tested[-1], 31) if tested else beams[: 61 * (scaling != "froude")]
    )


def _solve(
    surface: PlaningSurface,
    craft: Craft,
    beams: Floats,
    scaling: Scaling,
    around: Floats | None = None,
) -> Floats:
    """The four quantities, trim and beam. With `around`, a first answer: each for every draw."""
    c_load, c_speed = np.transpose([coefficients(craft, b, surface.size.gravity) for b in beams])
    if craft.trim:
        trims = np.array([[craft.trim]])
    elif craft.at_best_trim:
        trims = np.array([surface.trims(k) for k in planing_coefficient(c_load, c_speed)])
    else:
        trims = np.geomspace(surface.runs.trim.min() / 2, surface.runs.trim.max() * 1.5, 65)[None]
    grids = [
        surface.faired(name, c_load[:, None], c_speed[:, None], trims, scaling, around is not None)
        * (craft.load if name == "resistance" else beams[:, None])
        for name in _QUANTITIES
    ]
    # Logarithms, which interpolate better: quantity × (draw ×) beam × trim.
    table = np.log(np.broadcast_arrays(*grids, trims, beams[:, None]))
    for axis, steps in ((-2, trims[0]), (-1, beams)):
        by_length = craft.length_given and (axis == -1 or not craft.at_best_trim)
        if len(steps) == 1:
            table = table[..., 0]
        elif by_length:
            ratio = craft.length_beam_ratio
            wanted = np.log(ratio) + table[-1] if ratio else np.log(craft.wetted_length or np.nan)
            # Of several answers the narrowest is taken: wider ones have little load on the water.
            start = 0 if around is None else np.searchsorted(steps, around[axis])
            table = _at(table, _crossing(table[1] - wanted, float(start)))
        else:
            table = _at(table, least(table[0]))
    return np.asarray(np.exp(table))


def _crossing(y: Floats, start: float) -> Floats:
    """The index along the last axis, nearest `start`, at which y is zero; or else is nearest it."""
    left, right = y[..., :-1], y[..., 1:]
    crosses = (left * right <= 0) & (left != right)
    places = np.arange(left.shape[-1]) + left / np.where(crosses, left - right, 1)
    nearest = np.where(crosses, abs(places - start), np.inf).argmin(-1)[..., None]
    place = np.take_along_axis(places, nearest, -1)[..., 0]
    return np.where(crosses.any(-1), place, abs(y).argmin(-1))


def _at(table: Floats, place: Floats) -> Floats:
    """Each quantity at a fractional index along the last axis."""
    below = np.minimum(place.astype(int), table.shape[-1] - 2)
    low, high = (
        np.take_along_axis(table, (below + i)[None, ..., None], -1)[..., 0] for i in (0, 1)
    )
    return np.asarray(low + (high - low) * (place - below))
