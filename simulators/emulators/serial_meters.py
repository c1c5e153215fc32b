"""A&D load indicators and a Laurel tachometer, each showing what a callable returns."""

from abc import abstractmethod
from collections.abc import Callable, Mapping

from instruments.clock import monotonic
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
        now = monotonic()
        if self.interval is not None and now >= self._due:
            self._due = max(self._due, now - self.interval) + self.interval
            lines += 1
        for _ in range(lines):
            self._say(self._line(_shown(self._value(), self.decimals, self.capacity)))


def _shown(value: float, decimals: int, capacity: float) -> str | None:
    shown = f"{value:+z#08.{decimals}f}"
    return shown if abs(value) <= capacity and len(shown) == 8 else None


class Indicator(Meter):
    """`unit`, `stable`, `prefix` (an address, "@01") and `out_of_range` may change at any time."""

    request = b"RW"
    unit = "kg"
    stable = True
    prefix = ""
    out_of_range = "OL"

    def _line(self, shown: str | None) -> str:
        status = self.out_of_range if shown is None else "ST" if self.stable else "US"
        blank = f"+{'.' + ' ' * self.decimals:>7}"
        return f"{self.prefix}{status},NT,{shown or blank}{self.unit:>2}\r\n"


class IndicatorBus(Indicator):
    """Indicators on one two-wire RS-485 line, by address. Each speaks only when it is asked.

    A reply takes `delay` seconds. A request within that time destroys it, and counts in
    `collisions`. With `echo`, the host hears its own requests, as through some adapters.
    """

    def __init__(
        self,
        values: Mapping[int, Callable[[], float]],
        *,
        delay: float = 0.005,
        echo: bool = False,
        transport: Transport = "socket",
    ) -> None:
        super().__init__(float, interval=None, transport=transport)
        self.values, self.delay, self.echo, self.collisions = dict(values), delay, echo, 0
        self._answering: int | None = None

    def _work(self, data: bytes) -> None:
        if self.echo:
            self.inject(data)
        *commands, self._command = (self._command + data).replace(b"\n", b"").split(b"\r")
        addresses = {b"@%02d%s" % (address, self.request): address for address in self.values}
        for command in commands:
            collided = self._answering is not None
            self.collisions += collided
            self._answering = None if collided else addresses.get(command)
            self._due = monotonic() + self.delay
        if self._answering is not None and monotonic() >= self._due:
            address, self._answering = self._answering, None
            if value := self.values.get(address):
                self.prefix = f"@{address:02}"
                self._say(self._line(_shown(value(), self.decimals, self.capacity)))


class Tachometer(Meter):
    request = b"*1B1"

    def _line(self, shown: str | None) -> str:
        if shown is None:
            return f"+{'9' * (6 - self.decimals)}.{'9' * self.decimals}E\r"
        return f"{shown}A\r"
