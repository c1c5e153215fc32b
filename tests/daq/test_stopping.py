"""Each cause of a stop, on a real engine process: the motion ends, and the file says why."""

import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

from daq.messages import Done, Exited, Home, Jog, Reset, RunTows, Stage, Status, Stop
from experiments.reduction import SessionReduction
from instruments.rig.tow import Hold, Move, Tow
from sessions.recovery import check
from sessions.session import Session
from simulators.builtin_rigs import write_copy

posix = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
# Slow and long, so that a test has all the time it needs to interfere.
LONG = RunTows(
    (Tow({"speed": 0.3}, 0.3, (Move("traverse", -0.5),), (Move("traverse", 0.5, 0.005),)),)
)
# Windows delivers an event by starting a thread in CtrlRoutine, and so does this.
HEARING = """
import ctypes, os, sys, threading, time
from towtank.__main__ import main
system, event, cue = ctypes.WinDLL("kernelbase"), int(sys.argv.pop(1)), sys.argv.pop(1)
system.SetConsoleCtrlHandler(None, False)
def deliver():
    while not os.path.exists(cue):
        time.sleep(0.05)
    system.CtrlRoutine(event)
    if event > 1:
        os._exit(1)
threading.Thread(target=deliver, daemon=True).start()
main()
"""


def assert_stopped(history, words):
    ending = history.run.outline.ending
    assert ending.status == "aborted"
    assert words in ending.reason
    assert history.speed.max() > 0.25
    counts = history.signal("pulser").values
    assert np.ptp(counts[history.time > history.time[-1] - 0.3]) <= 0.011  # at standstill
    assert not history.run.outline.missing["tank"]


def test_stop_latches_until_it_is_reset(engine, demo):
    console = engine(demo[0], LONG)
    console.phase("measure")
    console.send(Stop())
    assert "pressed Stop" in console.next(Done).problem
    assert_stopped(console.history(), "pressed Stop")
    refusal = console.do(Jog(Move("traverse", 0.0)))
    assert refusal.refused
    assert "reset" in refusal.problem
    console.send(Reset())
    assert console.do(Jog(Move("traverse", 0.0))) == Done()
    assert console.status.axes["traverse"].position == pytest.approx(0, abs=0.001)


@pytest.mark.parametrize(
    ("stage", "words"),
    [
        ({"dp_top": 8500.0}, "'dp_top' came near overload"),
        ({"traverse": 3.0}, "traverse axis's feedback was lost"),
        ({"frozen:traverse": 1}, "traverse axis's feedback does not follow"),
        ({"frozen:pulser": 1}, "carriage"),
    ],
)
def test_a_bad_signal_stops_every_axis(engine, demo, stage, words):
    console = engine(demo[0], LONG)
    console.phase("measure")
    console.send(Stage(stage))
    assert words in console.next(Done).problem
    assert_stopped(console.history(), words)
    assert not any(axis.moving for axis in console.status.axes.values())


@pytest.mark.parametrize(
    ("fault", "words"), [("short", "short of"), ("slow", "late"), ("runaway", "ran out")]
)
def test_a_move_that_goes_wrong_is_an_error(engine, demo, altered, fault, words):
    console = engine(altered(demo[0], {"axes.vertical.fault": fault}), pace=100)
    console.until(lambda event: isinstance(event, Status) and event.time_s > 0.5)
    assert words in console.do(Jog(Move("vertical", 0.8))).problem
    assert words in console.status.stopped


def test_a_runaway_carriage_is_stopped_inside_the_tank(engine, demo, altered):
    setup = altered(
        demo[0], {"axes.carriage.fault": "runaway", "axes.carriage.travel": ["15 ft", "294 ft"]}
    )
    console = engine(setup, pace=100)
    console.until(lambda event: isinstance(event, Status) and event.time_s > 0.5)
    done = console.do(Jog(Move("carriage", 294 * 0.3048, 3.0)))
    assert "end of the tank" in done.problem
    carriage = console.status.axes["carriage"]
    assert not carriage.moving
    assert 294 * 0.3048 < carriage.position < setup.rig.tank.length


def test_a_job_beyond_the_rig_is_refused_whole(engine, demo):
    console = engine(demo[0])
    console.until(lambda event: isinstance(event, Status) and event.time_s > 0.5)
    for job, words in [
        (RunTows((*LONG.tows, Tow({}, 2.0, (), (Hold(60),)))), "braking distance"),
        (RunTows((Tow({}, 8.0, (), (Hold(1),)),)), "cannot move at"),
        (Jog(Move("traverse", 0.7)), "outside the traverse axis's travel"),
        (Jog(Move("traverse", float("nan"))), "outside"),
        (Home("rotary"), "no rotary axis"),
    ]:
        done = console.do(job)
        assert done.refused
        assert words in done.problem
    assert not any(
        axis.moving for e in console.events if isinstance(e, Status) for axis in e.axes.values()
    )
    assert console.session.numbers(".*") == []


