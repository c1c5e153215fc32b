"""The samples of running NI-DAQmx tasks, which carry on through overflows."""

import math
import time
from contextlib import suppress
from typing import Any

import numpy as np

from hydro.arrays import Floats
from instruments.clock import monotonic
from instruments.ni.input_tasks import InputTasks
from instruments.ni.link import FAILURES, code_of
from instruments.source import Block

BLOCK_S = 0.05
_OVERWRITTEN = -200279
_TIMED_OUT = -200284
_OVERFLOWS = (_OVERWRITTEN, -200361, -200010)
_MOST_OVERFLOWS_IN_A_ROW = 5
_CLOCK_DRIFT = 1e-4


class Stream:
    """Running tasks, read in step. Sample numbers count from the first start."""

    def __init__(self, tasks: InputTasks, timeout: float, triggered: bool) -> None:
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
        self._sent_before = dict.fromkeys(tasks.trains, 0.0)
        self._waiting = self._has_trigger = triggered
        # First, or they would miss the first ticks of the clock.
        for task in (*(counter.task for counter in tasks.counters), *self._others):
            task.start()
        tasks.analog.task.start()
        self._origin = self._origin_checked = monotonic()

    @property
    def _others(self) -> list[Any]:
        """The tasks on the clock that keep no position."""
        tasks = self.tasks
        return [*(each.task for each in tasks.followers), *(t for t, _ in tasks.trains.values())]

    def read(self) -> Block:
        if self._waiting:
            return self._await_trigger()
        try:
            samples = self._read_tasks()
        except FAILURES as error:
            if code_of(error) not in _OVERFLOWS and self._skip_to is None:
                raise
            self._recover(error)
            return Block(self._next, self._held)
        self._overflows = 0
        self._last = samples[-1].copy()
        self._derive(samples)
        self._next += len(samples)
        self._follow_clock()
        return self._without_delays(samples)

    def _await_trigger(self) -> Block:
        analog = self.tasks.analog
        acquired = analog.task.in_stream.total_samp_per_chan_acquired
        if acquired:
            self._waiting, self._origin_checked = False, monotonic()
            self._origin = self._origin_checked - acquired / self.tasks.rate
        else:
            analog.task.is_task_done()  # It raises the error of a task that has died.
            time.sleep(BLOCK_S)
        return Block(0, self._held, waiting=self._waiting)

    def _derive(self, samples: Floats) -> None:
        for column, meter in self.tasks.meters.items():
            samples[:, column] = meter.read(self._next, samples[:, column])
        for column, (_, train) in self.tasks.trains.items():
            ticks = self._next - self._restarted_at + np.arange(len(samples), dtype=float)
            samples[:, column] = self._sent_before[column] + train.sent(ticks)

    def _read_tasks(self) -> Floats:
        samples = np.zeros((self._size, len(self.tasks.delays)))
        for each in self.tasks.all:
            stream = each.task.in_stream
            if self._skip_to is not None:
                # Some tasks may have given the block that another lost.
                stream.offset = self._skip_to - stream.curr_read_pos
            try:
                samples[:, each.columns] = each.read(self._size, self._timeout)
            except FAILURES as error:
                if each.wire and code_of(error) == _TIMED_OUT:
                    cause = f"the clock does not reach {each.wire}; check the wire and its ground"
                    raise ValueError(cause) from error
                raise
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
        analog = self.tasks.analog.task
        ticks = self._next - self._restarted_at
        with suppress(*FAILURES):
            ticks = analog.in_stream.total_samp_per_chan_acquired
        analog.stop()
        if self._has_trigger:
            analog.triggers.start_trigger.disable_start_trig()  # It will not come again.
        for column, (_, train) in self.tasks.trains.items():
            self._sent_before[column] += float(train.sent(np.array(ticks - 1.0)))
        for task in self._others:
            task.stop()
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
        for task in (*self._others, analog):
            task.start()
        elapsed = monotonic() - self._origin
        self._next = self._restarted_at = max(self._next + 1, round(elapsed * self.tasks.rate))

    def _follow_clock(self) -> None:
        """Keep the time of sample 0 by the promptest read, as the two clocks drift apart."""
        now = monotonic()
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
