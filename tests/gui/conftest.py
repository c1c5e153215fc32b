import math
import shutil
from dataclasses import replace

import pytest
from PySide6.QtCore import QEvent, QSettings, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QPushButton

from daq.messages import RunTows
from daq.running.headless import run_job
from gui.console import session_start
from gui.console.window import Console
from gui.replay.window import Replay
from gui.widgets.theme import look
from sessions.session import Session
from simulators.builtin_rigs import load_demo


@pytest.fixture(autouse=True)
def fresh_preferences(qapp, tmp_path, monkeypatch):
    """No test may read or spoil those of whoever runs it."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "settings"))
    scope = QSettings.Format.IniFormat, QSettings.Scope.UserScope
    QSettings.setPath(*scope, str(tmp_path / "settings"))
    yield
    if look().dark or look().system != "metric":
        look().choose(dark=False, system="metric")


class Hands:
    """Works windows by mouse and keyboard."""

    def __init__(self, qtbot):
        self.qtbot, self.windows = qtbot, []

    def show(self, window):
        self.windows.append(window)
        window.resize(1366, 700)
        window.show()
        window.activateWindow()
        self.wait(window.isActiveWindow)
        return window

    def console(self, rig, folder, pace=1.0, **changes):
        opened = session_start.open_session(str(rig), session_start.load(str(rig)), folder)
        return self.ready(Console(replace(opened, pace=pace, **changes)))

    def ready(self, console):
        self.show(console)
        self.wait(lambda: console.connection.layouts and console.standing.entries is not None)
        return console

    def replay(self, folder, read_only=False):
        replay = self.show(Replay(Session.open(folder), read_only))
        self.wait(lambda: replay.standing.result.readouts and replay.playback.ended)
        return replay

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)

    def click(self, owner, text):
        def found():
            buttons = owner.findChildren(QPushButton)
            return [b for b in buttons if b.text() == text and b.isVisible() and b.isEnabled()]

        self.wait(found)
        self.qtbot.mouseClick(found()[0], Qt.MouseButton.LeftButton)

    def menu(self, window, text):
        actions = window.findChildren(QAction)
        next(each for each in actions if each.text().replace("&", "") == text).trigger()

    def cell(self, table, row, column, modifier=Qt.KeyboardModifier.NoModifier):
        table.scrollTo(index := table.model().index(row, column))
        place = table.visualRect(index).center()
        self.qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, modifier, place)

    def edit(self, table, row, column, text):
        self.wait(lambda: table.item(row, column).flags() & Qt.ItemFlag.ItemIsEditable)
        self.cell(table, row, column)
        self.qtbot.keyClick(table, Qt.Key.Key_F2)
        editor = next(each for each in table.findChildren(QLineEdit) if each.isVisible())
        self.type(editor, text)
        self.wait(lambda: table.state() != table.State.EditingState)

    def type(self, field, text, enter=True):
        field.selectAll()
        self.qtbot.keyClicks(field, text)
        if enter:
            self.qtbot.keyClick(field, Qt.Key.Key_Return)

    def name_file(self, path):
        tops = QApplication.topLevelWidgets()
        dialog = next(each for each in tops if isinstance(each, QFileDialog) and each.isVisible())
        assert not dialog.isModal()
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    def drag(self, widget, start, end):
        self.qtbot.mouseMove(widget, start)
        self.qtbot.mousePress(widget, Qt.MouseButton.LeftButton, pos=start)
        for place in ((start + end) / 2, end):
            self.qtbot.wait(25)  # pyqtgraph drops moves that come too close together.
            self.qtbot.mouseMove(widget, place)
        self.qtbot.mouseRelease(widget, Qt.MouseButton.LeftButton, pos=end)

    def column(self, table, column):
        return [table.item(row, column).text().strip() for row in range(table.rowCount())]


@pytest.fixture
def hands(qtbot, monkeypatch):
    monkeypatch.setattr("gui.widgets.controls._PAUSE_S", 0.0)
    monkeypatch.setattr("gui.views.session_window._FRAME_MS", 70)
    monkeypatch.setattr("daq.live.background_reducer._LOOK_S", 0.2)
    hands = Hands(qtbot)
    yield hands
    for window in hands.windows:
        if hasattr(window, "finish"):
            window.finish()
        window.close()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture(scope="session")
def _recorded(tmp_path_factory):
    setup, plan = load_demo("resistance")
    session = Session.create(tmp_path_factory.mktemp("recorded"))
    assert not run_job(setup, session, RunTows(plan.tows(setup.rig)[:8]), math.inf)
    return session.folder


@pytest.fixture
def recorded(_recorded, tmp_path):
    """The folder of a resistance test of eight runs."""
    return shutil.copytree(_recorded, tmp_path / "recorded")
