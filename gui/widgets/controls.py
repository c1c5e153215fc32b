"""The console's buttons: the one obvious next action, a second one under it, and Stop."""

import time
from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QPushButton, QSizePolicy

from gui.widgets.notices import button
from gui.widgets.theme import styled

_PAUSE_S = 0.5


class Offer(NamedTuple):
    """Without an `act` the button is grey, and the `tip` says why."""

    text: str
    act: Callable[[], object] | None = None
    tip: str = ""


class _Changing:
    """It waits a moment after its meaning changes, so that a double click cannot start a run."""

    def __init__(self) -> None:
        self.button = button("", self._press)
        self._offer, self._since = Offer(""), 0.0

    def offer(self, offer: Offer) -> None:
        if offer.text != self._offer.text:
            self._since = time.monotonic()
            self.button.setText(offer.text)
        self._offer = offer
        self.button.setToolTip(offer.tip)
        self.button.setEnabled(bool(offer.act) and time.monotonic() - self._since > _PAUSE_S)

    def _press(self) -> None:
        if self._offer.act:
            self._offer.act()


def stop_button(stop: Callable[[], object]) -> QPushButton:
    made = styled(QPushButton("STOP\nEsc"), "stop")
    # On the press, and not the release: a hand on a moving carriage slips.
    made.pressed.connect(stop)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
    made.setFixedWidth(140)
    return made


class Controls(QGridLayout):
    def __init__(self, stop: Callable[[], object]) -> None:
        super().__init__()
        self._first, self._second = _Changing(), _Changing()
        self.first: QPushButton = styled(self._first.button, "primary")
        self.second = self._second.button
        self.stop = stop_button(stop)
        self.first.setFixedSize(180, 56)
        self.second.setFixedSize(180, 30)
        self.addWidget(self.first, 0, 0)
        self.addWidget(self.second, 1, 0)
        self.addWidget(self.stop, 0, 1, 2, 1)

    def offer(self, first: Offer, second: Offer) -> None:
        self._first.offer(first)
        self._second.offer(second)
