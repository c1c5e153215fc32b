import math
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
from pydantic import ValidationError

from hydro.errors import InputError
from instruments.axis import Limits
from instruments.drivers import AxisDriver, Bench, find_driver
from instruments.ni.drive import NiDrive
from instruments.ni.source import NiInputs
from instruments.source import DeviceError
from simulators.emulators.ni import NiEmulator
from simulators.emulators.ni_models import USB_6009

OUTPUT, ENABLE, DIRECTION, BRAKE = "Dev1/ao0", *(f"Dev1/port0/line{n}" for n in range(3))
TABLE = {"output": OUTPUT, "enable": ENABLE, "full_speed": "0.5 m/s"}
SECOND = {"output": "Dev1/ao1", "enable": "Dev1/port0/line5"}
LIMITS = Limits(-2, 2, max_speed=0.4, acceleration=0.5, tolerance=0.01)


class Rig:
    """A motor 5 % slower than its plate says, with a 1 V/m potentiometer, behind the emulator."""

    def __init__(self, stack, **options):
        self.stack, self.bench = stack, Bench()
        self.levels, self.writes = {}, []
        self.position = self.speed = self.now = 0.0
        self.emulator = stack.enter_context(NiEmulator(self.feed, self.hear, **options))
        self.wait_for = self.emulator.wait_for

    def hear(self, channel, value):
        self.levels[channel] = value
        self.writes.append(dict(self.levels))

    def pull(self, levels):
        sign = 1 if levels.get(DIRECTION, 1) else -1
        return 0.95 * 0.05 * levels.get(OUTPUT, 0) * levels.get(ENABLE, 0) * sign

    def feed(self, first, count, rate):
        pull = self.pull(self.levels)
        speeds = pull + (self.speed - pull) * np.exp(-np.arange(1, count + 1) / rate / 0.1)
        positions = self.position + np.cumsum(speeds) / rate
        self.position, self.speed = positions[-1], speeds[-1]
        return {"Dev1/ai0": positions}

    def axis(self, **keys):
        table = TABLE | {"server": self.emulator.address, "watchdog": "5 s"} | keys
        axis = NiDrive.model_validate(table).axis("traverse", LIMITS, self.bench)
        self.stack.callback(axis.close)
        self.stack.callback(self.emulator.thaw)
        axis.open()
        return axis

    def source(self):
        settings = NiInputs(server=self.emulator.address, rate="1 kHz", channels={"x": "Dev1/ai0"})
        self.stack.callback((source := settings.source(self.bench)).close)
        source.start()
        return source

    def poll_until(self, condition, *axes):
        """Polls at each of the emulator's ticks, with feedback that creeps forward."""

        def polled():
            self.now += 0.05
            for axis in axes:
                axis.poll(self.now, 0.001 * self.now)
            return condition()

        self.wait_for(polled)

    def running(self, **keys):
        axis = self.axis(**keys)
        axis.move(1.9, 0.3)
        self.poll_until(lambda: self.pull(self.levels), axis)
        return axis

    def off(self):
        return self.levels[OUTPUT] == self.levels[ENABLE] == 0


@pytest.fixture
def rig_with():
    with ExitStack() as stack:
        yield lambda **options: Rig(stack, **options)


@pytest.fixture
def rig(rig_with):
    return rig_with()


def follow(source, axis, until=lambda state: not state.moving):
    while True:
        block = source.read()
        assert block.end < 60_000
        if until(state := axis.poll(block.end / 1000, block.samples[-1, 0])):
            return state


@pytest.mark.parametrize("keys", [{}, {"direction": DIRECTION, "brake_release": BRAKE}])
def test_it_goes_there_and_back_on_its_potentiometer(rig_with, keys):
    rig = rig_with(speedup=5)
    axis, source = rig.axis(lag="0.3 s", **keys), rig.source()
    for target in (0.3, 0.1):
        rig.writes.clear()
        sign = math.copysign(1, target - rig.position)
        axis.move(target, 0.3)
        assert follow(source, axis).position == pytest.approx(target, abs=LIMITS.tolerance)
        rig.wait_for(rig.off)
        assert all(sign * rig.pull(levels) >= 0 for levels in rig.writes)
        if keys:
            assert all(w[OUTPUT] >= 0 and (w[BRAKE] or not rig.pull(w)) for w in rig.writes)
            assert rig.levels[BRAKE] == 0


