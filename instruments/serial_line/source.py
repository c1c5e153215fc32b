"""An instrument that sends its readings as lines of text on a serial port."""

import re
from collections import deque
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hydro.errors import InputError
from instruments.clock import monotonic
from instruments.drivers import Bench, SourceDriver
from instruments.serial_line.bus import READ_S, Bus, Station
from instruments.serial_line.formats import (
    Reading,
    Status,
    parse_a_and_d,
    parse_laurel,
    parse_numbers,
    parse_pattern,
)
from instruments.serial_line.port import Wait
from instruments.source import Block, DeviceError, Layout

# One line in a foreign unit may be noise. This many in a row is the instrument's setting.
FOREIGN_LINES = 3
# So many from another address, among this many readings, come from a second indicator.
RECENT_LINES = 100


class SerialInstrument(SourceDriver):
    """`channels` maps each value of a line, in order, to its unit."""

    clocked: ClassVar[bool] = False

    port: str = Field(min_length=1)
    baud: int = Field(default=9600, gt=0)
    framing: str = Field(default="8N1", pattern="^[78][NEO][12]$")
    format: Literal["a&d", "laurel", "numbers", "pattern"]
    channels: dict[str, str] = Field(min_length=1)
    address: int | None = Field(default=None, ge=1, le=99)
    pattern: str | None = None
    unit_text: str | None = None
    poll: str | None = Field(default=None, pattern=r"^[\x00-\x7f]+$")
    poll_interval: Wait = 0.1
    timeout: Wait = 2.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if "status" in self.channels:
            raise ValueError("the driver adds the channel 'status' itself; choose another name")
        if self.format == "a&d" and len(self.channels) > 1:
            raise ValueError("an A&D line holds one value; name one channel")
        if self.address and self.format != "a&d":
            raise ValueError('`address` is for format = "a&d"; remove it')
        if self.address and (self.poll or "").startswith("@"):
            raise ValueError("the driver puts `address` before `poll`; take it out of `poll`")
        if (self.format == "pattern") != (self.pattern is not None):
            raise ValueError('`pattern` and format = "pattern" go together; give both or neither')
        if self.poll and self.poll_interval >= self.timeout:
            raise ValueError("`poll_interval` is not shorter than `timeout`; raise `timeout`")
        if self.pattern is not None:
            try:
                groups = re.compile(self.pattern).groupindex
            except re.error as error:
                raise ValueError(f"`pattern` is not a regular expression ({error})") from error
            for name in self.channels:
                if name not in groups:
                    raise ValueError(f"`pattern` has no group for '{name}'; add (?P<{name}>...)")
        return self

    def channel_names(self) -> tuple[str, ...]:
        return (*self.channels, "status")

    def source(self, bench: Bench) -> "SerialSource":
        bus = Bus(self.port, self.baud, self.framing)
        shared = bench.share(("serial", self.port), lambda: bus) if self.address else bus
        if (shared.baud, shared.framing) != (self.baud, self.framing):
            raise InputError(
                f"the indicators on {self.port} differ in `baud` or `framing`; make them the same"
            )
        return SerialSource(self, shared)

    def parse(self, line: str) -> Reading | None:
        if self.pattern is not None:
            return parse_pattern(line, re.compile(self.pattern), tuple(self.channels))
        if self.format == "a&d":
            return parse_a_and_d(line)
        parse = parse_laurel if self.format == "laurel" else parse_numbers
        return parse(line, len(self.channels))


