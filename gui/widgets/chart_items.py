"""The parts of a chart as pyqtgraph's items, in the coordinates that are drawn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtWidgets import QGraphicsPathItem

from experiments.charts import Arrows, Field, Scale, Series
from hydro.arrays import Floats
from hydro.units.display import Shown, System, shown

_PIXELS = 320
_MANY = 600


@dataclass(frozen=True)
class Placing:
    """From SI to the place along an axis, and back."""

    unit: Shown
    log: bool

    @staticmethod
    def of(scale: Scale, system: System) -> "Placing":
        return Placing(shown(scale.unit, system), scale.log)

    def __call__(self, values: Any) -> Floats:
        placed = self.unit(np.asarray(values, float))
        placed = np.where(np.isfinite(placed), placed, np.nan)
        return np.log10(np.where(placed > 0, placed, np.nan)) if self.log else placed

    def to_si(self, place: float) -> float:
        return self.unit.to_si(10**place if self.log else place)


class _Shade(QGraphicsPathItem):
    """A tinted outline, which gives its data as pyqtgraph's own items do."""

    def __init__(self, x: Floats, y: Floats, colour: str) -> None:
        super().__init__(pg.arrayToQPath(x, y))
        self._data, tint = (x, y), pg.mkColor(colour)
        tint.setAlphaF(0.22)
        self.setBrush(tint)
        self.setPen(Qt.PenStyle.NoPen)

    def getData(self) -> tuple[Floats, Floats]:
        return self._data


def series_items(series: Series, x: Placing, y: Placing, colour: str) -> list[Any]:
    across, up, items = x(series.x), y(series.y), list[Any]()
    known = np.isfinite(across) & np.isfinite(up)
    if not known.any():
        return []
    if series.error is not None:
        low, high = y(series.y - series.error), y(series.y + series.error)
        barred = known & np.isfinite(low + high)
        at, low, high = across[barred], low[barred], high[barred]
        if series.style == "band":
            items.append(_Shade(np.append(at, at[::-1]), np.append(low, high[::-1]), colour))
        else:
            ends, pen = np.column_stack([low, high]).ravel(), pg.mkPen(colour, width=1)
            items.append(pg.PlotCurveItem(at.repeat(2), ends, connect="pairs", pen=pen))
    few = len(across) <= _MANY
    if series.style in ("points", "flagged"):
        symbol, size = ("x", 11) if series.style == "flagged" else ("o", 8 if few else 3)
        dots = pg.ScatterPlotItem(
            across[known], up[known], symbol=symbol, size=size, pen=None, brush=colour
        )
        return [*items, dots]
    # Wide, smooth pens are a hundred times slower through a long noisy record.
    style = Qt.PenStyle.DashLine if series.style == "dashed" else Qt.PenStyle.SolidLine
    pen = pg.mkPen(colour, width=2 if few else 1, style=style)
    return [*items, pg.PlotCurveItem(across, up, pen=pen, connect="finite", antialias=few)]


def arrow_item(arrows: Arrows, x: Placing, y: Placing, colour: str) -> Any:
    tail = x(arrows.x) + 1j * y(arrows.y)
    tip = x(arrows.x + arrows.dx) + 1j * y(arrows.y + arrows.dy)
    barbs = [tip + 0.3 * (tail - tip) * np.exp(turn * 1j) for turn in (0.45, -0.45)]
    path = np.column_stack([tail, tip, tip, barbs[0], tip, barbs[1]])[np.isfinite(tip)].ravel()
    return pg.PlotCurveItem(path.real, path.imag, connect="pairs", pen=colour, antialias=True)


def colour_map(signed: bool) -> Any:
    return pg.colormap.get("CET-D1" if signed else "viridis")


def field_image(field: Field, x: Placing, y: Placing, unit: Shown) -> tuple[Floats, QRectF]:
    """The field on an even grid, x first, and the rectangle that it covers."""
    values, edges = unit(np.asarray(field.values, float)), []
    for nodes in (y(field.y), x(field.x)):
        order = np.argsort(nodes)
        values, low, high = _resampled(values[order], nodes[order])
        values = values.T
        edges.append((low, high))
    (top, bottom), (left, right) = edges
    return values.T, QRectF(left, top, right - left, bottom - top)


def _resampled(rows: Floats, nodes: Floats) -> tuple[Floats, float, float]:
    """Straight lines between rows; beside a hole, the nearer row."""
    low, high = float(nodes[0]), float(nodes[-1])
    if low == high:
        half = 0.25 * abs(low) or 0.5
        return rows[[0] * _PIXELS], low - half, high + half
    places = low + (np.arange(_PIXELS) + 0.5) * (high - low) / _PIXELS
    index = np.interp(places, nodes, np.arange(len(nodes)))
    before = np.minimum(index.astype(int), len(nodes) - 2)
    share = (index - before)[:, None]
    blend = rows[before] * (1 - share) + rows[before + 1] * share
    return np.where(np.isnan(blend), rows[np.rint(index).astype(int)], blend), low, high
