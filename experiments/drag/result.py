"""A viscous drag as numbers, charts and tables."""

import math

import numpy as np

from experiments.charts import Chart, Field, Scale, Series
from experiments.result import Readout, Result, Sheet
from hydro.arrays import Floats
from hydro.drag.formulas import DEFAULT, drag_coefficient
from hydro.drag.integral import K95, Drag
from hydro.drag.plane import WakePlane, WaterSurface
from hydro.units.display import shown

_ACROSS = Scale("y, to starboard", "m")
_DEPTHS_PER_CHART = 10
_METHOD = (
    "The drag is Tzou and Landweber's integral of ρg (H₀ − H) − ½ρ (u₁ − u)² over the survey "
    "plane, where u₁ is the speed at the wake's edge at the same depth. It is taken by trapezoids "
    "across the wake. Downwards, and up to the water surface, it follows the smooth curves, with "
    "or without a surface layer, that explain the levels best. The 95 % interval "
    "is the root sum of squares of the budget. It leaves out the choice of formula, which is "
    "quoted apart as the spread: the range of all but Wu's, which carries the noise of u₁."
)


def drag_result(
    drag: Drag,
    speed: float,
    density: float,
    surface: WaterSurface | None = None,
    wetted_area: float | None = None,
) -> Result:
    """C_v needs the `wetted_area`, and is None without it."""
    readouts = [Readout("Viscous drag", drag.drag, "N", drag.u95)]
    c_v = c_v_u95 = None
    if wetted_area:
        c_v, c_v_u95 = (
            drag_coefficient(force, speed, density, wetted_area) for force in (drag.drag, drag.u95)
        )
        readouts.append(Readout("C_v × 1000", 1000 * c_v, "", 1000 * c_v_u95))
    readouts.append(Readout("Spread of formulas", drag.spread, "N"))
    values = {
        "viscous_drag_N": drag.drag,
        "u95_N": drag.u95,
        "formulas": drag.formulas,
        "spread": drag.spread,
        "budget": drag.budget,
        "C_v": c_v,
        "C_v_u95": c_v_u95,
        "surface_strip_N": drag.strip,
        "not_surveyed_N": drag.below.drag,
        "speed_m_s": speed,
    }
    charts = [wake_map(drag.plane, surface), *_profiles(drag), _per_depth(drag)]
    if surface:
        measured = Series("Measured", surface.y, surface.elevation)
        charts.append(Chart("Water surface", _ACROSS, Scale("Elevation", "m"), (measured,)))
    return Result(
        values, tuple(readouts), tuple(charts), _sheets(drag), drag.warnings, method=_METHOD
    )


def wake_map(plane: WakePlane, surface: WaterSurface | None) -> Chart:
    """Head loss over the plane, which may be part-filled, under the water surface."""
    series: tuple[Series, ...] = ()
    if surface and len(plane.y) and (known := np.isfinite(surface.elevation)).any():
        elevation = np.interp(plane.y, surface.y[known], surface.elevation[known], np.nan, np.nan)
        series = (Series("Water surface", plane.y, -elevation),)
    return Chart(
        "Wake map",
        _ACROSS,
        Scale("Depth", "m", reverse=True),
        series,
        field=Field(Scale("Head loss", "m"), plane.y, plane.depth, plane.head_loss),
    )


def _profiles(drag: Drag) -> list[Chart]:
    """Split by depth where one chart would run out of colours."""
    plane, feet = drag.plane, shown("m", "us")
    quantities: list[tuple[str, Scale, Floats | None]] = [
        ("Axial velocity", Scale("u", "m/s"), plane.u),
        ("Lateral velocity", Scale("v", "m/s"), plane.v),
        ("Vertical velocity", Scale("w", "m/s"), plane.w),
        ("Pressure", Scale("p − p₀", "Pa"), drag.pressure),
    ]
    count = len(plane.depth)
    groups = np.array_split(np.arange(count), math.ceil(count / _DEPTHS_PER_CHART))
    names = [f"{depth:.3g} m, {feet(depth):.3g} ft" for depth in plane.depth]
    return [
        Chart(
            f"{title}, levels {rows[0] + 1} to {rows[-1] + 1}" if len(groups) > 1 else title,
            _ACROSS,
            scale,
            tuple(Series(names[row], plane.y, values[row]) for row in rows),
        )
        for title, scale, values in quantities
        if values is not None
        for rows in groups
    ]


def _per_depth(drag: Drag) -> Chart:
    depth, error = drag.plane.depth, K95 * drag.per_depth_error
    return Chart(
        "Drag per depth",
        Scale("Depth", "m"),
        Scale("Drag per unit depth", "N/m"),
        (
            Series("", depth, drag.per_depth, colour=0),
            Series("Levels", depth, drag.per_depth, "points", error, colour=0),
        ),
    )


def _sheets(drag: Drag) -> tuple[Sheet, ...]:
    def percent(part: float, whole: float) -> float:
        return round(100 * part / whole, 1) + 0.0 if whole else math.nan

    forces, parts = list(drag.formulas.values()), list(drag.budget.values())
    formulas = Sheet(
        "Drag by formula",
        {
            "Formula": list(drag.formulas),
            "Drag": forces,
            f"From {DEFAULT}, %": [percent(force - drag.drag, drag.drag) for force in forces],
        },
        {"Drag": "N"},
    )
    budget = Sheet(
        "Budget of the 95 % interval",
        {
            "Source": list(drag.budget),
            "Half-width": parts,
            "Share of the variance, %": [percent(part**2, drag.u95**2) for part in parts],
        },
        {"Half-width": "N"},
    )
    return formulas, budget
