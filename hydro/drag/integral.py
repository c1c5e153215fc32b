"""Viscous drag from a wake survey, with a 95 % interval and the budget behind it."""

import math
from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats
from hydro.drag import doubts
from hydro.drag import margins as outer
from hydro.drag.formulas import DEFAULT, integrands, pressure, spread
from hydro.drag.level_errors import Errors, level_errors
from hydro.drag.plane import SI, Edge, Notation, WakePlane, WaterSurface
from hydro.drag.profile import depth_rule
from hydro.drag.quadrature import (
    lateral_error,
    lateral_weights,
    ramp,
    spacing_error,
)
from hydro.drag.repair import disagreement, repair_plane
from hydro.drag.unseen import Unseen, above_top, below_bottom, missed_layer, outline, towards
from hydro.drag.wetted import elevation_over, mean_lift, occupied
from hydro.errors import InputError
from hydro.trust import Unfinished

__all__ = ["K95", "Drag", "Errors", "Progress", "viscous_drag"]

K95 = 1.96


@dataclass(frozen=True)
class Progress:
    """Marks a survey to which runs can be added, so that an open bottom is merely unfinished.

    `expected` is the drag that the model's size suggests, N. `going_on` says that the other gaps
    are about to be filled too.
    """

    expected: float | None = None
    going_on: bool = False


@dataclass(frozen=True, eq=False)
class Drag:
    """Forces are in N."""

    drag: float
    u95: float
    budget: dict[str, float]
    """Parts of `u95`, which is their root sum of squares."""
    formulas: dict[str, float]
    spread: float
    """Range of the formulas other than Wu's."""
    strip: float
    """The part of `drag` between the top level and the surface."""
    below: Unseen
    """The part that no level has reached."""
    per_depth: Floats
    """N/m at each of `plane.depth`."""
    per_depth_error: Floats
    """Its standard uncertainty from H₀ and noise."""
    plane: WakePlane
    """As integrated: repaired, and without empty depths or columns."""
    warnings: tuple[str, ...]
    pressure: Floats
    """p − p₀ over `plane`, Pa."""


