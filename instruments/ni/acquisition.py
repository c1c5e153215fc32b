"""Continuous acquisition from NI-DAQmx, which carries on through overflows."""

import math
import threading
import time
from contextlib import suppress

import numpy as np
from nidaqmx.constants import TaskMode

from hydro.arrays import Floats
from instruments.ni.input_tasks import InputTasks, configure
from instruments.ni.link import FAILURES, NiConnection, code_of, explain
from instruments.ni.names import device_of
from instruments.ni.source import NiInputs
from instruments.source import Block, DeviceError, Layout

BLOCK_S = 0.05
_OVERWRITTEN = -200279
_OVERFLOWS = (_OVERWRITTEN, -200361, -200010)
_MOST_OVERFLOWS_IN_A_ROW = 5
_CLOCK_DRIFT = 1e-4


class Acquisition:
    """The `Source` that `NiInputs` makes."""

    def __init__(self, settings: NiInputs) -> None:
        self._settings = settings
        self._name = ", ".join(sorted({device_of(c.input) for c in settings.channels.values()}))
        self._reading = threading.Lock()
        self._closing = threading.Lock()
        self._link: NiConnection | None = None
        self._stream: _Stream | None = None

    def start(self) -> Layout:
        self.close()
        settings = self._settings
        try:
            self._link = NiConnection(settings.server, settings.timeout)
            self._stream = _Stream(configure(self._link, settings), settings.timeout / 2)
        except BaseException as error:
            self.close()
            if isinstance(error, FAILURES):
                raise explain(error, self._name, settings.server) from error
            raise
        units = tuple(channel.unit for channel in settings.channels.values())
        return Layout(settings.channel_names(), units, "float64", self._stream.tasks.rate)

    def read(self) -> Block:
        with self._reading:
            if (stream := self._stream) is not None:
                try:
                    return stream.read()
                except Exception as error:
                    # Closing pulls the tasks from under a blocked read, which may fail in any way.
                    if self._stream is stream:
                        if isinstance(error, FAILURES):
                            raise explain(error, self._name, self._settings.server) from error
                        raise
        raise DeviceError(f"NI-DAQmx, {self._name}: the source is closed; connect again")

    def close(self) -> None:
        with self._closing:
            link, stream, self._link, self._stream = self._link, self._stream, None, None
            if self._reading.acquire(timeout=4 * BLOCK_S):
                self._reading.release()
            elif stream is not None:
                with suppress(*FAILURES):
                    for each in stream.tasks.all:
                        each.task.control(TaskMode.TASK_ABORT)
            if link is not None:
                link.close()


class _Stream:
    """Running tasks, read in step. Sample numbers count from the first start."""

    def __init__(self, tasks: InputTasks, timeout: float) -> None:
        self.tasks = tasks
        self._timeout = timeout
        self._size = math.ceil(BLOCK_S * tasks.rate)
        self._next = 0
        self._restarted_at = 0  # The sample that the tasks themselves call 0.
        self._skip_to: int | None = None
        self._overflows = 0
        self._held: Floats = np.empty((0, len(tasks.delays)))
        self._last = np.zeros(len(tasks.delays))
        self._carried = [0] * len(tasks.counters)
        for counter in tasks.counters:
            counter.task.start()  # First, or they would miss the first ticks of the clock.
        tasks.analog.task.start()
        self._origin = self._origin_checked = time.monotonic()

    def read(self) -> Block:
        try:
            samples = self._read_tasks()
        except FAILURES as error:
            if code_of(error) not in _OVERFLOWS and self._skip_to is None:
                raise
            self._recover(error)
            return Block(self._next, self._held)
        self._overflows = 0
        self._next += len(samples)
        self._last = samples[-1].copy()
        self._follow_clock()
        return self._without_delays(samples)

    def _read_tasks(self) -> Floats:
        samples = np.empty((self._size, len(self.tasks.delays)))
        for each in self.tasks.all:
            stream = each.task.in_stream
            if self._skip_to is not None:
                # Some tasks may have given the block that another lost.
                stream.offset = self._skip_to - stream.curr_read_pos
            samples[:, each.columns] = each.read(self._size, self._timeout)
            if self._skip_to is not None:
                stream.offset = 0
        self._skip_to = None
        for counter, carried in zip(self.tasks.counters, self._carried, strict=True):
            samples[:, counter.columns] = (samples[:, counter.columns] + carried) % 2**32
        return samples

    def _recover(self, error: Exception) -> None:
        self._overflows += 1
        if self._overflows > _MOST_OVERFLOWS_IN_A_ROW:
            raise ValueError("it overflows again and again; lower `rate`, or use a faster bus")
        self._held = self._held[:0]
        if code_of(error) == _OVERWRITTEN and self._skip_to is None:
            acquired = self.tasks.analog.task.in_stream.total_samp_per_chan_acquired
            # The oldest fifth of the buffer could be overwritten before it is read.
            oldest = acquired - self.tasks.buffer * 4 // 5
            self._next = max(self._next + self._size, self._restarted_at + oldest)
            self._skip_to = self._next - self._restarted_at
        else:
            self._restart()

    def _restart(self) -> None:
        """The device has stopped its clock, so only the computer's can tell the gap's length."""
        self._skip_to = None
        self.tasks.analog.task.stop()
        for each in self.tasks.all:
            each.task.in_stream.offset = 0
        for i, counter in enumerate(self.tasks.counters):
            # A start resets the count, which is the carriage's position: carry it over.
            channel = counter.task.ci_channels[0]
            try:
                count = channel.ci_count + self._carried[i]
            except FAILURES:
                count = int(self._last[counter.columns[0]])
            counter.task.stop()
            counter.task.start()
            self._carried[i] = (count - channel.ci_count) % 2**32
        self.tasks.analog.task.start()
        elapsed = time.monotonic() - self._origin
        self._next = self._restarted_at = max(self._next + 1, round(elapsed * self.tasks.rate))

    def _follow_clock(self) -> None:
        """Keep the time of sample 0 by the promptest read, as the two clocks drift apart."""
        now = time.monotonic()
        drifted = self._origin + _CLOCK_DRIFT * (now - self._origin_checked)
        self._origin, self._origin_checked = min(drifted, now - self._next / self.tasks.rate), now

    def _without_delays(self, samples: Floats) -> Block:
        """Rows of one instant each: they are held back until the slowest filter has caught up."""
        if not (longest := max(self.tasks.delays)):
            return Block(self._next - len(samples), samples)
        rows = np.concatenate([self._held, samples])
        ready = max(0, len(rows) - longest)
        self._held = rows[ready:]
        columns = [rows[delay : delay + ready, i] for i, delay in enumerate(self.tasks.delays)]
        return Block(self._next - len(rows), np.column_stack(columns))
