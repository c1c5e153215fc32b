"""Rig files for NI hardware, from the engine to the stored run."""

from dataclasses import replace

import numpy as np
import pytest

from daq.messages import Connected, Done, Jog, RecordJob, Reset, Status, Stop
from experiments.rig_file import load_setup
from instruments.rig.tow import Move
from instruments.sensors import Quality
from simulators.emulators import ni_models as ni
from simulators.emulators.ni import NiEmulator

SOURCE = '[sources.daq]\ndriver = "nidaqmx"\nserver = "{server}"\nrate = "1 kHz"\n'
KINDS = """
[sources.daq.channels]
bath = { kind = "rtd", input = "cDAQ1Mod1/ai0", wires = 4 }
air = { kind = "thermocouple", input = "cDAQ1Mod2/ai0", type = "T" }
head = { kind = "current", input = "cDAQ1Mod3/ai0" }
drag = { kind = "current", input = "cDAQ1Mod3/ai1" }
heave = { kind = "accelerometer", input = "cDAQ1Mod4/ai0", sensitivity = "100 mV/g" }
wheel = { kind = "frequency", input = "cDAQ1Mod5/ctr0" }

[sensors]
bath = { type = "thermometer", source = "daq", channel = "bath" }
air = { type = "thermometer", source = "daq", channel = "air" }

[sensors.head]
type = "pressure"
source = "daq"
channel = "head"
nominal = [["4 mA", "0 Pa"], ["20 mA", "1000 Pa"]]
overload = "5000 Pa"

[sensors.drag]
type = "load-cell"
source = "daq"
channel = "drag"
nominal = [["4 mA", "0 N"], ["20 mA", "80 N"]]

[sensors.wheel]
type = "tachometer"
source = "daq"
channel = "wheel"
nominal = [["0 Hz", "0 m/s"], ["1 kHz", "3 m/s"]]
"""
TRAVERSE = """
[sensors.pot]
type = "potentiometer"
source = "daq"
channel = "pot"
nominal = [["0 V", "0 m"], ["1 V", "1 m"]]

[axes.traverse]
driver = "ni-drive"
server = "{server}"
output = "cDAQ1Mod2/ao0"
enable = "cDAQ1Mod3/port0/line0"
full_speed = "0.5 m/s"
watchdog = "2 s"
travel = ["-1 m", "1 m"]
max_speed = "0.2 m/s"
acceleration = "0.5 m/s^2"
tolerance = "10 mm"
feedback = "pot"
"""
POT = 'channels = { pot = "cDAQ1Mod1/ai0" }\n'
DRIVEN = ni.compact_daq(ni.CDAQ_9189, ni.NI_9201, ni.NI_9263, ni.NI_9401)


@pytest.fixture
def rig(tmp_path, stack):
    def load(text, *feed, **options):
        emulator = stack.enter_context(NiEmulator(*feed, **options))
        (tmp_path / "rig.toml").write_text(text.replace("{server}", emulator.address), "utf-8")
        return emulator, load_setup(tmp_path / "rig.toml")

    return load


def waits(event):
    return isinstance(event, Status) and "start trigger at /cDAQ1/PFI0" in (event.notice or "")


def test_every_kind_is_calibrated_and_a_cut_wire_is_flagged(rig, engine):
    def feed(first, count, rate):
        t = np.arange(first, first + count) / rate
        return {
            "cDAQ1Mod1/ai0": 105.849,  # A Pt100 at 15 °C.
            "cDAQ1Mod2/ai0": np.where(t < 1.5, 21.0, 2300.0),
            "cDAQ1Mod3/ai0": 0.012,
            "cDAQ1Mod3/ai1": np.where(t < 1.5, 0.008, 0.0),
            "cDAQ1Mod5/ctr0": 410 * t,
        }

    modules = ni.NI_9217, ni.NI_9213, ni.NI_9203, ni.NI_9234, ni.NI_9401
    devices = ni.compact_daq(ni.CDAQ_9178, *modules)
    _, setup = rig(SOURCE + KINDS, feed, devices=devices, speedup=5)
    console = engine(setup, RecordJob(2.0))
    assert not console.next(Done).problem
    run = console.history()
    assert run.header.sources["daq"].units == ("degC", "degC", "A", "A", "m/s^2", "Hz")
    means = {name: np.nanmean(run.values(name)) for name in setup.rig.sensors}
    truth = {"bath": 15, "air": 21, "head": 500, "drag": 20, "wheel": 1.23}
    assert means == pytest.approx(truth, rel=2e-3)
    for name in ("air", "drag"):
        np.testing.assert_array_equal(run.signal(name).flags == Quality.CLIPPED, run.time >= 1.5)


