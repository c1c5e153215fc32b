"""The menu entries that a live console and a replay share."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMessageBox

from calibration.archive import history, parse_any
from calibration.records import Record, read_fields
from gui.views.export_jobs import EXPORTS
from gui.widgets import preferences
from gui.widgets.file_dialogs import ask_path
from gui.widgets.theme import look
from hydro.errors import InputError

if TYPE_CHECKING:
    from gui.views.session_window import Window

_MOUSE = (
    "On a chart, the wheel zooms, a drag pans, a double click shows all, and a right click saves "
    "it as a picture or as its numbers."
)


def entry(menu: QMenu, text: str, chosen: Callable[[], object], keys: str = "") -> QAction:
    action = menu.addAction(text)
    action.setShortcut(QKeySequence(keys))
    action.triggered.connect(lambda: chosen())
    return action


def add_outputs(menu: QMenu, window: "Window") -> None:
    entry(menu, "Write the &report…", partial(window.outputs.ask, "html"), "Ctrl+P")
    exports = menu.addMenu("&Export")
    for suffix, name in EXPORTS.items():
        entry(exports, f"To {name}…", partial(window.outputs.ask, suffix))
    menu.addSeparator()
    entry(menu, "&Close", window.close, "Ctrl+Q")


def add_results(window: "Window") -> None:
    menu = window.menuBar().addMenu("Resul&ts")
    entry(menu, "&Accept the run", partial(window.verdict.decide, True), "Ctrl+K")
    entry(menu, "Re&ject the run", partial(window.verdict.decide, False), "Ctrl+J")
    entry(menu, "Add a &note", window.verdict.note.setFocus, "Ctrl+M")
    entry(menu, "Restore the run's own steady &window", window.restore_window)
    menu.addSeparator()

    def use(path: Path) -> None:
        window.reducer.do(lambda _: _records(path), partial(window.trying.use_records, path.name))

    one = partial(ask_path, window, "Choose a calibration", use, kinds="*.json")
    entry(menu, "Try another &calibration…", one)
    entry(menu, "Try a &folder of calibrations…", partial(ask_path, window, "Choose a folder", use))
    entry(menu, "Reduce as &recorded", window.trying.as_recorded)


def add_view(window: "Window") -> None:
    menu, pages = window.menuBar().addMenu("&View"), window.pages
    for index in range(pages.count()):
        entry(
            menu, pages.tabText(index), partial(pages.setCurrentIndex, index), f"Ctrl+{index + 1}"
        )
    menu.addSeparator()

    def switch_units() -> None:
        look().choose(system="us" if look().system == "metric" else "metric")
        preferences.remember("units", look().system)

    def switch_theme() -> None:
        look().choose(dark=not look().dark)
        preferences.remember("theme", "dark" if look().dark else "light")

    def switch_screen() -> None:
        (window.showNormal if window.isFullScreen() else window.showFullScreen)()

    units = entry(menu, "&US units", switch_units, "Ctrl+U")
    dark = entry(menu, "&Dark theme", switch_theme, "Ctrl+D")
    entry(menu, "&Full screen", switch_screen, "F11")
    entry(menu, "&Reset the layout", window.panes.reset)

    def tick() -> None:
        for action, ticked in ((units, look().system == "us"), (dark, look().dark)):
            action.setCheckable(True)
            action.setChecked(ticked)

    menu.aboutToShow.connect(tick)
    entry(window.menuBar().addMenu("&Help"), "&Keys and mouse", partial(_explain, window), "F1")


def _explain(window: "Window") -> None:
    rows = "".join(
        f"<tr><td><b>{action.shortcut().toString()}</b></td>"
        f"<td>{action.text().replace('&', '')}</td></tr>"
        for menu in window.menuBar().findChildren(QMenu)
        for action in menu.actions()
        if not action.shortcut().isEmpty()
    )
    box = QMessageBox(window, text=f"<table cellspacing=3>{rows}</table><p>{_MOUSE}</p>")
    box.setWindowTitle("Keys and mouse")
    box.setModal(False)
    box.finished.connect(box.deleteLater)
    box.show()


def _records(path: Path) -> list[Record]:
    records = history(path) if path.is_dir() else [parse_any(read_fields(path), path)]
    if not records:
        raise InputError(f"{path} holds no calibration records; choose a rig's calibrations")
    return records
