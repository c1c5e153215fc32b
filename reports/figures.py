"""Charts as pictures."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calibration.file_names import require_usable
from calibration.held_files import patiently
from experiments.charts import Chart
from experiments.result import Result
from hydro.errors import InputError
from hydro.trust import kind_of
from hydro.units.display import System, shown

_STYLES = {"line": "-", "dashed": "--", "points": "o", "flagged": "x", "band": "-"}
_LONGEST_LEGEND = 12
_MOST_DOUBTS = 4


def figure(
    charts: Sequence[Chart], system: System = "metric", title: str = "", doubts: Sequence[str] = ()
) -> Figure:
    across = 1 if len(charts) == 1 else 2
    down = math.ceil(len(charts) / across)
    said = [f"{kind_of(text)}: {text}" for text in doubts[:_MOST_DOUBTS]]
    said += [f"…and {len(doubts) - _MOST_DOUBTS} more"] * (len(doubts) > _MOST_DOUBTS)
    lines = [line for text in said for line in textwrap.wrap(text, 95 * across)]
    page = Figure((7.0 * across, 4.4 * down + 0.16 * len(lines)), layout="constrained")
    for index, chart in enumerate(charts, 1):
        _draw(page.add_subplot(down, across, index), chart, system)
    if title:
        page.suptitle(textwrap.fill(title, 70 * across), parse_math=False)
    if lines:
        page.supxlabel(
            "\n".join(lines), x=0.01, ha="left", size=9, color="#9a5b00", parse_math=False
        )
    return page


def save_result(result: Result, path: Path, system: System = "metric") -> None:
    """Its charts, under its number and trust, and over its doubts."""
    marked = "Simulated" if result.values.get("simulated") else ""
    title = ". ".join(filter(None, [marked, result.headline(system)]))
    save_figure(result.charts, path, system, title, result.doubts)


def save_figure(
    charts: Sequence[Chart],
    path: Path,
    system: System = "metric",
    title: str = "",
    doubts: Sequence[str] = (),
) -> None:
    """The file's suffix chooses the format."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    if not charts:
        raise InputError(f"{path}: there is nothing to draw yet")
    try:
        require_usable(path)
        drawn = figure(charts, system, title, doubts)
        patiently(lambda: drawn.savefig(path, dpi=110))
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}); choose another") from None


def _draw(axes: Axes, chart: Chart, system: System) -> None:
    x, y = shown(chart.x.unit, system), shown(chart.y.unit, system)
    if (field := chart.field) and np.isfinite(field.values).any():
        z = shown(field.scale.unit, system)
        reach = float(np.nanmax(abs(z(field.values))))
        mesh = axes.pcolormesh(
            x(field.x), y(field.y), z(field.values), shading="gouraud", rasterized=True
        )
        if field.signed:
            mesh.set(cmap="RdBu_r", clim=(-reach, reach))
        axes.figure.colorbar(mesh, ax=axes, label=z.label(field.scale.label))
    else:
        axes.grid(alpha=0.25)
    for index, series in enumerate(chart.series):
        colour = f"C{index if series.colour is None else series.colour}"
        error = None if series.error is None else series.error * y.scale
        if series.style == "band" and error is not None:
            low, high = y(series.y) - error, y(series.y) + error
            axes.fill_between(x(series.x), low, high, color=colour, alpha=0.2, linewidth=0)
        axes.errorbar(
            x(series.x),
            y(series.y),
            None if series.style == "band" else error,
            fmt=_STYLES[series.style],
            color=colour,
            markersize=6 if series.style == "flagged" else 4,
            linewidth=1.2,
            label=series.name,
        )
    if arrows := chart.arrows:
        axes.quiver(
            *(x(arrows.x), y(arrows.y), arrows.dx * x.scale, arrows.dy * y.scale),
            angles="xy",
            scale_units="xy",
            scale=1,
            width=0.003,
        )
        # A quiver's own entry in a legend is a black block.
        axes.plot([], [], "k", linestyle="", marker=r"$\rightarrow$", ms=12, label=arrows.name)
    drawn = axes.get_xlim()
    for band in chart.bands:
        colour = "C0" if band.option else "0.5"
        axes.axvspan(x(band.low), x(band.high), color=colour, alpha=0.13, label=band.name)
    if chart.bands and chart.series and not chart.x.log:  # A wide window would squeeze the points.
        axes.set_xlim(drawn)
    axes.set_title(chart.title, parse_math=False)
    axes.set_xlabel(x.label(chart.x.label), parse_math=False)
    axes.set_ylabel(y.label(chart.y.label), parse_math=False)
    for scale, axis, set_scale in (
        (chart.x, axes.xaxis, axes.set_xscale),
        (chart.y, axes.yaxis, axes.set_yscale),
    ):
        if scale.log:
            set_scale("log")
        axis.set_inverted(scale.reverse)
    if chart.equal:
        axes.set_aspect("equal")
    if 0 < len(axes.get_legend_handles_labels()[1]) <= _LONGEST_LEGEND:
        # Unless it is named, matplotlib warns whenever its search for the best place is slow.
        place: dict[str, Any] = {"loc": "best"}
        if chart.field or chart.arrows:  # A map has no empty corner.
            place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16), "ncols": 3}
        for text in axes.legend(fontsize="small", **place).get_texts():
            text.set_parse_math(False)
