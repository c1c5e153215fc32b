"""Channel kinds, wiring, filter delays and clocks, through nidaqmx against the emulator."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from instruments.drivers import Bench
from instruments.ni.devices import list_devices
from instruments.ni.pulses import FrequencyMeter
from instruments.ni.source import NiInputs
from instruments.source import DeviceError
from simulators.emulators import ni_models as ni
from simulators.emulators.ni import NiEmulator

TWO = {"Dev1": ni.X_SERIES, "Dev2": ni.X_SERIES}
WIRED = {"clock_out": "/Dev1/PFI5", "clock_in": ["/Dev2/PFI0"]}
WIRE = {"/Dev2/PFI0": "/Dev1/PFI5"}
CAMERA = {"kind": "sync", "output": "Dev1/ctr2", "terminal": "/Dev1/PFI12", "rate": "40 Hz"}


def numbered(first, count, rate):
    """Each sample's true number, in microvolts and in counts."""
    i = np.arange(first, first + count)
    devices = ["Dev1", "Dev2", *(f"cDAQ1Mod{n}" for n in range(1, 6))]
    return {f"{d}/{t}": i * size for d in devices for t, size in (("ai0", 1e-6), ("ctr0", 1))}


@pytest.fixture
def bench():
    with ExitStack() as stack:

        def connect(channels, devices=None, feed=numbered, wires=None, ipv6=False, **keys):
            emulator = NiEmulator(feed, devices=devices, speedup=10, wires=wires, ipv6=ipv6)
            stack.enter_context(emulator)
            table = {"server": emulator.address, "rate": "1 kHz", "channels": channels} | keys
            source = NiInputs.model_validate(table).source(Bench())
            stack.callback(source.close)
            return emulator, source

        yield connect


def rows(source, count=200):
    blocks = [source.read()]
    while sum(len(block.samples) for block in blocks) < count:
        blocks.append(source.read())
    return np.concatenate([block.samples for block in blocks])


def chassis(*modules):
    return ni.compact_daq(ni.CDAQ_9178, *modules)


@pytest.mark.parametrize(
    ("module", "keys", "fed", "unit", "reading"),
    [
        (ni.NI_9213, {"kind": "thermocouple", "type": "T"}, 14.5, "degC", 14.5),
        (
            ni.NI_9213,
            {"kind": "thermocouple", "type": "K", "cold_junction": "32 degF"},
            34.5,
            "degC",
            14.5,
        ),
        # The table of IEC 60751.
        (ni.NI_9217, {"kind": "rtd", "wires": 4}, 107.794, "degC", 20.0),
        (ni.NI_9217, {"kind": "rtd", "wires": 3, "resistance": "1000 ohm"}, 1039.025, "degC", 10.0),
        (ni.NI_9203, {"kind": "current"}, 0.0204, "A", 0.0204),
        (ni.NI_9201, {"kind": "current", "shunt": "250 ohm"}, 5.1, "A", 0.0204),
        (ni.NI_9234, {}, 1.5, "V", 1.5),  # It starts AC-coupled.
    ],
)
def test_each_kind_reads_in_its_own_unit(bench, module, keys, fed, unit, reading):
    channel = {"input": "cDAQ1Mod1/ai0", **keys} | ({} if keys else {"range": "5 V"})
    _, source = bench({"x": channel}, chassis(module), lambda *_: {"cDAQ1Mod1/ai0": fed})
    assert source.start().units == (unit,)
    assert rows(source) == pytest.approx(reading, rel=1e-4)


def test_an_accelerometer_gets_its_modules_own_current_and_reads_in_si(bench):
    def feed(first, count, rate):
        return {"cDAQ1Mod1/ai0": 0.05 * np.sin(np.pi / 2 * np.arange(first, first + count))}

    channel = {"kind": "accelerometer", "input": "cDAQ1Mod1/ai0", "sensitivity": "100 mV/g"}
    _, source = bench({"heave": channel}, chassis(ni.NI_9234), feed)
    assert source.start().units == ("m/s^2",)
    assert np.median(abs(rows(source, 2000)[1::2])) == pytest.approx(9.80665 / 2, rel=0.02)


@pytest.mark.parametrize("hertz", [2.5, 9.97, 10.03, 50.1, 333.0, 667.0, 12_345.6])
def test_a_frequency_is_unbiased_through_a_wrap_of_the_counter(hertz):
    counts = (np.floor(hertz * np.arange(30_000) / 1000 + 0.3) - 40) % 2**32
    meter = FrequencyMeter(1000, 0.1, 2)
    read = np.concatenate([meter.read(at, counts[at : at + 50]) for at in range(0, 30_000, 50)])
    np.testing.assert_array_equal(read, FrequencyMeter(1000, 0.1, 2).read(0, counts))
    assert not (read == 0).any()
    assert read[1000:].mean() == pytest.approx(hertz, rel=1e-4)
    assert read[1000:] == pytest.approx(hertz, rel=0.02)


