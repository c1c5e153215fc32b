"""What the emulated NI products can do, and how they refuse."""

import math
from dataclasses import dataclass, replace
from typing import Any


class Refusal(Exception):
    """An NI-DAQmx error."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Model:
    """A product. It samples at `timebase` ÷ a whole number, and `delay` samples late.

    `ranges` are in volts, or in the one thing that it `measures`. Its inputs pair up for
    differential wiring with those `pairs` further on.
    """

    product: str
    category: str
    inputs: int = 0
    outputs: int = 0
    counters: int = 0
    lines: int = 0
    ranges: tuple[float, ...] = ()
    measures: tuple[str, ...] = ("voltage", "shunt")
    wirings: tuple[str, ...] = ("DIFF",)
    pairs: int = 0
    couplings: tuple[str, ...] = ("DC",)
    currents: tuple[float, ...] = ()
    timebase: float = 100e6
    most_divisor: int = 2**32
    most_rate: float = math.inf
    delay: int = 0
    tells_delay: bool = False
    terminals: int = 0
    clocks_counters: bool = True
    watchdog: bool = False
    guards_all_lines: bool = False
    chassis: str | None = None
    simulated: bool = False

    def coerce(self, rate: float, channels: int) -> float:
        """The next rate up that the clock can make."""
        if not 0 < rate <= min(self.timebase, self.most_rate / channels):
            raise Refusal(-200077, f"Requested value is not supported: sample clock rate {rate:g}.")
        return self.timebase / min(math.floor(self.timebase / rate + 1e-6), self.most_divisor)

    def wirings_of(self, number: int) -> tuple[str, ...]:
        minus = self.pairs and number // self.pairs % 2
        return tuple(each for each in self.wirings if not (minus and each == "DIFF"))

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
    wirings=("DIFF", "RSE", "NRSE"),
    pairs=8,
    terminals=16,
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
    wirings=("DIFF", "RSE"),
    pairs=4,
    terminals=1,
    timebase=24e6,
    most_rate=48e3,
    clocks_counters=False,
)


def _module(number: int, **abilities: Any) -> Model:
    return Model(f"NI {number}", "C_SERIES_MODULE", **abilities)


_DELTA_SIGMA: dict[str, Any] = {"inputs": 4, "timebase": 50e3, "most_divisor": 31, "delay": 40}
_VIBRATION: dict[str, Any] = _DELTA_SIGMA | {
    "timebase": 51.2e3,
    "ranges": (5,),
    "measures": ("voltage", "accelerometer"),
    "wirings": ("PSEUDO_DIFF",),
    "couplings": ("AC", "DC"),
    "currents": (0, 0.002),
}
NI_9201 = _module(9201, inputs=8, ranges=(10,), wirings=("RSE",))
NI_9203 = _module(9203, inputs=8, ranges=(0.02,), measures=("current",), wirings=("RSE",))
NI_9213 = _module(9213, inputs=16, measures=("thermocouple",))
NI_9217 = _module(9217, inputs=4, measures=("rtd",), currents=(0.001,))
NI_9231 = _module(9231, **_VIBRATION | {"delay": 34})
NI_9234 = _module(9234, **_VIBRATION)
NI_9237 = _module(9237, ranges=(0.025,), measures=("bridge",), **_DELTA_SIGMA)
NI_9239 = _module(9239, ranges=(10,), **_DELTA_SIGMA)
NI_9263 = _module(9263, outputs=4)
NI_9401 = _module(9401, counters=4, lines=8, terminals=8)
CDAQ_9178 = Model("cDAQ-9178", "COMPACT_DAQ_CHASSIS", terminals=2)
CDAQ_9189 = Model("cDAQ-9189", "COMPACT_DAQ_CHASSIS", terminals=1, watchdog=True)


def compact_daq(chassis: Model, *modules: Model, name: str = "cDAQ1") -> dict[str, Model]:
    """The devices "cDAQ1", "cDAQ1Mod1", and so on."""
    slots = enumerate(modules, 1)
    return {name: chassis} | {f"{name}Mod{n}": replace(each, chassis=name) for n, each in slots}


COMPACT_DAQ = compact_daq(CDAQ_9178, NI_9237, NI_9401)
