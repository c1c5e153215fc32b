"""The emulator refuses plain nidaqmx what a device would refuse it."""

import grpc
import nidaqmx
import numpy as np
import pytest
from nidaqmx.constants import AcquisitionType, Level
from nidaqmx.stream_readers import AnalogMultiChannelReader, CounterReader
from nidaqmx.stream_writers import AnalogSingleChannelWriter, DigitalMultiChannelWriter
from nidaqmx.system.watchdog import WatchdogTask
from nidaqmx.types import DOExpirationState

from instruments.clock import monotonic
from simulators.emulators.ni import NiEmulator


@pytest.fixture
def asked():
    return []


@pytest.fixture
def emulator(asked):
    def feed(first, count, rate):
        asked.extend(i := np.arange(first, first + count))
        return {"Dev1/ai0": i * 1e-4, "Dev1/ctr0": i}

    with NiEmulator(feed) as emulator:
        yield emulator


@pytest.fixture
def options(emulator):
    with grpc.insecure_channel(emulator.address, [("grpc.enable_http_proxy", 0)]) as channel:
        yield nidaqmx.GrpcSessionOptions(channel, "")


def analog(options, channel="Dev1/ai0", mode=AcquisitionType.CONTINUOUS):
    task = nidaqmx.Task(grpc_options=options)
    task.ai_channels.add_ai_voltage_chan(channel)
    task.timing.cfg_samp_clk_timing(1000, sample_mode=mode)
    task.start()
    return task


def read(task, count, timeout=10):
    values = np.empty((1, count))
    AnalogMultiChannelReader(task.in_stream).read_many_sample(values, count, timeout)
    return values[0]


def refusal(call, *arguments):
    with pytest.raises(nidaqmx.DaqError) as caught:
        call(*arguments)
    return caught.value.error_code


def test_samples_come_no_sooner_than_real_time(options):
    before = monotonic()
    task = analog(options)
    np.testing.assert_allclose(read(task, 100), np.arange(100) * 1e-4)
    assert monotonic() - before >= 0.1
    assert refusal(read, task, 9000, 0.01) == -200284


def test_a_devices_analog_inputs_serve_one_task_at_a_time(options):
    first = analog(options)
    assert refusal(analog, options, "Dev1/ai1") == -50103
    first.close()
    assert len(read(analog(options, "Dev1/ai1"), 5)) == 5


def test_nis_defaults_bite(options, emulator):
    with analog(options, mode=AcquisitionType.FINITE) as finite:
        assert refusal(read, finite, 1001) == -200278
    task = analog(options)
    emulator.leap(10.1)
    assert refusal(read, task, 10) == -200279
    assert refusal(analog, options, "Dev2/ai0") == -200220


def test_a_counter_started_late_has_missed_samples(options, emulator):
    counter = nidaqmx.Task(grpc_options=options)
    counter.ci_channels.add_ci_count_edges_chan("Dev1/ctr0")
    counter.timing.cfg_samp_clk_timing(
        1000, "/Dev1/ai/SampleClock", sample_mode=AcquisitionType.CONTINUOUS
    )
    task = analog(options)
    read(task, 20)
    counter.start()
    CounterReader(counter.in_stream).read_many_sample_uint32(np.empty(5, np.uint32), 5)
    task.stop()
    assert counter.in_stream.total_samp_per_chan_acquired <= (
        task.in_stream.total_samp_per_chan_acquired - 20
    )


def test_the_feed_is_asked_for_each_sample_once_through_every_fault(options, emulator, asked):
    task = analog(options)
    emulator.overflow(seconds=2)
    assert refusal(read, task, 10) == -200361
    emulator.unplug()
    assert refusal(read, task, 10) == -88709
    emulator.replug()
    assert refusal(read, task, 10) == -88709
    assert read(analog(options), 10)[0] >= 0.2
    emulator.close()
    assert asked == list(range(len(asked)))


def test_an_expired_watchdog_holds_its_lines_but_not_the_analog_output(options, emulator):
    line, output = nidaqmx.Task(grpc_options=options), nidaqmx.Task(grpc_options=options)
    line.do_channels.add_do_chan("Dev1/port0/line0")
    output.ao_channels.add_ao_voltage_chan("Dev1/ao0")
    writer = DigitalMultiChannelWriter(line.out_stream)
    writer.verify_array_shape = False
    writer.write_one_sample_one_line(np.array([True]))
    AnalogSingleChannelWriter(output.out_stream).write_one_sample(2.5)
    output.close()
    with WatchdogTask("Dev1", timeout=0.05, grpc_options=options) as watchdog:
        watchdog.cfg_watchdog_do_expir_states([DOExpirationState("Dev1/port0/line0", Level.LOW)])
        watchdog.start()
        emulator.wait_for(lambda: not emulator.outputs["Dev1/port0/line0"])
        assert emulator.outputs["Dev1/ao0"] == 2.5
        assert refusal(watchdog.reset_timer) == -200644
        assert refusal(writer.write_one_sample_one_line, np.array([True])) == -200678
