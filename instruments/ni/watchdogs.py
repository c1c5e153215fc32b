"""Which watchdog guards which drive, among the devices of one computer."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from nidaqmx.constants import ProductCategory

from instruments.drivers import Bench
from instruments.ni.drive_settings import DriveSettings
from instruments.ni.link import FAILURES, NiConnection, chassis_of, explain
from instruments.ni.names import device_of
from instruments.ni.watchdog import ChassisWatchdog, Watchdog


class Watchdogs:
    def __init__(self, server: str | None) -> None:
        self._server = server
        self._drives: dict[DriveSettings, Watchdog | None] = {}
        self._by_device: dict[str, Watchdog] = {}

    @staticmethod
    def on(bench: Bench, server: str | None) -> "Watchdogs":
        return bench.share(("ni-watchdogs", server), lambda: Watchdogs(server))

    def expect(self, drive: DriveSettings) -> None:
        self._drives.setdefault(drive, None)

    def guarding(self, drive: DriveSettings) -> Watchdog:
        if (found := self._drives.get(drive)) is None:
            with closing(NiConnection(self._server, drive.timeout)) as link:
                owner = chassis_of(link.system().devices[device_of(drive.enable)])
                chassis = owner.product_category == ProductCategory.COMPACT_DAQ_CHASSIS
                made = (ChassisWatchdog if chassis else Watchdog)(self._server, owner.name)
                found = self._drives[drive] = self._by_device.setdefault(owner.name.lower(), made)
        return found

    @contextmanager
    def of_chassis_running(self) -> Iterator[None]:
        """To be entered before any task is made."""
        with ExitStack() as stack:
            try:
                guards = {(asked := drive): self.guarding(drive) for drive in list(self._drives)}
                for watchdog in dict.fromkeys(guards.values()):
                    if isinstance(watchdog, ChassisWatchdog):
                        drives = [drive for drive in guards if guards[drive] is watchdog]
                        asked = drives[0]
                        stack.enter_context(watchdog.running(drives))
            except FAILURES as error:
                raise explain(error, f"the watchdog of {asked.enable}", self._server) from error
            yield
