"""The calls of NI's gRPC device server, answered by emulated hardware.

Each method has the name of its call, takes the request, and returns the reply's fields, if any.
"""

import itertools
import zlib
from typing import Any

from nidaqmx import constants as ni
from nidaqmx.utils import unflatten_channel_string

from instruments.clock import monotonic
from simulators.emulators.ni_analog import AnalogCalls, Reply, attribute
from simulators.emulators.ni_hardware import Hardware
from simulators.emulators.ni_models import Refusal
from simulators.emulators.ni_task import Task


class Service(AnalogCalls):
    def __init__(self, hardware: Hardware) -> None:
        super().__init__(hardware)
        self._numbers = itertools.count()

    def _create(self, name: str, task: Task) -> Reply:
        name = name or f"_unnamedTask<{next(self._numbers)}>"
        new = self._hardware.tasks.setdefault(name, task) is task
        return {"task": {"name": name}, "new_session_initialized": new}

    def CreateTask(self, request: Any) -> Reply:
        return self._create(request.session_name, Task())

    def StartTask(self, request: Any) -> None:
        self._hardware.start(self._task(request))

    def StopTask(self, request: Any) -> None:
        self._hardware.stop(self._task(request))

    def TaskControl(self, request: Any) -> None:
        if request.action_raw != ni.TaskMode.TASK_ABORT.value:
            raise Refusal(-200077, "Only the abort action is emulated.")
        self.StopTask(request)

    def ClearTask(self, request: Any) -> None:
        self.StopTask(request)
        del self._hardware.tasks[request.task.name]

    def CreateCICountEdgesChan(self, request: Any) -> None:
        self._hardware.add_channel(self._stopped_task(request), request.counter, "ctr", (0, 2**32))

    def CreateCIAngEncoderChan(self, request: Any) -> None:
        if request.units_raw != ni.AngleUnits.TICKS.value:
            raise Refusal(-200077, "Encoders are emulated in ticks only.")
        self.CreateCICountEdgesChan(request)

    def CreateCOPulseChanTicks(self, request: Any) -> None:
        if min(request.low_ticks, request.high_ticks) < 2:
            raise Refusal(-200077, "Requested value is not supported: fewer than 2 ticks.")
        self._hardware.add_channel(
            task := self._stopped_task(request), request.counter, "co", (0, 1)
        )
        task.clock, task.drives = request.source_terminal, request.counter
        task.first_pulse = max(2, request.initial_delay)
        task.period = request.low_ticks + request.high_ticks

    def CfgImplicitTiming(self, request: Any) -> None:
        continuous = request.sample_mode_raw == ni.AcquisitionType.CONTINUOUS.value
        self._stopped_task(request).continuous = continuous

    def CfgDigEdgeStartTrig(self, request: Any) -> None:
        self._hardware.check_terminal(request.trigger_source, task := self._stopped_task(request))
        task.trigger = request.trigger_source, ni.Edge(request.trigger_edge_raw).name.lower()

    def DisableStartTrig(self, request: Any) -> None:
        self._stopped_task(request).trigger = None

    def ExportSignal(self, request: Any) -> None:
        if request.signal_id_raw != ni.Signal.SAMPLE_CLOCK.value:
            raise Refusal(-200077, "Only the sample clock's export is emulated.")
        self._hardware.check_terminal(request.output_terminal, task := self._stopped_task(request))
        task.drives = request.output_terminal

    def IsTaskDone(self, request: Any) -> Reply:
        return {"is_task_done": not self._healthy(request).running}

    def ResetDevice(self, request: Any) -> None:
        self._hardware.model(request.device_name)
        self._hardware.reset(request.device_name)

    def CreateAOVoltageChan(self, request: Any) -> None:
        span = request.min_val, request.max_val
        self._hardware.add_channel(
            self._stopped_task(request), request.physical_channel, "ao", span
        )

    def CreateDOChan(self, request: Any) -> None:
        self._hardware.add_channel(self._stopped_task(request), request.lines, "port0/line", (0, 1))

    def CfgSampClkTiming(self, request: Any) -> None:
        task = self._stopped_task(request)
        model = self._hardware.model(task.device)
        if task.kind == "ctr" and not model.clocks_counters:
            raise Refusal(-200077, "Requested value is not supported: sample clock timing.")
        if task.kind == "ai":
            # A delta-sigma module makes the clock for all the others in its task.
            models = (self._hardware.model(each.partition("/")[0]) for each in task.channels)
            model = max(models, key=lambda each: (each.delay > 0, each.timebase))
            if request.source and model.delay:
                raise Refusal(-200414, "The sample clock source is invalid for this device.")
        task.clock = request.source
        task.rate = request.rate if task.clock else model.coerce(request.rate, len(task.channels))
        task.continuous = request.sample_mode_raw == ni.AcquisitionType.CONTINUOUS.value
        task.buffer = request.samps_per_chan
        if task.continuous:
            steps = ((100, 1_000), (10_000, 10_000), (1e6, 100_000))
            task.buffer = max(task.buffer, next((n for top, n in steps if task.rate <= top), 10**6))

    def _read(self, request: Any) -> Any:
        return self._hardware.read(self._task(request), request.num_samps_per_chan, request.timeout)

    def ReadAnalogF64(self, request: Any) -> Reply:
        rows = self._read(request)
        by_channel = request.fill_mode_raw == ni.FillMode.GROUP_BY_CHANNEL.value
        flat = (rows.T if by_channel else rows).ravel()
        return {"read_array": flat.tolist(), "samps_per_chan_read": len(rows)}

    def ReadCounterU32Ex(self, request: Any) -> Reply:
        rows = self._read(request)
        return {"read_array": rows.ravel().astype("u4").tolist(), "samps_per_chan_read": len(rows)}

    def _write(self, request: Any, values: list[float]) -> None:
        task = self._task(request)
        if request.auto_start and not task.running:
            self._hardware.start(task)
        self._hardware.write(task, values)

    def WriteAnalogScalarF64(self, request: Any) -> None:
        self._write(request, [request.value])

    def WriteDigitalLines(self, request: Any) -> Reply:
        self._write(request, [float(level) for level in request.write_array])
        return {"samps_per_chan_written": 1}

    def CreateWatchdogTimerTaskEx(self, request: Any) -> Reply:
        if not self._hardware.model(request.device_name).watchdog:
            raise Refusal(-200662, "The device does not support a watchdog timer.")
        task = Task("watchdog", request.device_name, timeout=request.timeout)
        return self._create(request.session_name, task)

    def CfgWatchdogDOExpirStates(self, request: Any) -> None:
        levels = [float(state == ni.Level.HIGH.value) for state in request.expir_state_array]
        lines = unflatten_channel_string(request.channel_names)
        self._stopped_task(request).expiry_levels |= dict(zip(lines, levels, strict=True))

    def CfgWatchdogAOExpirStates(self, request: Any) -> None:
        if not self._hardware.is_chassis((task := self._stopped_task(request)).device):
            raise Refusal(-200197, "This watchdog guards digital lines only.")
        outputs = unflatten_channel_string(request.channel_names)
        task.expiry_levels |= dict(zip(outputs, request.expir_state_array, strict=True))

    def _healthy(self, request: Any) -> Task:
        self._hardware.pace()
        if (task := self._task(request)).error:
            raise task.error
        return task

    def ControlWatchdogTask(self, request: Any) -> None:
        task = self._healthy(request)
        self._hardware.check_unlocked(task.device)
        if request.action_raw == ni.WDTTaskAction.CLEAR_EXPIRATION.value:
            self._hardware.expired.pop(task.device, None)
        elif task.device in self._hardware.expired:
            raise Refusal(-200644, "A watchdog timer that has expired cannot be reset.")
        task.fed_at = monotonic()

    def GetWatchdogAttributeBool(self, request: Any) -> Reply:
        expired = self._healthy(request).device in self._hardware.expired
        return attribute(request, {0x21A8: expired})

    def GetSystemInfoAttributeUInt32(self, request: Any) -> Reply:
        return attribute(request, {0x1272: 24, 0x1923: 0, 0x2F22: 0})  # The driver's version.

    def GetSystemInfoAttributeString(self, request: Any) -> Reply:
        present = [name for name in self._hardware.models if name not in self._hardware.unplugged]
        return attribute(request, {0x193B: ", ".join(present)})

    def GetDeviceAttributeString(self, request: Any) -> Reply:
        model = self._hardware.model(request.device_name)
        listed = {
            0x231E: ("ai", model.inputs),
            0x231F: ("ao", model.outputs),
            0x2322: ("port0/line", model.lines),
        }
        names = {
            key: ", ".join(f"{request.device_name}/{kind}{n}" for n in range(count))
            for key, (kind, count) in listed.items()
        }
        return attribute(request, {0x0631: model.product, 0x29B7: model.chassis, **names})

    def GetDeviceAttributeBool(self, request: Any) -> Reply:
        model = self._hardware.model(request.device_name)
        return attribute(request, {0x22CA: model.simulated, 0x299E: model.clocks_counters})

    def GetDeviceAttributeInt32(self, request: Any) -> Reply:
        model = self._hardware.model(request.device_name)
        couplings = sum({"AC": 1, "DC": 2}[each] for each in model.couplings)
        category = ni.ProductCategory[model.category].value
        return attribute(request, {0x29A9: category, 0x2994: couplings}, "value_raw")

    def GetDeviceAttributeUInt32(self, request: Any) -> Reply:
        self._hardware.model(request.device_name)
        return attribute(request, {0x0632: zlib.crc32(request.device_name.encode()) >> 7})

    def GetTaskAttributeString(self, request: Any) -> Reply:
        channels = ", ".join(self._task(request).channels)
        return attribute(request, {0x1276: request.task.name, 0x1273: channels})

    def GetTimingAttributeDouble(self, request: Any) -> Reply:
        return attribute(request, {0x1344: self._task(request).rate})

    def GetChanAttributeInt32(self, request: Any) -> Reply:
        types = {"ai": "ANALOG_INPUT", "ao": "ANALOG_OUTPUT", "ctr": "COUNTER_INPUT"}
        types["co"] = "COUNTER_OUTPUT"
        kind = ni.ChannelType[types.get(self._task(request).kind, "DIGITAL_OUTPUT")]
        units = ni.DigitalWidthUnits.SECONDS.value
        return attribute(request, {0x187F: kind.value, 0x3071: units}, "value_raw")

    def GetChanAttributeUInt32(self, request: Any) -> Reply:
        return attribute(request, {0x0148: self._hardware.count(self._task(request))})

    def SetChanAttributeString(self, request: Any) -> None:
        """Routes a counter's input or output terminal."""
        attribute(request, dict.fromkeys((0x18C7, 0x219D, 0x219E, 0x18E1), True))
        self._hardware.check_terminal(request.value, task := self._stopped_task(request))
        if request.attribute_raw == 0x18E1:
            task.drives = request.value

    def SetBufferAttributeUInt32(self, request: Any) -> None:
        attribute(request, {0x186C: True})
        self._stopped_task(request).buffer = request.value

    def GetReadAttributeUInt32(self, request: Any) -> Reply:
        return attribute(request, {0x217B: len(self._task(request).channels)})

    def GetReadAttributeUInt64(self, request: Any) -> Reply:
        task = self._task(request)
        return attribute(request, {0x1221: task.position, 0x192A: task.acquired})

    def SetReadAttributeInt32(self, request: Any) -> None:
        if request.attribute_raw == 0x190B:
            self._task(request).offset = request.value_raw
            return
        attribute(request, {0x1211: True})
        overwrite = request.value_raw == ni.OverwriteMode.OVERWRITE_UNREAD_SAMPLES.value
        self._stopped_task(request).overwrite = overwrite