def test_a_stopped_axis_is_moving_until_it_has_come_to_rest(rig_with):
    rig = rig_with(speedup=5)
    axis, source = rig.axis(), rig.source()
    axis.move(1.9, 0.3)
    follow(source, axis, until=lambda state: state.position > 0.1)
    axis.stop()
    assert follow(source, axis).position < 1
    assert abs(rig.speed) < 0.004


def test_a_new_target_behind_is_taken_after_a_halt(rig_with):
    rig = rig_with(speedup=5)
    axis, source = rig.axis(lag="0.3 s"), rig.source()
    axis.move(1.9, 0.3)
    follow(source, axis, until=lambda state: state.position > 0.03)
    axis.move(0.0, 0.3)
    assert follow(source, axis).position == pytest.approx(0, abs=LIMITS.tolerance)


def test_dead_band_reversal_and_start_delay_shape_the_output(rig):
    axis = rig.axis(dead_band="1 V", reversed=True, start_delay="1 s")
    axis.move(1.9, 0.3)
    rig.poll_until(lambda: rig.levels[OUTPUT], axis)
    assert rig.now > 1
    assert -5 < rig.levels[OUTPUT] < -1


def test_open_and_close_leave_it_at_zero_and_disabled(rig):
    rig.levels |= {OUTPUT: 3.0, ENABLE: 1.0}
    axis = rig.axis()
    assert rig.off()
    axis.move(1.9, 0.3)
    rig.poll_until(lambda: rig.pull(rig.levels), axis)
    axis.close()
    assert rig.off()
    assert rig.emulator.open_tasks == 0
    axis.close()
    axis.stop()
    with pytest.raises(DeviceError, match="not connected"):
        axis.move(1, 0.1)


def test_stop_passes_a_blocked_read(rig):
    axis, source = rig.running(), rig.source()
    rig.emulator.freeze("ReadAnalogF64")
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(source.read)
        rig.wait_for(lambda: rig.emulator.frozen_calls)
        axis.stop()
        rig.wait_for(rig.off)
        assert not reading.done()
        rig.emulator.thaw()


def test_stop_passes_a_stuck_speed_write_which_cannot_undo_it(rig):
    axis = rig.axis()
    rig.emulator.freeze("WriteAnalogScalarF64")
    axis.move(1.9, 0.3)
    rig.poll_until(lambda: rig.emulator.frozen_calls, axis)
    assert rig.levels[ENABLE] == 1
    axis.stop()
    rig.wait_for(lambda: rig.levels[ENABLE] == 0, timeout=3)  # Before any deadline or watchdog.
    rig.writes.clear()
    rig.emulator.thaw()
    rig.poll_until(rig.off, axis)
    assert rig.writes[0][OUTPUT] > 0
    assert not any(levels[ENABLE] for levels in rig.writes)


def test_an_enable_that_lands_after_the_stop_finds_the_output_at_zero(rig):
    axis = rig.axis()
    rig.emulator.freeze("WriteDigitalLines")
    axis.move(1.9, 0.3)
    rig.poll_until(lambda: rig.emulator.frozen_calls and rig.now > 0.3, axis)
    axis.stop()
    rig.emulator.thaw()
    rig.poll_until(rig.off, axis)
    assert not any(levels[OUTPUT] for levels in rig.writes)


def test_if_the_lines_cannot_be_written_stop_zeroes_the_output_and_the_watchdog_disables(rig):
    axis = rig.running(watchdog="1 s")
    rig.emulator.freeze("WriteDigitalLines")
    axis.stop()
    rig.wait_for(lambda: rig.levels[OUTPUT] == 0)
    rig.poll_until(rig.off, axis)
    assert rig.emulator.frozen_calls


def test_close_lets_the_watchdog_bite_if_it_cannot_disable(rig):
    axis = rig.running(watchdog="1 s", timeout="0.5 s")
    rig.emulator.freeze("WriteDigitalLines")
    axis.close()
    assert rig.off()


