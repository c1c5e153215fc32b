"""One channel's lane of the strip charts: its scale, its words and its curve."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter

from daq.live.channels import ALARM
from gui.widgets.readouts import sized
from gui.widgets.text import steady
from gui.widgets.theme import Colours
from hydro.arrays import Floats
from hydro.units.display import Shown

NAMES, SCALE = 150, 62
_TALL = 33
_ALIGN = Qt.AlignmentFlag


def round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * step for step in (1, 2, 5, 10) if power * step >= least * (1 - 1e-9))


@dataclass
class Lane:
    """`low` and `high` are in the shown unit, and at least `least` apart."""

    name: str
    unit: str
    to: Shown
    least: float = 0.0
    low: float = math.nan
    high: float = math.nan

    def fit(self, low: float, high: float) -> bool:
        """Round, and left alone while the curve fits it fairly. True if the scale has changed."""
        low, high = self.to(low), self.to(high)
        size = max(high - low, self.least, 1e-5 * abs(high)) or 1.0
        if self.low <= low and high <= self.high and size > 0.3 * (self.high - self.low):
            return False
        step = round_step(size / 5)
        self.low = math.floor(low / step) * step + 0.0
        self.high = math.ceil(max(high, low + size) / step) * step + 0.0
        return True

    def paint_curve(
        self, painter: QPainter, box: QRectF, x: Floats, lows: Floats, highs: Floats, gap: float
    ) -> None:
        """The line is broken wherever the next slice is more than `gap` pixels on."""
        gain = (box.height() - 6) / (self.high - self.low)
        zero = box.bottom() - 3 + (self.low - self.to.offset) * gain
        tops, bottoms = zero - highs * (gain * self.to.scale), zero - lows * (gain * self.to.scale)
        for start, end in pairwise([0, *(np.nonzero(x[1:] - x[:-1] > gap)[0] + 1), len(x)]):
            painter.drawPolyline(_zigzag(x[start:end], tops[start:end], bottoms[start:end]))

    def paint_words(
        self, painter: QPainter, box: QRectF, font: QFont, value: float, inks: tuple[str, str]
    ) -> None:
        """Left of the `box`. `inks` are the value's and the name's."""
        scaled, tall = math.isfinite(self.high), box.height() >= _TALL
        step = (self.high - self.low) / self.to.scale / 500 if scaled else 1.0
        step = max(step, float(self.unit == "count"), np.nan_to_num(abs(value) * 1e-4))
        text = steady(value, self.unit, step)
        words = QRectF(10, box.center().y() - 16, NAMES - 6, 32)
        if not tall:
            words = QRectF(10, box.top(), NAMES + SCALE - 18, box.height())
        painter.setPen(QColor(inks[0]))
        painter.setFont(sized(font, 15 if tall else 12, bold=tall))
        used = 0 if tall else painter.fontMetrics().horizontalAdvance(text) + 6
        below = _ALIGN.AlignBottom if tall else _ALIGN.AlignRight | _ALIGN.AlignVCenter
        painter.drawText(words, below | Qt.TextFlag.TextDontClip, text)
        painter.setPen(QColor(inks[1]))
        painter.setFont(sized(font, 12))
        room = int(words.width()) - used
        name = painter.fontMetrics().elidedText(self.name, Qt.TextElideMode.ElideMiddle, room)
        painter.drawText(words, _ALIGN.AlignTop if tall else _ALIGN.AlignVCenter, name)
        if tall and scaled:
            painter.setFont(sized(font, 11))
            scale = QRectF(NAMES - 20, box.top() + 1, SCALE + 15, box.height() - 2)
            painter.drawText(scale, _ALIGN.AlignRight | _ALIGN.AlignTop, f"{self.high:.6g}")
            painter.drawText(scale, _ALIGN.AlignRight | _ALIGN.AlignBottom, f"{self.low:.6g}")


def warning_ink(troubles: list[str], colours: Colours) -> str | None:
    return colours.bad if ALARM in troubles else colours.warn if troubles else None


def _zigzag(x: Floats, tops: Floats, bottoms: Floats) -> Any:
    """Down one slice and up the next, which halves the ink of a noisy signal."""
    polygon = create_qpolygonf(2 * len(x))
    points = ndarray_from_qpolygonf(polygon)
    points[0::2, 0] = points[1::2, 0] = x
    points[0::4, 1], points[1::4, 1] = tops[0::2], bottoms[0::2]
    points[2::4, 1], points[3::4, 1] = bottoms[1::2], tops[1::2]
    return polygon
