"""A wave resistance as numbers, charts and tables."""

from dataclasses import replace

import numpy as np

from experiments.charts import Chart, Field, Scale, Series
from experiments.result import Readout, Result, Sheet
from experiments.shared.budget import budget_sheet
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.numerics.clusters import means
from hydro.units.display import shown
from hydro.waves.modes import Towing
from hydro.waves.resistance import WaveResistance, wave_resistance
from sessions.tables.table import Table

AFT, ACROSS = Scale("x, aft of midships", "m"), Scale("y, to starboard", "m")
ELEVATION = Scale("Elevation", "m")
_CUTS_PER_CHART, _MOST_CHARTS, _MOST_DOTS = 4, 4, 400
_METHOD = (
    "Eggers' series of free waves is fitted to all the points at once by least squares, with a "
    "decaying near field and a zero for each cut. A harmonic that the cuts cannot resolve takes "
    "its size from its neighbours. The 95 % interval covers noise, disagreement between cuts, the "
    "near field and the unresolved harmonics. The theory is linear and leaves out the effect of "
    "the viscous wake on the waves, which need not be small: viscous drag and wave resistance may "
    "not add up to the total."
)


def reduce_wave_table(table: Table, tow: Towing, start: float | None = None) -> Result:
    """From the columns x, y and elevation."""
    x, y, elevation = (table.column(name, "m", missing=True) for name in ("x", "y", "elevation"))
    try:
        result = wave_result(wave_resistance(x, y, elevation, tow, start))
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    return replace(result, warnings=(*table.warnings, *result.warnings))


def wave_result(waves: WaveResistance) -> Result:
    fit, points, count = waves.fit, waves.points, waves.significant
    modes = fit.terms.modes
    order, unresolved = modes.order[:count].astype(int), waves.unresolved[:count]
    cosine, sine = fit.amplitudes[:count].T
    values = {
        "wave_resistance_N": waves.resistance,
        "u95_N": waves.u95,
        "budget": waves.budget,
        "speed_m_s": waves.tow.speed,
        "depth_froude": waves.tow.depth_froude,
        "layout": points.layout,
        "cuts_m": points.stations.tolist(),
        "residual_rms_m": float(waves.residual.std()),
        "unresolved_harmonics": order[unresolved].tolist(),
        "harmonics": order.tolist(),
        "C_m": cosine.tolist(),
        "S_m": sine.tolist(),
        "spectrum_N": fit.spectrum[:count].tolist(),
    }
    readouts = (
        Readout("Wave resistance", waves.resistance, "N", waves.u95),
        Readout("Longest wave", modes.longest, "m"),
        Readout("RMS residual", float(waves.residual.std()), "m"),
        Readout("Harmonics that count", count),
        Readout("Of those, unresolved", int(unresolved.sum())),
    )
    spectrum = Sheet(
        "Harmonics",
        {
            "m": order.tolist(),
            "Wavenumber along": modes.along[:count].tolist(),
            "C": cosine.tolist(),
            "S": sine.tolist(),
            "Resistance": fit.spectrum[:count].tolist(),
            "Resolved": ["no" if lost else "yes" for lost in unresolved],
        },
        {"Wavenumber along": "1/m", "C": "m", "S": "m", "Resistance": "N"},
    )
    charts = (_pattern(waves), _spectrum(waves), *_cuts(waves), *_straight_lines(waves))
    sheets = spectrum, budget_sheet("wave resistance", waves.budget, "N")
    return Result(values, readouts, charts, sheets, waves.warnings, method=_METHOD)


def station_name(axis: str, place: float) -> str:
    return f"{axis} = {place:.3g} m, {shown('m', 'us')(place):.3g} ft"


