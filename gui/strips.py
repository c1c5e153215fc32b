"""Strip charts: a lane for each channel, drawn from its envelope whatever the rate."""

import math
from typing import Any

import numpy as np
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtCore import QLineF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from daq.channels import ALARM, SPEED, Channel
from daq.display import shown
from daq.envelope import Extremes
from daq.monitor import Monitor
from gui.readouts import sized
from gui.saving import plot_menu
from gui.theme import look
from gui.words import steady
from hydro.arrays import Floats

_NAMES, _SCALE, _AXIS = 150, 62, 20
_TALL, _LEAST = 33, 15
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
        self._ranges: dict[tuple[str, str], tuple[float, float]] = {}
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
        return QRectF(self.rect()).adjusted(_NAMES + _SCALE, 2, -16, -_AXIS)

    def _channels(self) -> list[Channel]:
        known = self.monitor.channels if self.monitor else {}
        return [known[name] for name in self.names if name in known]

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, area, channels = look().colours, self._area(), self._channels()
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
            sources = {channel.source for channel in fitting}
            seen = {s: self.monitor.extremes(s, self.span_s, self.end_s) for s in sources}
            height = area.height() / len(fitting)
            for index, channel in enumerate(fitting):
                lane = QRectF(area.left(), area.top() + index * height, area.width(), height)
                self._paint_lane(painter, lane, channel, seen[channel.source])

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
        step = _round_step(self.span_s * 80 / area.width())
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
            place = QRectF(10, area.bottom(), _NAMES + 30, _AXIS)
            painter.drawText(place, _ALIGN.AlignVCenter, f"No room for {left_out} more")

    def _paint_lane(
        self, painter: QPainter, lane: QRectF, channel: Channel, seen: Extremes
    ) -> None:
        colours, column, unit = look().colours, channel.columns[self.raw], channel.units[self.raw]
        to, known = shown(unit, look().system), np.isfinite(seen.low[:, column])
        time_s = seen.time_s[known]
        lows, highs = to(seen.low[known, column]), to(seen.high[known, column])
        least = 0.1 * to.scale if channel.name == SPEED else 0.0
        low, high = self._range((channel.name, to.symbol), lows, highs, least)
        troubles = self.troubles.get(channel.name, [])
        ink = colours.bad if ALARM in troubles else colours.warn if troubles else colours.text
        painter.setPen(QColor(colours.line))
        painter.drawLine(QLineF(10, round(lane.bottom()), lane.right(), round(lane.bottom())))

        value = self.readings.get(channel.name, (math.nan, math.nan))[self.raw]
        step = max((high - low) / to.scale / 500, abs(value) * 1e-4 if math.isfinite(value) else 0)
        text = steady(value, unit, max(step, 1.0) if unit == "count" else step)
        tall = lane.height() >= _TALL
        words = QRectF(10, lane.center().y() - 16, _NAMES - 6, 32)
        if not tall:
            words = QRectF(10, lane.top(), _NAMES + _SCALE - 18, lane.height())
        painter.setPen(QColor(ink))
        painter.setFont(sized(self.font(), 15 if tall else 12, bold=tall))
        used = 0 if tall else painter.fontMetrics().horizontalAdvance(text) + 6
        below = _ALIGN.AlignBottom if tall else _ALIGN.AlignRight | _ALIGN.AlignVCenter
        painter.drawText(words, below | Qt.TextFlag.TextDontClip, text)
        painter.setPen(QColor(ink if troubles else colours.muted))
        painter.setFont(sized(self.font(), 12))
        room = int(words.width()) - used
        name = painter.fontMetrics().elidedText(channel.name, Qt.TextElideMode.ElideMiddle, room)
        painter.drawText(words, _ALIGN.AlignTop if tall else _ALIGN.AlignVCenter, name)
        if tall and len(time_s):
            painter.setFont(sized(self.font(), 11))
            scale = QRectF(_NAMES - 20, lane.top() + 1, _SCALE + 15, lane.height() - 2)
            painter.drawText(scale, _ALIGN.AlignRight | _ALIGN.AlignTop, f"{high:.7g}")
            painter.drawText(scale, _ALIGN.AlignRight | _ALIGN.AlignBottom, f"{low:.7g}")

        gain, floor = (lane.height() - 6) / (high - low), lane.bottom() - 3
        painter.setPen(QPen(QColor(ink if troubles else colours.curve(0)), 0))
        x, tops, bottoms = (
            self.x_of(time_s),
            floor - (highs - low) * gain,
            floor - (lows - low) * gain,
        )
        breaks = np.flatnonzero(np.diff(time_s) > max(_GAP_S, self.span_s / 200)) + 1
        for start, end in zip([0, *breaks], [*breaks, len(x)], strict=True):
            if end > start:
                painter.drawPolyline(_zigzag(x[start:end], tops[start:end], bottoms[start:end]))
        if troubles:
            painter.setFont(sized(self.font(), 12, bold=True))
            tag = painter.boundingRect(lane, _ALIGN.AlignVCenter, f" {', '.join(troubles)} ")
            painter.fillRect(tag, QColor(colours.tint(ink)))
            painter.drawText(tag, _ALIGN.AlignCenter, ", ".join(troubles))

    def _range(
        self, key: tuple[str, str], lows: Floats, highs: Floats, least: float
    ) -> tuple[float, float]:
        """Round, and left alone while the curve fits it fairly, so that the lane does not jump."""
        old = self._ranges.get(key)
        if not len(lows):
            return old or (0.0, 1.0)
        low, high = float(lows.min()), float(highs.max())
        size = max(high - low, least, 1e-5 * abs(high)) or 1.0
        if not (old and old[0] <= low and high <= old[1] and size > 0.3 * (old[1] - old[0])):
            step = _round_step(size / 5)
            bottom = math.floor(low / step) * step + 0.0
            self._ranges[key] = (bottom, math.ceil(max(high, low + size) / step) * step + 0.0)
        return self._ranges[key]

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


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * step for step in (1, 2, 5, 10) if power * step >= least * (1 - 1e-9))


def _zigzag(x: Floats, tops: Floats, bottoms: Floats) -> Any:
    """Down one slice and up the next, which halves the ink of a noisy signal."""
    polygon = create_qpolygonf(2 * len(x))
    points = ndarray_from_qpolygonf(polygon)
    points[:, 0] = x.repeat(2)
    points[0::4, 1], points[1::4, 1] = tops[0::2], bottoms[0::2]
    points[2::4, 1], points[3::4, 1] = bottoms[1::2], tops[1::2]
    return polygon
