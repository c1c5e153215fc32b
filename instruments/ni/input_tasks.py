"""From a source's settings to configured NI-DAQmx tasks."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from nidaqmx import constants as ni
from nidaqmx.stream_readers import AnalogMultiChannelReader, CounterReader
from numpy.typing import NDArray

from instruments.ni.link import NiConnection
from instruments.ni.names import device_of
from instruments.ni.source import BridgeInput, EdgeCounter, Encoder, NiInputs, VoltageInput
from instruments.source import DeviceError

_WIRING = {
    "differential": "DIFF",
    "rse": "RSE",
    "nrse": "NRSE",
    "pseudodifferential": "PSEUDO_DIFF",
}
# Samples by which a module's digital filter delays its signal.
_FILTER_DELAY = {"9237": 40}


class InputTask:
    """A task, and the columns of the block that it fills."""

    def __init__(self, task: Any, columns: list[int], counts: bool) -> None:
        self.task, self.columns, self._counts = task, columns, counts
        self._reader = (CounterReader if counts else AnalogMultiChannelReader)(task.in_stream)
        self._reader.verify_array_shape = False  # It costs a round trip for each read.

    def read(self, count: int, timeout: float) -> NDArray[Any]:
        """The next samples × channels."""
        if self._counts:
            counts = np.empty(count, np.uint32)
            got = self._reader.read_many_sample_uint32(counts, count, timeout)
            values: NDArray[Any] = counts[:, None]
        else:
            analog = np.empty((len(self.columns), count))
            got = self._reader.read_many_sample(analog, count, timeout)
            values = analog.T
        if got != count:
            raise ValueError(f"a read gave {got} samples of {count}; connect again")
        return values


@dataclass(frozen=True)
class InputTasks:
    """`buffer`, and `delays` for each column, are in samples."""

    analog: InputTask
    counters: tuple[InputTask, ...]
    rate: float
    buffer: int
    delays: tuple[int, ...]

    @property
    def all(self) -> tuple[InputTask, ...]:
        return (self.analog, *self.counters)


def configure(link: NiConnection, settings: NiInputs) -> InputTasks:
    channels = list(settings.channels.values())
    known = link.system().devices
    devices = {name: known[name] for name in (device_of(c.input) for c in channels)}
    products = {name: device.product_type for name, device in devices.items()}
    for name, device in devices.items():
        if device.is_simulated and not settings.allow_simulated:
            raise DeviceError(
                f"NI-DAQmx, {name}: this device is simulated by NI MAX; name a real one, or set "
                "`allow_simulated = true` for a dry run"
            )

    analog = {i: c for i, c in enumerate(channels) if isinstance(c, VoltageInput | BridgeInput)}
    clock = _chassis(devices[device_of(next(iter(analog.values())).input)]).name
    task = link.task(f"{device_of(next(iter(analog.values())).input)}/ai")
    delays = [0] * len(channels)
    for column, channel in analog.items():
        _add_analog(task, channel)
        product = products[device_of(channel.input)]
        delays[column] = next((n for model, n in _FILTER_DELAY.items() if model in product), 0)
    task.timing.cfg_samp_clk_timing(settings.rate, sample_mode=ni.AcquisitionType.CONTINUOUS)
    rate = float(task.timing.samp_clk_rate)
    # Some buses transfer in whole pages, and want a buffer that they divide.
    buffer = 1024 * math.ceil(settings.buffer * rate / 1024)

    counters = []
    for column, counter in enumerate(channels):
        if isinstance(counter, EdgeCounter | Encoder):
            name = device_of(counter.input)
            if not _chassis(devices[name]).ci_samp_clk_supported:
                raise DeviceError(
                    f"NI-DAQmx, {counter.input}: the {products[name]} cannot clock a counter; "
                    "wire the pulser to an analog input and read it as a square wave"
                )
            counting = link.task(counter.input)
            _add_counter(counting, counter)
            counting.timing.cfg_samp_clk_timing(
                rate, f"/{clock}/ai/SampleClock", sample_mode=ni.AcquisitionType.CONTINUOUS
            )
            counters.append(InputTask(counting, [column], counts=True))

    tasks = InputTasks(
        InputTask(task, list(analog), counts=False), tuple(counters), rate, buffer, tuple(delays)
    )
    for each in tasks.all:
        each.task.in_stream.input_buf_size = buffer
        # The clock then runs on through an overrun, so the gap's length and the counts stay exact.
        each.task.in_stream.overwrite = ni.OverwriteMode.OVERWRITE_UNREAD_SAMPLES
    return tasks


def _chassis(device: Any) -> Any:
    """A CompactDAQ module has its clocks and counters in the chassis."""
    if device.product_category == ni.ProductCategory.C_SERIES_MODULE:
        return device.compact_daq_chassis_device
    return device


def _add_analog(task: Any, channel: VoltageInput | BridgeInput) -> None:
    span = {"min_val": -channel.range, "max_val": channel.range}
    if isinstance(channel, VoltageInput):
        wiring = ni.TerminalConfiguration[_WIRING[channel.wiring]]
        task.ai_channels.add_ai_voltage_chan(channel.input, terminal_config=wiring, **span)
        return
    supply = "EXTERNAL" if channel.external_excitation else "INTERNAL"
    task.ai_channels.add_ai_bridge_chan(
        channel.input,
        units=ni.BridgeUnits.VOLTS_PER_VOLT,
        bridge_config=ni.BridgeConfiguration[f"{channel.bridge.upper()}_BRIDGE"],
        voltage_excit_source=ni.ExcitationSource[supply],
        voltage_excit_val=channel.excitation,
        nominal_bridge_resistance=channel.resistance,
        **span,
    )


def _add_counter(task: Any, channel: EdgeCounter | Encoder) -> None:
    if isinstance(channel, EdgeCounter):
        edge = ni.Edge[channel.edge.upper()]
        made = task.ci_channels.add_ci_count_edges_chan(channel.input, edge=edge)
        if channel.terminal:
            made.ci_count_edges_term = channel.terminal
        return
    # In ticks, an angular and a linear encoder are the same thing.
    made = task.ci_channels.add_ci_ang_encoder_chan(
        channel.input,
        decoding_type=ni.EncoderType[f"X_{channel.decoding[1]}"],
        units=ni.AngleUnits.TICKS,
    )
    if channel.terminal_a:
        made.ci_encoder_a_input_term = channel.terminal_a
    if channel.terminal_b:
        made.ci_encoder_b_input_term = channel.terminal_b
