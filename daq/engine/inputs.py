"""The rig's sources, read together and put on the first one's clock."""

import math
import queue
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.rig import Rig
from hydro.arrays import Floats
from instruments.drivers import Bench
from instruments.source import Block, DeviceError, Layout, Source

_WAIT_S = 0.1
_CLOCK_DRIFT = 2e-4


@dataclass(frozen=True, eq=False)
class Piece:
    """A block at the engine's time. `gap` samples were lost just before it."""

    source: str
    time_s: Floats
    samples: NDArray[Any]
    gap: int = 0


class Inputs:
    """A lone simulated source is read in lock-step with the control; real ones have threads."""

    def __init__(self, rig: Rig, bench: Bench) -> None:
        drivers = {name: table.load() for name, table in rig.sources.items()}
        self.clock = next(iter(drivers))
        self.lock_step = len(drivers) == 1 and drivers[self.clock].simulated
        self.layouts: dict[str, Layout] = {}
        self.now = 0.0
        self._sources: dict[str, Source] = {}
        self._starts: dict[str, float] = {}
        self._ends = dict.fromkeys(drivers, 0)
        self._closed = threading.Event()
        # Short, so that the control never works on old samples: a backlog stays in the device.
        self._arrivals: queue.Queue[tuple[str, Block | Exception, float]] = queue.Queue(4)
        try:
            for name, driver in drivers.items():
                source = driver.source(bench)
                try:
                    self.layouts[name] = source.start()
                except DeviceError as error:
                    raise DeviceError(f"source '{name}': {error}") from error
                self._sources[name], self._starts[name] = source, time.monotonic()
        except BaseException:
            self.close()
            raise
        self.heard = time.monotonic()
        self._epoch = self._starts[self.clock]
        if not self.lock_step:
            for name in self._sources:
                threading.Thread(target=self._pump, args=(name,), name=name, daemon=True).start()

    def read(self) -> Piece | None:
        """The next block of any source. A lost source raises `DeviceError`, once."""
        block: Block | Exception
        if self.lock_step:
            name, block, arrived = self.clock, self._sources[self.clock].read(), time.monotonic()
        else:
            try:
                name, block, arrived = self._arrivals.get(timeout=_WAIT_S)
            except queue.Empty:
                return None
        if isinstance(block, Exception):
            raise DeviceError(f"source '{name}' was lost: {block}") from block
        if not len(block.samples):
            return None
        rate = self.layouts[name].rate_hz
        if rate is None:
            assert block.stamps is not None
            return Piece(name, block.stamps - self._epoch, block.samples)
        gap, self._ends[name] = block.first - self._ends[name], block.end
        if name == self.clock:
            # No block arrives before it was sampled, so the earliest arrival ties the two clocks.
            now = block.end / rate
            self._epoch = min(self._epoch + _CLOCK_DRIFT * (now - self.now), arrived - now)
            self.now, self.heard = now, arrived
        offset = math.floor((self._starts[name] - self._starts[self.clock]) * rate)
        return Piece(
            name, np.arange(block.first + offset, block.end + offset) / rate, block.samples, gap
        )

    def close(self) -> None:
        self._closed.set()
        for source in self._sources.values():
            source.close()

    def _pump(self, name: str) -> None:
        block: Block | Exception | None = None
        while not self._closed.is_set() and not isinstance(block, Exception):
            try:
                block = self._sources[name].read()
            except Exception as error:
                block = error
            arrival = (name, block, time.monotonic())
            while not self._closed.is_set():
                with suppress(queue.Full):
                    self._arrivals.put(arrival, timeout=_WAIT_S)
                    break
