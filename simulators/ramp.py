"""A self-test source in which every sample tells its own place."""

from typing import Annotated

import numpy as np
from pydantic import Field

from instruments.drivers import Bench, SourceDriver
from instruments.settings import Frequency
from instruments.source import Block, Layout, Source
from simulators.drivers import Pacer


class Ramp(SourceDriver):
    """Sample i of channel c is the int32 value `channels` × i + c, wrapping."""

    simulated = True

    channels: int = Field(default=32, ge=1, le=1024)
    rate: Annotated[Frequency, Field(ge=20, le=1e6)] = 10_000.0

    def channel_names(self) -> tuple[str, ...]:
        return tuple(f"ch{index:02d}" for index in range(self.channels))

    def source(self, bench: Bench) -> Source:
        return _RampSource(self, bench.pace)


class _RampSource:
    def __init__(self, settings: Ramp, pace: float) -> None:
        self._settings, self._pace, self._pacer = settings, pace, Pacer(pace)
        self._count = round(settings.rate * (0.05 if pace < 100 else 0.25))
        self._steps = np.arange(self._count * settings.channels, dtype="<u4")
        self._next = 0

    def start(self) -> Layout:
        names, self._pacer = self._settings.channel_names(), Pacer(self._pace)
        return Layout(names, ("count",) * len(names), "<i4", self._settings.rate)

    def read(self) -> Block:
        first, self._next = self._next, self._next + self._count
        self._pacer.wait(self._next / self._settings.rate)
        values = self._steps + np.uint32(first * self._settings.channels % 2**32)
        return Block(first, values.view("<i4").reshape(self._count, -1))

    def close(self) -> None:
        self._pacer.close()
