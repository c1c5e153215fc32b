"""The port and the thread that the axes of one Grbl controller share."""

import threading
import time
from contextlib import suppress

from instruments.grbl.controller import CANCEL, RESET, Controller, Silent, Timing
from instruments.grbl.replies import banner_version, parse_setting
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
            settings = _greet(self._port, 2 * timing.timeout)
        except BaseException:
            self._port.close()
            raise
        self.controller = Controller(self._write, settings, timing, time.monotonic())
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
                        self.controller.hear(line, time.monotonic())
                    self.controller.tick(time.monotonic())
                    self.lock.notify_all()
                if self._write_error:
                    raise self._write_error
        except Silent:
            why = (
                f"has not answered for {self._timing.timeout:g} s; "
                "check its power and cable, and connect again"
            )
        except Exception as error:
            why = f"cannot be reached: {error}"
        with self.lock:
            # It may still hear, though it is not heard.
            if self.controller.homing or self.controller.slots:
                with suppress(DeviceError):
                    self._port.write(RESET if self.controller.homing else CANCEL)
            self.lost = why
            self.controller.abandon(why)
            self.lock.notify_all()
        self._port.close()


def _greet(port: LinePort, patience: float) -> dict[int, float]:
    """Reset the controller, which drops whatever another program left it, and read its settings.

    Opening the port restarts an Arduino as well, so the banner may be late, or come twice.
    """
    port.write(RESET)
    settings: dict[int, float] = {}
    last = None
    deadline = time.monotonic() + patience
    while time.monotonic() < deadline:
        for last in port.lines():
            if version := banner_version(last):
                if version < (1, 1):
                    raise DeviceError(
                        f"the controller on {port.url} runs Grbl {version[0]}.{version[1]}, "
                        "which cannot jog; install Grbl 1.1"
                    )
                settings.clear()
                port.write(b"$$\n")
            elif setting := parse_setting(last):
                settings[setting[0]] = setting[1]
            elif last == "ok" and {13, 22} <= settings.keys():
                return settings
    heard = "nothing" if last is None else f"{last[:60]!a} last"
    raise DeviceError(
        f"no Grbl controller answers on {port.url} (it sent {heard}); "
        "check `port`, `baud`, the cable and the controller's power"
    )
