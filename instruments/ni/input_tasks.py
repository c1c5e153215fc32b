"""From a source's settings to configured NI-DAQmx tasks."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from nidaqmx import constants as ni
from nidaqmx.stream_readers import AnalogMultiChannelReader, CounterReader
from numpy.typing import NDArray

from instruments.ni.analog import add_analog, blocks_the_mean, wirings
from instruments.ni.channels import Analog, Edges, Encoder, FrequencyInput, SyncOutput, place_of
from instruments.ni.filter_delay import filter_delay
from instruments.ni.input_settings import InputSettings
from instruments.ni.link import NiConnection, chassis_of
from instruments.ni.names import device_of
from instruments.ni.pulses import FrequencyMeter, PulseTrain
from instruments.source import DeviceError

_CONTINUOUS = ni.AcquisitionType.CONTINUOUS


class InputTask:
    """A task, and the columns of the block that it fills. `wire` is where its clock comes in."""

    def __init__(self, task: Any, columns: list[int], counts: bool, wire: str | None) -> None:
        self.task, self.columns, self._counts, self.wire = task, columns, counts, wire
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


@dataclass
class InputTasks:
    """`analog` makes the clock, and `followers` are other devices' analog inputs.

    `buffer`, and `delays` for each column, are in samples. `meters` and `trains` are by column.
    """

    analog: InputTask
    rate: float
    buffer: int
    delays: list[int]
    simulated: bool
    followers: list[InputTask] = field(default_factory=list)
    counters: list[InputTask] = field(default_factory=list)
    meters: dict[int, FrequencyMeter] = field(default_factory=dict)
    trains: dict[int, tuple[Any, PulseTrain]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def all(self) -> tuple[InputTask, ...]:
        return (self.analog, *self.followers, *self.counters)


def configure(link: NiConnection, settings: InputSettings) -> InputTasks:
    return _Clocking(link, settings).tasks()


class _Clocking:
    """Which device gives the clock, and where each of the others finds it."""

    def __init__(self, link: NiConnection, settings: InputSettings) -> None:
        self._link, self._settings = link, settings
        self._channels = list(settings.channels.values())
        self._names = tuple(settings.channels)
        known = link.system().devices
        places = [*map(place_of, self._channels), *settings.clock_in]
        self._devices = {name: known[name] for name in dict.fromkeys(map(device_of, places))}
        self._chassis = {name: chassis_of(device) for name, device in self._devices.items()}
        self._wires = {self._home(wire): wire for wire in settings.clock_in}
        self._made: dict[int, Any] = {}

    def tasks(self) -> InputTasks:
        settings = self._settings
        simulated = [name for name, device in self._devices.items() if device.is_simulated]
        if simulated and not settings.allow_simulated:
            raise DeviceError(
                f"NI-DAQmx, {simulated[0]}: this device is simulated by NI MAX; name a real one, "
                "or set `allow_simulated = true` for a dry run"
            )
        groups: dict[str | None, dict[int, Analog]] = {}
        for column, channel in enumerate(self._channels):
            if isinstance(channel, Analog):
                groups.setdefault(self._wire(channel.input), {})[column] = channel
        if not (leading := groups.pop(None, None)):
            raise DeviceError(
                "NI-DAQmx: every device with analog inputs is in `clock_in`; leave out the one "
                "that gives the clock"
            )
        analog = self._analog(leading, settings.rate, None)
        rate = float(analog.task.timing.samp_clk_rate)
        if settings.clock_out:
            analog.task.export_signals.export_signal(ni.Signal.SAMPLE_CLOCK, settings.clock_out)
        if settings.start_trigger:
            edge = ni.Edge[settings.trigger_edge.upper()]
            analog.task.triggers.start_trigger.cfg_dig_edge_start_trig(settings.start_trigger, edge)

        # Some buses transfer in whole pages, and want a buffer that they divide.
        buffer = 1024 * math.ceil(settings.buffer * rate / 1024)
        tasks = InputTasks(analog, rate, buffer, [0] * len(self._channels), bool(simulated))
        tasks.warnings += [
            f"{name} is simulated by NI MAX, so the runs are marked as simulated"
            for name in simulated
        ]
        tasks.followers += [self._analog(group, rate, wire) for wire, group in groups.items()]
        leader = self._chassis[device_of(next(iter(leading.values())).input)].name
        for column, each in enumerate(self._channels):
            clock = self._wire(place_of(each)) or f"/{leader}/ai/SampleClock"
            if isinstance(each, Analog):
                self._review(tasks, column, each)
            elif isinstance(each, SyncOutput):
                self._sync(tasks, column, each, clock)
            else:
                self._counter(tasks, column, each, clock)
        for reading in tasks.all:
            reading.task.in_stream.input_buf_size = buffer
            # The clock then runs on through an overrun, so the gap and the counts stay exact.
            reading.task.in_stream.overwrite = ni.OverwriteMode.OVERWRITE_UNREAD_SAMPLES
        return tasks

    def _home(self, place: str) -> str:
        return str(self._chassis[device_of(place)].name).lower()

    def _wire(self, place: str) -> str | None:
        return self._wires.get(self._home(place))

    def _analog(self, group: dict[int, Analog], rate: float, wire: str | None) -> InputTask:
        channels = list(group.values())
        task = self._link.task(f"{device_of(channels[0].input)}/ai")
        wired = wirings(channels, self._devices)
        for column, channel in group.items():
            device = self._devices[device_of(channel.input)]
            self._made[column] = add_analog(task, channel, device, wired.get(channel.input))
        task.timing.cfg_samp_clk_timing(rate, wire or "", sample_mode=_CONTINUOUS)
        return InputTask(task, list(group), False, wire)

    def _review(self, tasks: InputTasks, column: int, channel: Analog) -> None:
        device = self._devices[device_of(channel.input)]
        product, delay = device.product_type, channel.filter_delay
        if delay is None:
            delay = filter_delay(self._made[column], product, tasks.rate)
        if delay is None:
            tasks.warnings.append(
                f"'{self._names[column]}' lags the other channels, because the {product} does not "
                "tell its filter's delay; give the data sheet's input delay, in samples, as "
                "`filter_delay`"
            )
        tasks.delays[column] = round(delay or 0)
        if blocks_the_mean(channel, device):
            tasks.warnings.append(
                f"'{self._names[column]}' reads zero for a steady signal, because the {product} "
                "is AC-coupled; use another module for anything but vibration"
            )

    def _counter(
        self, tasks: InputTasks, column: int, counter: Edges | Encoder, clock: str
    ) -> None:
        name = device_of(counter.input)
        if not self._chassis[name].ci_samp_clk_supported:
            raise DeviceError(
                f"NI-DAQmx, {counter.input}: the {self._devices[name].product_type} cannot clock a "
                "counter; wire the pulser to an analog input and read it as a square wave"
            )
        task = self._link.task(counter.input)
        _add_counter(task, counter)
        task.timing.cfg_samp_clk_timing(tasks.rate, clock, sample_mode=_CONTINUOUS)
        tasks.counters.append(InputTask(task, [column], True, self._wire(counter.input)))
        if isinstance(counter, FrequencyInput):
            tasks.meters[column] = FrequencyMeter(tasks.rate, counter.gate, counter.lowest)

    def _sync(self, tasks: InputTasks, column: int, sync: SyncOutput, clock: str) -> None:
        period = round(tasks.rate / sync.rate)
        if abs(tasks.rate / period / sync.rate - 1) > 1e-4:
            tasks.warnings.append(
                f"'{self._names[column]}' pulses at {tasks.rate / period:.6g} Hz, and not at "
                f"{sync.rate:g} Hz; give it a `rate` that divides the {tasks.rate:.6g} Hz of the "
                "sample clock"
            )
        task = self._link.task(sync.output)
        made = task.co_channels.add_co_pulse_chan_ticks(
            sync.output,
            clock,
            initial_delay=PulseTrain.LEAD,
            low_ticks=period - period // 2,
            high_ticks=period // 2,
        )
        if sync.terminal:
            made.co_pulse_term = sync.terminal
        task.timing.cfg_implicit_timing(_CONTINUOUS)
        tasks.trains[column] = task, PulseTrain(period)


def _add_counter(task: Any, channel: Edges | Encoder) -> None:
    if isinstance(channel, Edges):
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
