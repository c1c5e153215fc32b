"""The rig table of an NI-DAQmx source."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from instruments.ni.channels import Analog, Channel, Edge, SyncOutput, place_of
from instruments.ni.names import Server, Terminal, Timeout, device_of, refuse_repeats
from instruments.settings import Settings, Unit


class InputSettings(Settings):
    """Analog inputs and counters that share one hardware sample clock.

    A wire takes that clock from `clock_out` to each other device's terminal in `clock_in`.
    """

    rate: Annotated[float, Field(ge=10), Unit("Hz")]
    channels: dict[str, Channel]
    server: Server | None = None
    buffer: Annotated[float, Field(ge=10, le=600), Unit("s")] = 10.0
    timeout: Timeout = 4.0
    allow_simulated: bool = False
    start_trigger: Terminal | None = None
    trigger_edge: Edge = "rising"
    clock_out: Terminal | None = None
    clock_in: tuple[Terminal, ...] = ()

    @model_validator(mode="after")
    def _can_be_clocked(self) -> Self:
        refuse_repeats([place_of(channel) for channel in self.channels.values()])
        if not any(isinstance(channel, Analog) for channel in self.channels.values()):
            raise ValueError(
                "the sample clock comes from the analog inputs; add one to `channels`, "
                "like spare = 'Dev1/ai0'"
            )
        if self.clock_in and not self.clock_out:
            raise ValueError("`clock_in` needs `clock_out`, the terminal that the clock comes from")
        if len({device_of(terminal).lower() for terminal in self.clock_in}) < len(self.clock_in):
            raise ValueError("give each device one terminal in `clock_in`")
        return self

    @model_validator(mode="after")
    def _outputs_can_be_made(self) -> Self:
        syncs = [each for each in self.channels.values() if isinstance(each, SyncOutput)]
        if any(sync.rate > self.rate / 4 for sync in syncs):
            raise ValueError("a sync pulse takes four samples; lower its `rate`, or sample faster")
        driven = [self.clock_out, *(sync.terminal for sync in syncs)]
        heard = {self.start_trigger, *self.clock_in}
        for channel in self.channels.values():
            if not isinstance(channel, SyncOutput):
                heard |= {at for key, at in channel if key.startswith("terminal")}
        for terminal in (None, *heard):  # Inputs may share one, but never with an output.
            refuse_repeats([each for each in (*driven, terminal) if each])
        return self
