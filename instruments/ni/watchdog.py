"""A device's watchdog timer, which all the drives on that device share."""

import threading
import time
from typing import Any, Protocol

from nidaqmx.constants import Level
from nidaqmx.types import DOExpirationState

from instruments.ni.link import FAILURES, NiConnection, code_of

EXPIRED_CODES = (-200644, -200678)


class Guarded(Protocol):
    """A drive's outputs, as the watchdog sees them."""

    guarded_lines: tuple[str, ...]
    watchdog_s: float
    timeout_s: float
    armed: bool

    def alive(self) -> bool:
        """Whether it is safely off, or has been under control since this was last asked."""

    def quiet(self) -> bool:
        """Whether it has stopped asking for motion, and its analog output is at zero."""

    def expired(self) -> None: ...

    def rewrite(self) -> None: ...

    def failed(self, error: Exception) -> None: ...


class Watchdog:
    """Fed from a thread of its own, so that idle drives need no polls, but only while every drive
    vouches for itself.
    """

    def __init__(self, server: str | None, device: str) -> None:
        self._server, self._device = server, device
        self._members: list[Guarded] = []
        self._lock = threading.Lock()
        self._link: NiConnection | None = None
        self._task: Any = None
        self._timeout = 0.0
        self._retired = threading.Event()

    def join(self, member: Guarded) -> None:
        """The lines of a running watchdog cannot be changed, so this builds it anew."""
        with self._lock:
            if any(other.armed for other in self._members):
                raise ValueError(f"another drive on {self._device} is moving; stop it first")
            self._release()
            try:
                self._arm([*self._members, member])
            except BaseException as error:
                self._release()
                for other in self._members:
                    other.failed(ValueError(f"its watchdog was lost ({error}); connect again"))
                raise
            self._members.append(member)

    def leave(self, member: Guarded, off: bool) -> None:
        """`off` tells whether the device has confirmed that the member's lines are low."""
        with self._lock:
            if member not in self._members:
                return
            self._members.remove(member)
            if not off:
                time.sleep(1.1 * self._timeout)  # Let it bite before it is disarmed or fed again.
            if not self._members:
                self._release()

    def _arm(self, members: list[Guarded]) -> None:
        self._timeout = min(member.watchdog_s for member in members)
        self._link = NiConnection(self._server, min(member.timeout_s for member in members))
        self._task = self._link.watchdog(self._device, self._timeout)
        self._task.cfg_watchdog_do_expir_states(
            [DOExpirationState(line, Level.LOW) for m in members for line in m.guarded_lines]
        )
        self._task.clear_expiration()  # That of a program which crashed.
        self._task.start()
        self._retired = threading.Event()
        threading.Thread(
            target=self._keep, args=(self._retired,), name=f"{self._device} watchdog", daemon=True
        ).start()

    def _release(self) -> None:
        self._retired.set()
        if self._link is not None:
            self._link.close()
        self._link = self._task = None

    def _keep(self, retired: threading.Event) -> None:
        while not retired.wait(self._timeout / 5):
            with self._lock:
                if retired.is_set():
                    return
                try:
                    self._feed()
                except FAILURES as error:
                    if code_of(error) not in EXPIRED_CODES:  # An expiry shows at the next turn.
                        for member in self._members:
                            member.failed(error)
                        return

    def _feed(self) -> None:
        if not self._task.expired:
            alive = [member.alive() for member in self._members]
            if all(alive):
                self._task.reset_timer()
            return
        for member in self._members:
            member.expired()
        if all(member.quiet() for member in self._members):
            self._task.stop()
            self._task.clear_expiration()
            self._task.start()
            for member in self._members:
                member.rewrite()
