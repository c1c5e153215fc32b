"""A serial port that delivers whole lines, and the list of this computer's ports."""

import select
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated

import serial
from pydantic import Field
from serial.tools.list_ports import comports

from instruments.settings import Unit
from instruments.source import DeviceError

Wait = Annotated[float, Field(gt=0), Unit("s")]

LONGEST_LINE = 256
# No device pauses this long within a line: the rest of it was lost.
STALL_S = 0.25


@dataclass(frozen=True)
class FoundPort:
    port: str
    description: str


def serial_ports() -> list[FoundPort]:
    """The ports that the operating system knows. None is opened, since that may reset a device."""
    return [
        FoundPort(found.device, "" if found.description == "n/a" else found.description)
        for found in sorted(comports())
    ]


class LineFramer:
    """Cuts bytes into lines at CR or LF, and drops those that are empty, too long or spoilt."""

    def __init__(self) -> None:
        self._partial = b""
        self._spoilt = False

    def spoil(self) -> None:
        """Drop everything up to the next end of line."""
        self._partial, self._spoilt = b"", True

    def stalled(self) -> None:
        if self._partial:
            self.spoil()

    def feed(self, data: bytes) -> list[str]:
        *lines, self._partial = (self._partial + data).replace(b"\r", b"\n").split(b"\n")
        if lines and self._spoilt:
            lines, self._spoilt = lines[1:], False
        if len(self._partial) > LONGEST_LINE:
            self.spoil()
        return [line.decode("latin-1") for line in lines if 0 < len(line) <= LONGEST_LINE]


class LinePort:
    """An open port. Reading, writing and closing may each happen in a different thread.

    pyserial lets `OSError`, `termios.error` and `ValueError` through beside its own exception,
    so every failure of a call to it becomes a `DeviceError`.
    """

    def __init__(self, url: str, baud: int, framing: str = "8N1", wait: float = 0.05) -> None:
        self.url = url
        self.framer = LineFramer()
        self._wait = wait
        self._reading, self._writing = threading.Lock(), threading.RLock()
        self._closed = False
        self._heard = time.monotonic()
        try:
            self._port = serial.serial_for_url(
                url,
                baudrate=baud,
                bytesize=int(framing[0]),
                parity=framing[1],
                stopbits=int(framing[2]),
                timeout=wait,
                # pyserial's RFC 2217 client refuses a write timeout.
                write_timeout=None if url.lower().startswith("rfc2217:") else 0.5,
                exclusive=True,
            )
        except Exception as error:
            raise DeviceError(
                f"the serial port {url} does not open ({error}); check the cable, close any other "
                "program that uses it, and compare its name with `towtank devices`"
            ) from error
        self._socket: socket.socket | None = None
        if url.lower().startswith("socket:"):
            # As pyserial leaves it, the socket holds a stop byte back until the last packet is
            # acknowledged, and cannot tell how many bytes are waiting.
            self._socket = vars(self._port)["_socket"]
            self._port.timeout = 0
            with suppress(OSError):
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def lines(self) -> list[str]:
        """The lines that the next bytes complete; none if no byte comes within `wait`."""
        self._check_open()
        with self._reading:
            self._check_open()
            try:
                data = self._read()
            except Exception as error:
                raise self._lost(error) from error
        if data:
            self._heard = time.monotonic()
        elif time.monotonic() - self._heard > STALL_S:
            self.framer.stalled()
        return self.framer.feed(data)

    def write(self, data: bytes) -> None:
        with self._writing:
            self._check_open()
            try:
                self._port.write(data)
            except Exception as error:
                raise self._lost(error) from error

    def close(self) -> None:
        self._closed = True
        with self._reading, self._writing:
            with suppress(Exception):
                self._port.close()
            if self._socket:  # pyserial leaks it when the far end has gone first.
                self._socket.close()

    def _read(self) -> bytes:
        if self._socket:
            select.select([self._socket], [], [], self._wait)
            return self._port.read(4096)
        return self._port.read(max(1, self._port.in_waiting))

    def _check_open(self) -> None:
        if self._closed:
            raise DeviceError(f"the serial port {self.url} is closed; connect again")

    def _lost(self, error: Exception) -> DeviceError:
        return DeviceError(
            f"the serial port {self.url} is lost ({error}); check the cable and connect again"
        )
