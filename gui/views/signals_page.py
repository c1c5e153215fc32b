"""Every channel with its value and health, the strip charts of those ticked, and a spectrum."""

import time

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QSplitter,
    QTableWidgetItem,
    QVBoxLayout,
)

from daq.live.channels import ALARM, SPEED
from daq.live.monitor import SPANS, Monitor
from gui.views.strips import Strips
from gui.widgets.chart_view import ChartView
from gui.widgets.grid import Cell, Grid
from gui.widgets.theme import look, styled
from hydro.units.display import number
from instruments.rig.schema import AXES_SOURCE

_SPECTRUM_S = 0.7
_AT_FIRST = 5
_MOST_AT_FIRST = 16


class StripCard(QFrame):
    """The strips under their controls. A replay's first span is the whole run."""

    def __init__(self) -> None:
        super().__init__()
        styled(self, "card")
        self.strips = Strips()
        self.scale, self.span = QComboBox(), QComboBox()
        self.scale.addItems(["Calibrated", "Raw"])
        for span in SPANS:
            self.span.addItem(f"Last {span:g} s" if span < 60 else f"Last {span / 60:g} min", span)
        self.span.setCurrentIndex(2)
        self.hint = styled(QLabel(), "caption")
        self.hint.setMinimumWidth(1)
        self.heading = QHBoxLayout()
        self.heading.setContentsMargins(6, 0, 2, 0)
        self.heading.addWidget(styled(QLabel("Strip charts"), "title"))
        self.heading.addWidget(self.hint, 1)
        for box in (self.scale, self.span):
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            self.heading.addWidget(box)
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 5, 4, 4)
        column.setSpacing(2)
        column.addLayout(self.heading)
        column.addWidget(self.strips, 1)

    @property
    def raw(self) -> bool:
        return self.scale.currentIndex() == 1

    def draw(self, monitor: Monitor, end_s: float) -> None:
        strips, span = self.strips, self.span.currentData()
        whole = monitor.whole_s
        span, end_s = (span, end_s) if span else (whole or SPANS[0], whole or end_s)
        strips.origin_s = None if whole is None else 0.0
        state = (monitor, self.raw, span, end_s if whole is None else max(end_s, span))
        if state != (strips.monitor, strips.raw, strips.span_s, strips.end_s):
            strips.monitor, strips.raw, strips.span_s, strips.end_s = state
            # Labels of time that move reach under the words.
            (strips.scroll_on if whole is None else strips.update)()


class SignalsPage(QSplitter):
    """It borrows the `card` of strips while it is shown."""

    def __init__(self, card: StripCard) -> None:
        super().__init__()
        self._card = card
        self._names: list[str] = []
        self._ticked, self._spectrum_at = False, 0.0
        self.table = Grid()
        self.table.setSelectionMode(Grid.SelectionMode.SingleSelection)
        self.table.itemChanged.connect(self._tick)
        self.spectrum = ChartView(empty="Select a channel that varies, to see its spectrum")
        self.side = QSplitter(Qt.Orientation.Vertical)
        self.side.addWidget(self.table)
        self.side.addWidget(self.spectrum)
        self.side.setSizes([300, 260])
        self.addWidget(self.side)

    def review(self, monitor: Monitor, troubles: dict[str, list[str]]) -> None:
        strips, raw = self._card.strips, self._card.raw
        if monitor.channels and self._names != list(monitor.channels):
            self._names = list(monitor.channels)
            if not (self._ticked and set(strips.names) & set(self._names)):
                strips.names = _first_choice(monitor)
        strips.readings, strips.troubles = monitor.readings(), troubles
        strips.update()
        if not self.isVisible():
            return
        rows = []
        for name, channel in monitor.channels.items():
            found = troubles.get(name, [])
            state = "bad" if ALARM in found else "warn" if found else "good"
            value = number(strips.readings[name][raw], channel.units[raw], look().system)
            health = ", ".join(found) or "good"
            ticked = Cell(name, left=True, checked=name in strips.names)
            rows.append((ticked, Cell(value), Cell(f"  {health}", state, health, left=True)))
        self.table.fill(("Channel", "Value", "  Health"), rows)
        if rows and not self.table.selected():
            sensors = (n for n, each in enumerate(monitor.channels.values()) if each.noisy)
            self.table.selectRow(next(sensors, 0))

    def draw_spectrum(self, monitor: Monitor) -> None:
        now = time.monotonic()
        if self.spectrum.isVisible() and now > self._spectrum_at:
            self._spectrum_at = now + _SPECTRUM_S
            names = list(monitor.channels)
            chosen = [names[row] for row in self.table.selected() if row < len(names)]
            self.spectrum.show_chart(
                monitor.spectrum(chosen[0], self._card.raw) if chosen else None
            )

    def _tick(self, item: QTableWidgetItem) -> None:
        names = set(self._card.strips.names) - {item.text()}
        names |= {item.text()} if item.checkState() == Qt.CheckState.Checked else set()
        self._card.strips.names = [name for name in self._names if name in names]
        self._ticked = True


def _first_choice(monitor: Monitor) -> list[str]:
    """The speed, and one sensor of each kind before a second of any."""
    channels = list(monitor.channels.values())
    sensors = [each for each in channels if each.sensor and each.noisy] or [
        each for each in channels if each.sensor
    ]
    if not sensors:
        return [each.name for each in channels if each.source != AXES_SOURCE][:_MOST_AT_FIRST]
    kinds: dict[type, list[str]] = {}
    for each in sensors:
        kinds.setdefault(type(each.sensor), []).append(each.name)
    picks = [names[len(names) // 2] for names in kinds.values()]
    picks += [names[end] for end in (-1, 0) for names in kinds.values()]
    chosen = list(dict.fromkeys([SPEED, *picks]))[:_AT_FIRST]
    return [each.name for each in channels if each.name in chosen]
