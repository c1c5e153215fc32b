"""Charts as pictures."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.charts import Chart
from hydro.errors import InputError
from hydro.units.display import System, shown

_STYLES = {"line": "-", "dashed": "--", "points": "o", "flagged": "x"}
_LONGEST_LEGEND = 12


def figure(charts: Sequence[Chart], system: System = "metric", title: str = "") -> Figure:
    across = 1 if len(charts) == 1 else 2
    down = math.ceil(len(charts) / across)
    page = Figure((7.0 * across, 4.4 * down), layout="constrained")
    for index, chart in enumerate(charts, 1):
        _draw(page.add_subplot(down, across, index), chart, system)
    if title:
        page.suptitle(title, parse_math=False)
    return page


def save_figure(
    charts: Sequence[Chart], path: Path, system: System = "metric", title: str = ""
) -> None:
    """The file's suffix chooses the format."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    if not charts:
        raise InputError(f"{path}: there is nothing to draw yet")
    try:
        figure(charts, system, title).savefig(path, dpi=110)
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
    for band in chart.bands:
        axes.axvspan(x(band.low), x(band.high), color="0.5", alpha=0.15, label=band.name)
    for index, series in enumerate(chart.series):
        axes.errorbar(
            x(series.x),
            y(series.y),
            None if series.error is None else series.error * y.scale,
            fmt=_STYLES[series.style],
            color=f"C{index if series.colour is None else series.colour}",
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
            label=arrows.name,
        )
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
        for text in axes.legend(fontsize="small", loc="best").get_texts():
            text.set_parse_math(False)
