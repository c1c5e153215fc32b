"""The checklist before a run: a row of lamps that is always seen, and a page with the reasons."""

from collections.abc import Callable, Sequence
from html import escape

from PySide6.QtWidgets import QHBoxLayout, QTextBrowser, QWidget

from daq.running.checklist import Check
from gui.widgets.notices import button
from gui.widgets.text import sentence
from gui.widgets.theme import look, styled

_TITLES = ("Devices", "Calibrations", "Disk", "Zeros")
_SIGNS = {"good": "✓", "warn": "!", "bad": "✕", "unknown": "…"}


class ChecksPanel(QTextBrowser):
    """`lamps` is placed elsewhere. A click on one calls `opened`."""

    def __init__(self, opened: Callable[[], object]) -> None:
        super().__init__()
        self.document().setDocumentMargin(10)
        waiting = ("It is judged once the rig has been at rest for a while",)
        self.checks = {title: Check(title, "unknown", waiting) for title in _TITLES}
        self.lamps = QWidget()
        self._lamps = {title: styled(button(title, opened), "lamp") for title in _TITLES}
        row = QHBoxLayout(self.lamps)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(2)
        for title, lamp in self._lamps.items():
            lamp.setFixedWidth(lamp.fontMetrics().horizontalAdvance(title) + 48)
            row.addWidget(lamp)
        look().changed.connect(self._write)
        self._write()

    def show_checks(self, checks: Sequence[Check | None]) -> None:
        """None leaves a check as it was last found."""
        found = self.checks | {check.title: check for check in checks if check}
        if found != self.checks:
            self.checks = found
            self._write()

    def _write(self) -> None:
        parts, place = [], self.verticalScrollBar().value()
        for title, check in self.checks.items():
            name = f"{_SIGNS[check.state]} {title}"
            lamp = styled(self._lamps[title], state=check.state)
            lamp.setText(name)
            lamp.setToolTip("\n".join(map(sentence, check.lines)))
            lines = "<br>".join(escape(line) for line in check.lines)
            colour = look().colours.state(check.state)
            parts.append(
                f'<p style="margin:0 0 8px"><b style="color:{colour}">{name}</b><br>{lines}</p>'
            )
        self.setHtml("".join(parts))
        self.verticalScrollBar().setValue(place)
