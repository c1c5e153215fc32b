import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from ctypes.util import find_library
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from instruments.drivers import Bench, SourceDriver, find_driver
from instruments.ni.devices import list_devices
from instruments.ni.source import NiInputs
from instruments.source import DeviceError
from simulators.emulators.ni import NiEmulator
from simulators.emulators.ni_models import COMPACT_DAQ, USB_6009, X_SERIES

CHANNELS = {
    "pulser": {"input": "Dev1/ctr0", "terminal": "/Dev1/PFI3"},
    "clock": "Dev1/ai4",
    "screw": {"kind": "encoder", "input": "Dev1/ctr1", "terminal_a": "/Dev1/PFI0"},
    "pitot": {"input": "Dev1/ai0", "range": "200 mV", "wiring": "rse"},
}
no_driver = pytest.mark.skipif(
    bool(find_library("nidaqmx") or find_library("nicaiu")), reason="NI-DAQmx is installed"
)


def numbered(first, count, rate):
    """Signals from which each sample's true number can be read."""
    i = np.arange(first, first + count)
    return {
        "Dev1/ai4": i * 1e-6,
        "Dev1/ai0": 3.0,
        "Dev1/ctr0": 3 * i + 77,
        "Dev1/ctr1": -2 * i,
        "cDAQ1Mod1/ai0": i * 1e-7,
        "cDAQ1Mod2/ctr0": i,
    }


def true_numbers(block):
    return np.round(block.samples[:, 1] * 1e6)


def assert_counters_aligned(block, first_count=0):
    i = true_numbers(block)
    np.testing.assert_array_equal(block.samples[:, 0], (first_count + 3 * i) % 2**32)
    np.testing.assert_array_equal(block.samples[:, 2], (first_count - 2 * i) % 2**32)


def next_samples(source):
    while not len((block := source.read()).samples):
        pass
    return block


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def emulate(stack):
    return lambda **options: stack.enter_context(NiEmulator(numbered, **{"speedup": 10} | options))


@pytest.fixture
def connect(stack):
    def connect(emulator, **keys):
        table = {"server": emulator.address, "rate": "1 kHz", "channels": CHANNELS} | keys
        source = NiInputs.model_validate(table).source(Bench())
        stack.callback(source.close)
        return source

    return connect


def test_every_sample_arrives_once_in_the_rigs_column_order(emulate, connect):
    source = connect(emulator := emulate())
    layout = source.start()
    assert layout.channels == ("pulser", "clock", "screw", "pitot")
    assert (layout.units, layout.dtype) == (("count", "V", "count", "V"), "float64")
    for n in range(30):
        block = source.read()
        assert block.first == 50 * n
        np.testing.assert_array_equal(true_numbers(block), np.arange(block.first, block.end))
        assert_counters_aligned(block)
        assert (block.samples[:, 3] == 0.2).all()  # Clipped at the range that was asked for.
    source.close()
    source.close()
    assert emulator.open_tasks == 0


def test_the_rate_is_the_one_the_device_made(emulate, connect):
    assert connect(emulate(), rate="3 kHz").start().rate_hz == 100e6 / 33333


def test_a_bridge_module_is_realigned_with_a_counter_on_the_chassis_clock(emulate, connect):
    channels = {"pulser": "cDAQ1Mod2/ctr0", "drag": {"kind": "bridge", "input": "cDAQ1Mod1/ai0"}}
    source = connect(emulate(devices=COMPACT_DAQ), channels=channels)
    layout = source.start()
    assert (layout.rate_hz, layout.units) == (50e3 / 31, ("count", "V/V"))
    blocks = [source.read() for _ in range(4)]
    assert [b.first for b in blocks] == [0] + [b.end for b in blocks[:-1]]
    counts, strain = np.concatenate([b.samples for b in blocks]).T
    np.testing.assert_array_equal(counts, np.arange(blocks[-1].end))
    np.testing.assert_allclose(strain * 1e7, counts)


def test_counts_wrap_as_the_device_wraps_them(emulate, connect):
    (emulator := emulate()).wrap_counters(after=100)
    (source := connect(emulator)).start()
    block = source.read()
    assert_counters_aligned(block, first_count=-100)
    assert block.samples[0, 0] > block.samples[-1, 0]