def test_a_frequency_falls_to_zero_at_rest_and_is_not_averaged_over_a_rest_or_a_gap():
    turning = np.repeat([0, 1, 0, 1], 2000)
    meter = FrequencyMeter(1000, 0.1, 2)
    read = meter.read(0, np.floor(np.cumsum(turning) / 20))
    assert (read[1000:2000] == 0).all()
    assert (read[4510:6000] == 0).all()
    assert read[4200] < 11
    assert read[6040:] == pytest.approx(50)
    after = meter.read(9000, 5000.0 + np.arange(100) // 20)
    assert np.isnan(after[:40]).all()
    assert after[40:] == pytest.approx(50)


def test_the_default_wiring_is_one_that_the_terminal_has(bench):
    devices = chassis(ni.NI_9201) | {"Usb": ni.USB_6009, "Dev1": ni.X_SERIES}
    for inputs in (["cDAQ1Mod1/ai0"], ["Usb/ai0", "Usb/ai5"], ["Dev1/ai8", "Dev1/ai16"]):
        _, source = bench({f"c{n}": each for n, each in enumerate(inputs)}, devices)
        assert len(source.start().channels) == len(inputs)


def test_every_module_in_a_chassis_is_moved_by_its_own_delay(bench):
    told = replace(ni.NI_9239, product="NI 9218", delay=29, tells_delay=True)
    modules = ni.NI_9201, ni.NI_9231, ni.NI_9239, told, replace(told, tells_delay=False)
    channels = {f"m{n}": {"input": f"cDAQ1Mod{n}/ai0", "range": "5 V"} for n in range(1, 6)}
    _, source = bench(channels, chassis(*modules))
    assert source.start().rate_hz == 51_200 / 31
    (warning,) = source.setting_warnings()
    assert "'m5' lags" in warning
    read = rows(source)[50:] * 1e6
    np.testing.assert_allclose(read - read[:, :1], [[0, 0, 0, 0, -29]] * len(read), atol=1e-6)

    channels["m5"]["filter_delay"] = 29.2
    _, source = bench(channels, chassis(*modules))
    source.start()
    assert not source.setting_warnings()
    assert np.ptp(rows(source), axis=1).max() == 0


def test_a_module_that_blocks_steady_signals_is_named(bench):
    devices = chassis(replace(ni.NI_9234, couplings=("AC",)))
    _, source = bench({"x": {"input": "cDAQ1Mod1/ai0", "range": "5 V"}}, devices)
    source.start()
    assert "AC-coupled" in source.setting_warnings()[0]


def test_two_devices_on_one_clock_stay_in_step_through_both_overflows(bench):
    channels = {"far": "Dev2/ai0", "near": "Dev1/ai0", "pulser": "Dev2/ctr0"}
    emulator, source = bench(channels, TWO, wires=WIRE, **WIRED)
    source.start()
    for fault in (lambda: None, lambda: emulator.leap(15), emulator.overflow):
        fault()
        far, near, pulser = rows(source).T
        np.testing.assert_array_equal(far, near)
        assert np.ptp(pulser - near * 1e6) < 1e-6
    source.close()
    assert emulator.open_tasks == 0


def test_a_missing_clock_wire_is_named(bench):
    _, source = bench({"a": "Dev1/ai0", "b": "Dev2/ai0"}, TWO, timeout="1 s", **WIRED)
    source.start()
    with pytest.raises(DeviceError, match="clock does not reach /Dev2/PFI0"):
        source.read()


def test_a_sync_channel_counts_the_very_pulses_that_were_sent(bench):
    emulator, source = bench({"clock": "Dev1/ai0", "camera": CAMERA})
    assert source.start().units == ("V", "count")
    assert not source.setting_warnings()
    for fault in (lambda: None, lambda: emulator.leap(15), emulator.overflow):
        fault()
        clock, frames = rows(source).T
        pulses = emulator.pulses("/Dev1/PFI12")
        np.testing.assert_array_equal(frames, np.searchsorted(pulses, clock * 1e6 + 0.5))
    assert set(np.diff(pulses[:500])) == {25}


def test_a_sync_rate_that_the_clock_cannot_make_is_told(bench):
    _, source = bench({"clock": "Dev1/ai0", "camera": CAMERA | {"rate": "30 Hz"}})
    source.start()
    assert "30.303 Hz" in source.setting_warnings()[0]


def test_sampling_starts_at_the_trigger_and_needs_no_other_after_an_overflow(bench):
    keys = {"start_trigger": "/Dev1/PFI1", "trigger_edge": "falling", "timeout": "1 s"}
    emulator, source = bench({"clock": "Dev1/ai0", "camera": CAMERA}, **keys)
    assert source.start().trigger == "/Dev1/PFI1"
    emulator.edge("/Dev1/PFI1", "rising")
    assert all(source.read().waiting for _ in range(12))  # For longer than a read may take.
    assert not emulator.pulses("/Dev1/PFI12")
    emulator.edge("/Dev1/PFI1", "falling")
    while (block := source.read()).waiting:
        pass
    assert len(block.samples) == 0
    assert (block := source.read()).first == 0
    assert round(block.samples[1, 0] * 1e6) == emulator.pulses("/Dev1/PFI12")[0] > 50
    emulator.overflow()
    assert len(rows(source)) >= 200


def test_a_device_that_goes_while_the_trigger_is_awaited_is_lost(bench):
    emulator, source = bench({"a": "Dev1/ai0"}, start_trigger="/Dev1/PFI1")
    source.start()
    emulator.unplug()
    with pytest.raises(DeviceError, match="unplugged"):
        source.read()


@pytest.mark.parametrize(
    ("channels", "keys", "complaint"),
    [
        ({"a": {"input": "Usb/ai5", "wiring": "differential"}}, {}, "set `wiring` to rse"),
        ({"a": "Usb/ai1", "b": "Usb/ai5"}, {}, "minus side of Usb/ai1"),
        ({"a": "Dev1/ai10", "b": "Dev1/ai2"}, {}, "minus side of Dev1/ai2"),
        ({"a": {"kind": "current", "input": "Dev1/ai0"}}, {}, "cannot measure this `kind`"),
        ({"a": {"kind": "rtd", "input": "Dev1/ai0", "wires": 4}}, {}, "no excitation current"),
        ({"a": "Dev1/ai0", "b": "Dev2/ai0"}, {}, "give `clock_out` and `clock_in`"),
        ({"b": "Dev2/ai0"}, WIRED, "leave out the one that gives the clock"),
        (
            {"a": "Dev1/ai0", "b": "cDAQ1Mod1/ai0"},
            WIRED | {"clock_in": ["/cDAQ1/PFI0"]},
            "cannot take a clock",
        ),
        ({"a": "Dev1/ai0"}, {"start_trigger": "/Dev1/PFI40"}, "no such terminal"),
    ],
)
def test_what_cannot_be_wired_is_explained(bench, channels, keys, complaint):
    emulator, source = bench(channels, TWO | chassis(ni.NI_9239) | {"Usb": ni.USB_6009}, **keys)
    with pytest.raises(DeviceError, match=complaint):
        source.start()
    assert emulator.open_tasks == 0


@pytest.mark.parametrize(
    ("channel", "keys", "complaint"),
    [
        ({"kind": "rtd", "input": "M/ai0"}, {}, "wires"),
        ({"kind": "thermocouple", "input": "M/ai0"}, {}, "type"),
        (CAMERA | {"rate": "300 Hz"}, {}, "four samples"),
        (CAMERA, {"start_trigger": "/dev1/pfi12"}, "used twice"),
        ({"input": "Dev1/ctr0", "terminal": "/Dev1/PFI5"}, WIRED, "used twice"),
        (CAMERA, {"clock_in": ["/Dev2/PFI0"]}, "needs `clock_out`"),
        (CAMERA, {"server": "::1:31763"}, "in brackets"),
        (CAMERA, {"server": "[:::]:31763"}, "in brackets"),
        (CAMERA, {"server": "pc:99999"}, "host and a port"),
    ],
)
def test_a_bad_table_is_refused(channel, keys, complaint):
    table = {"rate": "1 kHz", "channels": {"a": "Dev1/ai0", "b": channel}} | keys
    with pytest.raises(ValidationError, match=complaint):
        NiInputs.model_validate(table)


def test_a_server_is_reached_by_its_ipv6_address(bench):
    try:
        emulator, source = bench({"a": "Dev1/ai0"}, ipv6=True)
    except RuntimeError:
        pytest.skip("this computer has no IPv6 loopback")
    assert emulator.address.startswith("[::1]:")
    assert source.start().rate_hz == 1000
    assert [device.name for device in list_devices(emulator.address).devices] == ["Dev1"]
    assert "in brackets" in list_devices(emulator.address.replace("[", "").replace("]", "")).problem
