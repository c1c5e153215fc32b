"""Strip charts: a lane for each channel, drawn from its envelope whatever the rate."""

import math
from typing import Any

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from daq.live.channels import SPEED, Channel
from daq.live.monitor import Monitor
from gui.views.strip_lane import NAMES, SCALE, Lane, round_step, warning_ink
from gui.widgets.file_dialogs import plot_menu
from gui.widgets.readouts import sized
from gui.widgets.theme import look
from hydro.arrays import Floats
from hydro.units.display import System, shown

_AXIS, _LEAST = 20, 15
_GAP_S = 2.0
_ALIGN = Qt.AlignmentFlag


class Strips(QWidget):
    """`names` are drawn over the `span_s` up to `end_s`. Time is labelled from `origin_s`.

    A `window` is shaded in place of the monitor's, and `window_dragged` tells of its new ends.
    """

    window_dragged = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self.monitor: Monitor | None = None
        self.names: list[str] = []
        self.raw = self.draggable = False
        self.span_s = self.end_s = 30.0
        self.origin_s: float | None = None
        self.steady: tuple[float, float] | None = None
        self.readings: dict[str, tuple[float, float]] = {}
        self.troubles: dict[str, list[str]] = {}
        self._lanes: dict[tuple[str, str, System], Lane] = {}
        self._system = look().system
        self._held: list[float] | None = None
        self.setMinimumSize(360, 90)
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def x_of(self, time_s: Any) -> Any:
        area = self._area()
        return area.right() - (self.end_s - time_s) / self.span_s * area.width()

    def _time_at(self, x: float) -> float:
        area = self._area()
        return self.end_s - min(max((area.right() - x) / area.width(), 0), 1) * self.span_s

    def _area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(NAMES + SCALE, 2, -16, -_AXIS)

    def _channels(self) -> list[Channel]:
        known = self.monitor.channels if self.monitor else {}
        return [known[name] for name in self.names if name in known]

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, area, channels = look().colours, self._area(), self._channels()
        self._system = look().system
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.panel))
            painter.setPen(QColor(colours.muted))
            if not (self.monitor and channels):
                some = self.monitor and self.monitor.channels
                text = "Tick the channels to draw, under Signals" if some else "No samples yet"
                painter.drawText(self.rect(), _ALIGN.AlignCenter, text)
                return
            fitting = channels[: max(1, int(area.height() // _LEAST))]
            self._paint_time(painter, area, len(channels) - len(fitting))
            height = area.height() / len(fitting)
            lanes = [
                (
                    each,
                    self._lane(each),
                    QRectF(area.x(), area.y() + n * height, area.width(), height),
                )
                for n, each in enumerate(fitting)
            ]
            painter.setPen(QColor(colours.line))
            floors = (round(box.bottom()) for *_, box in lanes)
            painter.drawLines([QLineF(10, floor, area.right(), floor) for floor in floors])
            rescaled = self._paint_curves(painter, lanes)
            if event.rect().left() < NAMES:
                for channel, lane, box in lanes:
                    value = self.readings.get(channel.name, (math.nan, math.nan))[self.raw]
                    ink = warning_ink(self.troubles.get(channel.name, []), colours)
                    inks = ink or colours.text, ink or colours.muted
                    lane.paint_words(painter, box, self.font(), value, inks)
            elif rescaled:
                self.update()

    def scroll_on(self) -> None:
        """Draw the curves again. The words cost as much, and change less often."""
        self.update(self.rect().adjusted(NAMES + SCALE - 4, 0, 0, 0))

    def _lane(self, channel: Channel) -> Lane:
        unit = channel.units[self.raw]
        if (key := (channel.name, unit, self._system)) not in self._lanes:
            to = shown(unit, self._system)
            self._lanes[key] = Lane(
                channel.name, unit, to, 0.1 * to.scale * (channel.name == SPEED)
            )
        return self._lanes[key]

    def _paint_time(self, painter: QPainter, area: QRectF, left_out: int) -> None:
        assert self.monitor
        colours = look().colours
        chosen = self._held or self.steady
        for low, high in [sorted(chosen)] if chosen else self.monitor.windows:
            left, right = self.x_of(low), self.x_of(min(high, self.monitor.now))
            shade = QRectF(left, area.top(), right - left, area.height()) & area
            if right > left and not shade.isEmpty():
                painter.fillRect(shade, QColor(colours.tint(colours.good, 0.13)))
        for edge in self._edges():
            grip = QRectF(self.x_of(edge) - 1, area.top(), 2, area.height())
            painter.fillRect(grip & area, QColor(colours.good))
        origin = self.end_s if self.origin_s is None else self.origin_s
        step = round_step(self.span_s * 80 / area.width())
        first = math.ceil((self.end_s - self.span_s - origin) / step - 1e-6)
        painter.setFont(sized(self.font(), 12))
        for tick in range(first, math.floor((self.end_s - origin) / step + 1e-6) + 1):
            x = round(self.x_of(origin + tick * step))
            painter.setPen(QColor(colours.tint(colours.line, 0.5)))
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
            painter.setPen(QColor(colours.muted))
            text = "now" if self.origin_s is None and not tick else f"{tick * step:g} s"
            place = QRectF(min(x - 30, self.width() - 49), area.bottom(), 60, _AXIS)
            painter.drawText(place, _ALIGN.AlignCenter, text)
        if left_out:
            place = QRectF(10, area.bottom(), NAMES + 30, _AXIS)
            painter.drawText(place, _ALIGN.AlignVCenter, f"No room for {left_out} more")

    def _paint_curves(self, painter: QPainter, lanes: list[tuple[Channel, Lane, QRectF]]) -> bool:
        """True if a scale has changed."""
        assert self.monitor
        colours, area, rescaled = look().colours, self._area(), False
        gap = max(_GAP_S / self.span_s, 1 / 200) * area.width()
        seen: dict[str, tuple[Floats, Floats, Floats]] = {}
        for channel, lane, box in lanes:
            if channel.source not in seen:
                time_s, low, high = self.monitor.extremes(channel.source, self.span_s, self.end_s)
                seen[channel.source] = self.x_of(time_s), low.T.copy(), high.T.copy()
            x, low, high = seen[channel.source]
            low, high = low[channel.columns[self.raw]], high[channel.columns[self.raw]]
            if not (known := np.isfinite(low)).all():
                x, low, high = x[known], low[known], high[known]
            ink = warning_ink(troubles := self.troubles.get(channel.name, []), colours)
            # Any pen wider than a hairline is far slower.
            painter.setPen(QPen(QColor(ink or colours.curve(0)), 0))
            if len(x):
                rescaled |= lane.fit(float(low.min()), float(high.max()))
                lane.paint_curve(painter, box, x, low, high, gap)
            if ink:
                painter.setFont(sized(self.font(), 12, bold=True))
                tag = painter.boundingRect(box, _ALIGN.AlignVCenter, f" {', '.join(troubles)} ")
                painter.fillRect(tag, QColor(colours.tint(ink)))
                painter.drawText(tag, _ALIGN.AlignCenter, ", ".join(troubles))
        return rescaled

    def _edges(self) -> list[float]:
        if not (self.draggable and self.monitor):
            return []
        windows = self.monitor.windows
        own = (windows[0][0], min(windows[-1][1], self.monitor.now)) if windows else ()
        return list(self._held or self.steady or own)

    def _edge_near(self, x: float) -> int | None:
        return next(
            (n for n, edge in enumerate(self._edges()) if abs(self.x_of(edge) - x) < 8), None
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        near = self._edge_near(event.position().x())
        if event.button() == Qt.MouseButton.LeftButton and near is not None:
            self._held = [self._edges()[1 - near], self._edges()[near]]

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held:
            self._held[1] = self._time_at(event.position().x())
            self.update()
        grip = self._held or self._edge_near(event.position().x()) is not None
        self.setCursor(Qt.CursorShape.SizeHorCursor if grip else Qt.CursorShape.ArrowCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held, self._held = self._held, None
        if held and sorted(held) != self._edges() and held[0] != held[1]:
            self.steady = (min(held), max(held))
            self.window_dragged.emit(*self.steady)
        self.update()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.monitor and (channels := self._channels()):
            charts = [self.monitor.history(each.name, self.raw, self.span_s) for each in channels]
            plot_menu(self, charts).popup(event.globalPos())
