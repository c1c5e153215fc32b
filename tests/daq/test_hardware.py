"""The engine with the real NI, Grbl and serial drivers, against emulators of the far end."""

import numpy as np
import pytest

from daq.messages import (
    Connected,
    Done,
    Flowing,
    Home,
    Jog,
    Pause,
    Proceed,
    RecordJob,
    Reset,
    RunTows,
    Status,
    Stop,
)
from daq.running.headless import run_plan
from experiments.plan import Plan
from experiments.reduction import SessionReduction
from instruments.rig.tow import Hold, Move, Tow
from sessions.session import Session
from simulators.emulators.serial_meters import Indicator
from simulators.emulators.tank import ENABLE, OUTPUT, EmulatedTank
from simulators.scenes import series60

LONG = RunTows((Tow({"speed": 0.3}, 0.3, (), (Hold(200),)),))


@pytest.fixture
def tank(demo, stack):
    return stack.enter_context(EmulatedTank(demo[0], speedup=10))


def survey(tank, folder, rows):
    outcome = run_plan(tank.setup, Session.create(folder), Plan(rows), operator=lambda prompt: True)
    assert outcome.problem == ""
    return outcome.result.values


def test_a_shortened_survey_finds_the_simulators_wake(tank, demo, tmp_path):
    rows = demo[1].rows[:2]
    survey(tank, tmp_path, rows)
    day = SessionReduction(Session(tmp_path))
    day.refresh()
    for row, entry in zip(rows, day.counted(), strict=True):
        traverse = entry.point.data
        true = series60.wake(traverse.y, np.full(len(traverse.y), row["depth"]))[3]
        assert traverse.fields["head_loss"].sum() == pytest.approx(true.sum(), rel=0.02)
        assert not entry.outline.header.simulated


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_the_whole_survey_is_within_two_percent(tank, demo, tmp_path):
    drag = survey(tank, tmp_path, demo[1].rows)["viscous_drag_N"]
    miss = drag / series60.true_drag(999.1, 9.80665) - 1
    print(f"through the drivers: {miss:+.2%}")
    assert abs(miss) < 0.02


def test_stop_reaches_the_drive_while_a_read_hangs(tank, engine):
    console = engine(tank.setup, LONG)
    console.phase("measure")
    assert "start mark" in console.prompts[0]
    tank.ni.freeze("ReadAnalogF64")
    tank.ni.wait_for(lambda: tank.ni.frozen_calls)
    console.send(Stop())
    tank.ni.wait_for(lambda: tank.ni.outputs[ENABLE] == tank.ni.outputs[OUTPUT] == 0)
    assert tank.ni.frozen_calls
    tank.ni.thaw()
    assert "pressed Stop" in console.next(Done).problem
    assert tank.carriage.velocity == 0


def test_a_source_that_falls_silent_stops_the_carriage(tank, engine):
    console = engine(tank.setup, LONG)
    console.phase("measure")
    tank.ni.freeze("ReadAnalogF64")
    assert "no samples came" in console.next(Done).problem
    assert tank.ni.outputs[ENABLE] == 0
    tank.ni.thaw()


def test_an_overflow_is_stored_as_a_gap_and_flags_the_run(tank, engine):
    console = engine(tank.setup, RecordJob())
    console.next(Flowing)
    start = console.next(Status).time_s
    tank.ni.leap(30)
    console.until(lambda event: isinstance(event, Status) and event.time_s > start + 40)
    assert console.do(Proceed()) == Done()
    history = console.history()
    missing = history.run.outline.missing["tank"]
    assert 20 * 200 <= missing <= 30 * 200
    assert np.diff(history.time).max() == pytest.approx((missing + 1) / 200)
    assert history.concerns() == [f"gap: {missing} samples of 'tank' were lost"]


def test_an_unplugged_device_ends_the_run_and_can_be_connected_again(tank, engine):
    console = engine(tank.setup, LONG)
    console.phase("measure")
    tank.ni.unplug()
    assert "Dev1" in console.next(Done).problem
    history = console.history()
    assert history.run.outline.ending.status == "aborted"
    assert history.speed.max() > 0.28
    tank.ni.replug()
    console.send(Reset())
    console.next(Connected)
    assert console.do(RecordJob(2.0)) == Done()
    assert len(console.history(2).time) == 400


def test_a_pulser_that_has_stuck_no_longer_gives_the_position(tank, engine):
    console = engine(tank.setup, LONG)
    console.phase("measure")
    tank.stage["frozen:pulser"] = 1
    assert "carriage" in console.next(Done).problem
    console.send(Reset())
    assert "home it first" in console.do(Jog(Move("carriage", 50.0))).problem


def test_a_pause_at_a_prompt_moves_nothing(tank, engine):
    console = engine(tank.setup, Home("traverse"))
    assert console.next(Done) == Done()
    console.send = lambda command: None  # Nobody confirms.
    tow = Tow({}, 0.0, (Move("traverse", 0.1),), (Hold(1),), prompt="Fit the probe.")
    console.link.send(RunTows((tow,)))
    console.until(lambda event: isinstance(event, Status) and event.prompt)
    console.link.send(Pause())
    assert console.next(Done) == Done()
    assert tank.grbl.position() == pytest.approx(0, abs=0.1)


def test_after_a_controller_reset_the_position_is_unknown_until_homed(tank, engine):
    console = engine(tank.setup)
    console.next(Connected)
    assert "home it first" in console.do(Jog(Move("traverse", 0.1))).problem
    assert console.do(Home("traverse")) == Done()
    console.send(Jog(Move("traverse", 0.5, 0.002)))
    tank.grbl.wait_for(lambda: tank.grbl.position() > 5)
    tank.grbl.power_cycle()
    assert "reset" in console.next(Done).problem
    console.send(Reset())
    console.next(Connected)
    assert "home it first" in console.do(Jog(Move("traverse", 0.1))).problem
    assert console.do(Home("traverse")) == console.do(Jog(Move("traverse", 0.1))) == Done()
    assert tank.grbl.position() == pytest.approx(100, abs=0.1)


def test_serial_readings_line_up_with_the_clocked_samples(demo, stack, engine, altered):
    """Both instruments show one step, so any shift between their records is misalignment."""
    tank = stack.enter_context(EmulatedTank(demo[0]))
    meter = stack.enter_context(
        Indicator(lambda: 100 * tank.stage.get("surface", 0.0), interval=0.02)
    )
    source = {"driver": "serial", "port": meter.url, "format": "a&d", "unit_text": "kg"}
    changes = {
        "sources.meter": source | {"channels": {"force": "kgf"}},
        "sensors.force": {"type": "load-cell", "source": "meter", "channel": "force"},
    }
    console = engine(altered(tank.setup, changes), RecordJob())
    console.until(lambda event: isinstance(event, Status) and event.time_s > 1)
    meter.inject(b"\xff\x00garbage\r\n")
    tank.stage["surface"] = 0.02
    start = console.next(Status).time_s
    console.until(lambda event: isinstance(event, Status) and event.time_s > start + 1.5)
    console.do(Proceed())
    history = console.history()
    force, level = history.values("force"), history.values("surface")
    assert np.nanmax(force) == pytest.approx(2 * 9.80665)
    shift = history.time[np.argmax(force > 9.8)] - history.time[np.argmax(level - level[0] > 0.01)]
    assert abs(shift) < 0.25
