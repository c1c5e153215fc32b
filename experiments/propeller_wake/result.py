"""A propeller-plane wake as numbers, charts and tables."""

import numpy as np
from contourpy import contour_generator

from experiments.charts import Arrows, Chart, Field, Scale, Series
from experiments.result import Readout, Result, Sheet
from experiments.shared.budget import budget_sheet
from hydro.arrays import Floats
from hydro.propeller_wake.circle import ANGLES, Circle
from hydro.propeller_wake.fraction import Disc, PropellerWake, to_polar
from hydro.spelling import option, unused

ANGLE = Scale("Angle from top dead centre, towards starboard", "rad")
ACROSS, ABOVE = Scale("y, to starboard", "m"), Scale("z, above the shaft", "m")
COMPONENTS = ("axial", "radial", "tangential")
_ORDERS = 12
_MOST_CURVES = 7
_METHOD = (
    "A periodic spline joins the points of each circle, so that uneven angles have their proper "
    "weight. The nominal wake fraction is the mean of 1 − u/U over the area from hub to tip, with "
    "a spline through the circles' means that goes on straight beyond them. Its "
    "interval allows for scatter and for what may lie between and beyond the points; that of a "
    "session also for the calibrations and the runs' zeros. "
    "Harmonic n is A cos(nθ − φ)."
)


def headline(fraction: float, u95: float, disc: Disc) -> tuple[Readout, Readout]:
    return (
        Readout("Wake fraction", fraction, "", u95),
        Readout("Speed of advance", (1 - fraction) * disc.speed, "m/s", u95 * disc.speed),
    )


def propeller_result(wake: PropellerWake, mirror: bool = False) -> Result:
    """Unless it is to be mirrored, a half circle has an axial mean, and no harmonics."""
    disc, warnings = wake.disc, wake.warnings
    names = COMPONENTS if any(c.measured[:, 1:].any() for c in wake.circles) else COMPONENTS[:1]
    open_half = np.array([c.half and not mirror for c in wake.circles])
    if open_half.any():
        warnings += (
            "only one side of the disc is measured, and stands for both; for a single screw on "
            f"the centreline, {option('mirror', True)} completes the plot and gives the harmonics",
        )
    elif mirror and not any(c.half for c in wake.circles):
        warnings += (unused("mirror", "both sides of the disc are measured"),)
    means = np.array([c.mean for c in wake.circles])
    sizes, phases = np.array([c.harmonics(_ORDERS) for c in wake.circles]).swapaxes(0, 1)
    sizes[open_half] = phases[open_half] = means[open_half, 2] = np.nan
    circles = [
        {
            "r_m": each.radius,
            "wake_fraction": float(1 - means[i, 0] / disc.speed),
            **{
                name: {
                    "mean_m_s": float(means[i, k]),
                    "amplitudes_m_s": sizes[i, :, k].tolist(),
                    "phases_deg": np.degrees(phases[i, :, k]).tolist(),
                }
                for k, name in enumerate(names)
            },
        }
        for i, each in enumerate(wake.circles)
    ]
    values = {
        "wake_fraction": wake.fraction,
        "u95": wake.u95,
        "budget": wake.budget,
        "speed_m_s": disc.speed,
        "layout": "cuts" if wake.from_cuts else "circles",
        "circles": circles,
    }
    some = np.unique(np.linspace(0, len(circles) - 1, _MOST_CURVES).round().astype(int))
    labels = [f"{radius / disc.radius:.2f} R" for radius in wake.radii]
    readouts = (
        *headline(wake.fraction, wake.u95, disc),
        *(Readout(f"Mean u at {labels[i]}", float(means[i, 0]), "m/s") for i in some),
    )
    by_radius = tuple(
        Series(name.title() if style == "points" else "", wake.radii, means[:, k], style, colour=k)
        for k, name in enumerate(names)
        for style in ("points", "line")
    )
    orders = np.arange(1.0, _ORDERS + 1)
    spectra = tuple(Series(labels[i], orders, sizes[i, :, 0]) for i in some)
    charts = [
        _polar(wake, mirror, len(names) > 1),
        *(_round(wake, k, {labels[i]: i for i in some}, mirror) for k in range(len(names))),
        Chart("Circumferential means", Scale("Radius", "m"), Scale("Velocity", "m/s"), by_radius),
    ]
    if np.isfinite(sizes).any():
        charts.append(Chart("Axial harmonics", Scale("Order"), Scale("Amplitude", "m/s"), spectra))
    sheets = (
        *_sheets(wake, names, means, sizes, phases),
        budget_sheet("wake fraction", wake.budget),
    )
    return Result(values, readouts, tuple(charts), sheets, warnings, method=_METHOD)


