"""What the console remembers from one day to the next."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtGui import QGuiApplication

from gui.widgets.theme import look
from hydro.units.display import System

_RECENT = 8


def _store() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "towtank", "console")


def remember(key: str, value: object) -> None:
    _store().setValue(key, value)


def text(key: str) -> str:
    return value if isinstance(value := _store().value(key), str) else ""


def texts(key: str) -> list[str]:
    """An INI file gives a list of one back as its only member."""
    value = _store().value(key)
    return [str(each) for each in (value if isinstance(value, list) else [value]) if each]


def sizes(key: str) -> list[int]:
    return [int(each) for each in texts(key) if each.isdecimal()]


def blob(key: str) -> QByteArray:
    return value if isinstance(value := _store().value(key), QByteArray) else QByteArray()


def note_recent(key: str, value: str | Path) -> None:
    remember(key, [str(value), *(each for each in texts(key) if each != str(value))][:_RECENT])


def restore_look(system: System | None = None) -> None:
    """The desktop's own theme stands until one is chosen. `system` is for this time only."""
    desktop = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    dark = text("theme") == "dark" if text("theme") else desktop
    look().choose(dark=dark, system=system or ("us" if text("units") == "us" else "metric"))
