"""Adding each kind of analog channel to a task, wired in a way that its terminal supports."""

from collections.abc import Mapping
from typing import Any

from nidaqmx import constants as ni

from instruments.ni.channels import (
    Accelerometer,
    Analog,
    BridgeInput,
    CurrentLoop,
    Rtd,
    Thermocouple,
    VoltageInput,
    Wired,
)
from instruments.ni.link import optional
from instruments.ni.names import device_of
from instruments.source import DeviceError

# The best first.
_WIRING = {
    "differential": ni.TerminalConfiguration.DIFF,
    "pseudodifferential": ni.TerminalConfiguration.PSEUDO_DIFF,
    "rse": ni.TerminalConfiguration.RSE,
    "nrse": ni.TerminalConfiguration.NRSE,
}
_WIRES = {2: "TWO_WIRE", 3: "THREE_WIRE", 4: "FOUR_WIRE"}
_NI_G = 9.80665


def wirings(channels: list[Analog], devices: Mapping[str, Any]) -> dict[str, Any]:
    """By input, for the kinds that have a choice."""
    chosen: dict[str, str] = {}
    single_only = []
    for channel in channels:
        if isinstance(channel, Wired):
            name, _, terminal = channel.input.partition("/")
            able = optional(devices[name].ai_physical_chans[terminal], "ai_term_cfgs") or []
            offered = [word for word, wiring in _WIRING.items() if wiring in able]
            chosen[channel.input] = channel.wiring
            if not offered or channel.wiring in offered:
                continue
            if "wiring" in channel.model_fields_set:
                raise DeviceError(
                    f"NI-DAQmx, {channel.input}: this terminal cannot be wired "
                    f"'{channel.wiring}'; set `wiring` to {' or '.join(offered)}"
                )
            chosen[channel.input] = offered[0]
            single_only.append(channel.input)
    for each in single_only:
        _refuse_a_pair(each, devices[device_of(each)], chosen)
    return {each: _WIRING[word] for each, word in chosen.items()}


def _refuse_a_pair(single: str, device: Any, chosen: Mapping[str, str]) -> None:
    """Otherwise one of two single-ended signals would silently be read less the other."""
    apart = 4 if len(device.ai_physical_chans) == 8 else 8
    plus = f"{device_of(single)}/ai{int(single.lower().rpartition('ai')[2]) - apart}"
    if any(each.lower() == plus.lower() and chosen[each] == "differential" for each in chosen):
        raise DeviceError(
            f"NI-DAQmx, {single}: this terminal is the minus side of {plus}, which is read "
            f'differentially; give {plus} wiring = "rse", or move one of the two'
        )


def add_analog(task: Any, channel: Analog, device: Any, wiring: Any) -> Any:
    """Gives NI's own channel."""
    add, place = task.ai_channels, channel.input
    span = dict(zip(("min_val", "max_val"), channel.span, strict=True))
    match channel:
        case VoltageInput():
            made = add.add_ai_voltage_chan(place, terminal_config=wiring, **span)
        case CurrentLoop():
            shunt = ni.CurrentShuntResistorLocation["EXTERNAL" if channel.shunt else "INTERNAL"]
            # Every module takes 20 mA, and reads a little beyond. Across a shunt, the voltage
            # range must be asked for in full.
            made = add.add_ai_current_chan(
                place,
                terminal_config=wiring,
                min_val=0.0,
                max_val=channel.span[1] if channel.shunt else 0.02,
                shunt_resistor_loc=shunt,
                ext_shunt_resistor_val=channel.shunt or 249.0,
            )
        case BridgeInput():
            return add.add_ai_bridge_chan(
                place,
                units=ni.BridgeUnits.VOLTS_PER_VOLT,
                bridge_config=ni.BridgeConfiguration[f"{channel.bridge.upper()}_BRIDGE"],
                voltage_excit_source=_supply(channel.external_excitation),
                voltage_excit_val=channel.excitation,
                nominal_bridge_resistance=channel.resistance,
                **span,
            )
        case Thermocouple():
            fixed = channel.cold_junction is not None
            return add.add_ai_thrmcpl_chan(
                place,
                units=ni.TemperatureUnits.DEG_C,
                thermocouple_type=ni.ThermocoupleType[channel.type],
                cjc_source=ni.CJCSource["CONSTANT_USER_VALUE" if fixed else "BUILT_IN"],
                cjc_val=channel.cold_junction if fixed else 25.0,
                **span,
            )
        case Rtd():
            return add.add_ai_rtd_chan(
                place,
                units=ni.TemperatureUnits.DEG_C,
                rtd_type=ni.RTDType[f"PT_{channel.curve[2:]}"],
                resistance_config=ni.ResistanceConfiguration[_WIRES[channel.wires]],
                current_excit_source=_supply(channel.external_excitation),
                current_excit_val=channel.excitation or _own_current(place, device),
                r_0=channel.resistance,
                **span,
            )
        case _:
            assert isinstance(channel, Accelerometer)
            return add.add_ai_accel_chan(
                place,
                units=ni.AccelUnits.METERS_PER_SECOND_SQUARED,
                sensitivity=channel.sensitivity * _NI_G,
                sensitivity_units=ni.AccelSensitivityUnits.VOLTS_PER_G,
                current_excit_source=ni.ExcitationSource.INTERNAL,
                current_excit_val=channel.excitation or _own_current(place, device),
                **span,
            )
    # A vibration module may start AC-coupled, and then reads zero for any steady signal.
    if {ni.Coupling.AC, ni.Coupling.DC} <= set(optional(device, "ai_couplings") or []):
        made.ai_coupling = ni.Coupling.DC
    return made


def blocks_the_mean(channel: Analog, device: Any) -> bool:
    voltage = isinstance(channel, Wired)
    return voltage and optional(device, "ai_couplings") == [ni.Coupling.AC]


def _supply(external: bool) -> Any:
    return ni.ExcitationSource["EXTERNAL" if external else "INTERNAL"]


def _own_current(place: str, device: Any) -> float:
    """A module takes only its own values, and the library's default is often not one of them."""
    currents = [
        each for each in optional(device, "ai_current_int_excit_discrete_vals") or [] if each
    ]
    if not currents:
        raise DeviceError(
            f"NI-DAQmx, {place}: the {device.product_type} names no excitation current of its "
            "own; give `excitation`, or use a module that is made for this sensor"
        )
    return float(min(currents))
