"""A `Chart` on the screen, in the operator's theme and units."""

from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QSizePolicy, QVBoxLayout, QWidget

from experiments.charts import Band, Chart, Field
from gui.widgets.chart_items import Placing, arrow_item, colour_map, field_image, series_items
from gui.widgets.file_dialogs import plot_menu
from gui.widgets.theme import look, styled
from hydro.units.display import shown

_LONGEST_LEGEND = 16
_KEYS = {"line": "━", "dashed": "╍", "points": "●", "flagged": "✕", "band": "━"}


class ChartView(QFrame):
    """Call `show_chart`. The wheel zooms, a double click shows all, and a right click saves.

    `dragged` gives the option, low and high (in SI) of a band that the operator has moved.
    """

    dragged = Signal(str, float, float)

    def __init__(self, parent: QWidget | None = None, empty: str = "Nothing to show yet") -> None:
        super().__init__(parent)
        styled(self, "card")
        self.chart: Chart | None = None
        self.regions: dict[str, Any] = {}
        self.growing = False
        """While a chart grows, its axes keep at least the reach of the last finished one."""
        self._grown: dict[object, tuple[tuple[float, float], tuple[float, float]]] = {}
        self._zoomed = self._stale = False
        self.title = styled(QLabel(textFormat=Qt.TextFormat.PlainText), "title")
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._legend = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self._empty = styled(QLabel(empty, wordWrap=True), "caption")
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.canvas = pg.PlotWidget(enableMenu=False)
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.canvas.setMinimumSize(160, 110)
        self.plot = self.canvas.getPlotItem()
        self.plot.hideButtons()
        self.plot.disableAutoRange()
        self.plot.layout.setContentsMargins(1, 8, 10, 1)
        self.plot.vb.sigRangeChangedManually.connect(self._zoom)
        self.canvas.scene().sigMouseClicked.connect(self._click)
        self._bar: Any = None
        self.heading = QHBoxLayout()
        self.heading.addWidget(self.title, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 6, 6, 4)
        column.setSpacing(2)
        column.addLayout(self.heading)
        column.addWidget(self._legend)
        column.addWidget(self.canvas, 1)
        column.addWidget(self._empty, 1)
        look().changed.connect(self._restyle)
        self._restyle()

    def show_chart(self, chart: Chart | None) -> None:
        if not (chart and self.chart and (chart.x, chart.y) == (self.chart.x, self.chart.y)):
            self._zoomed = False
        self.chart = chart
        self._draw()

    def show_all(self) -> None:
        self._zoomed = False
        self._draw()

    def say_when_empty(self, text: str) -> None:
        self._empty.setText(text)

    def showEvent(self, event: QShowEvent) -> None:
        if self._stale:
            self._draw()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.chart:
            menu = plot_menu(self, (self.chart,))
            menu.addAction("Show all", self.show_all)
            menu.popup(event.globalPos())

    def _zoom(self) -> None:
        self._zoomed = True

    def _click(self, event: Any) -> None:
        if event.double():
            self.show_all()

    def _in_hand(self) -> bool:
        """A band that is being dragged must not be replaced."""
        return any(part.moving for each in self.regions.values() for part in (each, *each.lines))

    def _restyle(self) -> None:
        self.canvas.setBackground(look().colours.panel)
        for side in ("left", "bottom"):
            _style_axis(self.plot.getAxis(side))
        self.plot.showGrid(x=True, y=True, alpha=0.45)
        self.show_all()

    def _draw(self) -> None:
        chart, colours, system = self.chart, look().colours, look().system
        self._stale = not self.isVisible()
        if self._stale or self._in_hand():
            return
        self.canvas.setVisible(chart is not None)
        self._empty.setVisible(chart is None)
        self.title.setText(chart.title if chart else "")
        self.plot.vb.clear()
        self.regions = {}
        if chart is None:
            self._legend.hide()
            return
        x, y = Placing.of(chart.x, system), Placing.of(chart.y, system)
        items, keys = [], []
        across = [x([band.low, band.high]) for band in chart.bands]
        up = []
        if (field := chart.field) and np.isfinite(field.values).any():
            items.append(image := self._image(field, x, y))
            box = image.mapRectToParent(image.boundingRect())
            across.append(np.array([box.left(), box.right()]))
            up.append(np.array([box.top(), box.bottom()]))
        self._show_bar(bool(items))
        for index, series in enumerate(chart.series):
            colour = colours.curve(index if series.colour is None else series.colour)
            drawn = series_items(series, x, y, colour)
            items += drawn
            across.append(x(series.x))
            up += [item.getData()[1] for item in drawn]
            keys.append((_KEYS[series.style], colour, series.name if drawn else ""))
        if chart.arrows and len(chart.arrows.x):
            items.append(arrow_item(chart.arrows, x, y, colours.text))
            across.append(items[-1].getData()[0])
            up.append(items[-1].getData()[1])
            keys.append(("→", colours.text, chart.arrows.name))
        for band in chart.bands:
            items.append(self._region(band, x))
            hint = " (drag its edges)" if band.option and band.name else ""
            shade = colours.tint(colours.accent if band.option else colours.muted, 0.4)
            keys.append(("■", shade, band.name + hint))
        for item in items:
            self.plot.vb.addItem(item, ignoreBounds=True)
        self._name(keys)
        for side, scale, placing in (("bottom", chart.x, x), ("left", chart.y, y)):
            axis = self.plot.getAxis(side)
            if axis.labelText != (label := escape(placing.unit.label(scale.label))):
                axis.setLabel(label)
            if axis.logMode != scale.log:
                axis.logMode, axis.picture = scale.log, None
        self.plot.invertX(chart.x.reverse)
        self.plot.invertY(chart.y.reverse)
        self.plot.setAspectLocked(chart.equal)
        key, reach = (chart.title, x, y), (_reach(across), _reach(up))
        if not self.growing:
            self._grown = {key: reach}
        elif key in self._grown:
            last_x, last_y = self._grown[key]
            reach = _reach([*across, last_x]), _reach([*up, last_y])
        if not self._zoomed:
            self.plot.setRange(xRange=reach[0], yRange=reach[1], padding=0.04)

    def _name(self, keys: list[tuple[str, str, str]]) -> None:
        named = [
            f'<span style="color:{colour}">{key}</span>&nbsp;' + escape(name).replace(" ", "&nbsp;")
            for key, colour, name in keys
            if name
        ]
        more = [f"and {len(named) - _LONGEST_LEGEND} more"] * (len(named) > _LONGEST_LEGEND)
        self._legend.setText("&nbsp;&nbsp; ".join(named[:_LONGEST_LEGEND] + more))
        self._legend.setVisible(bool(named))

    def _image(self, field: Field, x: Placing, y: Placing) -> Any:
        unit = shown(field.scale.unit, look().system)
        values, box = field_image(field, x, y, unit)
        known = unit(field.values[np.isfinite(field.values)])
        low, high = _reach([known, -known] if field.signed else [known])
        colours = colour_map(field.signed)
        if self._bar is None:
            self._bar = pg.ColorBarItem(width=12, interactive=False, colorMapMenu=False)
            self.plot.layout.addItem(self._bar, 2, 5)
            self._bar.getAxis("left").setWidth(6)
        _style_axis(self._bar.axis)
        self._bar.setColorMap(colours)
        self._bar.setLevels((low, high))
        self._bar.axis.setWidth(None)
        self._bar.axis.setLabel(escape(unit.label(field.scale.label)))
        shades = colours.getLookupTable(nPts=256, alpha=True)
        share = np.nan_to_num((values - low) / (high - low)).clip(0, 1)
        pixels = shades[(255 * share).astype(int)]
        pixels[np.isnan(values), 3] = 0
        return pg.ImageItem(pixels, levels=None, autoLevels=False, rect=box)

    def _show_bar(self, wanted: bool) -> None:
        if self._bar is not None and not wanted:
            self.plot.layout.removeItem(self._bar)
            self.canvas.scene().removeItem(self._bar)
            self._bar = None

    def _region(self, band: Band, x: Placing) -> Any:
        colours = look().colours
        shade = QColor(colours.accent if band.option else colours.muted)
        edge = pg.mkPen(shade, width=2) if band.option else pg.mkPen(None)
        shade.setAlphaF(0.15)
        ends = np.nan_to_num(x([band.low, band.high]))
        region = pg.LinearRegionItem(
            ends, brush=shade, pen=edge, hoverBrush=shade, movable=bool(band.option)
        )
        region.setZValue(-10)
        if band.option:
            self.regions[band.option] = region
            for line in region.lines:
                line.setCursor(Qt.CursorShape.SizeHorCursor)
                line.setHoverPen(pg.mkPen(colours.accent, width=4))
            region.sigRegionChangeFinished.connect(self._dropped)
        return region

    def _dropped(self, region: Any) -> None:
        assert self.chart
        x = Placing.of(self.chart.x, look().system)
        for option in [name for name, each in self.regions.items() if each is region]:
            self.dragged.emit(option, *(x.to_si(end) for end in region.getRegion()))


def _style_axis(axis: Any) -> None:
    axis.enableAutoSIPrefix(False)
    axis.updateAutoSIPrefix = lambda: None  # Even when off, it can scale the ticks by 1000.
    axis.autoSIPrefixScale, axis.labelUnitPrefix = 1.0, ""
    axis.setPen(look().colours.line)
    axis.setTextPen(look().colours.muted)
    axis.setStyle(maxTickLevel=1, maxTextLevel=1)


def _reach(parts: list[Any]) -> tuple[float, float]:
    values = np.concatenate([np.empty(0), *parts])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    spare = 0.0 if high - low > 1e-9 * abs(high) else 0.1 * abs(high) or 1.0
    return low - spare, high + spare
