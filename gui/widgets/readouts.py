"""What is read from two metres away: large numbers, and the carriage's place in the tank."""

import re
from html import escape

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from experiments.result import Result
from gui.widgets.text import sentence, steady
from gui.widgets.theme import look
from hydro.units.display import number
from instruments.rig.schema import Rig

_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_ELIDED = Qt.TextElideMode.ElideRight


def sized(font: QFont, pixels: float, bold: bool = False) -> QFont:
    font = QFont(font)
    font.setPixelSize(max(round(pixels), 8))
    font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    return font


class BigNumber(QWidget):
    """A caption, a value as large as will fit, and a line below. It never changes the layout."""

    def __init__(self, pixels: int = 42) -> None:
        super().__init__()
        self._pixels = pixels
        self.caption = self.text = self.below = self.state = self.trust = ""
        self.setFixedHeight(pixels + 50)
        self.setMinimumWidth(120)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def say(
        self, caption: str, text: str, below: str = "", state: str = "", trust: str = ""
    ) -> None:
        said = caption, text, below, state, trust
        if said != (self.caption, self.text, self.below, self.state, self.trust):
            self.caption, self.text, self.below, self.state, self.trust = said
            self.setAccessibleName(f"{caption}: {text} {trust}".strip())
            self.setToolTip("\n".join(filter(None, [caption, text, trust, below])))
            self.update()

    def read(self, result: Result, source: str) -> None:
        """The result's first number, with its trust."""
        readout = result.readouts[0]
        interval = "95 % interval" if readout.u95 else ""
        below = " · ".join(filter(None, [interval, source]))
        self.say(readout.label, readout.text(look().system), below, trust=result.trust)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, room = look().colours, self.width() - 24
        ink = colours.accent if self.state == "active" else colours.state(self.state)
        ink = colours.warn if self.trust == "doubtful" else ink
        parts = re.fullmatch(r"([-+\d.e]+°?)( .*)", self.text)
        value, rest = parts.groups() if parts else (self.text, "")
        faces = [(value, self._pixels, True), (rest, 0.52 * self._pixels, False)]
        wanted = sum(
            QFontMetricsF(sized(self.font(), pixels, bold)).horizontalAdvance(text)
            for text, pixels, bold in faces
        )
        shrink = min(1.0, 0.97 * room / max(wanted, 1.0))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            alarmed = self.state in ("warn", "bad") or self.trust == "doubtful"
            painter.setBrush(QColor(colours.tint(ink) if alarmed else colours.panel))
            painter.drawRoundedRect(self.rect(), 6, 6)
            painter.setPen(QColor(colours.trust(self.trust)))
            painter.setFont(sized(self.font(), 14, bold=True))
            painter.drawText(QRectF(12, self.height() - 24, room, 20), _LEFT, self.trust)
            taken = painter.fontMetrics().horizontalAdvance(self.trust) + 8 * bool(self.trust)
            painter.setPen(QColor(colours.muted))
            lines = (self.caption, 14, 0, 4), (self.below, 13, taken, self.height() - 24)
            for text, small, left, top in lines:
                painter.setFont(sized(self.font(), small))
                text = painter.fontMetrics().elidedText(text, _ELIDED, room - left)
                painter.drawText(QRectF(12 + left, top, room + 6 - left, 20), _LEFT, text)
            painter.setPen(QColor(ink if self.state else colours.text))
            x = 12.0
            for text, pixels, bold in faces:
                painter.setFont(sized(self.font(), pixels * shrink, bold))
                painter.drawText(QPointF(x, 24 + 0.84 * self._pixels), text)
                x += painter.fontMetrics().horizontalAdvance(text)


class DoubtLine(QWidget):
    """The first reason why the result is not sound. It keeps its room, so that nothing jumps."""

    def __init__(self) -> None:
        super().__init__()
        self.text = self._trust = ""
        self.setFixedHeight(18)

    def read(self, result: Result) -> None:
        doubts = [sentence(doubt) for doubt in result.doubts] if result.readouts else []
        more = f"  (+{len(doubts) - 1} under Result)" * (len(doubts) > 1)
        said = doubts[0] + more if doubts else "", result.trust
        if said != (self.text, self._trust):
            self.text, self._trust = said
            self.setAccessibleName(self.text)
            self.setToolTip("".join(f"<p>{escape(doubt)}</p>" for doubt in doubts[:8]))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(QColor(look().colours.trust(self._trust)))
            painter.setFont(sized(self.font(), 14))
            text = painter.fontMetrics().elidedText(self.text, _ELIDED, self.width() - 8)
            painter.drawText(self.rect().adjusted(4, 0, -4, 0), _RIGHT, text)


class Track(QWidget):
    """The tank from end to end, the carriage's travel within it, and the carriage."""

    def __init__(self) -> None:
        super().__init__()
        self._rig = Rig()
        self.position: float | None = None
        self._measuring = False
        self.setFixedHeight(28)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(400, 28)

    def place(self, rig: Rig, position: float | None, measuring: bool) -> None:
        if rig is not self._rig or (position, measuring) != (self.position, self._measuring):
            self._rig, self.position, self._measuring = rig, position, measuring
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, carriage, length = look().colours, self._rig.axes.carriage, self._rig.tank.length
        if not (carriage and length):
            return
        rail = QRectF(150, 3, self.width() - 222, 22)
        known = self.position is not None
        place = "not homed" if self.position is None else f"at {steady(self.position, 'm', 0.1)}"
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colours.text if known else colours.muted))
            painter.drawText(QRectF(4, 0, 146, 28), _LEFT, f"Carriage {place}")
            painter.setPen(QColor(colours.muted))
            end = number(length, "m", look().system)
            painter.drawText(QRectF(rail.right(), 0, 62, 28), _RIGHT, end)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colours.line))
            painter.drawRect(rail)
            low, high = (rail.left() + rail.width() * end / length for end in carriage.travel)
            painter.setBrush(QColor(colours.tint(colours.accent, 0.25)))
            painter.drawRect(QRectF(low, rail.top() + 1, high - low, rail.height() - 2))
            if self.position is not None:
                x = rail.left() + rail.width() * min(max(self.position / length, 0), 1)
                hull = QPainterPath(QPointF(x - 16, 9))
                hull.quadTo(x + 6, 5, x + 18, 14)
                hull.quadTo(x + 6, 23, x - 16, 19)
                painter.fillPath(hull, QColor(colours.good if self._measuring else colours.text))
