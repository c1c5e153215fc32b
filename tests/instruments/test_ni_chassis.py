"""A CompactDAQ chassis's watchdog, which starts before all else and needs a reset."""

from contextlib import ExitStack
from dataclasses import replace

import pytest

from instruments.axis import Limits
from instruments.drivers import Bench
from instruments.ni.drive import NiDrive
from instruments.ni.source import NiInputs
from instruments.source import DeviceError
from simulators.emulators import ni_models as ni
from simulators.emulators.ni import NiEmulator

LIMITS = Limits(-2, 2, max_speed=0.4, acceleration=0.5, tolerance=0.01)
WIRES = [(f"cDAQ1Mod2/ao{n}", f"cDAQ1Mod3/port0/line{n}") for n in range(2)]


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def emulate(stack, chassis=ni.CDAQ_9189, **abilities):
    outputs = (replace(each, **abilities) for each in (ni.NI_9263, ni.NI_9401))
    return stack.enter_context(NiEmulator(devices=ni.compact_daq(chassis, ni.NI_9201, *outputs)))


def inputs(stack, emulator, bench):
    settings = NiInputs(server=emulator.address, rate="1 kHz", channels={"x": "cDAQ1Mod1/ai0"})
    stack.callback((source := settings.source(bench)).close)
    source.start()
    return source


def drives(stack, emulator, bench, watchdog="5 s"):
    keys = {"server": emulator.address, "full_speed": "0.5 m/s", "watchdog": watchdog}
    axes = [NiDrive(output=o, enable=e, **keys).axis("traverse", LIMITS, bench) for o, e in WIRES]
    for axis in axes:
        stack.callback(axis.close)
    return axes


def connect(stack, emulator, **keys):
    """In the engine's order."""
    axes = drives(stack, emulator, bench := Bench(), **keys)
    source = inputs(stack, emulator, bench)
    for axis in axes:
        axis.open()
    return source, axes


def run(emulator, axis, output):
    axis.move(1.9, 0.3)
    times = iter(range(10**6))
    emulator.wait_for(
        lambda: axis.poll(now := 0.05 * next(times), 0.001 * now) and emulator.outputs[output]
    )


@pytest.mark.parametrize(
    "abilities", [{}, pytest.param({"guards_all_lines": True}, marks=pytest.mark.slow)]
)
def test_an_expiry_zeroes_the_drive_and_the_next_connection_resets_the_chassis(stack, abilities):
    emulator, (output, enable) = emulate(stack, **abilities), WIRES[1]
    with ExitStack() as first:
        source, axes = connect(first, emulator, watchdog="1 s")
        run(emulator, axes[1], output)
        assert emulator.outputs[enable] == 1
        emulator.wait_for(lambda: not emulator.outputs[enable])  # Nobody polls it.
        assert emulator.outputs[output] == 0
        with pytest.raises(DeviceError, match="watchdog has expired"):
            source.read()
    assert (emulator.resets, emulator.open_tasks) == (0, 0)
    with pytest.raises(DeviceError, match="reset the chassis"):
        inputs(stack, emulator, Bench())

    for _ in range(2):
        with ExitStack() as again:
            source, axes = connect(again, emulator)
            run(emulator, axes[1], output)
            assert len(source.read().samples) == 50
        assert (emulator.resets, emulator.open_tasks, emulator.outputs[enable]) == (1, 0, 0)


def test_a_chassis_that_another_program_uses_is_refused_and_not_reset(stack):
    other = inputs(stack, emulator := emulate(stack), Bench())
    with pytest.raises(DeviceError, match="only while nothing else runs"):
        drives(stack, emulator, Bench())[0].open()
    assert emulator.resets == 0
    assert other.read().first == 0


def test_a_chassis_without_a_watchdog_is_refused(stack):
    with pytest.raises(DeviceError, match="no watchdog"):
        connect(stack, emulator := emulate(stack, ni.CDAQ_9178))
    assert emulator.open_tasks == 0
