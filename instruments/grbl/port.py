"""The port and the thread that the axes of one Grbl controller share."""

import threading
from contextlib import suppress

from instruments.clock import monotonic
from instruments.grbl.controller import CANCEL, RESET, Controller, Halted, Timing
from instruments.grbl.greeting import greet
from instruments.serial_line.port import LinePort
from instruments.source import DeviceError


class GrblPort:
    """One connection. Hold `lock` to use `controller`; nothing waits for the device under it."""

    def __init__(self, url: str, baud: int, timing: Timing) -> None:
        self.lock = threading.Condition()
        self.lost: str | None = None
        self._timing = timing
        self._closing = False
        self._write_error: DeviceError | None = None
        self._port = LinePort(url, baud, wait=min(0.02, timing.status_interval / 2))
        try:
            machine = greet(self._port, 2 * timing.timeout)
        except BaseException:
            self._port.close()
            raise
        self.controller = Controller(self._write, machine, timing, monotonic())
        self._thread = threading.Thread(target=self._run, name=f"grbl {url}", daemon=True)
        self._thread.start()

    def wait_for_rest(self, braking: float) -> None:
        """A stop is complete only when the controller has confirmed it; see that through."""
        with self.lock:
            self.lock.wait_for(
                lambda: self.lost or not self.controller.stopping, braking + self._timing.timeout
            )

    def close(self) -> None:
        self._closing = True
        self._thread.join()

    def _write(self, data: bytes) -> None:
        # `stop` must not raise, so a failure is left for the thread to report.
        if not self._write_error:
            try:
                self._port.write(data)
            except DeviceError as error:
                self._write_error = error

    def _run(self) -> None:
        why = "is closed; connect again"
        try:
            while not self._closing:
                lines = self._port.lines()
                with self.lock:
                    for line in lines:
                        self.controller.hear(line, monotonic())
                    self.controller.tick(monotonic())
                    self.lock.notify_all()
                if self._write_error:
                    raise self._write_error
        except Halted as halt:
            why = str(halt)
        except Exception as error:
            why = f"cannot be reached: {error}"
        with self.lock:
            if self.controller.cycling:
                why += ". It may still be homing: keep clear of its axes, or cut their power"
            # It may still hear, though it is not heard.
            if self.controller.homing or self.controller.slots:
                with suppress(DeviceError):
                    self._port.write(RESET if self.controller.homing else CANCEL)
            self.lost = why
            self.controller.abandon(why)
            self.lock.notify_all()
        self._port.close()