def test_a_stalled_engine_loses_the_enable_line_and_is_told_once(rig):
    axis = rig.running(watchdog="0.5 s", brake_release=BRAKE)
    rig.wait_for(lambda: rig.off() and rig.levels[BRAKE] == 0)
    rig.writes.clear()
    with pytest.raises(DeviceError, match="watchdog"):
        axis.poll(rig.now, 0.0)
    rig.poll_until(lambda: not rig.emulator._hardware.expired and len(rig.writes) >= 2, axis)
    assert not any(levels[ENABLE] for levels in rig.writes)
    axis.move(1.9, 0.3)
    rig.poll_until(lambda: rig.pull(rig.levels), axis)


def test_two_drives_share_a_watchdog_and_an_idle_one_needs_no_polls(rig):
    idle = rig.axis(**SECOND, watchdog="0.5 s")
    axis = rig.running()
    until = time.monotonic() + 0.8
    rig.poll_until(lambda: time.monotonic() > until, axis)
    assert rig.pull(rig.levels)
    idle.close()
    rig.wait_for(rig.off)


def test_a_frozen_server_leaves_the_watchdog_to_disable_and_is_reported(rig):
    axis = rig.running(watchdog="0.5 s")
    rig.emulator.freeze()
    with pytest.raises(DeviceError, match="stuck"):
        rig.poll_until(lambda: False, axis)
    rig.wait_for(lambda: rig.levels[ENABLE] == 0)
    rig.writes.clear()
    rig.emulator.thaw()
    rig.poll_until(rig.off, axis)
    assert not any(rig.pull(levels) for levels in rig.writes)


def test_unplugged_drives_say_so_once_and_can_be_opened_again(rig):
    other = rig.axis(**SECOND, watchdog="0.5 s")
    axis = rig.running(watchdog="0.5 s")
    rig.emulator.unplug()
    with pytest.raises(DeviceError, match=r"traverse.*unplugged"):
        rig.poll_until(lambda: False, axis)
    axis.poll(rig.now, 0.0)
    with pytest.raises(DeviceError, match="unplugged"):
        axis.move(1, 0.1)
    rig.emulator.replug()
    axis.open()
    other.open()
    axis.move(1.9, 0.3)
    rig.poll_until(lambda: rig.pull(rig.levels), axis, other)


@pytest.mark.parametrize("reading", [None, math.nan])
def test_lost_feedback_stops_it(rig, reading):
    axis = rig.running()
    with pytest.raises(DeviceError, match="feedback"):
        axis.poll(rig.now + 0.05, reading)
    rig.wait_for(rig.off)
    assert not axis.poll(rig.now + 0.1, reading).moving


def test_a_device_without_a_watchdog_is_refused(rig_with):
    rig = rig_with(devices={"Dev1": USB_6009})
    with pytest.raises(DeviceError, match="no watchdog"):
        rig.axis()
    assert rig.emulator.open_tasks == 0


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"direction": ENABLE}, "used twice"),
        ({"brake_release": "Dev2/port0/line1"}, "one device"),
        ({"full_speed": "3 kg"}, "positive speed"),
        ({"full_speed": "-3 m/s"}, "positive speed"),
        ({"dead_band": "10 V"}, "no range"),
        ({"enable": "Dev1/port0"}, "one digital line"),
        ({"server": "carriage"}, "host and a port"),
    ],
)
def test_a_bad_table_is_refused(keys, complaint):
    with pytest.raises(ValidationError, match=complaint):
        NiDrive.model_validate(TABLE | keys)


@pytest.mark.parametrize("speed", ["0.3 m/s", "30 deg/s"])
def test_a_full_speed_that_does_not_suit_the_axis_is_refused(speed):
    with pytest.raises(InputError, match=r"axes\.traverse.*full_speed"):
        NiDrive.model_validate(TABLE | {"full_speed": speed}).axis("traverse", LIMITS, Bench())


def test_a_table_survives_json():
    driver = find_driver("ni-drive", AxisDriver)
    settings = driver.model_validate(TABLE | {"full_speed": "30 deg/s", "lag": "150 ms"})
    assert driver.model_validate(settings.model_dump(mode="json")) == settings
