"""The live console: its checks and controls, and what becomes of a run when the console fails."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from daq.messages import Flowing, RecordJob
from experiments.reduction import SessionReduction
from gui.console.session_start import in_use, open_demo_session
from gui.console.window import Console
from gui.widgets.theme import look
from sessions.run_file import read_run
from sessions.session import Session
from simulators.builtin_rigs import read_by_eye, write_copy

RECORDING = """
import sys
from dataclasses import replace
from pathlib import Path
from daq.messages import RecordJob
from gui import launch
from gui.console import session_start
from gui.console.window import Console

launch.application()
opened = session_start.open_session("sim:ramp", session_start.load("sim:ramp"), Path(sys.argv[1]))
console = Console(replace(opened, job=RecordJob()))
console.frames.timeout.connect(lambda: print(console.monitor.now, flush=True))
launch._show(console)
"""


def whole_ramp(folder, first=0):
    """The run's outline, once every sample has been found in its place."""
    run = read_run(Session(folder).path(1))
    samples = run.streams["ramp"].samples
    first = samples[0, 0] if first is None else first
    assert np.array_equal(samples.ravel(), first + np.arange(samples.size))
    return run.outline


def flowing(hands, console):
    heard = []
    console.connection.received.connect(lambda e: isinstance(e, Flowing) and heard.append(e))
    console.ask(RecordJob())
    hands.wait(lambda: heard)


def test_a_frozen_console_loses_no_sample_and_the_engine_stops(hands, tmp_path):
    console = hands.console("sim:ramp", tmp_path, job=RecordJob())
    hands.wait(lambda: console.monitor.now > 0.3)
    seen = console.monitor.now
    while not console.session.path(1).exists():
        time.sleep(0.05)  # No event is handled, so no heartbeat is sent.
    outline = whole_ramp(tmp_path)
    assert "silent" in outline.ending.reason
    assert outline.duration_s > seen
    hands.wait(lambda: "silent" in console.notices.texts.get("stopped", ""))
    hands.click(console, "Reset")
    hands.wait(lambda: console.phase.text == "Ready")


@pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")
@pytest.mark.parametrize(
    ("name", "reason"), [("SIGKILL", "died"), ("SIGINT", "Ctrl-C"), ("SIGHUP", "terminal")]
)
def test_a_console_that_is_ended_in_mid_run_loses_no_sample(tmp_path, name, reason):
    line = [sys.executable, "-P", "-c", RECORDING, tmp_path]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as console:
        seen = next(time_s for time_s in map(float, console.stdout) if time_s > 0.5)
        console.send_signal(getattr(signal, name))
        later = list(map(float, console.stdout))
    assert console.returncode == (-9 if name == "SIGKILL" else 1)
    assert not in_use(Session(tmp_path), patience=60)
    outline = whole_ramp(tmp_path)
    assert reason in outline.ending.reason
    assert outline.duration_s >= (max([seen, *later]) if name == "SIGKILL" else seen)


def test_the_end_of_the_desktop_session_stops_and_seals_before_it_returns(tmp_path):
    # As Qt does on Windows, which then ends the process with no turn of the event loop.
    ending = """
import os
def log_off(app=launch.application()):
    if console.monitor.now > 0.5:
        app.commitDataRequest.emit(None)
        app.aboutToQuit.emit()
        os._exit(7)
console.frames.timeout.connect(log_off)
launch._show(console)
"""
    line = [
        sys.executable,
        "-P",
        "-c",
        RECORDING.replace("launch._show(console)", ending),
        tmp_path,
    ]
    assert subprocess.run(line, stdout=subprocess.DEVNULL).returncode == 7
    assert "logged off" in whole_ramp(tmp_path).ending.reason


def test_a_dead_engine_is_restarted_and_closing_in_mid_run_asks(hands, tmp_path):
    console = hands.console("sim:ramp", tmp_path)
    flowing(hands, console)
    engine = psutil.Process(console.connection.pid)
    for process in (engine, *engine.children()):
        process.kill()
    hands.click(console, "Restart engine")
    hands.wait(lambda: not console.hindrance)
    assert "Run 1 was recovered" in console.notices.texts["opening"]
    assert whole_ramp(tmp_path, first=None).ending.status == "interrupted"

    flowing(hands, console)
    console.close()
    hands.click(console, "Keep running")
    assert console.isVisible()
    assert console.connection.busy
    console.close()
    hands.click(console, "Stop and close")
    hands.wait(lambda: not console.isVisible())
    assert read_run(console.session.path(2)).outline.ending.reason == "the console was closed"
    assert not in_use(console.session)


