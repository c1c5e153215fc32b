"""How soon the console's first window is up, and a session of 500 runs is open."""

import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QSettings

from daq.messages import RunTows
from daq.running.headless import run_job
from gui import launch
from gui.replay.window import Replay
from sessions.session import Session
from simulators.builtin_rigs import load_demo

RUNS = 500
# The command itself, with an event loop that ends the program once the window has been drawn.
FIRST_WINDOW = """
import os, time
from PySide6.QtWidgets import QApplication
from towtank.cli import main

def drawn(app):
    for window in app.topLevelWidgets():
        if window.isVisible():
            window.grab()
    print(time.process_time(), flush=True)
    os._exit(0)

QApplication.exec = drawn
main()
"""


def first_window(folder: Path, *words: str) -> None:
    line, found = [sys.executable, "-P", "-c", FIRST_WINDOW, *words], []
    for _ in range(3):
        start = time.monotonic()
        done = subprocess.run(line, capture_output=True, text=True, check=True, cwd=folder)
        found.append((time.monotonic() - start, float(done.stdout)))
    wall, cpu = sorted(found)[1]
    print(f"First window of `towtank {' '.join(words)}`: {wall:.1f} s ({cpu:.1f} s of CPU)")


def long_session(folder: Path) -> None:
    setup, plan = load_demo("resistance")
    session, tows = Session.create(folder), plan.tows(setup.rig)
    run_job(setup, session, RunTows((tows * RUNS)[:RUNS]), math.inf)
    app = launch.application()
    start, cpu = time.monotonic(), time.process_time()
    replay = Replay(session)
    replay.show()
    stages = {
        "listed": lambda: replay.runs.rowCount() == RUNS,
        "all reduced": lambda: len(replay.standing.result.values.get("runs_used", ())) == RUNS,
    }
    for name, reached in stages.items():
        while not reached():
            app.processEvents()
            time.sleep(0.005)
        spent = time.monotonic() - start, time.process_time() - cpu
        print(f"{RUNS} runs {name}: {spent[0]:.1f} s ({spent[1]:.1f} s of CPU)")
    replay.close()


if __name__ == "__main__":
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as temporary:
        os.environ["XDG_CONFIG_HOME"] = temporary
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, temporary)
        first_window(Path(temporary), "console")
        first_window(Path(temporary), "console", "--rig", "sim:wake-survey", "--session", "day")
        long_session(Path(temporary, "long"))
