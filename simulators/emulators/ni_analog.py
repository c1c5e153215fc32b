"""The calls of NI's gRPC device server that make analog inputs, and tell what they can do."""

from collections.abc import Callable
from typing import Any

import numpy as np
from nidaqmx import constants as ni

from hydro.arrays import Floats
from simulators.emulators.ni_hardware import Hardware
from simulators.emulators.ni_models import Model, Refusal
from simulators.emulators.ni_task import Task

_WIRING_BITS = {"RSE": 1, "NRSE": 2, "DIFF": 4, "PSEUDO_DIFF": 8}
_INTERNAL = ni.ExcitationSource.INTERNAL.value
_PT3851 = (3.9083e-3, -5.775e-7)  # IEC 60751, from 0 °C up.
Reply = dict[str, Any]


def attribute(request: Any, values: dict[int, Any], field: str = "value") -> Reply:
    if values.get(request.attribute_raw) is None:
        raise Refusal(-200197, f"Property {request.attribute_raw:#x} is not supported.")
    return {field: values[request.attribute_raw]}


class AnalogCalls:
    def __init__(self, hardware: Hardware) -> None:
        self._hardware = hardware

    def _task(self, request: Any) -> Task:
        if request.task.name not in self._hardware.tasks:
            raise Refusal(-200088, "The task is invalid or does not exist.")
        return self._hardware.tasks[request.task.name]

    def _stopped_task(self, request: Any) -> Task:
        if (task := self._task(request)).running:
            raise Refusal(-200557, "The property cannot be set while the task is running.")
        return task

    def _model(self, channel: str) -> Model:
        return self._hardware.model(channel.partition("/")[0])

    def _wirings(self, channel: str) -> tuple[str, ...]:
        model, number = self._model(channel), channel.rpartition("/ai")[2]
        if not number.isdigit() or int(number) >= model.inputs:
            raise Refusal(-200170, f"Physical channel does not exist: {channel}.")
        return model.wirings_of(int(number))

    def _checked(self, request: Any, measurement: str) -> Model:
        model = self._model(channel := request.physical_channel)
        if measurement not in model.measures:
            raise Refusal(-200431, f"{channel} does not support this measurement type.")
        wiring = ni.TerminalConfiguration(getattr(request, "terminal_config_raw", -1)).name
        if wiring not in ("DEFAULT", *self._wirings(channel)):
            raise Refusal(-200077, f"Requested value is not supported: {wiring} on {channel}.")
        internal = getattr(request, "current_excit_source_raw", None) == _INTERNAL
        if internal and request.current_excit_val not in model.currents:
            raise Refusal(-200077, "Requested value is not supported: excitation current.")
        return model

    def _add(
        self, request: Any, span: tuple[float, float], scale: Callable[[Floats], Floats]
    ) -> None:
        task, channel = self._stopped_task(request), request.physical_channel
        self._hardware.add_channel(task, channel, "ai", span)
        task.scales[channel] = scale
        if self._model(channel).couplings[0] == "AC":
            task.ac_coupled.add(channel)

    def _add_linear(
        self, request: Any, measurement: str, gain: float = 1.0, over: float = 1.0
    ) -> None:
        """The terminal sees `gain` times the reading. It reads `over` times its stated range."""
        asked = max(-request.min_val, request.max_val) * gain * (1 - 1e-12)
        limit = over * self._checked(request, measurement).range_for(asked) / gain
        self._add(request, (-limit, limit), lambda fed: fed / gain)

    def CreateAIVoltageChan(self, request: Any) -> None:
        self._add_linear(request, "voltage")

    def CreateAIBridgeChan(self, request: Any) -> None:
        self._add_linear(request, "bridge")

    def CreateAICurrentChan(self, request: Any) -> None:
        if request.shunt_resistor_loc_raw == ni.CurrentShuntResistorLocation.EXTERNAL.value:
            self._add_linear(request, "shunt", request.ext_shunt_resistor_val)
        else:
            self._add_linear(request, "current", over=1.075)

    def CreateAIAccelChan(self, request: Any) -> None:
        milli = request.sensitivity_units_raw == ni.AccelSensitivityUnits.MILLIVOLTS_PER_G.value
        per_g = {"G": 1.0, "METERS_PER_SECOND_SQUARED": 9.80665}[
            ni.AccelUnits(request.units_raw).name
        ]
        self._add_linear(request, "accelerometer", request.sensitivity / 1000**milli / per_g)

    def CreateAIThrmcplChan(self, request: Any) -> None:
        self._checked(request, "thermocouple")
        # The feed's temperature is that with a cold junction at 20 °C.
        built_in = request.cjc_source_raw == ni.CJCSource.BUILT_IN.value
        error = 0.0 if built_in else request.cjc_val - 20.0
        self._add(request, (-270, 2300), lambda fed: fed + error)

    def CreateAIRTDChan(self, request: Any) -> None:
        self._checked(request, "rtd")
        two_wires = request.resistance_config_raw == ni.ResistanceConfiguration.TWO_WIRE.value
        if two_wires or request.rtd_type_raw != ni.RTDType.PT_3851.value:
            raise Refusal(-200077, "Only a Pt3851 on three or four wires is emulated.")
        a, b = _PT3851

        def celsius(ohms: Floats) -> Floats:
            root = np.sqrt((a**2 + 4 * b * (ohms / request.r0 - 1)).clip(0))
            return np.asarray((root - a) / (2 * b))

        self._add(request, (-250, 1200), celsius)

    def GetPhysicalChanAttributeInt32(self, request: Any) -> Reply:
        bits = sum(_WIRING_BITS[each] for each in self._wirings(request.physical_channel))
        return attribute(request, {0x2342: bits}, "value_raw")

    def GetDeviceAttributeDoubleArray(self, request: Any) -> Reply:
        return attribute(request, {0x29CB: self._hardware.model(request.device_name).currents})

    def GetChanAttributeDouble(self, request: Any) -> Reply:
        if not (model := self._model(request.channel)).tells_delay:
            raise Refusal(-200452, "The property is not supported by the device.")
        return attribute(request, {0x2FED: model.delay / self._task(request).rate})

    def GetChanAttributeBool(self, request: Any) -> Reply:
        raise Refusal(-200452, "The property is not supported by the device.")

    def SetChanAttributeInt32(self, request: Any) -> None:
        attribute(request, {0x0064: True})
        if (coupling := ni.Coupling(request.value_raw).name) not in self._model(
            request.channel
        ).couplings:
            raise Refusal(-200077, f"Requested value is not supported: {coupling} coupling.")
        if coupling == "DC":
            self._stopped_task(request).ac_coupled.discard(request.channel)
