"""An instrument that sends its readings as lines of text on a serial port."""

import re
import time
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from instruments.drivers import Bench, SourceDriver
from instruments.serial_line.formats import (
    Reading,
    Status,
    parse_a_and_d,
    parse_laurel,
    parse_numbers,
    parse_pattern,
)
from instruments.serial_line.port import LinePort, Wait
from instruments.source import Block, DeviceError, Layout

READ_S = 0.05
# One line in a foreign unit may be noise. This many in a row is the instrument's setting.
FOREIGN_LINES = 3


class SerialInstrument(SourceDriver):
    """`channels` maps each value of a line, in order, to its unit."""

    clocked: ClassVar[bool] = False

    port: str = Field(min_length=1)
    baud: int = Field(default=9600, gt=0)
    framing: str = Field(default="8N1", pattern="^[78][NEO][12]$")
    format: Literal["a&d", "laurel", "numbers", "pattern"]
    channels: dict[str, str] = Field(min_length=1)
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
        return SerialSource(self)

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
        self.refused: str | None = None

    def reading(self, line: str) -> Reading | None:
        reading = self._settings.parse(line)
        if reading and (
            reading.status is Status.OVERLOAD or (self._whole(line) and self._in_unit(reading))
        ):
            self.refused = None
            return reading
        self.refused = line
        return None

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
    def __init__(self, settings: SerialInstrument) -> None:
        self._settings = settings
        self._port: LinePort | None = None

    def start(self) -> Layout:
        """Returns once a reading has come, so that a wrong port or baud rate fails here."""
        settings = self._settings
        self.close()
        wait = min(READ_S, settings.poll_interval / 4) if settings.poll else READ_S
        self._port = LinePort(settings.port, settings.baud, settings.framing, wait)
        self._port.framer.spoil()
        self._sieve = Sieve(settings)
        self._rows: list[tuple[float, ...]] = []
        self._fault: DeviceError | None = None
        self._count = 0
        self._poll_at = time.monotonic()
        self._quiet = 0.0
        try:
            while not self._rows:
                self._listen(self._port)
        except BaseException:
            self.close()
            raise
        return Layout(settings.channel_names(), (*settings.channels.values(), ""), "float64", None)

    def read(self) -> Block:
        if self._port is None:
            raise DeviceError(f"the instrument on {self._settings.port} has not been started")
        until = time.monotonic() + READ_S
        try:
            while not (self._rows or self._fault) and time.monotonic() < until:
                self._listen(self._port)
        except DeviceError as error:
            self._fault = error
        if self._fault and not self._rows:
            raise self._fault
        rows = np.array(self._rows, dtype=np.float64).reshape(-1, len(self._settings.channels) + 2)
        block = Block(self._count, rows[:, 1:].copy(), rows[:, 0].copy())
        self._rows, self._count = [], block.end
        return block

    def close(self) -> None:
        if self._port:
            self._port.close()

    def _listen(self, port: LinePort) -> None:
        settings = self._settings
        asked = time.monotonic()
        if settings.poll and asked >= self._poll_at:
            port.write(settings.poll.encode("ascii"))
            self._poll_at = max(self._poll_at, asked - READ_S) + settings.poll_interval
        lines = port.lines()
        now = time.monotonic()
        for line in lines:
            if reading := self._sieve.reading(line):
                self._rows.append((now, *reading.values, reading.status))
        # The first reading is the third line: one may be partial, and one sets the width.
        patience = settings.timeout * (1 if self._count else 3)
        # Time in which nobody read the port is not the instrument's silence.
        self._quiet = 0.0 if self._rows else self._quiet + min(now - asked, 2 * READ_S)
        if self._quiet > patience:
            raise DeviceError(self._silence(patience))

    def _silence(self, seconds: float) -> str:
        settings = self._settings
        start = f"the instrument on {settings.port} has sent no reading for {seconds:g} s"
        if self._sieve.refused is None:
            return f"{start}; check its power, its cable, `baud`, and whether it needs `poll`"
        return (
            f"{start}: its last line, {self._sieve.refused[:60]!a}, does not fit the format "
            f"'{settings.format}'; check `baud`, `framing`, `format` and `channels`"
        )