def _measured_side(circles: tuple[Circle, ...], mirror: bool, angles: Floats) -> Floats:
    """1 at the angles to draw, and NaN on the side that nobody has asked to be filled in."""
    if mirror or not all(each.half for each in circles):
        return np.ones(angles.shape)
    side = np.sign(sum(np.sin(each.angles).mean() for each in circles))
    return np.where(side * np.sin(angles) > -1e-9, 1.0, np.nan)


def _polar(wake: PropellerWake, mirror: bool, cross_flow: bool) -> Chart:
    disc = wake.disc
    radii = np.linspace(disc.hub, disc.radius, 321)
    flow = wake.velocity(radii) / disc.speed
    flow *= _measured_side(wake.circles, mirror, ANGLES)[:, None]
    axis = np.linspace(-1.04, 1.04, 209) * disc.radius
    y, z = np.meshgrid(axis, axis)
    ring = np.round((np.hypot(y, z) - disc.hub) / (radii[1] - radii[0])).astype(int)
    degree = np.round(np.degrees(np.arctan2(y, z))).astype(int) % 360
    inside = (ring >= 0) & (ring < len(radii))
    axial = np.where(inside, flow[ring.clip(0, len(radii) - 1), degree, 0], np.nan)

    arrows = None
    if cross_flow:
        ring, degree = (v.ravel() for v in np.meshgrid([48, 128, 208, 288], np.arange(0, 360, 15)))
        drawn = np.isfinite(flow[ring, degree, 0])
        ring, degree = ring[drawn], degree[drawn]
        r, angle = radii[ring], ANGLES[degree]
        v, w = to_polar(angle, flow[ring, degree, 1], flow[ring, degree, 2])
        longest = max(float(np.hypot(v, w).max()), 0.01)
        scale, name = 0.2 * disc.radius / longest, f"Cross-flow, up to {longest:.2f} U"
        arrows = Arrows(name, r * np.sin(angle), r * np.cos(angle), v * scale, w * scale)
    turn = np.append(ANGLES, 0)
    edges = [Series("", r * np.sin(turn), r * np.cos(turn), colour=7) for r in radii[[0, -1]]]
    return Chart(
        "Wake seen from astern",
        ACROSS,
        ABOVE,
        (*edges, _contours(axis, axial)),
        field=Field(Scale("u / U"), axis, axis, axial),
        arrows=arrows,
        equal=True,
    )


def _contours(axis: Floats, axial: Floats) -> Series:
    """One series, broken by NaN between the lines."""
    lines = contour_generator(axis, axis, axial)
    gap = np.full((1, 2), np.nan)
    found = [line for level in np.arange(1, 13) / 10 for line in lines.lines(level)]
    y, z = np.vstack([gap, *(np.vstack([np.asarray(line), gap]) for line in found)]).T
    return Series("u / U at each 0.1", y, z, colour=7)


def _round(wake: PropellerWake, component: int, which: dict[str, int], mirror: bool) -> Chart:
    series = []
    for colour, (label, index) in enumerate(which.items()):
        each = wake.circles[index]
        curve = each.velocity[:, component] * _measured_side((each,), mirror, ANGLES)
        series.append(Series(label, ANGLES, curve, colour=colour))
        if not wake.from_cuts and len(each.angles) <= 90:
            dots = each.measured[:, component]
            series.append(Series("", each.angles, dots, "points", colour=colour))
    title = f"{COMPONENTS[component].title()} velocity"
    return Chart(title, ANGLE, Scale("Velocity", "m/s"), tuple(series))


def _sheets(
    wake: PropellerWake, names: tuple[str, ...], means: Floats, sizes: Floats, phases: Floats
) -> tuple[Sheet, ...]:
    mean = {"r": wake.radii.tolist(), "Wake fraction": (1 - means[:, 0] / wake.disc.speed).tolist()}
    ring, order = np.nonzero(np.isfinite(sizes[..., 0]))
    harmonic = {"r": wake.radii[ring].tolist(), "Order": (order + 1).tolist()}
    units = {"r": "m"}
    for k, name in enumerate(map(str.title, names)):
        mean[name] = means[:, k].tolist()
        harmonic[name] = sizes[ring, order, k].tolist()
        harmonic[f"{name} phase"] = phases[ring, order, k].tolist()
        units |= {name: "m/s", f"{name} phase": "rad"}
    return Sheet("Circumferential means", mean, units), Sheet("Harmonics", harmonic, units)
