"""The engine on a computer that sleeps, holds its files, or is logged off."""

import os
import queue
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import numpy as np
import psutil
import pytest

from daq import messages as m
from daq.computer import sleep
from daq.engine import inputs, recorder
from daq.engine.control import Engine
from instruments.rig.tow import Hold, Tow
from sessions.run_file import read_run
from sessions.session import Session
from simulators.builtin_rigs import load_rig

LONG = m.RunTows((Tow({}, 0.3, (), (Hold(200),)),))


@pytest.fixture
def start(tmp_path, stack):
    """An engine in this process, and a way to wait for its events."""

    def start(setup, job, pace=20.0):
        events = queue.SimpleQueue()
        engine = Engine(m.Start(setup, tmp_path, pace, job, False), lambda _, e: events.put(e))
        control = threading.Thread(target=engine.run)
        control.start()
        stack.callback(control.join)
        stack.callback(engine.quit, "the test is over")

        def until(kind, wanted=lambda event: True):
            while not (isinstance(event := events.get(timeout=60), kind) and wanted(event)):
                assert not (isinstance(event, m.Done) and event.problem), event
            return event

        return engine, until

    return start


@pytest.fixture
def slept(monkeypatch):
    seconds = [0.0]
    for module in (sleep, inputs):
        monkeypatch.setattr(module, "asleep_s", lambda: seconds[0])
    return seconds


def test_a_sleep_stops_the_motion_and_ends_the_run(start, demo, slept, tmp_path):
    engine, until = start(demo[0], LONG)
    began = until(m.Began)
    before = until(m.Status, lambda status: status.phase == "measure")
    slept[0] += 1800
    after = until(m.Status, lambda status: status.stopped)
    assert until(m.Done).problem == after.stopped == "the computer went to sleep for 30 min"
    outline = read_run(Session(tmp_path).path(1)).outline
    assert (outline.ending.status, outline.ending.reason) == ("aborted", after.stopped)
    # This device counts on as if nothing had happened, and none of that may join the run.
    assert before.time_s - 1e-6 <= began.start_s + outline.duration_s <= after.time_s + 1e-6
    until(m.Status, lambda status: not status.axes["carriage"].moving)
    engine.obey(m.Reset())
    until(m.Connected)
    engine.obey(m.RecordJob(0.5))
    assert until(m.Done) == m.Done()


def test_sources_with_threads_keep_what_came_before_a_sleep(start, altered, slept, tmp_path):
    second = {"sources.second": {"driver": "sim-ramp", "channels": 1, "rate": "200 Hz"}}
    _, until = start(altered(load_rig("sim:ramp"), second), m.RecordJob(600), pace=2.0)
    began = until(m.Began)
    until(m.Flowing)
    seen = until(m.Status).time_s - began.start_s
    slept[0] += 20
    assert "went to sleep for 20 s" in until(m.Done).problem
    run = read_run(Session(tmp_path).path(1))
    assert run.outline.duration_s >= seen - 1e-6
    assert all(set(np.diff(each.samples.ravel())) <= {1} for each in run.streams.values())


def test_a_sleep_at_rest_must_be_reset_before_anything_moves(start, demo, slept):
    engine, until = start(demo[0], None)
    until(m.Connected)
    slept[0] += 20
    engine.watch()
    engine.obey(LONG)
    assert "went to sleep for 20 s" in until(m.Done, lambda done: done.refused).problem


