"""Viscous drag from a wake survey, with a 95 % interval and the budget behind it."""

import math
from dataclasses import dataclass

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.drag import margins as outer
from hydro.drag.formulas import DEFAULT, drag_coefficient, integrands, pressure, spread
from hydro.drag.plane import SI, Edge, Notation, WakePlane, WaterSurface
from hydro.drag.quadrature import (
    extent,
    lateral_error,
    plane_weights,
    spacing_error,
    strip_error,
    trapezoid_weights,
)
from hydro.drag.repair import disagreement, repair_plane, repair_surface
from hydro.errors import InputError

__all__ = ["Drag", "Edge", "Errors", "drag_coefficient", "suggest_depth", "viscous_drag"]

K95 = 1.96


@dataclass(frozen=True, eq=False)
class Errors:
    """Standard uncertainties of the head loss. One left as None is estimated from the plane."""

    h0: Floats | float | None = None
    """Of H₀ at each depth, m; independent between depths."""
    noise: Floats | float | None = None
    """Of each depth's mean across the plane, m."""
    span: float = 0.0
    """Relative, and common to all depths. A plane cannot reveal it."""
    common: float = 0.0
    """Of an offset that all depths share, m, as the errors of a rake's tubes do."""
    stride: int = 1
    """The head loss was measured in every so many columns, and interpolated between."""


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
    notation: Notation = SI,
) -> Drag:
    """Integrate ρg (H₀ − H) − ½ρ (u₁ − u)² from the deepest level up to the surface.

    `edge` marks a plane that was traversed, not typed in: its caller has seen the margins and
    answers for closure at the sides.
    """
    errors = errors or Errors()
    given = len(plane.depth)
    plane, rows, warnings = _occupied(plane, notation)
    y, depth = plane.y, plane.depth

    def by_depth(values: Floats | float) -> Floats:
        if np.shape(values) not in ((), (given,)):
            raise InputError(f"edge and errors need one value for each of the {given} depths")
        return np.broadcast_to(values, given)[rows]

    elevation = _elevation(plane, surface, notation, warnings)
    dry = depth[:, None] < -elevation
    repair = repair_plane(plane, gravity, dry, notation)
    plane = repair.plane
    warnings += repair.warnings

    noise = outer.cell_noise(plane.head_loss, repair.measured)
    sides = (0.0, 0.0) if edge else outer.side_shares(plane, noise)
    closed = (sides[0] < outer.UNCLOSED, sides[1] < outer.UNCLOSED)
    if edge:
        edge = Edge(by_depth(edge.u), by_depth(edge.v), by_depth(edge.w))
    else:
        edge = outer.side_edge(plane, closed, speed)
        warnings += _side_warnings(plane, sides, notation) + disagreement(plane, gravity, notation)
    outer_speed = float(np.median(edge.u))
    if abs(outer_speed / speed - 1) > 0.03:
        warnings.append(
            f"the speed, {notation('u', speed, 4)}, contradicts u = "
            f"{notation('u', outer_speed, 4)} at the wake's edge: check the speed and the units of "
            "both"
        )

    body, strip = plane_weights(y, depth, elevation)
    area, across = body + strip, trapezoid_weights(y)
    fields = integrands(plane, edge, speed, density, gravity)
    formulas = {name: float((area * f).sum()) for name, f in fields.items()}
    f, drag = fields[DEFAULT], formulas[DEFAULT]
    per_depth, per_width = f @ across, (area * f).sum(axis=0) / across

    weight = density * gravity
    margins = outer.margins(plane.head_loss, repair.measured, closed, noise)
    h0, h0_rows = _h0_error(margins, area, None if errors.h0 is None else by_depth(errors.h0))
    if errors.noise is None:
        # Interpolated cells repeat their neighbours' noise, so only measured ones average it down.
        cells = np.maximum(repair.measured.sum(axis=1), 1) / len(y)
        noise_rows = margins.noise * np.linalg.norm(across) / across.sum() / np.sqrt(cells)
        tubes = margins.tube * float(np.linalg.norm(area.sum(axis=0)))
    else:
        noise_rows, tubes = by_depth(errors.noise), 0.0
    row_error = weight * across.sum() * np.hypot(h0_rows, noise_rows)

    breadth = max(extent(y, row) for row in f[abs(per_depth) >= abs(per_depth).max() / 2])
    left, below = outer.below_bottom(per_depth, float(row_error[-1]), breadth)
    if left > outer.UNCLOSED:
        warnings.append(
            f"the wake is not closed at the bottom: depth {notation('depth', depth[-1])} still has "
            f"{left:.0%} of the peak, so the drag is too low; survey deeper"
        )
    top = abs(f[0]) * across + 1e-300
    height = float(np.average((strip.sum(axis=0) / across), weights=top))
    level = K95 * surface.standard_error if surface else 0.02 * speed**2 / gravity
    # Where each traverse has its own y, the common grid is finer than any, and filled by chords.
    sparse = round(repair.measured.size / max(int(repair.measured.sum()), 1))
    stride = max(1, min(sparse * errors.stride, len(y) // 3))
    columns = y[::stride], per_width[::stride]
    across_error = spacing_error(*columns)[0] if sparse > 1 else lateral_error(*columns)
    budget = {
        "H0": weight * math.hypot(h0, K95 * errors.common * area.sum()),
        "noise": K95 * weight * math.hypot(*(area.sum(axis=1) * noise_rows), tubes),
        "calibration": K95 * errors.span * abs(drag),
        "surface strip": math.hypot(strip_error(depth, per_depth, height), level * per_depth[0]),
        "depth spacing": spacing_error(depth, per_depth)[0],
        "lateral spacing": across_error,
        "repairs": weight
        * float((abs(area) * repair.doubt).sum() + abs((area * repair.withheld).sum())),
        "not surveyed": below + sum(outer.beyond_side(y, per_width, share) for share in sides),
    }
    u95 = math.hypot(*budget.values())
    in_strip = float((strip * f).sum())
    if height > 0.5 * (depth[-1] - depth[0]):
        warnings.append(
            f"the top level lies {notation('depth', height, 3)} under the surface, so much of the "
            "drag is extrapolated; survey nearer the surface"
        )
    if drag <= 0:
        warnings.append("the drag is not positive: head loss must be H0 - H, positive in the wake")
    return Drag(
        drag,
        u95,
        budget,
        formulas,
        spread(formulas),
        in_strip,
        per_depth,
        row_error,
        plane,
        tuple(warnings),
        pressure(plane, speed, density, gravity),
    )


def suggest_depth(drag: Drag, shallowest: float = 0.015, deepest: float = math.inf) -> float:
    """The depth (m), within the probe's reach, at which one more run narrows the interval most.

    It may be a repeat, the middle of a gap, or a level above or below those surveyed.
    """
    depth, step = drag.plane.depth, np.diff(drag.plane.depth)
    variance = (K95 * drag.per_depth_error) ** 2
    body, strip = plane_weights(np.array([0.0, 1.0]), depth, np.zeros(2) - min(depth[0], 0))
    weight = (body + strip).sum(axis=1)
    repeat = weight**2 * variance / 2

    # A level in a gap takes a quarter of the gap from each neighbour, and quarters the gap's error.
    parts = spacing_error(depth, drag.per_depth)[1] ** 2
    between = 0.9 * drag.budget["depth spacing"] ** 2 * parts / (parts.sum() or 1.0)
    for side in (slice(None, -1), slice(1, None)):
        between += variance[side] * (
            weight[side] ** 2 - (weight[side] - step / 4) ** 2 - step**2 / 8
        )

    above = max(depth[0] / 2, shallowest)
    below = min(depth[-1] + max(step[-1], depth[-1] / 4), deepest)
    options = [*zip(repeat, depth, strict=True), *zip(between, depth[:-1] + step / 2, strict=True)]
    if above < depth[0]:
        options.append((drag.budget["surface strip"] ** 2 * (1 - (above / depth[0]) ** 4), above))
    if below > depth[-1]:
        options.append((drag.budget["not surveyed"] ** 2, below))
    reachable = [option for option in options if shallowest <= option[1] <= deepest]
    return float(max(reachable)[1] if reachable else np.clip(depth[0], shallowest, deepest))


def _h0_error(margins: outer.Margins, area: Floats, given: Floats | None) -> tuple[float, Floats]:
    """95 % bound on ∫δH₀ dA (m³), and the standard uncertainty of H₀ at each depth (m)."""
    rows = area.sum(axis=1)
    if given is not None:
        return K95 * float(np.linalg.norm(rows * given)), given
    seen = margins.count > 0
    if not seen.any():
        return 0.0, np.zeros(len(rows))
    offset, count, share = margins.offset[seen], margins.count[seen], rows[seen] / rows[seen].sum()
    chance = margins.noise**2 * float(np.mean(1 / count))
    scattered = float(offset.var(ddof=1)) if len(offset) > 1 else 0.0
    each = math.sqrt(max(scattered - chance, 0.0))
    # An offset common to all depths does not average out. It counts once it stands out from chance.
    by_chance = max(scattered, chance) * (share @ share) + margins.tube**2 / count.mean()
    common = max(float((share @ offset) ** 2 - 4 * by_chance), 0.0) * rows.sum() ** 2
    return K95 * math.sqrt(each**2 * (rows @ rows) + common), np.full(len(rows), each)


def _occupied(plane: WakePlane, notation: Notation) -> tuple[WakePlane, Bools, list[str]]:
    """The plane without its empty depths and columns, and which depths remain."""
    known = np.isfinite(plane.u) | np.isfinite(plane.head_loss)
    rows, columns = np.asarray(known.any(axis=1)), known.any(axis=0)
    if rows.sum() < 2 or columns.sum() < 3:
        raise InputError(
            f"the survey has values at {rows.sum()} depth(s) and {columns.sum()} value(s) of y, "
            "which is not a plane; the drag needs at least two depths and three values of y"
        )
    empty = [f"y = {notation('y', at)}" for at in plane.y[~columns][:12]]
    empty += [f"depth {notation('depth', at)}" for at in plane.depth[~rows]]
    warnings = (
        [f"values are missing along {'; '.join(empty)}: integrated without them"] if empty else []
    )
    fields = {name: values[rows][:, columns] for name, values in plane.fields.items()}
    return WakePlane(plane.y[columns], plane.depth[rows], **fields), rows, warnings


def _elevation(
    plane: WakePlane, surface: WaterSurface | None, notation: Notation, warnings: list[str]
) -> Floats:
    """The surface above each column; what is doubtful about it is added to `warnings`."""
    y, depth = plane.y, plane.depth
    if surface is None:
        elevation = np.zeros(len(y))
        warnings.append("no surface profile was given: still water is assumed above the wake")
    else:
        surface, repairs = repair_surface(surface, notation)
        warnings += repairs
        elevation = np.interp(y, surface.y, surface.elevation)
        if max(surface.y[0] - y[0], y[-1] - surface.y[-1]) > 0.1 * (y[-1] - y[0]):
            warnings.append(
                f"the surface profile covers only y = {notation('surface_y', surface.y[0])} to "
                f"{notation('surface_y', surface.y[-1])}: it is taken as level beyond"
            )
    if -elevation.min() > depth[-2]:
        raise InputError(
            f"the surface, at {notation('elevation', elevation.min())}, leaves fewer than two "
            "depths under water; check the units and signs of depth and elevation, or survey deeper"
        )
    if -elevation.min() > depth[0]:
        warnings.append(
            f"the surface falls to {notation('elevation', elevation.min(), 3)}, below the top "
            "level: points above the water are left out"
        )
    return elevation


def _side_warnings(plane: WakePlane, shares: tuple[float, float], notation: Notation) -> list[str]:
    return [
        f"the wake is not closed at the {side} side: the head loss at y = {notation('y', y)} is "
        "well above zero. The drag covers the surveyed part only; traverse further, or check H0"
        for side, y, share in zip(("port", "starboard"), plane.y[[0, -1]], shares, strict=True)
        if share >= outer.UNCLOSED
    ]
