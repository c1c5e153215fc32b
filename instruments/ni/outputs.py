"""A drive's analog output and digital lines, written so that a stop always wins.

Each has a thread that writes the latest wanted value, and no caller waits on the device. The lines
rise only once the output is known to be zero, and the output leaves zero only once the lines are
known to be up. So whichever write is stuck when a stop comes, the other thread is free to stop the
drive or has nothing to undo, and the stuck write cannot restart the drive when it lands.
"""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from nidaqmx.constants import LineGrouping
from nidaqmx.stream_writers import AnalogSingleChannelWriter, DigitalMultiChannelWriter

from instruments.ni.drive_settings import DriveSettings
from instruments.ni.link import FAILURES, NiConnection, code_of, explain
from instruments.ni.watchdog import EXPIRED_CODES, Watchdog
from instruments.ni.watchdogs import Watchdogs
from instruments.source import DeviceError

_RETRY_S = 0.05


@dataclass
class _Lane:
    """`known` is what the device is sure to hold: None during a write and after a failed one."""

    known: Any = None
    busy_since: float | None = None


class Outputs:
    """One connection to a drive, from `open` to `close`."""

    def __init__(self, name: str, settings: DriveSettings, watchdogs: Watchdogs) -> None:
        self.guarded_lines = settings.guarded_lines
        self.watchdog_s, self.timeout_s = settings.watchdog, settings.timeout
        self._what = f"{name} drive on {settings.output}"
        self.settings, self._watchdogs = settings, watchdogs
        self._watchdog: Watchdog | None = None
        self._changed = threading.Condition()
        self._analog, self._digital = _Lane(), _Lane()
        self.armed = self._polled = self._closed = False
        self._forward: bool | None = None  # Not known until the move's first poll.
        self._direction_line = False
        self._volts = 0.0
        self._fault: DeviceError | None = None
        self._broken: DeviceError | None = None
        self._held = ExitStack()

    def open(self) -> None:
        settings = self.settings
        try:
            self._held.enter_context(self._watchdogs.of_chassis_running())
            link = NiConnection(settings.server, settings.timeout)
            self._held.callback(link.close)
            write_volts = self._open_analog(link)
            write_volts(0.0)
            self._analog.known = 0.0
            self._watchdog = self._watchdogs.guarding(settings)
            self._watchdog.join(self)
            write_lines = self._open_digital(link)
            write_lines((False, False))
            self._digital.known = (False, False)
        except BaseException as error:
            self._release(off=True)  # Nothing has been enabled yet.
            if isinstance(error, FAILURES):
                raise explain(error, self._what, settings.server) from error
            raise
        for args in (
            (self._analog, self._wanted_volts, write_volts),
            (self._digital, self._wanted_lines, write_lines),
        ):
            threading.Thread(target=self._serve, args=args, name=self._what, daemon=True).start()

    def arm(self) -> None:
        """Allow `run`, until the next `halt`."""
        with self._changed:
            if self._broken:
                raise DeviceError(str(self._broken))
            self.armed = self._polled = True

    def run(self, forward: bool, volts: float) -> None:
        with self._changed:
            if self.armed:
                self._forward, self._volts = forward, volts
                self._changed.notify_all()

    def halt(self) -> None:
        with self._changed:
            self.armed, self._forward, self._volts = False, None, 0.0
            self._changed.notify_all()

    def enabled(self) -> bool:
        with self._changed:
            return self._forward is not None and self._digital.known == (True, self._forward)

    def check(self) -> None:
        """Proof that the engine still polls. Raises a fault, once."""
        with self._changed:
            self._polled = True
            if self.armed and self._stuck_for() > self.watchdog_s:
                self._trip("a write to the device is stuck; check the cable or the network")
            fault, self._fault = self._fault, None
        if fault:
            raise fault

    def close(self) -> None:
        with self._changed:
            self.halt()
            self._changed.wait_for(self._off, _RETRY_S if self._broken else self.timeout_s)
            off = self._off()
        self._release(off)

    def alive(self) -> bool:
        with self._changed:
            polled, self._polled = self._polled, False
            if self._broken:
                return False  # A write that timed out may yet land.
            if self.armed:
                return polled and self._stuck_for() < self.watchdog_s / 2
            return self._off()

    def quiet(self) -> bool:
        with self._changed:
            return not self.armed and self._analog.known == 0

    def expired(self) -> None:
        with self._changed:
            if self.armed:
                self._trip(
                    f"the watchdog disabled it after {self.watchdog_s:g} s without control; "
                    "close other programs, or lengthen `watchdog`"
                )

    def rewrite(self) -> None:
        """An expired device may have ignored writes to its lines."""
        with self._changed:
            self._digital.known = None
            self._changed.notify_all()

    def failed(self, error: Exception) -> None:
        with self._changed:
            self.halt()
            if not self._broken:
                self._fault = self._broken = explain(error, self._what, self.settings.server)

    def _open_analog(self, link: NiConnection) -> Callable[[float], Any]:
        settings = self.settings
        task = link.task(settings.output)
        low = 0.0 if settings.direction else -settings.full_output
        task.ao_channels.add_ao_voltage_chan(settings.output, "", low, settings.full_output)
        task.start()
        writer = AnalogSingleChannelWriter(task.out_stream, auto_start=False)
        writer.verify_array_shape = False
        return partial(writer.write_one_sample, timeout=self.timeout_s)

    def _open_digital(self, link: NiConnection) -> Callable[[tuple[bool, bool]], Any]:
        lines = [*self.guarded_lines, *filter(None, [self.settings.direction])]
        task = link.task(self.settings.enable)
        for line in lines:
            task.do_channels.add_do_chan(line, line_grouping=LineGrouping.CHAN_PER_LINE)
        task.start()
        writer = DigitalMultiChannelWriter(task.out_stream, auto_start=False)
        writer.verify_array_shape = False  # It would put two round trips before a stop.

        def write(state: tuple[bool, bool]) -> None:
            levels = [state[0] if line in self.guarded_lines else state[1] for line in lines]
            writer.write_one_sample_one_line(np.array(levels), self.timeout_s)

        return write

    def _wanted_volts(self) -> float:
        return self._volts if self.enabled() else 0.0

    def _wanted_lines(self) -> tuple[bool, bool]:
        """(enable, direction). A stop leaves the direction alone: the motor is still turning."""
        if self._forward is not None and (self.enabled() or self._analog.known == 0):
            self._direction_line = self._forward
            return True, self._forward
        return False, self._direction_line

    def _serve(self, lane: _Lane, wanted: Callable[[], Any], write: Callable[[Any], Any]) -> None:
        while True:
            with self._changed:
                while not self._closed and (value := wanted()) == lane.known:
                    self._changed.wait()
                if self._closed:
                    return
                lane.known, lane.busy_since = None, time.monotonic()
            try:
                write(value)
            except Exception as error:
                value = None
                if code_of(error) in EXPIRED_CODES:
                    self.expired()
                else:
                    self.failed(error)
            with self._changed:
                lane.known, lane.busy_since = value, None
                self._changed.notify_all()
                if value is None:
                    self._changed.wait_for(lambda: self._closed, _RETRY_S)

    def _off(self) -> bool:
        lines = self._digital.known
        return self._analog.known == 0 and lines is not None and not lines[0]

    def _stuck_for(self) -> float:
        now = time.monotonic()
        return max(now - (lane.busy_since or now) for lane in (self._analog, self._digital))

    def _trip(self, cause: str) -> None:
        self.halt()
        self._fault = self._fault or explain(ValueError(cause), self._what, self.settings.server)

    def _release(self, off: bool) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        if self._watchdog is not None:
            self._watchdog.leave(self, off)
        self._held.close()