def test_a_standstill_of_all_programs_is_blamed_on_nothing_else(monkeypatch):
    now, vigil = [0.0], sleep.Vigil(3.0)
    monkeypatch.setattr(sleep, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    monkeypatch.setattr(sleep, "asleep_s", lambda: 0.0)
    vigil.begin()
    for matters, wait, named in [(True, 2, False), (False, 60, False), (True, 60, True)]:
        vigil.look(matters)
        now[0] += wait
        assert ("sleep, or stood still, for 60 s" in str(vigil.lapse())) == named


def test_a_log_off_does_not_wait_for_a_carriage_that_cannot_be_stopped(start, demo, altered):
    engine, until = start(altered(demo[0], {"axes.carriage.driver": "sim-watched"}), LONG)
    until(m.Status, lambda status: status.phase == "measure")
    engine.quit("the user logged off", within_s=0)
    assert (
        until(m.Status, lambda status: status.stopped and status.phase == "idle")
        .axes["carriage"]
        .moving
    )
    assert until(m.Done).problem == "the user logged off"


def test_a_run_that_is_held_ends_no_job_and_is_sealed_later(start, tmp_path, monkeypatch):
    real, free = recorder._Sealer.seal, threading.Event()

    def seal(sealer, journal):
        return real(sealer, journal) if free.is_set() or journal.stem != "0001" else ("held", True)

    monkeypatch.setattr(recorder._Sealer, "seal", seal)
    monkeypatch.setattr(recorder, "_AGAIN_S", 0.01)
    engine, until = start(load_rig("sim:ramp"), m.RecordJob(0.2))
    assert "samples are safe" in until(m.Sealed).problem
    assert until(m.Done) == m.Done()
    engine.obey(m.RecordJob(0.2))
    assert until(m.Sealed) == m.Sealed(tmp_path, 2)
    free.set()
    assert until(m.Sealed) == m.Sealed(tmp_path, 1)
    samples = read_run(Session(tmp_path).path(1)).streams["ramp"].samples
    assert np.array_equal(samples.ravel(), np.arange(64_000))


@pytest.mark.parametrize("killed", [False, True])
def test_ring_files_go_with_their_engine(engine, tmp_path, monkeypatch, killed):
    monkeypatch.setenv("TMPDIR", tempfile.mkdtemp(dir=tmp_path))
    console = engine(load_rig("sim:ramp"), pace=1.0, viewer=True)
    ring = console.next(m.Connected).rings["ramp"]
    console.next(m.Samples)
    assert ring.exists()
    if killed:
        psutil.Process(console.link.pid).kill()
    console.link.close()
    assert list(Path(os.environ["TMPDIR"]).iterdir()) == []


def test_the_computer_is_kept_awake_across_the_pause_between_jobs(monkeypatch):
    now, asked = [0.0], []
    monkeypatch.setattr(sleep, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    monkeypatch.setattr(sleep.Wakefulness, "_ask", lambda _, wanted: asked.append((now[0], wanted)))
    awake = sleep.Wakefulness()
    for now[0], busy in [
        (0, False),
        (1, True),
        (60, False),
        (90, True),
        (600, False),
        (700, False),
    ]:
        awake.keep(busy)
    assert asked == [(1, True), (700, False)]


def test_the_request_reaches_the_system_and_is_taken_back(monkeypatch, tmp_path):
    monkeypatch.setattr(sleep, "_LINGER_S", 0.0)
    awake, log = sleep.Wakefulness(), tmp_path / "log"
    if sys.platform == "win32":
        import ctypes

        awake.keep(True)
        former = ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_uint(0x80000000))
        assert former & 0xFFFFFFFF == 0x80000003
    else:
        monkeypatch.setattr(sleep, "_SYSTEMD", tmp_path)
        monkeypatch.setattr(sleep, "_INHIBIT", ("sh", "-c", '"$1" && echo released > "$0"', log))
        awake.keep(True)
        assert not log.exists()
        awake.keep(False)
        assert log.read_text() == "released\n"


UNANSWERED = """
import threading
from daq.computer.keyboard import read_line
print(read_line(), flush=True)
(waiting := threading.Thread(target=read_line, daemon=True)).start()
waiting.join(0.2)
import numpy
"""


def test_a_prompt_left_unanswered_on_a_pipe_holds_up_neither_imports_nor_the_exit():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-P", "-c", UNANSWERED], **pipes) as process:
        os.write(process.stdin.fileno(), b"yes\n")
        assert process.wait(60) == 0
        assert process.stdout.read().strip() == rb"b'yes\n'"
