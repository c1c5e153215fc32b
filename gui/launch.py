"""Opening a window from the command line. Qt is imported only once it is known to load."""

import gc
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from gui.display_check import explain, require_qt
from hydro.spelling import option

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication, QWidget

    from calibration.records import Record
    from gui.console.session_start import SessionStart
    from hydro.units.display import System
    from sessions.session import Session


def open_console(rig: str | None, session: Path | None, plan: Path | None) -> None:
    """It asks for what is not given. A session that another console records opens read-only."""
    from gui.console import session_start
    from sessions.session import Session

    if rig and session:
        loaded = session_start.load(rig, plan)
    elif rig:
        session_start.load(rig, plan)
    application()
    if (
        session
        and (session / "runs").is_dir()
        and session_start.in_use(Session(session), patience=2.0)
    ):
        open_replay(Session(session), read_only=True)
    elif rig and session:
        _run(session_start.open_session(rig, loaded, session, plan_given=plan is not None))
    else:
        _run(_ask(rig, session, plan))


def open_demo(
    name: str, seed: int, folder: Path, system: "System | None" = None, faults: Iterable[str] = ()
) -> None:
    from gui.console.session_start import open_demo_session
    from simulators.demos import find_demo

    application(system or ("us" if find_demo(name).units == "us" else "metric"))
    _run(open_demo_session(name, seed, folder, frozenset(faults)))
    print(f"Session: {folder}")


def open_replay(
    session: "Session",
    records: "Iterable[Record]" = (),
    read_only: bool = False,
    system: "System | None" = None,
) -> None:
    application(system)
    from gui.console import session_start
    from gui.replay.window import Replay
    from gui.widgets import preferences
    from sessions.recovery import recover

    read_only = read_only or session_start.only_readable(session)
    notices = [] if read_only else recover(session)
    window = Replay(session, read_only)
    window.notices.post("opening", " ".join(notices), "warn")
    if records := tuple(records):
        window.trying.use_records(option("calibration"), records)
    preferences.note_recent("sessions", session.folder.absolute())
    _show(window)


def _ask(rig: str | None, session: Path | None, plan: Path | None) -> "SessionStart | None":
    from gui.console.startup import Startup

    startup = Startup(rig, session, plan)
    _show(startup)
    if not isinstance(startup.choice, tuple):
        return startup.choice
    open_replay(startup.choice[0], read_only=startup.choice[1])
    return None


def _run(opening: "SessionStart | None") -> None:
    from gui.console.window import Console
    from gui.widgets import preferences

    while opening:
        console = Console(opening)
        preferences.note_recent("sessions", opening.session.folder.absolute())
        preferences.note_recent("rigs", opening.notes["rig"])
        _show(console)
        opening = _ask(None, None, None) if console.wants_another else None


def application(system: "System | None" = None) -> "QApplication":
    require_qt()
    from PySide6.QtCore import QtMsgType, qInstallMessageHandler
    from PySide6.QtWidgets import QApplication

    from gui.widgets.preferences import restore_look

    if isinstance(app := QApplication.instance(), QApplication):
        return app
    heard: list[str] = []

    def hear(kind: QtMsgType, context: object, text: str) -> None:
        heard.append(text)
        if kind == QtMsgType.QtFatalMsg:
            print(f"Error: {explain(chr(10).join(heard))}", file=sys.stderr, flush=True)
            os._exit(2)  # Qt aborts as soon as this returns.

    qInstallMessageHandler(hear)
    app = QApplication(["towtank"])
    qInstallMessageHandler(None)
    restore_look(system)
    # Each call into Qt gives up the interpreter, and a busy reducer would keep it for 5 ms.
    sys.setswitchinterval(0.0002)
    return app


def _show(window: "QWidget") -> None:
    """Until it is closed. A signal stops the motion and closes it; in mid-job that exits 1."""
    from PySide6.QtCore import QTimer

    from daq.computer.endings import LOGGED_OFF, endings
    from gui.console.window import Console
    from gui.views.session_window import Window

    app, cut_short = application(), False

    def leave(reason: str) -> None:
        nonlocal cut_short
        if isinstance(window, Console):
            cut_short |= window.connection.busy
            window.wants_another = False
            QTimer.singleShot(0, window, lambda: window.leave(reason))
        else:
            QTimer.singleShot(0, window, window.close)

    def session_ends() -> None:
        """Qt's loop may never turn again, so the stop cannot wait for it."""
        if isinstance(window, Console):
            leave(LOGGED_OFF)
            window.stop(LOGGED_OFF)

    def finish() -> None:
        if isinstance(window, Window):
            window.finish()

    # Python hears a signal only while some of it is running. One may come in another thread.
    heard: list[str] = []

    def listen() -> None:
        if heard:
            leave(heard.pop(0))

    ear = QTimer(window, interval=20)
    ear.timeout.connect(listen)
    ear.start()
    app.commitDataRequest.connect(session_ends)
    app.aboutToQuit.connect(finish)  # At a log-off, Windows ends the process as this returns.
    with endings(heard.append):
        try:
            window.show()
            window.activateWindow()  # With no window manager, nothing else gives it the keyboard.
            gc.freeze()  # The imports' objects would make every full collection miss a frame.
            app.exec()
        finally:
            finish()
            ear.stop()
            app.commitDataRequest.disconnect(session_ends)
            app.aboutToQuit.disconnect(finish)
    if cut_short:
        raise SystemExit(1)