def test_a_silent_console_stops_the_motion(engine, demo):
    console = engine(demo[0], LONG, pace=10, keep_alive=False)
    console.until(lambda event: console.link.beat() or getattr(event, "phase", "") == "measure")
    assert "silent" in console.next(Done).problem
    assert_stopped(console.history(), "silent for 3 s")


@posix
def test_sigterm_to_the_engine(engine, demo):
    console = engine(demo[0], LONG)
    console.phase("measure")
    os.kill(console.link.pid, signal.SIGTERM)
    console.next(Done)
    assert console.next(Exited).code == 0
    assert_stopped(console.history(), "SIGTERM")


@pytest.fixture
def towing(tmp_path, towtank):
    """`towtank run` in real time, once its carriage is at speed."""
    write_copy("wake-survey", tmp_path, calibrated=False)
    rig = tmp_path / "rig.toml"
    rig.write_text(rig.read_text().replace('zero = "3 s"', 'zero = "1 s"'))
    (tmp_path / "plan.csv").write_text(
        "speed [m/s],depth [m],y_from [m],y_to [m],traverse_speed [m/s]\n0.3,0,0,0.5,0.005\n"
    )
    session = Session(tmp_path / "session")
    line = towtank.line("run", tmp_path / "plan.csv", "--rig", rig, "--session", session.folder)

    def start(program=None, **options):
        process = subprocess.Popen(
            program + line[len(towtank.line()) :] if program else line,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            **options,
        )
        journal = session.path(1, ".journal")
        while not (journal.exists() and b"lead-in" in journal.read_bytes()):
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.05)
        return process, session

    return start


@posix
@pytest.mark.parametrize(("name", "words"), [("SIGINT", "Ctrl-C"), ("SIGTERM", "SIGTERM")])
def test_a_signal_to_the_whole_program(towing, name, words):
    process, session = towing()
    os.killpg(process.pid, getattr(signal, name))
    errors = process.communicate()[1]
    assert process.returncode == 1
    assert words in errors
    assert "Traceback" not in errors
    assert_stopped(SessionReduction(session).history(1), words)


@posix
@pytest.mark.parametrize("whole_group", [True, False])
def test_a_hang_up_with_nowhere_left_to_write(towing, whole_group):
    terminal, line = os.openpty()
    process, session = towing(stdout=line)
    for descriptor in (terminal, line):
        os.close(descriptor)
    process.stderr.close()
    (os.killpg if whole_group else os.kill)(process.pid, signal.SIGHUP)
    assert process.wait() == 1
    assert session.numbers(".journal") == []
    assert_stopped(SessionReduction(session).history(1), "terminal was closed")


@posix
def test_nohup_is_respected(towing):
    process, session = towing(preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    os.killpg(process.pid, signal.SIGHUP)
    os.killpg(process.pid, signal.SIGINT)
    process.communicate()
    assert_stopped(SessionReduction(session).history(1), "Ctrl-C")


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has console events")
@pytest.mark.parametrize(
    ("event", "words"),
    [(0, "Ctrl-C"), (1, "Ctrl-Break"), (2, "terminal was closed"), (5, "logged off")],
)
def test_a_console_event(towing, tmp_path, event, words):
    process, session = towing([sys.executable, "-P", "-c", HEARING, str(event), tmp_path / "now"])
    (tmp_path / "now").touch()
    assert "Traceback" not in process.communicate()[1]
    with session.recording(patience=60):  # The engine holds it to the end.
        pass
    assert session.numbers(".journal") == []
    assert_stopped(SessionReduction(session).history(1), words)


def test_a_dead_console_leaves_a_finished_file_and_no_process(towing):
    process, session = towing()
    family = psutil.Process(process.pid).children(recursive=True)
    children = [child for child in family if "-m" in child.cmdline()]
    process.kill()
    process.communicate()  # On Linux, the pipe closes when the last child has ended.
    assert len(children) >= 2
    if sys.platform == "win32":
        assert not psutil.wait_procs(children, timeout=60)[1]
    assert session.numbers(".journal") == []
    assert_stopped(SessionReduction(session).history(1), "console died")


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX limit on the size of files")
def test_a_full_disk_stops_the_motion_and_keeps_what_was_written(towing):
    import resource

    limit = 120_000
    process, session = towing(
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    )
    errors = process.communicate()[1]
    assert process.returncode == 1
    assert "could not be written" in errors
    (finding,), _ = check(session)
    assert finding.status == "interrupted"
    assert finding.duration_s > 5
