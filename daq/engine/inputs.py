"""The rig's sources, read together and put on the first one's clock."""

import queue
import threading
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.computer.sleep import asleep_s
from hydro.arrays import Floats
from instruments.axis import ReviewsSettings
from instruments.clock import monotonic
from instruments.drivers import Bench
from instruments.rig.schema import Rig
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
        self.arrived_asleep_s = asleep_s()
        """How long the computer had ever slept when the last block arrived."""
        self.warnings: list[str] = []
        self._sources: dict[str, Source] = {}
        self._epochs: dict[str, float] = {}  # the monotonic time of each one's first sample
        self._ends = dict.fromkeys(drivers, 0)
        self._closed = threading.Event()
        # Short, so that a backlog stays in the device and shows in `late_s`.
        self._arrivals: queue.Queue[tuple[str, Block | Exception, float, float]] = queue.Queue(4)
        try:
            for name, driver in drivers.items():
                source = driver.source(bench)
                try:
                    self.layouts[name] = source.start()
                except DeviceError as error:
                    raise DeviceError(f"source '{name}': {error}") from error
                self._sources[name], self._epochs[name] = source, monotonic()
                if isinstance(source, ReviewsSettings):
                    self.warnings += source.setting_warnings()
        except BaseException:
            self.close()
            raise
        self._triggers = {name: at.trigger for name, at in self.layouts.items() if at.trigger}
        clocked = [name for name, layout in self.layouts.items() if layout.rate_hz]
        self._heard = dict.fromkeys(clocked, monotonic())
        self._reached = dict.fromkeys(clocked, 0.0)
        self.several_clocks = len(clocked) > 1
        self._usual_delay = 0.0
        self.realign()
        if not self.lock_step:
            for name in self._sources:
                threading.Thread(target=self._pump, args=(name,), name=name, daemon=True).start()

    @property
    def awaited(self) -> str | None:
        """Words for the operator, while a source has yet to get its start trigger."""
        terminals = " and ".join(self._triggers.values())
        return f"Waiting for the start trigger at {terminals}." if terminals else None

    @property
    def silent_s(self) -> float:
        """How long ago the clock's last block arrived."""
        return monotonic() - self._heard[self.clock]

    @property
    def longest_silence_s(self) -> float:
        """The longest that any clocked source has now gone without a block."""
        return monotonic() - min(self._heard.values())

    @property
    def late_s(self) -> float:
        """How far `now` lags the tank, as when a backlog is worked off after a stall."""
        if self.lock_step or self.clock in self._triggers:
            return 0.0
        return monotonic() - self._epochs[self.clock] - self.now - self._usual_delay

    @property
    def reached(self) -> float:
        """The time up to which every clocked source has been read."""
        return min(self._reached.values())

    def accept_delay(self) -> None:
        """What is left of `late_s` is no backlog, but the way of this source."""
        self._usual_delay += self.late_s

    def read(self) -> Piece | None:
        """The next block of any source. A lost source raises `DeviceError`, once."""
        block: Block | Exception
        if self.lock_step:
            name, block, arrived = self.clock, self._sources[self.clock].read(), monotonic()
            self.arrived_asleep_s = asleep_s()
        else:
            try:
                name, block, arrived, self.arrived_asleep_s = self._arrivals.get(timeout=_WAIT_S)
            except queue.Empty:
                return None
        if isinstance(block, Exception):
            raise DeviceError(f"source '{name}' was lost: {block}") from block
        if name in self._triggers:
            self._heard[name] = self._epochs[name] = arrived
            if not block.waiting:
                self.realign()
                self._triggers = {key: at for key, at in self._triggers.items() if key != name}
        if not len(block.samples):
            return None
        if self.clock in self._triggers:  # Time has not begun, so these belong nowhere.
            self._ends[name] = block.end
            if name in self._heard:
                self._heard[name] = arrived
            return None
        rate = self.layouts[name].rate_hz
        if rate is None:
            assert block.stamps is not None
            return Piece(name, block.stamps - self._epochs[self.clock], block.samples)
        gap, self._ends[name] = block.first - self._ends[name], block.end
        if name == self.clock:
            self.now = block.end / rate
        # No block arrives before it was sampled, so the earliest arrival ties the clocks together.
        creep = _CLOCK_DRIFT * len(block.samples) / rate
        self._epochs[name] = min(self._epochs[name] + creep, arrived - block.end / rate)
        first = block.first + round(self._offsets[name] * rate)
        self._heard[name], self._reached[name] = arrived, (first + len(block.samples)) / rate
        return Piece(name, np.arange(first, first + len(block.samples)) / rate, block.samples, gap)

    def realign(self) -> None:
        """Between runs: take up the drift of the other clocked sources against the first."""
        self._offsets = {name: at - self._epochs[self.clock] for name, at in self._epochs.items()}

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
            arrival = (name, block, monotonic(), asleep_s())
            while not self._closed.is_set():
                with suppress(queue.Full):
                    self._arrivals.put(arrival, timeout=_WAIT_S)
                    break
