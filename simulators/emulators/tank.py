"""A simulated tank wired to emulated hardware, so that a whole test runs through the real drivers.

Every sensor goes to an NI device, which also commands the carriage's variable-speed drive. The
traverse and the vertical screw are X and Y of a Grbl controller.
"""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Self

import numpy as np

from experiments.rig_file import checked_rig
from hydro.arrays import Floats
from instruments.rig.setup import Setup
from instruments.sensors import Pulser
from simulators.demos import find_demo
from simulators.electronics import fit_encoders
from simulators.emulators.grbl import GrblEmulator
from simulators.emulators.ni import NiEmulator
from simulators.mechanics import Motion
from simulators.tank import SimulatedTank

OUTPUT, ENABLE = "Dev1/ao0", "Dev1/port0/line0"
_LETTERS = {"traverse": "X", "vertical": "Y"}


class Motor:
    """It runs 2 % slower than its plate says, follows with a lag, and brakes when disabled.

    With a `sign` of −1, it is wired the wrong way round. While it is asked for no speed, hands can
    bring it to the velocity `push`.
    """

    def __init__(self, position: float, full_speed: float, braking: float, rate: float) -> None:
        self.position, self.velocity, self.levels = position, 0.0, {OUTPUT: 0.0, ENABLE: 0.0}
        self.sign, self.push, self.lag = 1, 0.0, 0.15
        self._per_volt, self._braking, self._step = 0.098 * full_speed, braking, 1 / rate

    def motion(self, time: Floats) -> Motion:
        elapsed = self._step * np.arange(1, len(time) + 1)
        if self.levels[ENABLE] and (self.levels[OUTPUT] or not self.push):
            pull = self.sign * self._per_volt * self.levels[OUTPUT]
            velocity = pull + (self.velocity - pull) * np.exp(-elapsed / self.lag)
        else:
            excess = self.velocity - self.push
            velocity = self.push + np.sign(excess) * (abs(excess) - self._braking * elapsed).clip(0)
        position = self.position + np.cumsum(velocity) * self._step
        acceleration = np.diff(velocity, prepend=self.velocity) / self._step
        self.position, self.velocity = float(position[-1]), float(velocity[-1])
        return Motion(position, velocity, acceleration)


class _Stepper:
    def __init__(self, grbl: GrblEmulator, letter: str) -> None:
        self._grbl, self._letter = grbl, letter
        self._last = (0.0, grbl.position(letter) / 1000, 0.0)

    def motion(self, time: Floats) -> Motion:
        grbl, letter = self._grbl, self._letter
        now = (float(time[-1]), grbl.position(letter) / 1000, grbl.velocity(letter) / 1000)
        (times, places, speeds), self._last = zip(self._last, now, strict=True), now
        return Motion(np.interp(time, times, places), np.interp(time, times, speeds), 0 * time)


class EmulatedTank:
    """`setup` is the simulated rig's, rewired. Faults are asked of `ni`, `grbl` and `stage`."""

    def __init__(self, simulated: Setup, speedup: float = 1.0) -> None:
        rig = simulated.rig
        ((source, table),) = rig.sources.items()
        settings = table.model_extra or {}
        scene = find_demo(settings["scene"]).scene(settings["seed"])
        encoders = [
            s.channel for s in rig.sensors.values() if isinstance(s, Pulser) and s.quadrature
        ]
        fit_encoders(scene.channels, encoders)
        self._tank = SimulatedTank(scene, 200.0, (settings["seed"], 1))
        self.stage: dict[str, float] = {}
        self._terminals = {
            name: "Dev1/ctr0" if channel.unit == "count" else f"Dev1/ai{index}"
            for index, (name, channel) in enumerate(scene.channels.items())
        }
        carriage = rig.axes.carriage
        assert carriage
        self.carriage = Motor(
            carriage.travel[0], carriage.max_speed, 1.2 * carriage.acceleration, 200.0
        )
        self._time = 0.0
        self._stack = ExitStack()
        self.grbl = self._stack.enter_context(GrblEmulator(lambda: self._time))
        steppers = {axis: _Stepper(self.grbl, letter) for axis, letter in _LETTERS.items()}
        self._tank.movers = {"carriage": self.carriage, **steppers}
        self._counted: float | None = None
        self.ni = self._stack.enter_context(
            NiEmulator(self._feed, self.carriage.levels.__setitem__, speedup=speedup)
        )

        tables = rig.model_dump(mode="json", exclude_none=True)
        ni = {"server": self.ni.address}
        channels = {
            name: {"kind": "encoder", "input": terminal} if name in encoders else terminal
            for name, terminal in self._terminals.items()
        }
        inputs = {"driver": "nidaqmx", "rate": "200 Hz", "channels": channels}
        drive = {"driver": "ni-drive", "output": OUTPUT, "enable": ENABLE, "lag": "0.3 s"}
        drive |= {"full_speed": f"{carriage.max_speed} m/s", "watchdog": "1 s"}
        grbl = {"driver": "grbl", "port": self.grbl.url, "home_position": "0 m"}
        # The driver keeps real time, and the emulated axes run faster.
        grbl |= {"status_interval": f"{0.2 / speedup} s"}
        axes: dict[str, Any] = {"carriage": tables["axes"]["carriage"] | drive | ni}
        for axis, letter in _LETTERS.items():
            axes[axis] = tables["axes"][axis] | grbl | {"letter": letter}
        tables |= {"sources": {source: inputs | ni}, "axes": axes}
        tables["run"]["return_speed"] = "2 m/s"
        self.setup = replace(simulated, rig=checked_rig(tables))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def _feed(self, first: int, count: int, rate: float) -> Mapping[str, Floats]:
        self._time = (self._tank.sample + count - 1) / self._tank.rate
        readings = dict(
            zip(self._terminals.values(), self._tank.read(count, self.stage).T, strict=True)
        )
        counts = readings["Dev1/ctr0"]
        self._counted = counts[0] if self._counted is None else self._counted
        return readings | {"Dev1/ctr0": (counts - self._counted) % 2**32}
