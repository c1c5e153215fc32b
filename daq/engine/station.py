"""The connected rig: its sources, its axes, and the sensors that the interlocks watch."""

import threading
from collections import deque
from collections.abc import Mapping

import numpy as np

from daq.engine.drive import Drive, MotionError
from daq.engine.feedback import Feedback
from daq.engine.inputs import Inputs, Piece
from daq.rig import AXES_SOURCE
from daq.setup import Setup
from instruments.drivers import Bench
from instruments.sensors import PressureTransducer, Quality, WaveProbe
from instruments.source import DeviceError, Layout


class Latch:
    """The stop. Whoever starts a motion holds `lock` and looks at `reason` first."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.reason: str | None = None
        self.drives: Mapping[str, Drive] = {}

    def trip(self, reason: str) -> None:
        """From any thread. The first reason stands."""
        self.reason = self.reason or reason
        self._brake()  # At once, even if the control is stuck with the lock in its hand.
        if self.lock.acquire(timeout=0.05):
            self._brake()
            self.lock.release()

    def _brake(self) -> None:
        for drive in self.drives.values():
            drive.stop()


class Station:
    def __init__(self, setup: Setup, bench: Bench) -> None:
        rig = setup.rig
        self.bench, self.simulated = bench, rig.simulated
        self.drives: dict[str, Drive] = {}
        self._surface: deque[tuple[float, float, float]] = deque()
        self.inputs = Inputs(rig, bench)
        self.layouts = dict(self.inputs.layouts)
        try:
            self.use(setup)
            for name, table in rig.axes.fitted.items():
                feedback = None
                if table.feedback:
                    sensor = rig.sensors[table.feedback]
                    clocked = self.layouts[sensor.source].rate_hz is not None
                    feedback = Feedback(sensor, self._columns[table.feedback][1], clocked)
                rail = rig.tank.length if name == "carriage" else None
                drive = Drive(name, table, feedback, rail, bench)
                drive.axis.open()
                self.drives[name] = drive
        except BaseException:
            self.close()
            raise
        if self.drives:
            units = tuple(table.unit for table in rig.axes.fitted.values())
            self.layouts[AXES_SOURCE] = Layout(tuple(self.drives), units, "<f8", None)

    def use(self, setup: Setup) -> None:
        rig = setup.rig
        self._columns = {name: setup.column(name, self.layouts) for name in rig.sensors}
        self.setup, self._measures = setup, rig.axes.fitted
        self._diaphragms = {
            name: sensor.converter(self._columns[name][1])
            for name, sensor in rig.sensors.items()
            if isinstance(sensor, PressureTransducer) and sensor.overload
        }
        probes = [name for name, sensor in rig.sensors.items() if isinstance(sensor, WaveProbe)]
        self._probe = probes[0] if probes and rig.run.calm else None
        for name, drive in self.drives.items():
            if drive.feedback and (sensor_name := self._measures[name].feedback):
                drive.feedback.recalibrate(self._columns[sensor_name][1])

    @property
    def now(self) -> float:
        return self.inputs.now

    @property
    def at_rest(self) -> bool:
        return all(drive.at_rest for drive in self.drives.values())

    @property
    def calm(self) -> bool:
        """True once the wave probe has stayed within the rig's `calm` for long enough."""
        run, seen = self.setup.rig.run, self._surface
        if not run.calm or not seen or seen[-1][0] - seen[0][0] < run.calm_for:
            return False
        return max(high for *_, high in seen) - min(low for _, low, _ in seen) <= run.calm

    def sense(self, piece: Piece) -> None:
        """Raises `MotionError` if these samples forbid the motion that is going on."""
        sensors = self.setup.rig.sensors
        for name, drive in self.drives.items():
            sensor = self._measures[name].feedback
            if drive.feedback and sensor and sensors[sensor].source == piece.source:
                raw = piece.samples[:, self._columns[sensor][0]].astype(float)
                drive.feedback.take(piece.time_s, raw)
        if self._probe and sensors[self._probe].source == piece.source:
            index, line = self._columns[self._probe]
            level = float(line(piece.samples[:, index]).mean())
            self._surface.append((self.now, level, level))
            while self._surface[0][0] < self.now - self.setup.rig.run.calm_for - 1:
                self._surface.popleft()
        if self.at_rest:
            return
        self._surface.clear()
        for drive in self.drives.values():
            if piece.gap and drive.busy and drive.driver.needs_feedback:
                raise MotionError(f"samples were lost while they steered the {drive.name} axis")
        if self._diaphragms:
            extremes = np.array([piece.samples.min(axis=0), piece.samples.max(axis=0)], float)
        for name, convert in self._diaphragms.items():
            if sensors[name].source == piece.source:
                flags = convert(extremes[:, self._columns[name][0]]).flags
                if (flags & int(Quality.NEAR_OVERLOAD)).any():
                    raise MotionError(f"the transducer '{name}' came near overload")

    def steer(self) -> tuple[Piece | None, list[Exception]]:
        """Poll every axis, whatever ails one of them. Gives their positions and their faults."""
        faults: list[Exception] = []
        for drive in self.drives.values():
            try:
                drive.poll(self.now)
            except (DeviceError, MotionError) as fault:
                faults.append(fault)
        if not self.drives:
            return None, faults
        positions = np.array([[drive.position for drive in self.drives.values()]], float)
        return Piece(AXES_SOURCE, np.array([self.now]), positions), faults

    def close(self) -> None:
        for drive in self.drives.values():
            drive.axis.close()
        self.inputs.close()
