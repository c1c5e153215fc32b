"""What the emulated NI products can do, and how they refuse."""

import math
from dataclasses import dataclass


class Refusal(Exception):
    """An NI-DAQmx error."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Model:
    """A product. It samples at `timebase` ÷ a whole number, and `delay` samples late."""

    product: str
    category: str
    inputs: int = 0
    outputs: int = 0
    counters: int = 0
    lines: int = 0
    ranges: tuple[float, ...] = ()
    bridge: bool = False
    timebase: float = 100e6
    most_divisor: int = 2**32
    most_rate: float = math.inf
    delay: int = 0
    clocks_counters: bool = True
    watchdog: bool = False
    chassis: str | None = None
    simulated: bool = False

    def coerce(self, rate: float, channels: int) -> float:
        """The next rate up that the clock can make."""
        if not 0 < rate <= min(self.timebase, self.most_rate / channels):
            raise Refusal(-200077, f"Requested value is not supported: sample clock rate {rate:g}.")
        return self.timebase / min(math.floor(self.timebase / rate + 1e-6), self.most_divisor)

    def range_for(self, volts: float) -> float:
        if not any(volts <= each for each in self.ranges):
            raise Refusal(-200077, f"Requested value is not supported: maximum {volts:g}.")
        return min(each for each in self.ranges if volts <= each)


X_SERIES = Model(
    "PCIe-6363",
    "X_SERIES_DAQ",
    inputs=32,
    outputs=4,
    counters=4,
    lines=32,
    ranges=(0.1, 0.2, 0.5, 1, 2, 5, 10),
    most_rate=1e6,
    watchdog=True,
)
USB_6009 = Model(
    "USB-6009",
    "USBDAQ",
    inputs=8,
    outputs=2,
    counters=1,
    lines=8,
    ranges=(1, 1.25, 2, 2.5, 4, 5, 10, 20),
    timebase=24e6,
    most_rate=48e3,
    clocks_counters=False,
)
COMPACT_DAQ = {
    "cDAQ1": Model("cDAQ-9178", "COMPACT_DAQ_CHASSIS"),
    "cDAQ1Mod1": Model(
        "NI 9237",
        "C_SERIES_MODULE",
        inputs=4,
        ranges=(0.025,),
        bridge=True,
        timebase=50e3,
        most_divisor=31,
        delay=40,
        chassis="cDAQ1",
    ),
    "cDAQ1Mod2": Model("NI 9401", "C_SERIES_MODULE", counters=4, lines=8, chassis="cDAQ1"),
}