def test_a_reader_that_stalls_for_nine_seconds_loses_nothing(emulate, connect):
    (source := connect(emulator := emulate(), rate="10 kHz")).start()
    end = source.read().end
    emulator.leap(9)
    assert true_numbers(source.read())[0] == end


def test_an_overwritten_buffer_is_a_gap_of_the_exact_length(emulate, connect):
    (source := connect(emulator := emulate())).start()
    for _ in range(2):
        end = source.read().end
        emulator.leap(15)
        blocks = [next_samples(source) for _ in range(3)]
        assert 4_000 < blocks[0].first - end < 16_000
        assert blocks[2].first == blocks[0].end + 50
        for block in blocks:
            np.testing.assert_array_equal(true_numbers(block), np.arange(block.first, block.end))
            assert_counters_aligned(block)


def test_a_counter_that_overruns_after_its_analog_block_was_read_stays_aligned(emulate, connect):
    (source := connect(emulator := emulate())).start()
    emulator.freeze("ReadCounterU32Ex")
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(next_samples, source)
        emulator.wait_for(lambda: emulator.frozen_calls)
        emulator.leap(12)
        emulator.thaw()
        block = reading.result()
    assert block.first == true_numbers(block)[0] > 0
    assert_counters_aligned(block)


def test_a_device_overflow_is_a_gap_timed_by_the_computer_and_counts_carry_on(emulate, connect):
    (source := connect(emulator := emulate(speedup=1))).start()
    end = [source.read() for _ in range(4)][-1].end
    emulator.freeze("StopTask")
    emulator.overflow()
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(next_samples, source)
        emulator.wait_for(lambda: emulator._hardware.sample > end + 1000)
        emulator.thaw()
        block = reading.result()
    i = true_numbers(block)
    assert i[0] > end + 1000
    assert block.first - end == pytest.approx(i[0] - end, rel=0.2)
    # Only the edges during the restart itself are lost, not those of the whole gap.
    lost = 3 * i - block.samples[:, 0]
    assert np.ptp(lost) == 0
    assert 0 <= lost[0] < 3 * 500
    assert source.read().first == block.end


def test_endless_overflows_are_a_device_error(emulate, connect):
    (source := connect(emulator := emulate())).start()
    for _ in range(5):
        emulator.overflow()
        assert len(source.read().samples) == 0
    emulator.overflow()
    with pytest.raises(DeviceError, match="lower `rate`"):
        source.read()


def test_an_unplugged_device_is_an_error_and_can_be_started_again(emulate, connect):
    (source := connect(emulator := emulate())).start()
    source.read()
    emulator.unplug()
    with pytest.raises(DeviceError, match=r"Dev1.*unplugged"):
        source.read()
    source.close()
    with pytest.raises(DeviceError, match="unplugged"):
        connect(emulator).start()
    emulator.replug()
    (source := connect(emulator)).start()
    assert source.read().first == 0


def test_a_frozen_server_is_an_error_and_the_tasks_left_on_it_are_cleared_later(emulate, connect):
    (source := connect(emulator := emulate(), timeout="1 s")).start()
    emulator.freeze()
    with pytest.raises(DeviceError, match="does not answer"):
        source.read()
    source.close()
    emulator.thaw()
    assert emulator.open_tasks > 0
    (source := connect(emulator)).start()
    assert len(source.read().samples) == 50
    source.close()
    assert emulator.open_tasks == 0


def test_close_releases_a_blocked_read(emulate, connect):
    (source := connect(emulator := emulate(), timeout="60 s")).start()
    emulator.freeze("ReadAnalogF64")
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(source.read)
        emulator.wait_for(lambda: emulator.frozen_calls)
        source.close()
        with pytest.raises(DeviceError, match="closed"):
            reading.result(timeout=30)
    assert emulator.open_tasks == 0


def test_a_second_source_does_not_take_the_device_from_the_first(emulate, connect):
    (source := connect(emulator := emulate())).start()
    with pytest.raises(DeviceError, match="in use"):
        connect(emulator).start()
    assert source.read().first == 0


