"""Pictures of a wave pattern, of its spectrum, and of how the cuts fit it."""

import numpy as np

from experiments.charts import Chart, Field, Scale, Series
from hydro.arrays import Bools, Floats
from hydro.numerics.clusters import means
from hydro.units.display import shown
from hydro.waves.cuts import Points
from hydro.waves.pattern import Pattern
from hydro.waves.resistance import WaveResistance

AFT, ACROSS = Scale("x, aft of midships", "m"), Scale("y, to starboard", "m")
ELEVATION = Scale("Elevation", "m")
_CUTS_PER_CHART, _MOST_CHARTS, _MOST_DOTS = 4, 4, 400


def station_name(axis: str, place: float) -> str:
    return f"{axis} = {place:.3g} m, {shown('m', 'us')(place):.3g} ft"


def pattern_chart(fit: Pattern, points: Points) -> Chart:
    width = fit.terms.tow.width
    modes, first = fit.terms.modes, points.x.min()
    x = np.linspace(first, np.clip(points.x.max(), first + modes.longest, first + 4 * width), 300)
    y = np.linspace(-width / 2, width / 2, 161)
    cosine, sine = fit.amplitudes.T[:, :, None]
    phase = np.outer(modes.along, x)
    free = modes.sections(y) @ (cosine * np.cos(phase) + sine * np.sin(phase))
    tracks = np.full((points.cuts, 3, 2), np.nan)
    for cut in range(points.cuts if points.layout != "scattered" else 0):
        ends = np.flatnonzero(points.cut == cut)[[0, -1]]
        tracks[cut, :2] = np.column_stack([np.minimum(points.x[ends], x[-1]), points.y[ends]])
    lines = Series("Cuts", tracks[..., 0].ravel(), tracks[..., 1].ravel(), "dashed", colour=2)
    field = Field(ELEVATION, x, y, free, signed=True)
    return Chart("Fitted wave pattern", AFT, ACROSS, (lines,), field=field)


def spectrum_chart(fit: Pattern, unresolved: Bools | None = None) -> Chart:
    order, spectrum, odd = fit.terms.modes.order, fit.spectrum, fit.terms.modes.odd
    counts, series = fit.significant | (~odd & (order < 8)), []
    for colour, (name, kind) in enumerate({"Symmetric": ~odd, "Antisymmetric": odd}.items()):
        if (on := counts & kind).any():
            label = name if (counts & odd).any() else ""
            series += [
                Series("", order[on], spectrum[on], colour=colour),
                Series(label, order[on], spectrum[on], "points", colour=colour),
            ]
    if unresolved is not None and (lost := unresolved & counts).any():
        series.append(Series("Not resolved", order[lost], spectrum[lost], "flagged", colour=3))
    return Chart("Spectrum", Scale("Harmonic m"), Scale("Wave resistance", "N"), tuple(series))


def cut_charts(waves: WaveResistance) -> list[Chart]:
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


def straight_line_charts(waves: WaveResistance) -> list[Chart]:
    """Landweber and Tzou's check: f = C cos ωx + S sin ωx, less the near field.

    So a harmonic's points, one for each cut, lie on a line at 1/E from the origin.
    """
    points, fit = waves.points, waves.fit
    if points.layout != "transverse" or points.cuts < 2:
        return []
    modes, series = fit.terms.modes, []
    strongest = np.sort(np.argsort(-fit.spectrum * ~waves.unresolved)[:4])
    for colour, index in enumerate(strongest):
        size = float(np.hypot(*fit.amplitudes[index]))
        normal = fit.amplitudes[index] / size
        phase = modes.along[index] * points.stations
        turn = np.array([np.cos(phase), np.sin(phase)])
        section = np.cos(modes.across[index] * points.y - np.pi / 2 * modes.odd[index])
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
            Series(f"m = {modes.order[index]:g}", dots[0], dots[1], "points", colour=colour),
            Series("", line[0], line[1], colour=colour),
        ]
    x, y = Scale("cos ωx / f", "1/m"), Scale("sin ωx / f", "1/m")
    return [Chart("Straight-line check", x, y, tuple(series), equal=True)]
