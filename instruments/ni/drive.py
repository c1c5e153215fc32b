"""The driver of a variable-speed drive on an NI analog output."""

from typing import TYPE_CHECKING, ClassVar

from hydro.errors import InputError
from hydro.units.parse import quantity
from instruments.axis import Axis, Limits
from instruments.drivers import AxisDriver, Bench
from instruments.ni.drive_settings import DriveSettings

if TYPE_CHECKING:
    from instruments.ni.watchdogs import Watchdogs


class NiDrive(DriveSettings, AxisDriver):
    needs_feedback: ClassVar[bool] = True

    def announce(self, bench: Bench) -> "Watchdogs":
        """Before any source starts, because a chassis's watchdog must know all its lines then."""
        from instruments.ni.watchdogs import Watchdogs

        watchdogs = Watchdogs.on(bench, self.server)
        watchdogs.expect(self)
        return watchdogs

    def reversal(self) -> str:
        return f"reversed = {str(not self.reversed).lower()}"

    def scale_setting(self) -> str:
        return "`full_speed`"

    def start_lag(self) -> float:
        return self.start_delay + 2 * self.lag

    def stop_lag(self) -> float:
        return 1.2 * self.watchdog

    def axis(self, name: str, limits: Limits, bench: Bench) -> Axis:
        unit = "rad/s" if limits.rotary else "m/s"
        try:
            full_speed = quantity(self.full_speed, unit)
        except InputError as error:
            raise InputError(f"axes.{name}.full_speed: {error}") from error
        if limits.max_speed > full_speed * (1 + 1e-9):
            raise InputError(
                f"axes.{name}: `max_speed` is {limits.max_speed:g} {unit}, but the drive gives "
                f"{full_speed:g} {unit} at full output; lower it, or correct `full_speed`"
            )

        from instruments.ni.drive_axis import DriveAxis

        return DriveAxis(name, self, limits, full_speed, self.announce(bench))
