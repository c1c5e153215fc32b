"""A device's watchdog timer, which all the drives on that device share."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, Protocol

from nidaqmx.constants import Level, WatchdogAOExpirState
from nidaqmx.types import AOExpirationState, DOExpirationState

from instruments.ni.drive_settings import DriveSettings
from instruments.ni.link import CHASSIS_EXPIRED, FAILURES, NiConnection, chassis_of, code_of
from instruments.ni.names import device_of

EXPIRED_CODES = (-200644, -200678)
_WANTS_EVERY_LINE = -209813
_RESET_S = 30.0


class Guarded(Protocol):
    """A drive's outputs, as the watchdog sees them."""

    settings: DriveSettings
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
        self._lost: Exception | None = None
        self._retired = threading.Event()

    def join(self, member: Guarded) -> None:
        """The lines of a running watchdog cannot be changed, so this builds it anew."""
        with self._lock:
            if any(other.armed for other in self._members):
                raise ValueError(f"another drive on {self._device} is moving; stop it first")
            self._release()
            try:
                self._arm([each.settings for each in (*self._members, member)])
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
            self._release_if_unused()

    def _release_if_unused(self) -> None:
        if not self._members:
            self._release()

    def _arm(self, drives: Sequence[DriveSettings]) -> None:
        self._timeout = min(drive.watchdog for drive in drives)
        self._start(drives)
        self._lost = None
        self._retired = threading.Event()
        threading.Thread(
            target=self._keep, args=(self._retired,), name=f"{self._device} watchdog", daemon=True
        ).start()

    def _create(self, drives: Sequence[DriveSettings], lines: Sequence[str]) -> None:
        self._link = NiConnection(self._server, min(drive.timeout for drive in drives))
        self._task = self._link.watchdog(self._device, self._timeout)
        self._task.cfg_watchdog_do_expir_states([DOExpirationState(at, Level.LOW) for at in lines])

    def _start(self, drives: Sequence[DriveSettings]) -> None:
        self._create(drives, [line for drive in drives for line in drive.guarded_lines])
        self._task.clear_expiration()  # That of a program which crashed.
        self._task.start()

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
                        self._lost = error
                        return

    def _feed(self) -> None:
        if not self._task.expired:
            alive = [member.alive() for member in self._members]
            if all(alive):
                self._task.reset_timer()
        else:
            self._recover()

    def _recover(self) -> None:
        for member in self._members:
            member.expired()
        if all(member.quiet() for member in self._members):
            self._task.stop()
            self._task.clear_expiration()
            self._task.start()
            for member in self._members:
                member.rewrite()


class ChassisWatchdog(Watchdog):
    """It starts only while no task runs, so it guards all its drives from the first connection to
    the last. Once it has expired, the chassis does nothing until a reset, which ends every task.
    """

    def __init__(self, server: str | None, device: str) -> None:
        super().__init__(server, device)
        self._drives: list[DriveSettings] = []
        self._users = 0

    @contextmanager
    def running(self, drives: Sequence[DriveSettings]) -> Iterator[None]:
        with self._lock:
            if not self._users:
                try:
                    self._arm(drives)
                except BaseException:
                    self._release()
                    raise
                self._drives = list(drives)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                self._release_if_unused()

    def join(self, member: Guarded) -> None:
        with self._lock:
            if self._lost:
                raise ValueError(f"its watchdog was lost ({self._lost})")
            if member.settings not in self._drives:
                raise ValueError(
                    f"the watchdog of {self._device} started without this drive; close all that "
                    "uses the chassis, and connect again"
                )
            self._members.append(member)

    def _release_if_unused(self) -> None:
        if not self._users:
            self._release()

    def _start(self, drives: Sequence[DriveSettings]) -> None:
        was_reset = every_line = False
        while True:
            try:
                return self._try(drives, every_line)
            except FAILURES as error:
                self._release()
                if code_of(error) == _WANTS_EVERY_LINE and not every_line:
                    every_line = True
                elif code_of(error) in (CHASSIS_EXPIRED, *EXPIRED_CODES) and not was_reset:
                    # Only then: it ends other programs' tasks too, but these are dead already.
                    with closing(NiConnection(self._server, _RESET_S)) as link:
                        link.system().devices[self._device].reset_device()
                    was_reset = True
                else:
                    raise

    def _try(self, drives: Sequence[DriveSettings], every_line: bool) -> None:
        lines = [line for drive in drives for line in drive.guarded_lines]
        with closing(NiConnection(self._server, min(drive.timeout for drive in drives))) as link:
            devices = link.system().devices
            outputs = [
                drive.output
                for drive in drives
                if chassis_of(devices[device_of(drive.output)]).name.lower() == self._device.lower()
            ]
            if every_line:
                lines = _all(devices, lines, "do_lines")
                outputs = _all(devices, outputs, "ao_physical_chans")
        self._create(drives, lines)
        if outputs:
            # Nothing can write to them afterwards, and a reset may make the enable line flicker.
            self._task.cfg_watchdog_ao_expir_states(
                [AOExpirationState(at, 0.0, WatchdogAOExpirState.VOLTAGE) for at in outputs]
            )
        self._task.start()

    def _recover(self) -> None:
        raise ValueError(
            f"the watchdog of {self._device} disabled it after {self._timeout:g} s without "
            "control; connect again, which resets the chassis"
        )


def _all(devices: Any, channels: Sequence[str], kind: str) -> list[str]:
    """Every channel of that kind on the modules that these are on."""
    modules = dict.fromkeys(map(device_of, channels))
    return [name for module in modules for name in getattr(devices[module], kind).channel_names]
