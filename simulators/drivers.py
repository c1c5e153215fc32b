"""The drivers through which a rig file reaches the simulated tank."""

import math
import threading
from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from instruments.axis import Axis, AxisState, Limits
from instruments.clock import monotonic
from instruments.drivers import AxisDriver, Bench, SourceDriver
from instruments.settings import Duration, Frequency
from instruments.source import Block, DeviceError, Layout, Source
from simulators.demos import checked_faults, find_demo
from simulators.electronics import fit_encoders
from simulators.faults import Faults
from simulators.mechanics import Mover, Ramps
from simulators.tank import SimulatedTank


class Pacer:
    """Holds each block back until its time has come."""

    def __init__(self, pace: float) -> None:
        self._pace, self._start = pace, monotonic()
        self._closed = threading.Event()

    def wait(self, until_s: float) -> None:
        if math.isfinite(self._pace):
            late = monotonic() - self._start - until_s / self._pace
            self._start += max(late - 1.0, 0.0)  # After a stall it goes on, and does not race.
            self._closed.wait(max(-late, 0.0))
        if self._closed.is_set():
            raise DeviceError("the simulated source is closed")

    def close(self) -> None:
        self._closed.set()


def _movers(bench: Bench) -> dict[str, Mover]:
    return bench.share("simulated movers", dict)


class SimulatedInputs(SourceDriver):
    """`seed` fixes the hidden errors of the sensors, and the noise."""

    simulated = True

    scene: str
    seed: int = Field(default=0, ge=0)
    faults: Faults = frozenset()
    rate: Annotated[Frequency, Field(ge=20, le=20_000)] = 200.0
    block: Annotated[Duration, Field(ge=0.05, le=0.25)] = 0.1

    @field_validator("scene")
    @classmethod
    def _known(cls, name: str) -> str:
        find_demo(name)
        return name

    @field_validator("faults", mode="before")
    @classmethod
    def _apply(cls, names: object, info: ValidationInfo) -> Faults:
        if not isinstance(names, list | tuple | frozenset):
            raise ValueError('give a list of names, such as ["wandering-zeros"]')
        scene = info.data.get("scene")
        return checked_faults(scene, map(str, names)) if scene else frozenset()

    def channel_names(self) -> tuple[str, ...]:
        return tuple(find_demo(self.scene).scene(self.seed, self.faults).channels)

    def source(self, bench: Bench) -> Source:
        return _TankSource(self, bench)


class _TankSource:
    def __init__(self, settings: SimulatedInputs, bench: Bench) -> None:
        self._settings, self._bench = settings, bench
        self._pacer = Pacer(bench.pace)

    def start(self) -> Layout:
        settings = self._settings
        scene = find_demo(settings.scene).scene(settings.seed, settings.faults)
        fit_encoders(scene.channels, self._bench.encoders)
        seed = (settings.seed, self._bench.first_run)
        self._tank = SimulatedTank(scene, settings.rate, seed, settings.faults)
        self._tank.movers = _movers(self._bench)
        self._pacer = Pacer(self._bench.pace)
        units = tuple(channel.unit for channel in scene.channels.values())
        return Layout(tuple(scene.channels), units, "<f8", settings.rate)

    def read(self) -> Block:
        tank = self._tank
        first, count = tank.sample, round(self._settings.block * tank.rate)
        self._pacer.wait((first + count) / tank.rate)
        return Block(first, tank.read(count, self._bench.stage, self._bench.row))

    def close(self) -> None:
        self._pacer.close()


class SimulatedDrive(AxisDriver):
    """With a `fault`, every move ends at half its way, goes at half its speed, or runs away."""

    simulated = True

    fault: Literal["short", "slow", "runaway"] | None = None

    def axis(self, name: str, limits: Limits, bench: Bench) -> Axis:
        return _SimulatedAxis(self, name, limits, bench)


class SimulatedCarriageDriver(SimulatedDrive):
    """A carriage with its own controller. Its driver does as asked, and takes no notice of Stop."""

    by_hand = True


class _SimulatedAxis:
    def __init__(self, settings: SimulatedDrive, name: str, limits: Limits, bench: Bench) -> None:
        self._settings, self._name, self._limits, self._bench = settings, name, limits, bench
        self._home = limits.low if name == "carriage" else min(max(0.0, limits.low), limits.high)
        self._ramps = Ramps(self._home, limits.acceleration)
        self._stopped = False

    def open(self) -> None:
        _movers(self._bench)[self._name] = self._ramps

    def move(self, target: float, speed: float) -> None:
        self._stopped = False
        here, fault = self._ramps.position, self._settings.fault
        target = here + (target - here) * {"short": 0.5, "runaway": 100.0}.get(fault or "", 1.0)
        self._ramps.move(
            target, speed / 2 if fault == "slow" else speed, 3.0 * self._settings.by_hand
        )

    def home(self) -> None:
        self._stopped = False
        self._ramps.move(self._home, self._limits.max_speed / 2)

    def poll(self, now: float, measured: float | None) -> AxisState:
        ramps = self._ramps
        return AxisState(
            ramps.position, ramps.moving, asked=0.0 if self._stopped else abs(ramps.velocity)
        )

    def confirm(self) -> None:
        """It never prompts."""

    def stop(self) -> None:
        if not self._settings.by_hand:
            self._stopped = True
            self._ramps.stop()

    def close(self) -> None:
        self._ramps.stop()
