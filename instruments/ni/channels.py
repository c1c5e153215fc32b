"""The kinds of channel in the rig table of an NI-DAQmx source."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from instruments.ni.names import AnalogInput, Counter, Terminal
from instruments.settings import Frequency, Settings, Temperature, Unit

Wiring = Literal["differential", "pseudodifferential", "rse", "nrse"]
Edge = Literal["rising", "falling"]
Excitation = Annotated[float, Field(gt=0), Unit("A")]
Resistance = Annotated[float, Field(gt=0), Unit("ohm")]


class Analog(Settings):
    """`filter_delay`, in samples, overrules what is known of the module."""

    unit: ClassVar[str]
    input: AnalogInput
    filter_delay: Annotated[float, Field(ge=0, le=1000)] | None = None

    @property
    def span(self) -> tuple[float, float]:
        """The readings between which it can be believed."""
        raise NotImplementedError


class Wired(Analog):
    """Unless the rig names it, `wiring` gives way to one that the terminal supports."""

    wiring: Wiring = "differential"


class VoltageInput(Wired):
    unit = "V"
    kind: Literal["voltage"] = "voltage"
    range: Annotated[float, Field(gt=0), Unit("V")] = 10.0

    @property
    def span(self) -> tuple[float, float]:
        return -self.range, self.range


class BridgeInput(Analog):
    unit = "V/V"
    kind: Literal["bridge"] = "bridge"
    range: Annotated[float, Field(gt=0), Unit("V/V")] = 0.025
    bridge: Literal["full", "half", "quarter"] = "full"
    excitation: Annotated[float, Field(gt=0), Unit("V")] = 2.5
    external_excitation: bool = False
    resistance: Resistance = 350.0

    @property
    def span(self) -> tuple[float, float]:
        return -self.range, self.range


class CurrentLoop(Wired):
    """4–20 mA, into a current module, or through a `shunt` across a voltage input."""

    unit = "A"
    kind: Literal["current"] = "current"
    shunt: Resistance | None = None

    @property
    def span(self) -> tuple[float, float]:
        # Where a transmitter saturates. It signals its own failure beyond, and a cut loop is 0.
        return 3.8e-3, 20.5e-3


class _Thermal(Analog):
    unit = "degC"
    range: tuple[Temperature, Temperature] = (-10.0, 100.0)

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        if self.range[0] >= self.range[1]:
            raise ValueError("give `range` as [lowest, highest]")
        return self

    @property
    def span(self) -> tuple[float, float]:
        return self.range


class Thermocouple(_Thermal):
    """Without `cold_junction`, the module measures that temperature itself."""

    kind: Literal["thermocouple"] = "thermocouple"
    type: Literal["B", "E", "J", "K", "N", "R", "S", "T"]
    cold_junction: Temperature | None = None


class Rtd(_Thermal):
    """`wires` has no default: the leads of a Pt100 that is misread add whole degrees."""

    kind: Literal["rtd"] = "rtd"
    wires: Literal[2, 3, 4]
    resistance: Resistance = 100.0
    curve: Literal["Pt3750", "Pt3851", "Pt3911", "Pt3916", "Pt3920", "Pt3928"] = "Pt3851"
    excitation: Excitation | None = None
    external_excitation: bool = False

    @model_validator(mode="after")
    def _known_current(self) -> Self:
        if self.external_excitation and not self.excitation:
            raise ValueError("give the external source's current, like excitation = '1 mA'")
        return self


class Accelerometer(Analog):
    """IEPE. Without a `range`, it has the ±5 V that every such module takes."""

    unit = "m/s^2"
    kind: Literal["accelerometer"] = "accelerometer"
    sensitivity: Annotated[float, Field(gt=0), Unit("V/(m/s^2)")]
    range: Annotated[float, Field(gt=0), Unit("m/s^2")] | None = None
    excitation: Excitation | None = None

    @property
    def span(self) -> tuple[float, float]:
        size = self.range or 5.0 / self.sensitivity
        return -size, size


class Edges(Settings):
    input: Counter
    terminal: Terminal | None = None
    edge: Edge = "rising"


class EdgeCounter(Edges):
    unit: ClassVar[str] = "count"
    kind: Literal["counter"] = "counter"


class FrequencyInput(Edges):
    """The mean over the last `gate`. Pulses slower than `lowest` are a standstill."""

    unit: ClassVar[str] = "Hz"
    kind: Literal["frequency"] = "frequency"
    gate: Annotated[float, Field(ge=0.01, le=10), Unit("s")] = 0.1
    lowest: Annotated[float, Field(ge=0.05), Unit("Hz")] = 2.0


class Encoder(Settings):
    unit: ClassVar[str] = "count"
    kind: Literal["encoder"] = "encoder"
    input: Counter
    terminal_a: Terminal | None = None
    terminal_b: Terminal | None = None
    decoding: Literal["x1", "x2", "x4"] = "x4"


class SyncOutput(Settings):
    """Pulses for a camera, divided from the sample clock. The channel counts those sent."""

    unit: ClassVar[str] = "count"
    kind: Literal["sync"] = "sync"
    output: Counter
    rate: Frequency
    terminal: Terminal | None = None


def _spelt_out(channel: Any) -> Any:
    if isinstance(channel, str):
        channel = {"input": channel}
    if isinstance(channel, dict):
        counts = "ctr" in str(channel.get("input", "")).lower().rpartition("/")[2]
        return {"kind": "counter" if counts else "voltage"} | channel
    return channel


Channel = Annotated[
    VoltageInput
    | BridgeInput
    | CurrentLoop
    | Thermocouple
    | Rtd
    | Accelerometer
    | EdgeCounter
    | FrequencyInput
    | Encoder
    | SyncOutput,
    Field(discriminator="kind"),
    BeforeValidator(_spelt_out),
]


class _Channels(Settings):
    channels: dict[str, Channel]


def ranges(table: Mapping[str, Any]) -> dict[str, tuple[float, float, str]]:
    """Of a source's table: the readings beyond which each analog input saturates or has failed."""
    channels = _Channels.model_validate({"channels": table.get("channels")}).channels
    return {name: (*c.span, c.unit) for name, c in channels.items() if isinstance(c, Analog)}


def place_of(channel: Channel) -> str:
    """Such as "Dev1/ai0"."""
    return channel.output if isinstance(channel, SyncOutput) else channel.input
