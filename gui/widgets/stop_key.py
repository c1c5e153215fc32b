"""Esc as Stop, even where a menu, a list or a cell being edited would take the key for itself."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QWidget

_KEYS = (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress)


class StopKey(QObject):
    """It listens at whichever widget has the keyboard: a filter on all of them would be slow."""

    def __init__(self, parent: QWidget, pressed: Callable[[], object]) -> None:
        super().__init__(parent)
        self._pressed = pressed
        self._timer = QTimer(self, interval=40)
        self._timer.timeout.connect(self._follow)
        self._timer.start()
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        app.focusChanged.connect(self._follow)

    def _follow(self) -> None:
        app = QApplication
        for widget in (app.activePopupWidget(), app.focusWidget(), app.activeWindow()):
            if widget:
                widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if (
            isinstance(event, QKeyEvent)
            and event.type() in _KEYS
            and event.key() == Qt.Key.Key_Escape
        ):
            self._pressed()
        return False
