"""The first exchange with a controller: which firmware it runs, and how it is set up."""

import re
import time
from collections import deque
from collections.abc import Callable
from typing import NoReturn

from instruments.grbl.controller import QUERY, RESET
from instruments.grbl.firmware import FLUIDNC, GRBL, GRBLHAL
from instruments.grbl.machine import IDLE_DELAY, Machine, cycle_of, idles_of
from instruments.grbl.replies import banner_version, inputs_in
from instruments.serial_line.port import LinePort
from instruments.source import DeviceError


class _Restarted(Exception):
    """A banner has come, so the questions begin again."""


def greet(port: LinePort, patience: float) -> Machine:
    """Reset the controller, which drops whatever another program left it, and read its settings.

    Opening the port restarts an Arduino as well, so the banner may be late, or come twice.
    """
    greeting = _Greeting(port, patience)
    port.write(RESET)
    for _ in range(5):
        try:
            return greeting.survey() if greeting.heard else greeting.await_banner()
        except _Restarted:
            continue
    raise DeviceError(f"the controller on {port.url} keeps restarting; check its power supply")


class _Greeting:
    def __init__(self, port: LinePort, patience: float) -> None:
        self._port, self._patience = port, patience
        self._unread: deque[str] = deque()
        self._last: str | None = None
        self.heard: list[str] = []
        """The last banner, and the lines since."""

    def await_banner(self) -> NoReturn:
        self._listen(lambda line: False, self._patience / 2)
        # While its emergency stop is down, grblHAL ignores a reset, but it may still report.
        self._port.write(QUERY)
        if self._listen(lambda line: "E" in inputs_in(line), self._patience / 2):
            raise DeviceError(
                f"the emergency stop of the controller on {self._port.url} is down; "
                "release it, and connect again"
            )
        raise self._no_answer()

    def survey(self) -> Machine:
        banner = self.heard[0]
        if (version := banner_version(banner) or (0, 0)) < (1, 1):
            raise DeviceError(
                f"the controller on {self._port.url} runs Grbl {version[0]}.{version[1]}, "
                "which cannot jog; install Grbl 1.1"
            )
        self._ask("$I")
        # After two banners `$I` may be answered twice, so not every `ok` ends the settings.
        self._ask("$$", lambda: {13, 22} <= self._settings().keys())
        if self._said("FluidNC"):
            letters = Machine(FLUIDNC, self._settings(), {}).motors
            for path in (IDLE_DELAY, *map(cycle_of, letters), *map(idles_of, letters)):
                self._ask(f"${path}")
            return Machine(FLUIDNC, self._settings(), self._items())
        if "Grbl 1.1f" in banner:  # A grblHAL that is built to pass for Grbl gives this version.
            self._ask("$I+")
        if not self._said(r"GrblHAL \d|\[FIRMWARE:grblHAL"):
            return Machine(GRBL, self._settings(), {}, zeroes=self._said(r"\[OPT:[^,]*Z"))
        if legacy := 44 not in self._settings():
            self._ask("$+")
        return Machine(GRBLHAL, self._settings(), {}, legacy=legacy)

    def _ask(self, command: str, whole: Callable[[], bool] = lambda: True) -> None:
        self._port.write(command.encode("ascii") + b"\n")
        if not self._listen(
            lambda line: (line == "ok" or line.startswith("error:")) and whole(), self._patience
        ):
            raise self._no_answer()

    def _listen(self, wanted: Callable[[str], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while self._unread or time.monotonic() < deadline:
            if not self._unread:
                self._unread.extend(self._port.lines())
                continue
            self._last = line = self._unread.popleft()
            if banner_version(line):
                self.heard = [line]
                raise _Restarted
            if self.heard:
                self.heard.append(line)
            if wanted(line):
                return True
        return False

    def _said(self, pattern: str) -> bool:
        return any(re.search(pattern, line) for line in self.heard)

    def _settings(self) -> dict[int, float]:
        found = (re.fullmatch(r"\$([0-9]+)=(-?[0-9]+\.?[0-9]*)", line) for line in self.heard)
        return {int(match[1]): float(match[2]) for match in found if match}

    def _items(self) -> dict[str, float]:
        found = (re.fullmatch(r"\$(/\S+)=(-?[0-9]+|true|false)", line) for line in self.heard)
        truth = {"true": "1", "false": "0"}
        return {match[1].lower(): float(truth.get(match[2], match[2])) for match in found if match}

    def _no_answer(self) -> DeviceError:
        heard = "nothing" if self._last is None else f"{self._last[:60]!a} last"
        return DeviceError(
            f"no Grbl controller answers on {self._port.url} (it sent {heard}); check `port`, "
            "`baud`, the cable, and the controller's power and emergency stop"
        )
