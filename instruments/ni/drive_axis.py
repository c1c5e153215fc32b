"""An axis moved by a variable-speed drive."""

import math
import threading

from instruments.axis import AxisState, Limits
from instruments.ni.approach import Approach, Rest
from instruments.ni.drive_settings import DriveSettings
from instruments.ni.outputs import Outputs
from instruments.ni.watchdogs import Watchdogs
from instruments.source import DeviceError


class DriveAxis:
    """The `Axis` that `NiDrive` makes. Its position is whatever its feedback sensor reads."""

    def __init__(
        self,
        name: str,
        settings: DriveSettings,
        limits: Limits,
        full_speed: float,
        watchdogs: Watchdogs,
    ) -> None:
        self._name, self._settings, self._limits = name, settings, limits
        self._full_speed, self._watchdogs = full_speed, watchdogs
        self._lock = threading.RLock()  # Never held across a call to the device.
        self._outputs: Outputs | None = None
        self._order: tuple[float, float] | None = None
        self._approach: Approach | None = None
        self._enabled_at: float | None = None
        self._coasting: Rest | None = None

    def open(self) -> None:
        self.close()
        outputs = Outputs(self._name, self._settings, self._watchdogs)
        outputs.open()
        self._outputs, self._coasting = outputs, None

    def move(self, target: float, speed: float) -> None:
        """An axis that is still moving first comes to rest."""
        with self._lock:
            if not (math.isfinite(target) and 0 < speed < math.inf):
                raise DeviceError(f"{self._name}: cannot move to {target:g} at speed {speed:g}")
            self._opened().arm()
            self._order = target, speed
            if self._approach is not None:
                self._approach.abandon()

    def home(self) -> None:
        """There is nothing to find."""

    def confirm(self) -> None:
        """It never prompts."""

    def poll(self, now: float, measured: float | None) -> AxisState:
        if measured is not None and not math.isfinite(measured):
            measured = None
        with self._lock:
            try:
                outputs = self._opened()
                outputs.check()
                if measured is not None:
                    self._steer(outputs, now, measured)
                elif self._order or self._approach:
                    raise DeviceError(
                        f"{self._name}: position feedback is lost; check the sensor and its cable"
                    )
                else:
                    self._coasting = None  # Nothing could ever tell that it has ended.
            except BaseException:
                self.stop()
                raise
            moving = bool(self._order or self._approach or self._coasting)
            return AxisState(
                measured, moving, asked=self._approach.speed if self._approach else 0.0
            )

    def stop(self) -> None:
        if (outputs := self._outputs) is None:
            return
        outputs.halt()
        with self._lock:
            outputs.halt()  # Again, in case a move slipped in between.
            if self._approach is not None:
                self._coasting = Rest(self._limits)
            self._order = self._approach = None

    def close(self) -> None:
        with self._lock:
            self.stop()
            outputs, self._outputs = self._outputs, None
        if outputs is not None:
            outputs.close()

    def _opened(self) -> Outputs:
        if self._outputs is None:
            raise DeviceError(f"{self._name}: the drive is not connected; connect it again")
        return self._outputs

    def _steer(self, outputs: Outputs, now: float, position: float) -> None:
        if self._coasting is not None:
            if not self._coasting.reached(now, position):
                return
            self._coasting = None
        if self._approach is None and (order := self._order) is not None:
            self._approach = Approach(position, *order, self._limits, self._settings.lag)
            self._order = self._enabled_at = None
        if (approach := self._approach) is None:
            return

        forward = (approach.direction > 0) != self._settings.reversed
        if self._enabled_at is None and outputs.enabled():
            self._enabled_at = now
        speed = 0.0
        if self._enabled_at is not None and now - self._enabled_at >= self._settings.start_delay:
            speed = approach.command(now, position)
        if not approach.done:
            outputs.run(forward, self._volts(speed, forward))
            return
        self._approach = None
        if self._order is None:
            outputs.halt()

    def _volts(self, speed: float, forward: bool) -> float:
        if speed == 0:
            return 0.0
        low, full = self._settings.dead_band, self._settings.full_output
        volts = min(full, low + (full - low) * speed / self._full_speed)
        return volts if forward or self._settings.direction else -volts
