"""The far end of a serial cable, on a loopback socket or a pseudo-terminal, with its faults."""

import os
import select
import socket
import sys
import tempfile
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal, Self

Transport = Literal["socket", "pty"]

TICK_S = 0.004


class _Loopback:
    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._peer: socket.socket | None = None
        self._plugged = True
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def handles(self) -> list[int]:
        return [(self._peer or self._listener).fileno()]

    def read(self) -> bytes:
        try:
            if not self._peer:
                self._peer, _ = self._listener.accept()
                self._peer.setblocking(False)
                self._peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self._plugged and (data := self._peer.recv(4096)):
                return data
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self._hang_up()
        return b""

    def write(self, data: bytes) -> None:
        if self._peer:
            self._peer.send(data)

    def plug(self, plugged: bool) -> None:
        self._plugged = plugged
        if not plugged:
            self._hang_up()

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _hang_up(self) -> None:
        if self._peer:
            self._peer.close()
        self._peer = None


class _Pty:
    """Named by a link, which outlasts unplugging as the name of a USB adapter does."""

    def __init__(self) -> None:
        self._link = Path(tempfile.mkdtemp(prefix="towtank-")) / "tty"
        self._ends: tuple[int, ...] = ()
        self.url = str(self._link)
        self.plug(True)

    def handles(self) -> list[int]:
        return list(self._ends[:1])

    def read(self) -> bytes:
        with suppress(OSError):
            return os.read(self._ends[0], 4096) if self._ends else b""
        return b""

    def write(self, data: bytes) -> None:
        if self._ends:
            os.write(self._ends[0], data)

    def plug(self, plugged: bool) -> None:
        self._link.unlink(missing_ok=True)
        for end in self._ends:
            os.close(end)
        self._ends = ()
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals; use the socket transport")
        elif plugged:  # noqa: RET506 (mypy skips a branch by platform, but not what follows one)
            import tty

            self._ends = os.openpty()
            tty.setraw(self._ends[1])
            os.set_blocking(self._ends[0], False)
            self._link.symlink_to(os.ttyname(self._ends[1]))

    def close(self) -> None:
        self.plug(False)
        self._link.parent.rmdir()


class SerialDevice(ABC):
    """Serves the port `url` from a thread, inside a `with` block.

    `received` and `sent` hold every byte so far. While `silent`, the device works on unheard.
    """

    def __init__(self, transport: Transport) -> None:
        self._end = _Pty() if transport == "pty" else _Loopback()
        self.url = self._end.url
        self.received, self.sent = bytearray(), bytearray()
        self.silent = False
        self._lock = threading.Condition()
        self._cut: int | None = None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._serve, name=self.url, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._thread.join()
        self._end.close()

    def wait_for(self, condition: Callable[[], object], timeout: float = 20.0) -> None:
        """Try `condition` every few milliseconds, with the device held still, until it is true."""
        with self._lock:
            if not self._lock.wait_for(condition, timeout):
                raise TimeoutError(f"the last bytes were {self.received[-200:]} {self.sent[-200:]}")

    def inject(self, data: bytes) -> None:
        """Put any bytes on the line, such as garbage."""
        with self._lock:
            self.sent += data
            with suppress(OSError):  # As on a cable, what nobody takes is lost.
                self._end.write(data)

    def cut_next_line(self, keep: int) -> None:
        """Send only the first `keep` bytes of the next line."""
        self._cut = keep

    def unplug(self) -> None:
        with self._lock:
            self._end.plug(False)

    def replug(self) -> None:
        with self._lock:
            self._end.plug(True)

    @abstractmethod
    def _work(self, data: bytes) -> None:
        """Act on the bytes that have come, if any, and on the passing of time."""

    def _say(self, line: str) -> None:
        if not self.silent:
            keep, self._cut = self._cut, None
            self.inject(line.encode("ascii")[:keep])

    def _serve(self) -> None:
        while not self._closed.is_set():
            with self._lock:
                handles = self._end.handles()
            if not handles:
                self._closed.wait(TICK_S)
            else:
                with suppress(OSError):  # Unplugged meanwhile.
                    select.select(handles, [], [], TICK_S)
            with self._lock:
                data = self._end.read()
                self.received += data
                self._work(data)
                self._lock.notify_all()