def test_checks_alarms_jogs_and_the_wait_between_runs(hands, qtbot, tmp_path):
    write_copy("wake-survey", tmp_path)
    rig = tmp_path / "rig.toml"
    text = rig.read_text("utf-8").replace('settle = "20 s"', 'settle = "5 h"')
    text = text.replace("calm =", "# calm =")
    alarm = '[sensors.traverse]\nalarm = ["-1 m", "0.25 m"]'
    rig.write_text(text.replace("[sensors.traverse]", alarm), "utf-8")
    console = hands.console(rig, tmp_path / "day", pace=60)
    hands.wait(lambda: {check.state for check in console.checks.checks.values()} == {"good"})

    def jog(text, name):
        console.side.setCurrentWidget(console.axes)
        hands.type(console.axes.fields["traverse"], text)
        hands.wait(console.axes.buttons["traverse", name].isEnabled)
        qtbot.mouseClick(console.axes.buttons["traverse", name], Qt.MouseButton.LeftButton)
        hands.wait(lambda: not console.connection.busy)
        return console.status.axes["traverse"].position

    assert jog("0.2", "Go to") == pytest.approx(0.2, abs=0.004)
    assert "alarm traverse" not in console.notices.texts
    assert jog("4 in", "+ by") == pytest.approx(0.3016, abs=0.008)
    hands.wait(lambda: "0.25 m" in console.notices.texts.get("alarm traverse", ""))
    jog("5", "Go to")
    assert "outside the traverse axis's travel" in console.notices.texts["work"]
    jog("", "Home")
    assert "work" not in console.notices.texts

    # A change of plan during the wait takes effect, and the wait goes on.
    console.side.setCurrentWidget(console.plan)
    qtbot.keyClick(console, Qt.Key.Key_F5, Qt.KeyboardModifier.ShiftModifier)
    hands.wait(lambda: console.status.wait_s > 3600)
    hands.cell(console.plan.table, 1, 2)
    hands.click(console, "Skip")
    hands.wait(lambda: console.dispatch.current is console.plan.agenda.items[2])
    hands.click(console, "Skip the wait")
    hands.wait(lambda: 2 in console.entries and console.status.wait_s > 3600)
    hands.click(console, "Pause")
    hands.wait(lambda: console.phase.text == "Ready" and not console.plan.current)
    assert hands.column(console.plan.table, 1)[:4] == ["run 1", "skipped", "run 2", "next"]
    assert not console.status.stopped

    for dark in (True, False):
        look().choose(dark=dark)
        for page in range(console.pages.count()):
            console.pages.setCurrentIndex(page)
            qtbot.wait(30)
            assert console.size().toTuple() == (1366, 700)
            assert console.controls.stop.visibleRegion().boundingRect().height() > 80
    for each in console.findChildren(QPushButton):
        needed = each.fontMetrics().horizontalAdvance(each.text().split("\n")[0])
        assert not each.isVisible() or needed < each.width() - 4, each.text()


def test_a_demo_starts_by_itself_and_its_entries_are_typed_in(hands, tmp_path):
    opened = open_demo_session("planing", 0, tmp_path)
    opened.agenda.items[3:] = []
    opened.job, opened.pace = type(opened.job)(opened.job.tows[:3]), 100
    console = hands.ready(Console(opened))
    hands.wait(lambda: len(console.entries) == 3 and console.entries[3].verdict.entries)
    entry = console.entries[3]
    assert entry.verdict.entries == read_by_eye(entry.outline.header)
    hands.wait(lambda: console.verdict.entry is entry)
    name, field = next(iter(console.verdict.fields.items()))
    hands.type(field, "17 in")
    hands.wait(lambda: console.entries[3] is not entry)
    assert SessionReduction(console.session).verdict(3).entries[name] == pytest.approx(0.4318)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(
    ("platform", "words"), [("", "needs a display"), ("no-such-platform", "cannot start|missing")]
)
def test_without_a_display_it_says_so_and_does_not_abort(towtank, tmp_path, platform, words):
    env = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY")}
    said = towtank.refusal("console", env=env | {"QT_QPA_PLATFORM": platform}, cwd=tmp_path)
    assert any(each in said for each in words.split("|"))
    assert "--headless" in said
