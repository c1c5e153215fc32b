"""An A&D load indicator and a Laurel tachometer, each showing what a callable returns."""

import time
from abc import abstractmethod
from collections.abc import Callable

from simulators.emulators.serial_wire import SerialDevice, Transport


class Meter(SerialDevice):
    """Sends a line every `interval` real seconds, if that is not None, and one for each request.

    A value of more than `capacity`, or too long for the display, is an overload.
    """

    request: bytes

    def __init__(
        self,
        value: Callable[[], float],
        *,
        interval: float | None = 0.1,
        decimals: int = 2,
        capacity: float = float("inf"),
        transport: Transport = "socket",
    ) -> None:
        super().__init__(transport)
        self.interval, self.decimals, self.capacity = interval, decimals, capacity
        self._value = value
        self._due = 0.0
        self._command = b""

    @abstractmethod
    def _line(self, shown: str | None) -> str:
        """The line for a signed number of eight characters, or for an overload."""

    def _work(self, data: bytes) -> None:
        *commands, self._command = (self._command + data).replace(b"\n", b"").split(b"\r")
        lines = commands.count(self.request)
        now = time.monotonic()
        if self.interval is not None and now >= self._due:
            self._due = max(self._due, now - self.interval) + self.interval
            lines += 1
        for _ in range(lines):
            value = self._value()
            shown = f"{value:+z#08.{self.decimals}f}"
            self._say(
                self._line(shown if abs(value) <= self.capacity and len(shown) == 8 else None)
            )


class Indicator(Meter):
    """`unit` and `stable` may be changed at any time."""

    request = b"RW"
    unit = "kg"
    stable = True

    def _line(self, shown: str | None) -> str:
        if shown is None:
            return f"OL,NT,+{'.' + ' ' * self.decimals:>7}{self.unit:>2}\r\n"
        return f"{'ST' if self.stable else 'US'},NT,{shown}{self.unit:>2}\r\n"


class Tachometer(Meter):
    request = b"*1B1"

    def _line(self, shown: str | None) -> str:
        if shown is None:
            return f"+{'9' * (6 - self.decimals)}.{'9' * self.decimals}E\r"
        return f"{shown}A\r"
