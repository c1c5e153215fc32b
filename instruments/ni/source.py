"""The rig table of an NI-DAQmx source."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from instruments.drivers import Bench, SourceDriver
from instruments.ni.names import AnalogInput, Counter, Server, Terminal, Timeout, refuse_repeats
from instruments.settings import Settings, Unit
from instruments.source import Source


class VoltageInput(Settings):
    unit: ClassVar[str] = "V"
    kind: Literal["voltage"] = "voltage"
    input: AnalogInput
    range: Annotated[float, Field(gt=0), Unit("V")] = 10.0
    wiring: Literal["differential", "rse", "nrse", "pseudodifferential"] = "differential"


class BridgeInput(Settings):
    unit: ClassVar[str] = "V/V"
    kind: Literal["bridge"] = "bridge"
    input: AnalogInput
    range: Annotated[float, Field(gt=0), Unit("V/V")] = 0.025
    bridge: Literal["full", "half", "quarter"] = "full"
    excitation: Annotated[float, Field(gt=0), Unit("V")] = 2.5
    external_excitation: bool = False
    resistance: Annotated[float, Field(gt=0), Unit("ohm")] = 350.0


class EdgeCounter(Settings):
    unit: ClassVar[str] = "count"
    kind: Literal["counter"] = "counter"
    input: Counter
    terminal: Terminal | None = None
    edge: Literal["rising", "falling"] = "rising"


class Encoder(Settings):
    unit: ClassVar[str] = "count"
    kind: Literal["encoder"] = "encoder"
    input: Counter
    terminal_a: Terminal | None = None
    terminal_b: Terminal | None = None
    decoding: Literal["x1", "x2", "x4"] = "x4"


def _spelt_out(channel: Any) -> Any:
    if isinstance(channel, str):
        channel = {"input": channel}
    if isinstance(channel, dict):
        counts = "ctr" in str(channel.get("input", "")).lower().rpartition("/")[2]
        return {"kind": "counter" if counts else "voltage"} | channel
    return channel


Channel = Annotated[
    VoltageInput | BridgeInput | EdgeCounter | Encoder,
    Field(discriminator="kind"),
    BeforeValidator(_spelt_out),
]


class NiInputs(SourceDriver):
    """Analog inputs and counters that share one hardware sample clock."""

    rate: Annotated[float, Field(ge=10), Unit("Hz")]
    channels: dict[str, Channel]
    server: Server | None = None
    buffer: Annotated[float, Field(ge=10, le=600), Unit("s")] = 10.0
    timeout: Timeout = 4.0
    allow_simulated: bool = False

    @model_validator(mode="after")
    def _can_be_clocked(self) -> Self:
        refuse_repeats([channel.input for channel in self.channels.values()])
        if not any(isinstance(c, VoltageInput | BridgeInput) for c in self.channels.values()):
            raise ValueError(
                "the sample clock comes from the analog inputs; add one to `channels`, "
                "like spare = 'Dev1/ai0'"
            )
        return self

    def channel_names(self) -> tuple[str, ...]:
        return tuple(self.channels)

    def ranges(self) -> dict[str, tuple[float, str]]:
        """The size of reading, with its unit, at which each of these inputs may saturate."""
        channels = self.channels.items()
        return {
            n: (c.range, c.unit) for n, c in channels if isinstance(c, VoltageInput | BridgeInput)
        }

    def source(self, bench: Bench) -> Source:
        from instruments.ni.acquisition import Acquisition

        return Acquisition(self)
