"""Commands that cross, faults in the engine itself, stalls, and a second clock."""

import os
import queue
import shutil
import signal
import sys
import threading
import time

import numpy as np
import pytest

from daq.engine.connected_rig import ConnectedRig
from daq.engine.control import Engine
from daq.messages import Done, Pause, RecordJob, Reset, RunTows, Start, Stop
from experiments.reduction import SessionReduction
from instruments.rig.tow import Hold, Move, Tow
from sessions.session import Session

SECOND = {"sources.second": {"driver": "sim-ramp", "channels": 2, "rate": "10 kHz"}}


class InProcess:
    def __init__(self, setup, folder):
        self.events = queue.SimpleQueue()
        start = Start(setup, folder, float("inf"), None, False)
        self.engine = Engine(start, lambda _, event: self.events.put(event))
        self.control = threading.Thread(target=self.engine.run)

    def start(self, *commands):
        """They are all waiting before the engine takes the first."""
        for command in commands:
            self.engine.obey(command)
        self.control.start()
        return self

    def until(self, wanted):
        while not wanted(event := self.events.get(timeout=30)):
            assert not isinstance(event, Done), event
        return event

    def done(self):
        return self.until(lambda event: isinstance(event, Done))

    def close(self):
        self.engine.quit("the test is over")
        self.control.join()


@pytest.fixture
def local(tmp_path, stack):
    def start(setup, *commands):
        held = InProcess(setup, tmp_path).start(*commands)
        stack.callback(held.close)
        return held

    return start


def test_a_job_that_a_stop_has_overtaken_never_starts(local, demo):
    assert local(demo[0], Reset(), RecordJob(1.0), Stop()).done().refused


def test_an_exception_in_the_engine_stops_the_tow(local, demo, tmp_path, monkeypatch):
    sense = ConnectedRig.sense
    monkeypatch.setattr(
        ConnectedRig,
        "sense",
        lambda self, piece: sense(self, piece) or 1 / (round(self.now, 2) != 9),
    )
    done = local(demo[0], RunTows((Tow({}, 0.3, (), (Hold(200),)),))).done()
    assert "ZeroDivisionError" in done.problem
    history = SessionReduction(Session(tmp_path)).history(1)
    assert history.run.outline.ending.reason == done.problem
    assert history.speed.max() > 0.25
    assert history.time[-1] < 10
    assert np.ptp(history.signal("pulser").values[-20:]) == 0


def test_a_job_that_cannot_begin_is_still_answered(local, demo, monkeypatch):
    def gone(folder):
        raise OSError("the share is gone")

    monkeypatch.setattr(shutil, "disk_usage", gone)
    assert "the share is gone" in local(demo[0], RecordJob(1.0)).done().problem


def test_a_run_is_not_complete_if_the_tow_ends_while_a_prompt_waits(local, demo, altered):
    setup = altered(demo[0], {"axes.vertical.driver": "manual"})
    held = local(setup, RunTows((Tow({}, 1.0, (), (Move("vertical", 0.1),)),)))
    assert "slowed before" in held.done().problem


def test_a_second_clock_loses_no_sample_at_either_end_of_a_run(engine, demo, altered):
    console = engine(altered(demo[0], SECOND), RecordJob(1.0), pace=1)
    assert console.next(Done) == Done()
    run = console.history().run
    assert not any(run.outline.missing.values())
    assert np.array_equal(np.diff(run.streams["second"].samples[:, 0]), np.full(9999, 2))


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
def test_a_stall_does_not_spoil_the_run_of_a_carriage_that_cannot_be_stopped(engine, demo, altered):
    changes = {"axes.carriage.driver": "sim-watched", "sources.second": {"driver": "sim-ramp"}}
    changes["sources.second"] |= {"channels": 1, "rate": "200 Hz"}
    job = RunTows((Tow({}, 0.3, (), (Hold(10),)),))
    console = engine(altered(demo[0], changes), job, pace=15)
    console.phase("measure")
    os.kill(console.link.pid, signal.SIGSTOP)
    time.sleep(2)  # This is the fault, and no wait for anything.
    os.kill(console.link.pid, signal.SIGCONT)
    console.send(Pause())
    assert console.next(Done) == Done()
    assert console.history().run.outline.complete
