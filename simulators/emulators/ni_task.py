"""A task of the emulated NI driver."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from hydro.arrays import Floats
from simulators.emulators.ni_models import Refusal


@dataclass(eq=False)
class Task:
    """`kind` is "ai", "ctr", "co", "ao", "port0/line" or "watchdog".

    `channels` maps each to its span, and `scales` turn what a terminal is fed into the channel's
    unit. `trigger` is the terminal and edge that a start waits for, and `drives` the terminal that
    the task puts a signal on. Sample i is in row i % buffer of `ring`.
    """

    kind: str = ""
    device: str = ""
    channels: dict[str, tuple[float, float]] = field(default_factory=dict)
    running: bool = False
    error: Refusal | None = None
    rate: float = 0.0
    clock: str = ""
    continuous: bool = False
    buffer: int = 1000
    overwrite: bool = False
    ring: Floats = field(default_factory=lambda: np.empty((0, 0)))
    acquired: int = 0
    position: int = 0
    offset: int = 0
    count_origin: float | None = None
    first_count: int = 0
    timeout: float = 0.0
    fed_at: float = 0.0
    expiry_levels: dict[str, float] = field(default_factory=dict)
    scales: dict[str, Callable[[Floats], Floats]] = field(default_factory=dict)
    ac_coupled: set[str] = field(default_factory=set)
    trigger: tuple[str, str] | None = None
    waiting: bool = False
    drives: str = ""
    first_pulse: int = 0
    period: int = 0

    def resources(self) -> set[str]:
        if self.kind == "ai":
            return {f"{channel.partition('/')[0]}/ai" for channel in self.channels}
        return {f"{self.device}/watchdog"} if self.kind == "watchdog" else set(self.channels)
