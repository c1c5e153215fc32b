"""The connected rig: its sources, its axes, and the sensors that the interlocks watch."""

from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Protocol, runtime_checkable

import numpy as np

from daq.engine.feedback import Feedback
from daq.engine.first_move_log import FirstMoveLog, reminder
from daq.engine.inputs import Inputs, Piece
from daq.engine.supervised_axis import MotionError, SupervisedAxis
from daq.messages import AxisStatus
from instruments.axis import ReviewsSettings
from instruments.drivers import Bench
from instruments.rig.schema import AXES_SOURCE
from instruments.rig.setup import Setup
from instruments.sensors import PressureTransducer, Pulser, WaveProbe
from instruments.source import Layout

_ONE_CHANNEL = (
    "The {} axis is driven on a one-channel pulser, which cannot tell direction: a wrong sign can "
    "run it through its end unnoticed, and a push loses its position. Fit a quadrature encoder."
)


@runtime_checkable
class _Announces(Protocol):
    """An axis's driver that the sources on its device must know of before they start."""

    def announce(self, bench: Bench) -> object: ...


class Latch:
    """The stop. It waits for no other thread of the engine, so a stuck one cannot hold it up."""

    def __init__(self) -> None:
        self.reason: str | None = None
        self.drives: Mapping[str, SupervisedAxis] = {}

    def trip(self, reason: str) -> None:
        """From any thread. The first reason stands."""
        self.reason = self.reason or reason
        for drive in self.drives.values():
            with suppress(Exception):  # One bad driver must not keep the others running.
                drive.stop()

    def launch(self, start: Callable[[], None]) -> None:
        """Start a motion. A stop that slips in between is seen by the second look."""
        if not self.reason:
            start()
        if reason := self.reason:
            self.trip(reason)
            raise MotionError(reason)


class ConnectedRig:
    def __init__(self, setup: Setup, bench: Bench) -> None:
        rig = setup.rig
        self.bench, self.simulated = bench, rig.simulated
        self.drives: dict[str, SupervisedAxis] = {}
        self.warnings: list[str] = []
        """What the operator should know of the devices before anything moves."""
        self._surface: deque[tuple[float, float]] = deque()
        for table in rig.axes.fitted.values():
            if isinstance(driver := table.load(), _Announces):
                driver.announce(bench)
        pulsers = (each for each in rig.sensors.values() if isinstance(each, Pulser))
        bench.encoders = frozenset(each.channel for each in pulsers if each.quadrature)
        self.inputs = Inputs(rig, bench)
        self.warnings += self.inputs.warnings
        self.layouts = dict(self.inputs.layouts)
        try:
            self.use(setup)
            for name, table in rig.axes.fitted.items():
                feedback = None
                if table.feedback:
                    sensor = rig.sensors[table.feedback]
                    rate = self.layouts[sensor.source].rate_hz
                    feedback = Feedback(sensor, self._columns[table.feedback][1], rate)
                rail = rig.tank.length if name == "carriage" else None
                drive = SupervisedAxis(name, table, feedback, rail, bench)
                drive.axis.open()
                self.drives[name] = drive
                if feedback and feedback.one_channel and not drive.driver.by_hand:
                    self.warnings.append(_ONE_CHANNEL.format(name))
                if isinstance(drive.axis, ReviewsSettings):
                    # The axes of one controller may well say the same.
                    found = drive.axis.setting_warnings()
                    self.warnings += [each for each in found if each not in self.warnings]
            self.first_moves = FirstMoveLog(setup, self.layouts)
            wired = [
                n for n, d in self.drives.items() if not (d.driver.by_hand or d.driver.simulated)
            ]
            self.warnings += reminder([n for n in wired if self.first_moves.proof(n) != "passed"])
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
            name: sensor.safe_readings(self._columns[name][1])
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
    def driving(self) -> bool:
        """Whether there is a motion that a stop would end."""
        return not all(drive.at_rest or drive.driver.by_hand for drive in self.drives.values())

    @property
    def calm(self) -> bool:
        """True once the wave probe has stayed within the rig's `calm` for long enough."""
        run, seen = self.setup.rig.run, self._surface
        if not run.calm or not seen or seen[-1][0] - seen[0][0] < run.calm_for:
            return False
        return float(np.ptp([level for _, level in seen])) <= run.calm

    @property
    def notice(self) -> str | None:
        """Of positions that were lost, for as long as they are."""
        lost = [
            f"The {name} axis has no position until it is homed: {d.doubt}."
            for name, d in self.drives.items()
            if d.doubt
        ]
        return " ".join(lost) or None

    def axis_status(self) -> dict[str, AxisStatus]:
        return {
            name: AxisStatus(
                drive.known_position,
                drive.speed,
                not drive.at_rest,
                drive.doubt,
                None if drive.driver.by_hand else self.first_moves.proof(name),
            )
            for name, drive in self.drives.items()
        }

    def sense(self, piece: Piece) -> None:
        """Raises `MotionError` if these samples forbid the motion that is going on."""
        sensors = self.setup.rig.sensors
        for name, drive in self.drives.items():
            sensor = self._measures[name].feedback
            if drive.feedback and sensor and sensors[sensor].source == piece.source:
                raw = piece.samples[:, self._columns[sensor][0]].astype(float)
                if piece.gap:
                    drive.miss_samples()
                drive.feedback.take(piece.time_s, raw)
        if self.at_rest:
            if self._probe and sensors[self._probe].source == piece.source:
                index, line = self._columns[self._probe]
                self._surface.append((self.now, float(line(piece.samples[:, index]).mean())))
                while self._surface[0][0] < self.now - self.setup.rig.run.calm_for - 1:
                    self._surface.popleft()
            return
        self._surface.clear()
        for drive in self.drives.values():
            if piece.gap and drive.busy and drive.driver.needs_feedback:
                raise MotionError(f"samples were lost while they steered the {drive.name} axis")
        if not (self.driving or any(d.watched and not d.at_rest for d in self.drives.values())):
            return  # Setting a probe by hand may well clip its amplifier.
        lowest, highest = np.fmin.reduce(piece.samples), np.fmax.reduce(piece.samples)
        for name, (low, high) in self._diaphragms.items():
            index = self._columns[name][0]
            here = sensors[name].source == piece.source
            if here and (lowest[index] <= low or highest[index] >= high):
                raise MotionError(f"the transducer '{name}' came near overload")

    def steer(self) -> tuple[Piece | None, list[Exception]]:
        """Poll every axis, whatever ails one of them. Gives their positions and their faults."""
        faults: list[Exception] = []
        for drive in self.drives.values():
            try:
                drive.poll(self.now)
            except Exception as fault:
                faults.append(fault)
        if not self.drives:
            return None, faults
        positions = np.array([[drive.known_position for drive in self.drives.values()]], float)
        return Piece(AXES_SOURCE, np.array([self.now]), positions), faults

    def close(self) -> None:
        for drive in self.drives.values():
            drive.axis.close()
        self.inputs.close()