def viscous_drag(
    plane: WakePlane,
    speed: float,
    density: float,
    gravity: float,
    surface: WaterSurface | None = None,
    *,
    edge: Edge | None = None,
    errors: Errors | None = None,
    progress: Progress | None = None,
    notation: Notation = SI,
) -> Drag:
    """Integrate ρg (H₀ − H) − ½ρ (u₁ − u)² from under the deepest level up to the surface.

    `edge` marks a plane whose caller has seen the margins, and answers for closure at the sides.
    """
    errors, given, weight = errors or Errors(), len(plane.depth), density * gravity
    plane, rows, warnings = occupied(plane, 1 if progress else 2, notation)
    elevation = elevation_over(plane, surface, notation, warnings)
    lift, swell = mean_lift(plane, elevation)
    wet = plane.depth >= -lift - 1e-9
    fields = {name: values[wet] for name, values in plane.fields.items()}
    y, depth = plane.y, plane.depth[wet]
    dry = depth[:, None] < -elevation
    repair = repair_plane(WakePlane(y, depth, **fields), gravity, dry, notation)
    plane = repair.plane
    warnings += repair.warnings

    def by_depth(values: Floats | float) -> Floats:
        if np.shape(values) not in ((), (given,)):
            raise InputError(f"edge and errors need one value for each of the {given} depths")
        return np.broadcast_to(values, given)[rows][wet]

    tubes, none = np.s_[:, :: errors.stride], np.zeros(len(depth))
    noise = outer.cell_noise(plane.head_loss[tubes], repair.measured[tubes])
    if edge:
        sides, slowed = outer.Sides((0.0, 0.0), np.array([none, none]), vouched=True), none
        outside = Edge(by_depth(edge.u), by_depth(edge.v), by_depth(edge.w))
    else:
        sides, slowed = (
            outer.sides(plane, noise, errors.tube),
            outer.slowed_sides(plane, speed, gravity),
        )
        outside = outer.side_edge(plane, sides.closed, speed)
        warnings += disagreement(plane, gravity, notation)
    forces = integrands(plane, outside, speed, density, gravity)
    f, across, width = forces[DEFAULT], lateral_weights(y), float(y[-1] - y[0])
    per_depth, known = f @ across, level_errors(repair, sides, noise, across, errors, by_depth)
    row_error = weight * width * known.measured
    guessed = np.hypot(weight * width * known.pending, 0.2 * (abs(f) * dry) @ across)

    # Whether the wake has ended is judged against the water beside it, whatever H₀ may be.
    excess = f - weight * known.beside[:, None]
    lasting = weight * np.hypot(known.tube * np.linalg.norm(across), known.common * width)
    wake = outline(y, depth, excess, np.hypot(row_error, lasting), density * speed**2)
    least = 0.7 * wake.open_below * wake.breadth
    rule = depth_rule(depth, per_depth, np.hypot(row_error, guessed), -lift, swell, least)
    strip, down = rule.strip_under(elevation - lift), rule.body + rule.strip
    column, height = strip + rule.body[:, None], float(depth[0] + lift)
    area, per_width = column * across, (column * f).sum(axis=0)
    in_strip = float((strip * f).sum(axis=0) @ across)
    seen, expected = float(per_width @ across), progress.expected if progress else None

    above = above_top(depth, per_depth, height, wake)
    layer = missed_layer(depth, per_depth, height, in_strip, rule.raggedness, wake)
    below = below_bottom(depth, excess @ across, wake)
    if expected:
        open_above = max(above / expected, layer / (abs(seen) or 1.0) - 0.7)
        openness = max(wake.open_below, float(ramp(open_above, 0.1, 0.5)))
        below, above = towards(expected, seen, below, openness), above * (1 - openness)
    drag = seen + below.drag
    size = abs(drag)

    column_error = weight * math.hypot(noise * float(np.linalg.norm(down)), known.tube * down.sum())
    beyond = [
        outer.beyond_side(y[::way], per_width[::way], weight * float(down @ loss), column_error)
        for way, loss in zip((1, -1), sides.loss, strict=True)
    ]
    hidden = 5 * width * weight * float(down @ slowed)
    static = pressure(plane, speed, density, gravity)
    # Just under the surface, the static head is about the elevation that was not measured.
    unmeasured = 1.5 * abs(float(np.average(static[0], weights=abs(f[0]) + 1e-12))) / weight
    level = K95 * surface.standard_error if surface else min(unmeasured, 0.05 * speed**2 / gravity)
    # Where each traverse has its own y, the common grid is finer than any, and filled by chords.
    sparse = round(repair.measured.size / max(int(repair.measured.sum()), 1))
    stride = max(1, min(sparse * errors.stride, len(y) // 3))
    columns = y[::stride], per_width[::stride]
    budget = {
        "H0": K95 * weight * known.of_h0(area),
        "noise": K95 * math.hypot(weight * known.of_noise(area), *(down * guessed)),
        "calibration": K95 * errors.span * size,
        "surface strip": math.hypot(
            max(rule.strip_error, layer), above, level * (rule.surface @ per_depth)
        ),
        "depth spacing": rule.body_error,
        "lateral spacing": spacing_error(*columns)[0] if sparse > 1 else lateral_error(*columns),
        "repairs": weight
        * float((abs(area) * repair.doubt).sum() + abs((area * repair.withheld).sum())),
        "not surveyed": below.bound + sum(beyond) + hidden,
    }

    bottom = doubts.open_bottom(depth, wake, below.bound / (size or 1.0), notation)
    guess = math.hypot(max(rule.strip_error, 0.7 * layer), above)
    gaps = [
        *bottom,
        *doubts.open_top(depth, per_depth, height, in_strip, guess, size, notation),
        *doubts.coarse_levels(depth, per_depth, rule, size, notation),
    ]
    if gaps and expected:  # What the model's size calls for may lie in the gaps.
        others = sum(part**2 for name, part in budget.items() if name != "not surveyed")
        wanting = math.sqrt(max(max(expected - drag, 0.0) ** 2 - others, 0.0))
        budget["not surveyed"] = max(budget["not surveyed"], wanting)
    if progress and (bottom or progress.going_on):
        gaps = [Unfinished(gap.cause, gap.cure) for gap in gaps]
    warnings += doubts.open_sides(y, sides, beyond, hidden, size, notation) + gaps
    warnings += doubts.wrong_speed(float(np.median(outside.u)), speed, notation)
    if wake.found and not known.pending.any():
        warnings += doubts.coarse_columns(*columns, budget["lateral spacing"], size, notation)
        stray = known.offset * (known.offset > 3 * known.common)
        warnings += doubts.wrong_h0(stray, weight * area.sum(), size, notation)
        warnings += doubts.much_repaired(budget["repairs"], size)
    if seen <= 0 and (wake.found or not progress):
        warnings.append(doubts.NOT_POSITIVE)
    formulas = {name: float((area * each).sum()) + below.drag for name, each in forces.items()}
    return Drag(
        drag,
        math.hypot(*budget.values()),
        budget,
        formulas,
        spread(formulas),
        in_strip,
        below,
        per_depth,
        np.hypot(row_error, guessed),
        plane,
        tuple(warnings),
        static,
    )
