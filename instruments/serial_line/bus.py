"""One serial line, and the instruments on it: a single one, or several with addresses."""

import threading
import time
from collections import deque
from dataclasses import dataclass, field

from instruments.clock import monotonic
from instruments.serial_line.formats import split_address
from instruments.serial_line.port import LinePort
from instruments.source import DeviceError

READ_S = 0.05
# An indicator needs 4 ms to let go of a two-wire line, after the LF that may follow its CR.
_TURNAROUND_S, _CHARACTER_BITS = 0.005, 12


@dataclass(eq=False)
class Station:
    """An instrument. With no `address`, it hears every line. `inbox` has them, with their times.

    Where it has an address, the others are kept waiting for its reply, for `patience` at most.
    """

    address: int | None
    request: str | None
    interval: float
    patience: float
    due: float = field(default_factory=monotonic)
    inbox: deque[tuple[float, str]] = field(default_factory=deque)


class Bus:
    """It has no thread: whichever station listens first reads the port for all of them."""

    def __init__(self, url: str, baud: int, framing: str) -> None:
        self.url, self.baud, self.framing = url, baud, framing
        self._stations: list[Station] = []
        self._port: LinePort | None = None
        self._turn = threading.Condition()
        self._reading = False
        self._asked: Station | None = None
        self._free_at = 0.0

    def join(self, station: Station) -> None:
        with self._turn:
            if any(other.address == station.address for other in self._stations):
                raise DeviceError(
                    f"two sources on {self.url} have the address {station.address}; "
                    "give each indicator its own"
                )
            if not self._port:
                wait = min(READ_S, station.interval / 4) if station.request else READ_S
                self._port = LinePort(self.url, self.baud, self.framing, wait)
                self._port.framer.spoil()
            self._stations = [*self._stations, station]

    def leave(self, station: Station) -> None:
        with self._turn:
            self._stations = [other for other in self._stations if other is not station]
            if self._port and not self._stations:
                self._port.close()
                self._port = None

    def listen(self, station: Station) -> list[tuple[float, str]]:
        """The lines that have come for this station. It waits only briefly for some."""
        with self._turn:
            if not (port := self._port) or station not in self._stations:
                raise DeviceError(f"the serial port {self.url} is closed; connect again")
            if self._reading and not station.inbox:
                self._turn.wait(READ_S)
            reads = not (self._reading or station.inbox)
            self._reading |= reads
        if reads:
            try:
                self._ask(port)
                self._sort(port.lines())
            finally:
                with self._turn:
                    self._reading = False
                    self._turn.notify_all()
        return [station.inbox.popleft() for _ in range(len(station.inbox))]

    def _ask(self, port: LinePort) -> None:
        """One request at a time, or the replies of several indicators would garble each other."""
        now = monotonic()
        waiting = [each for each in self._stations if each.request and each.due <= now]
        if not waiting or (self._asked and now < self._free_at):
            return
        time.sleep(max(0.0, self._free_at - now))
        station = min(waiting, key=lambda each: each.due)
        port.write((station.request or "").encode("ascii"))
        station.due = max(station.due, now - READ_S) + station.interval
        if station.address is not None:
            self._asked, self._free_at = station, monotonic() + station.patience

    def _sort(self, lines: list[str]) -> None:
        now, stations = monotonic(), self._stations
        for line in lines:
            if any(line == (each.request or "").strip() for each in stations if each.address):
                continue  # A two-wire adapter may hear its own request.
            address, _ = split_address(line)
            if self._asked and address == self._asked.address:
                self._asked = None
                self._free_at = now + _TURNAROUND_S + _CHARACTER_BITS / self.baud
            # A line that is nobody's goes to all, so that an error can show it.
            owners = [each for each in stations if each.address == address]
            for station in owners or stations:
                station.inbox.append((now, line))