def _pattern(waves: WaveResistance) -> Chart:
    points, fit, width = waves.points, waves.fit, waves.tow.width
    modes, first = fit.terms.modes, points.x.min()
    x = np.linspace(first, np.clip(points.x.max(), first + modes.longest, first + 4 * width), 300)
    y = np.linspace(-width / 2, width / 2, 161)
    cosine, sine = fit.amplitudes.T[:, :, None]
    phase = np.outer(modes.along, x)
    free = np.cos(np.outer(y, modes.across)) @ (cosine * np.cos(phase) + sine * np.sin(phase))
    tracks = np.full((points.cuts, 3, 2), np.nan)
    for cut in range(points.cuts if points.layout != "scattered" else 0):
        ends = np.flatnonzero(points.cut == cut)[[0, -1]]
        tracks[cut, :2] = np.column_stack([np.minimum(points.x[ends], x[-1]), points.y[ends]])
    lines = Series("Cuts", tracks[..., 0].ravel(), tracks[..., 1].ravel(), "dashed", colour=2)
    field = Field(ELEVATION, x, y, free, signed=True)
    return Chart("Fitted wave pattern", AFT, ACROSS, (lines,), field=field)


def _spectrum(waves: WaveResistance) -> Chart:
    count = max(waves.significant, 8)
    order, spectrum = waves.fit.terms.modes.order[:count], waves.fit.spectrum[:count]
    series = [
        Series("", order, spectrum, colour=0),
        Series("", order, spectrum, "points", colour=0),
    ]
    if (lost := waves.unresolved[:count]).any():
        series.append(Series("Not resolved", order[lost], spectrum[lost], "flagged", colour=3))
    return Chart("Spectrum", Scale("Harmonic m"), Scale("Wave resistance", "N"), tuple(series))


def _cuts(waves: WaveResistance) -> list[Chart]:
    points = waves.points
    fitted = points.elevation - waves.residual
    if points.layout == "scattered":
        some = slice(None, None, 1 + len(points) // (4 * _MOST_DOTS))
        dots = Series("", fitted[some], points.elevation[some], "points")
        return [Chart("Measured against fitted", Scale("Fitted", "m"), ELEVATION, (dots,))]
    across = points.layout == "transverse"
    scale, place, axis = (ACROSS, points.y, "x") if across else (AFT, points.x, "y")
    each = _CUTS_PER_CHART if across else 1
    shown_cuts = np.unique(np.linspace(0, points.cuts - 1, each * _MOST_CHARTS).round().astype(int))
    charts = []
    for group in np.split(shown_cuts, range(each, len(shown_cuts), each)):
        series = []
        for colour, cut in enumerate(group):
            on, name = np.flatnonzero(points.cut == cut), station_name(axis, points.stations[cut])
            few = on[:: 1 + len(on) * each // _MOST_DOTS]
            series += [
                Series(name, place[few], points.elevation[few], "points", colour=colour),
                Series("", place[on], fitted[on], colour=colour),
            ]
        charts.append(Chart("Measured (dots) and fitted cuts", scale, ELEVATION, tuple(series)))
    return charts


def _straight_lines(waves: WaveResistance) -> list[Chart]:
    """Landweber and Tzou's check: f = C cos ωx + S sin ωx, less the near field.

    So a harmonic's points, one for each cut, lie on a line at 1/E from the origin.
    """
    points, fit = waves.points, waves.fit
    if points.layout != "transverse":
        return []
    modes, series = fit.terms.modes, []
    strongest = np.sort(np.argsort(-fit.spectrum * ~waves.unresolved)[:4])
    for colour, index in enumerate(strongest):
        size = float(np.hypot(*fit.amplitudes[index]))
        normal = fit.amplitudes[index] / size
        phase = modes.along[index] * points.stations
        turn = np.array([np.cos(phase), np.sin(phase)])
        section = np.cos(modes.across[index] * points.y)
        left = means(waves.residual * section, points.cut) / means(section**2 + 1e-9, points.cut)
        measured = normal @ turn + left / size
        # A cut at the harmonic's zero crossing lies far along the line.
        clear = abs(measured) > 0.25
        dots: Floats = turn[:, clear] / measured[clear] / size
        aside = np.array([-normal[1], normal[0]])
        reach = aside @ dots
        ends = [reach.min(initial=-1 / size), reach.max(initial=1 / size)]
        line = normal[:, None] / size + np.outer(aside, ends)
        series += [
            Series(f"m = {modes.order[index]:.0f}", dots[0], dots[1], "points", colour=colour),
            Series("", line[0], line[1], colour=colour),
        ]
    x, y = Scale("cos ωx / f", "1/m"), Scale("sin ωx / f", "1/m")
    return [Chart("Straight-line check", x, y, tuple(series), equal=True)]