class Sieve:
    """Lets through the lines that can be trusted as readings."""

    def __init__(self, settings: SerialInstrument) -> None:
        self._settings = settings
        self._unit = settings.unit_text or next(iter(settings.channels.values()))
        self._width = self._last_width = self._foreign = 0
        self._addresses: deque[int | None] = deque(maxlen=RECENT_LINES)
        self._address = settings.address
        self.refused: str | None = None

    def reading(self, line: str) -> Reading | None:
        reading = self._settings.parse(line)
        if (
            reading
            and self._ours(reading)
            and (
                reading.status is Status.OVERLOAD or (self._whole(line) and self._in_unit(reading))
            )
        ):
            self.refused = None
            return reading
        self.refused = line
        return None

    def _ours(self, reading: Reading) -> bool:
        """With no `address` in the rig, any will do, for as long as there is only one."""
        if self._settings.address is None:
            if not self._addresses:
                self._address = reading.address
            self._addresses.append(reading.address)
            foreign = reading.address not in (None, self._address)
            if foreign and self._addresses.count(reading.address) >= FOREIGN_LINES:
                found = ", ".join(sorted({f"@{each:02}" for each in self._addresses if each}))
                raise DeviceError(
                    f"more than one indicator sends on {self._settings.port} ({found}); "
                    "give each its own source, with its `address`"
                )
        return reading.address == self._address

    def _whole(self, line: str) -> bool:
        # The presets vary in width between models, so a line that lost a digit may still parse.
        # One instrument keeps to one width: believe it once two lines in a row agree.
        if len(line) == self._last_width:
            self._width = len(line)
        self._last_width = len(line)
        return len(line) == self._width or self._settings.format not in ("a&d", "laurel")

    def _in_unit(self, reading: Reading) -> bool:
        self._foreign = 0 if reading.unit in (None, self._unit) else self._foreign + 1
        if self._foreign >= FOREIGN_LINES:
            raise DeviceError(
                f"the instrument on {self._settings.port} reads in '{reading.unit}', but the rig "
                f"expects '{self._unit}'; change the instrument's unit, `channels` or `unit_text`"
            )
        return not self._foreign


class SerialSource:
    def __init__(self, settings: SerialInstrument, bus: Bus) -> None:
        self._settings, self._bus = settings, bus
        self._station: Station | None = None
        self._prefix = f"@{settings.address:02}" if settings.address else ""
        self._name = " ".join(filter(None, ("the instrument", self._prefix, "on", settings.port)))

    def start(self) -> Layout:
        """Returns once a reading has come, so that a wrong port or baud rate fails here."""
        settings = self._settings
        self.close()
        request = settings.poll and self._prefix + settings.poll
        station = Station(settings.address, request, settings.poll_interval, settings.timeout / 4)
        self._bus.join(station)
        self._station = station
        self._sieve = Sieve(settings)
        self._rows: list[tuple[float, ...]] = []
        self._fault: DeviceError | None = None
        self._count = 0
        self._quiet = 0.0
        try:
            while not self._rows:
                self._listen(station)
        except BaseException:
            self.close()
            raise
        return Layout(settings.channel_names(), (*settings.channels.values(), ""), "float64", None)

    def read(self) -> Block:
        if self._station is None:
            raise DeviceError(f"{self._name} has not been started")
        until = monotonic() + READ_S
        try:
            while not (self._rows or self._fault) and monotonic() < until:
                self._listen(self._station)
        except DeviceError as error:
            self._fault = error
        if self._fault and not self._rows:
            raise self._fault
        rows = np.array(self._rows, dtype=np.float64).reshape(-1, len(self._settings.channels) + 2)
        block = Block(self._count, rows[:, 1:].copy(), rows[:, 0].copy())
        self._rows, self._count = [], block.end
        return block

    def close(self) -> None:
        if self._station:
            self._bus.leave(self._station)

    def _listen(self, station: Station) -> None:
        settings = self._settings
        asked = monotonic()
        for stamp, line in self._bus.listen(station):
            if reading := self._sieve.reading(line):
                self._rows.append((stamp, *reading.values, reading.status))
        now = monotonic()
        # The first reading is the third line: one may be partial, and one sets the width.
        patience = settings.timeout * (1 if self._count else 3)
        # Time in which nobody read the port is not the instrument's silence.
        self._quiet = 0.0 if self._rows else self._quiet + min(now - asked, 2 * READ_S)
        if self._quiet > patience:
            raise DeviceError(self._silence(patience))

    def _silence(self, seconds: float) -> str:
        settings = self._settings
        start = f"{self._name} has sent no reading for {seconds:g} s"
        if self._sieve.refused is None:
            keys = "`address`, `baud`" if settings.address else "`baud`"
            return f"{start}; check its power, its cable, {keys}, and whether it needs `poll`"
        if (other := settings.parse(self._sieve.refused)) and other.address != settings.address:
            return f"{start}: the last line was {self._sieve.refused!a}; check `address`"
        return (
            f"{start}: its last line, {self._sieve.refused[:60]!a}, does not fit the format "
            f"'{settings.format}'; check `baud`, `framing`, `format` and `channels`"
        )