def test_the_tasks_of_a_killed_program_do_not_hold_the_device(emulate, connect):
    emulator = emulate()
    script = (
        "import json, os, sys; from instruments.ni.source import NiInputs;"
        "from instruments.drivers import Bench;"
        "source = NiInputs.model_validate(json.loads(sys.argv[1])).source(Bench());"
        "source.start(); os._exit(0)"
    )
    table = {"server": emulator.address, "rate": "1 kHz", "channels": CHANNELS}
    subprocess.run([sys.executable, "-c", script, json.dumps(table)], check=True)
    assert emulator.open_tasks == 3
    assert connect(emulator).start().rate_hz == 1000
    assert emulator.open_tasks == 3


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"channels": {"p": "Dev9/ai0"}}, "no such device"),
        ({"channels": {"p": "Dev1/ai99"}}, "no such channel"),
        ({"channels": {"p": {"input": "Dev1/ai0", "range": "50 V"}}}, "does not support"),
        ({"rate": "5 MHz"}, "does not support"),
        ({"channels": {"p": "Usb/ai0", "n": "Usb/ctr0"}}, "pulser to an analog input"),
        ({"channels": {"p": "Max/ai0"}}, "simulated by NI MAX"),
        ({"channels": {"p": "Dev1/ai0", "n": "Dev1/ctr7"}}, "no such channel"),
    ],
)
def test_what_a_device_refuses_is_explained_and_leaves_no_task(emulate, connect, keys, complaint):
    devices = {"Dev1": X_SERIES, "Usb": USB_6009, "Max": replace(X_SERIES, simulated=True)}
    emulator = emulate(devices=devices)
    with pytest.raises(DeviceError, match=complaint):
        connect(emulator, **keys).start()
    assert emulator.open_tasks == 0


@pytest.mark.parametrize(
    ("channels", "complaint"),
    [
        ({"n": "Dev1/ctr0"}, "sample clock"),
        ({}, "sample clock"),
        ({"a": "Dev1/ai0", "b": "dev1/AI0"}, "used twice"),
        ({"a": "Dev1/ai0:3"}, "one analog input"),
        ({"a": {"input": "Dev1/ai0", "range": 10}}, "has no unit"),
        ({"a": {"input": "Dev1/ai0", "rnage": "1 V"}}, "rnage"),
    ],
)
def test_a_bad_table_is_refused(channels, complaint):
    with pytest.raises(ValidationError, match=complaint):
        NiInputs.model_validate({"rate": "1 kHz", "channels": channels})


def test_a_table_survives_json():
    bridge = {"kind": "bridge", "input": "Mod1/ai0", "range": "2 mV/V", "resistance": "120 ohm"}
    driver = find_driver("nidaqmx", SourceDriver)
    settings = driver.model_validate({"rate": "2 kHz", "channels": CHANNELS | {"drag": bridge}})
    assert settings.channels["drag"].range == pytest.approx(0.002)
    assert driver.model_validate(settings.model_dump(mode="json")) == settings


def test_tables_are_read_without_nidaqmx_or_grpc():
    script = """
import sys
from instruments.ni.drive import NiDrive
from instruments.ni.source import NiInputs
NiInputs(rate="100 Hz", channels={"p": "Dev1/ai0"}).model_dump(mode="json")
NiDrive(output="Dev1/ao0", enable="Dev1/port0/line0", full_speed="3 m/s").model_dump(mode="json")
assert not {"nidaqmx", "grpc"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@no_driver
def test_a_missing_driver_is_named_with_its_cure():
    source = NiInputs(rate="1 kHz", channels={"p": "Dev1/ai0"}).source(Bench())
    with pytest.raises(DeviceError, match=r"NI-DAQmx.*set `server`"):
        source.start()
    listing = list_devices()
    assert listing.devices == ()
    assert "NI-DAQmx" in listing.problem


def test_devices_are_listed_or_their_absence_explained(emulate):
    emulator = emulate(devices={"Dev1": X_SERIES, "Usb": USB_6009})
    listing = list_devices(emulator.address)
    assert {d.name: d.product for d in listing.devices} == {"Dev1": "PCIe-6363", "Usb": "USB-6009"}
    assert listing.problem is None
    emulator.unplug("Dev1")
    emulator.unplug("Usb")
    assert "sees no device" in list_devices(emulator.address).problem
    emulator.freeze()
    assert "does not answer" in list_devices(emulator.address, timeout=0.1).problem
