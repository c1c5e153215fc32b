"""The emulated NI devices: tasks, reservations, the sample clock, outputs and watchdogs.

Every method is called with `Hardware.changed` held.
"""

import re
import threading
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import Floats
from instruments.clock import monotonic
from simulators.emulators.ni_models import Model, Refusal
from simulators.emulators.ni_task import Task

Feed = Callable[[int, int, float], Mapping[str, ArrayLike]]
Listener = Callable[[str, float], None]

_TERMINAL = re.compile(r"([\w-]+)/(ai|ao|ctr|port0/line)(\d+)")
_LONGEST_LEAD_S = 0.1


class Hardware:
    """One timeline serves all devices. It begins when an analog task first starts."""

    def __init__(
        self, models: Mapping[str, Model], feed: Feed, listener: Listener, speedup: float
    ) -> None:
        self.changed = threading.Condition()
        self.models = dict(models)
        self.tasks: dict[str, Task] = {}
        self.outputs: dict[str, float] = {}
        self.unplugged: set[str] = set()
        self.expired: dict[str, set[str]] = {}
        self.wires: dict[str, str] = {}  # To each terminal, from which.
        self.pulses: dict[str, list[int]] = {}
        self.resets = 0
        self.first_count = 0
        self.sample = 0
        self.rate = 0.0
        self._feed, self._listener, self._speedup = feed, listener, speedup
        self._paced_at = 0.0
        self._owed = 0.0
        self._edges: dict[str, float] = {}
        self._filters: dict[str, Floats] = {}

    def model(self, device: str) -> Model:
        if device not in self.models:
            raise Refusal(-200220, f"Device identifier is invalid: {device}.")
        if device in self.unplugged:
            raise Refusal(-88705, f"The device is not present or not active: {device}.")
        return self.models[device]

    def home(self, device: str) -> str:
        """The device itself, or a module's chassis."""
        return self.models[device].chassis or device

    def check_terminal(self, terminal: str, task: Task) -> None:
        match = re.fullmatch(r"/([\w-]+)/PFI(\d+)", terminal)
        if not match or int(match[2]) >= self.model(match[1]).terminals:
            raise Refusal(-89120, f"The terminal to be routed was not found: {terminal}.")
        if self.home(match[1]) != self.home(task.device):
            raise Refusal(-89125, f"No registered trigger line leads to {terminal}.")

    def check_unlocked(self, device: str) -> None:
        home = self.home(device)
        if home in self.expired and self.is_chassis(home):
            raise Refusal(-201478, "The chassis's watchdog timer has expired. Reset the chassis.")

    def is_chassis(self, device: str) -> bool:
        return self.models[device].category == "COMPACT_DAQ_CHASSIS"

    def add_channel(self, task: Task, channel: str, kind: str, span: tuple[float, float]) -> None:
        model = self.model(channel.partition("/")[0])
        fitted = {"ai": model.inputs, "ao": model.outputs, "ctr": model.counters}
        match, prefix = _TERMINAL.fullmatch(channel), "ctr" if kind == "co" else kind
        if not match or match[2] != prefix or int(match[3]) >= fitted.get(prefix, model.lines):
            raise Refusal(-200170, f"Physical channel does not exist: {channel}.")
        if task.kind not in ("", kind):
            raise Refusal(-200559, "A task cannot hold channels of different types.")
        if task.device and self.home(task.device) != self.home(match[1]):
            raise Refusal(-200558, "One task cannot hold channels of these independent devices.")
        task.kind, task.device = kind, task.device or match[1]
        task.channels[channel] = span

    def start(self, task: Task) -> None:
        self.pace()
        model = self.model(task.device)
        if task.running:
            raise Refusal(-200479, "The task is already running.")
        if any(t.running and t.resources() & task.resources() for t in self.tasks.values()):
            raise Refusal(-50103, "The specified resource is reserved.")
        self.check_unlocked(task.device)
        if task.drives and any(t.running and t.drives == task.drives for t in self.tasks.values()):
            raise Refusal(-89137, f"The route is in use by another task: {task.drives}.")
        if (task.clock or task.kind == "ctr") and task.clock != self._clock_of(task):
            self.check_terminal(task.clock, task)
        if task.kind == "watchdog" and self.is_chassis(task.device):
            self._check_chassis_watchdog(task)
        if task.kind == "ai" and not task.clock:
            if self._sampling() and task.rate != self.rate:
                raise Refusal(-200077, "The emulator runs all its devices at one rate.")
            if not self.rate:
                self._paced_at = monotonic()
            self.rate = task.rate
        if task.kind == "watchdog" and not model.watchdog:
            raise Refusal(-200662, "The device does not support a watchdog timer.")
        task.ring = np.empty((task.buffer, len(task.channels)))
        task.running, task.error, task.acquired, task.position = True, None, 0, 0
        task.waiting = task.trigger is not None
        task.first_count, task.fed_at = self.first_count, monotonic()
        task.count_origin = self._edges.get(next(iter(task.channels), ""))

    def _check_chassis_watchdog(self, task: Task) -> None:
        if any(other.running for other in self._tasks_on(task.device)):
            raise Refusal(-201477, "A watchdog task cannot be reserved while other tasks are.")
        for module in {channel.partition("/")[0] for channel in task.expiry_levels}:
            model = self.model(module)
            if self.home(module) != task.device:
                raise Refusal(-200170, f"{module} is not in {task.device}.")
            given = sum(channel.startswith(f"{module}/") for channel in task.expiry_levels)
            if model.guards_all_lines and given < model.lines + model.outputs:
                raise Refusal(-209813, "Expiration states must be given for all lines.")

    def _tasks_on(self, home: str) -> list[Task]:
        return [t for t in self.tasks.values() if t.device and self.home(t.device) == home]

    def reset(self, device: str) -> None:
        self.pace()
        self.resets += 1
        self.expired.pop(device, None)
        for task in self._tasks_on(device):
            task.running = False
        for channel in list(self.outputs):
            if self.home(channel.partition("/")[0]) == device:
                self._set(channel, 0.0)

    def edge(self, terminal: str, edge: str) -> None:
        self.pace()
        for task in self.tasks.values():
            task.waiting &= task.trigger != (terminal, edge)
        self.changed.notify_all()

    def stop(self, task: Task) -> None:
        self.pace()
        task.running = False
        self.changed.notify_all()

    def count(self, task: Task) -> int:
        self.pace()
        if task.count_origin is None:
            return task.first_count
        edges = self._edges[next(iter(task.channels))]
        return int(edges - task.count_origin + task.first_count) % 2**32

    def read(self, task: Task, count: int, timeout: float) -> Floats:
        deadline = monotonic() + timeout
        while True:
            self.pace()
            first = task.position + task.offset
            if task.error:
                raise task.error
            if not task.running:
                raise Refusal(-88710, "The task was stopped or aborted.")
            if first < 0:
                raise Refusal(-200277, "Position and offset point before the first sample.")
            if not task.continuous and first + count > task.buffer:
                raise Refusal(-200278, "Attempted to read beyond the final sample.")
            if first < task.acquired - task.buffer:
                raise Refusal(-200279, "The samples have been overwritten.")
            if first + count <= task.acquired:
                task.position = first + count
                return task.ring[np.arange(first, first + count) % task.buffer]
            if (left := deadline - monotonic()) <= 0:
                raise Refusal(-200284, "Some or all of the samples have not yet been acquired.")
            due = (first + count - task.acquired) / (task.rate * self._speedup)
            self.changed.wait(min(left, max(due, 0.001)))

    def write(self, task: Task, values: list[float]) -> None:
        self.pace()
        if task.error:
            raise task.error
        if not task.running:
            raise Refusal(-200846, "The task is not started, and auto start is off.")
        if task.channels.keys() & self.expired.get(task.device, set()):
            raise Refusal(-200678, "Write failed because a watchdog timer has expired.")
        for (low, high), value in zip(task.channels.values(), values, strict=True):
            if not low <= value <= high:
                raise Refusal(-200561, f"The sample {value:g} is outside the channel's range.")
        for channel, value in zip(task.channels, values, strict=True):
            self._set(channel, value)

    def unplug(self, device: str) -> None:
        self.pace()
        self.unplugged.add(device)
        self.expired.pop(device, None)
        for task in self.tasks.values():
            if any(each.startswith(f"{device}/") for each in task.resources()):
                task.error = Refusal(-88709, "The task was aborted: the device was removed.")
                task.running = False
        for channel in list(self.outputs):
            if channel.startswith(f"{device}/"):
                self._set(channel, 0.0)
        self.changed.notify_all()

    def pace(self) -> None:
        """Bring the samples and the watchdogs up to the present."""
        now = monotonic()
        if self.rate:
            self._owed += (now - self._paced_at) * self._speedup * self.rate
            self._paced_at = now
            if self._speedup > 1:
                # Sped up, a busy computer would look like a far slower one: wait for the reader.
                unread = [t.acquired - t.position - t.offset for t in self._sampling()]
                lead = np.ceil(_LONGEST_LEAD_S * self.rate) - max(unread, default=0)
                self._owed = min(self._owed, max(0.0, lead))
            self._owed, count = self._owed % 1, int(self._owed)
            self.advance(count)
        for task in self.tasks.values():
            armed = task.kind == "watchdog" and task.running and task.device not in self.expired
            if armed and now - task.fed_at > task.timeout:
                self.expired[task.device] = set(task.expiry_levels)
                for line, level in task.expiry_levels.items():
                    self._set(line, level)
                for other in self._tasks_on(task.device) if self.is_chassis(task.device) else ():
                    if other is not task and other.running:
                        other.error = Refusal(-201478, "The chassis's watchdog timer has expired.")

    def advance(self, count: int) -> None:
        while count > 0:
            step = min(count, int(np.ceil(_LONGEST_LEAD_S * self.rate)))
            self._acquire(self._feed(self.sample, step, self.rate), step)
            self.sample += step
            count -= step

    def _acquire(self, fed: Mapping[str, ArrayLike], count: int) -> None:
        def signal(channel: str) -> Floats:
            return np.broadcast_to(np.asarray(fed.get(channel, 0.0), float), count)

        ticking = self._ticking()
        for task in self._sampling():
            columns = []
            for channel, span in task.channels.items():
                values = self._filter(channel, signal(channel))
                if channel in task.ac_coupled:
                    values = values - values.mean()
                columns.append(np.clip(task.scales.get(channel, np.asarray)(values), *span))
            self._store(task, np.column_stack(columns))
        for task in self.tasks.values():
            if task.kind == "co" and task.running and task.clock in ticking:
                since = task.acquired + 1 + np.arange(count) - task.first_pulse
                rising = np.flatnonzero((since >= 0) & (since % task.period == 0))
                rising = rising if task.continuous else rising[since[rising] == 0]
                self.pulses.setdefault(task.drives, []).extend((self.sample + rising).tolist())
                task.acquired += count
            if task.kind == "ctr" and task.running:
                edges = np.floor(signal(channel := next(iter(task.channels))))
                if task.count_origin is None:
                    task.count_origin = edges[0]
                    self._edges[channel] = edges[-1]
                if task.clock in ticking and not task.error:
                    counts = (edges - task.count_origin + task.first_count) % 2**32
                    self._store(task, counts[:, None])
        self._edges |= {name: np.floor(signal(name)[-1]) for name in fed if "/ctr" in name}

    def _filter(self, channel: str, values: Floats) -> Floats:
        if not (delay := self.models[channel.partition("/")[0]].delay):
            return values
        line = np.concatenate([self._filters.get(channel, np.zeros(delay)), values])
        self._filters[channel] = line[-delay:]
        return line[:-delay]

    def _store(self, task: Task, rows: Floats) -> None:
        if not task.continuous:
            rows = rows[: task.buffer - task.acquired]
        task.ring[(task.acquired + np.arange(len(rows))) % task.buffer] = rows
        task.acquired += len(rows)
        if not task.overwrite and task.acquired - task.position > task.buffer:
            task.error = Refusal(-200279, "The application is not keeping up with the hardware.")

    def _armed(self) -> list[Task]:
        running = (t for t in self.tasks.values() if t.kind == "ai" and t.running)
        return [task for task in running if not (task.error or task.waiting)]

    def _ticking(self) -> set[str]:
        """The terminals that carry a sample clock."""
        leaders = [task for task in self._armed() if not task.clock]
        driven = {task.drives for task in leaders}
        wired = {end for end, start in self.wires.items() if start in driven}
        return wired | {self._clock_of(task) for task in leaders}

    def _sampling(self) -> list[Task]:
        ticking = self._ticking()
        return [task for task in self._armed() if not task.clock or task.clock in ticking]

    def _clock_of(self, task: Task) -> str:
        return f"/{self.home(task.device)}/ai/SampleClock"

    def _set(self, channel: str, value: float) -> None:
        self.outputs[channel] = value
        self._listener(channel, value)
        self.changed.notify_all()
