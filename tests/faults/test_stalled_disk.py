import os
import queue
import threading

from daq.engine.control import Engine
from daq.messages import Done, RunTows, Start, Status
from experiments.reduction import SessionReduction
from instruments.rig.tow import Hold, Tow
from sessions.session import Session


def test_a_stalled_disk_stops_the_motion_and_loses_nothing(demo, tmp_path, monkeypatch):
    working, fsync, events = threading.Event(), os.fsync, queue.SimpleQueue()
    working.set()
    monkeypatch.setattr(os, "fsync", lambda descriptor: working.wait() and fsync(descriptor))
    job = RunTows((Tow({}, 0.3, (), (Hold(200),)),))
    engine = Engine(Start(demo[0], tmp_path, 20.0, job, False), lambda _, event: events.put(event))
    control = threading.Thread(target=engine.run)
    control.start()

    def until(wanted):
        while not (isinstance(event := events.get(), Status | Done) and wanted(event)):
            engine.watch()
        return event

    try:
        until(lambda status: status.phase == "measure")
        working.clear()
        still = until(lambda status: status.stopped and not status.axes["carriage"].moving)
        assert still.stopped == "the disk stopped taking samples"
        working.set()
        assert "disk" in until(lambda event: isinstance(event, Done)).problem
    finally:
        working.set()
        engine.quit("the test is over")
        control.join()
    history = SessionReduction(Session(tmp_path)).history(1)
    assert history.run.outline.missing["tank"] == 0
    assert history.time[-1] > still.time_s - 2.5  # The run began 2 s after the engine.
    assert history.speed[-1] < 0.03