@pytest.mark.parametrize("simulated", [True, False])
def test_a_run_is_marked_as_simulated_only_if_its_device_is(rig, engine, simulated):
    text = SOURCE + 'allow_simulated = true\nchannels = { a = "Dev1/ai0" }'
    _, setup = rig(text, devices={"Dev1": replace(ni.X_SERIES, simulated=simulated)})
    console = engine(setup, RecordJob(0.2))
    assert any("NI MAX" in each for each in console.next(Connected).warnings) == simulated
    console.next(Done)
    assert console.history().header.simulated == simulated


def test_a_trigger_is_awaited_with_nothing_moving_and_stop_ends_the_wait(rig, engine):
    def feed(first, count, rate):
        return {"cDAQ1Mod1/ai0": np.arange(first, first + count) * 1e-6}

    text = SOURCE + POT + 'start_trigger = "/cDAQ1/PFI0"\n' + TRAVERSE
    emulator, setup = rig(text, feed, devices=DRIVEN)
    console = engine(setup)
    console.until(waits)
    assert "before the start trigger" in console.do(Jog(Move("traverse", 0.5))).problem
    console.send(RecordJob(0.3))
    console.until(lambda event: waits(event) and event.busy)
    console.send(Stop("Stop was pressed"))
    assert console.next(Done).problem == "Stop was pressed"
    assert console.session.next_number() == 1

    console.send(Reset())
    console.send(RecordJob(0.3))
    console.until(lambda event: waits(event) and event.busy)
    with emulator._changed:
        emulator.edge("/cDAQ1/PFI0")
        at = emulator._hardware.sample
    assert not console.next(Done).problem
    samples = console.history().run.streams["daq"].samples[:, 0]
    np.testing.assert_allclose(samples * 1e6, at + np.arange(300))


@pytest.mark.slow
@pytest.mark.parametrize("clock_waits", [True, False])
def test_a_long_wait_is_no_stall_and_another_source_keeps_its_time(rig, engine, clock_waits):
    def feed(first, count, rate):
        return dict.fromkeys(("cDAQ1Mod1/ai0", "Dev1/ai0"), np.arange(first, first + count) * 1e-4)

    waiting = SOURCE + POT + 'start_trigger = "/cDAQ1/PFI0"\n'
    other = SOURCE.replace(".daq", ".other") + 'channels = { a = "Dev1/ai0" }\n'
    text = waiting + other if clock_waits else other + waiting
    emulator, setup = rig(text, feed, devices=DRIVEN | {"Dev1": ni.X_SERIES})
    console = engine(setup, RecordJob(0.5))
    emulator.wait_for(lambda: emulator._hardware.sample > 11_000, 60)
    emulator.edge("/cDAQ1/PFI0")
    assert not console.next(Done).problem
    first, second = (each.samples[:, 0] for each in console.history().run.streams.values())
    assert len(first) == len(second) == 500
    assert first[0] > 1.1
    assert second == pytest.approx(first, abs=0.02)


@pytest.mark.slow
def test_reset_connects_again_after_a_chassiss_watchdog_has_expired(rig, engine):
    emulator, setup = rig(SOURCE + POT + TRAVERSE, devices=DRIVEN)
    console = engine(setup)
    console.next(Connected)
    emulator.freeze("ControlWatchdogTask")
    stopped = console.until(lambda event: isinstance(event, Status) and event.stopped).stopped
    assert "watchdog" in stopped
    emulator.thaw()
    console.send(Reset())
    assert not console.do(RecordJob(0.2)).problem
    assert emulator.resets == 1
