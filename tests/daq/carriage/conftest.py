"""The engine and the NI drive's own steering, stepped block by block around a simulated motor."""

import math
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest

from daq import messages as m
from daq.engine import control
from experiments.rig_file import checked_rig
from instruments.ni import drive_axis
from instruments.rig.setup import Setup
from instruments.rig.tow import Hold, Move, Tow
from instruments.source import Block, Layout
from simulators.drivers import SimulatedInputs
from simulators.electronics import Counter
from simulators.emulators.tank import ENABLE, OUTPUT, Motor

RATE = 200.0


class NoRecorder:
    idle, problem, stalled_s = True, "", 0.0

    def __init__(self, *given):
        pass

    def put(self, entry):
        pass


class Terminals:
    """In the place of the NI device's outputs."""

    def __init__(self, levels):
        self.levels, self.armed = levels, False

    def arm(self):
        self.armed = True

    def run(self, forward, volts):
        if self.armed:
            self.levels.update({ENABLE: 1, OUTPUT: volts})

    def halt(self):
        self.armed = False
        self.levels.update({ENABLE: 0, OUTPUT: 0.0})

    def enabled(self):
        return bool(self.levels[ENABLE])

    open = close = halt

    def check(self):
        pass


class Tank:
    """`motor.position` is the truth. The operator does what the prompts ask, and tells no lie.

    `cable` is "good", "cut" (no pulse is counted) or "unread" (the readings are missing).
    """

    LENGTH, MARK, FAR, TOLERANCE = 24.0, 3.0, 21.0, 0.1

    def __init__(self, quadrature, pulse=0.001, block=0.1, braking=0.6):
        self.motor = Motor(self.MARK, 2.0, braking, RATE)
        self.counter = Counter(pulse, quadrature=quadrature)
        self.counts_per_metre, self.cable, self._wheel = 1.0, "good", 0.0
        self.lowest = self.highest = self.MARK
        self.attended, self.prompts = True, []
        self._count, self._stack = round(block * RATE), ExitStack()
        self.folder = Path(self._stack.enter_context(TemporaryDirectory()))
        self.drive = {"driver": "ni-drive", "output": OUTPUT, "enable": ENABLE, "feedback": "wheel"}
        self.drive |= {"travel": [f"{self.MARK} m", f"{self.FAR} m"], "tolerance": "0.1 m"}
        self.drive |= {"full_speed": "2 m/s", "max_speed": "2 m/s", "acceleration": "0.5 m/s^2"}
        self.sensor = {"type": "pulser", "source": "tank", "channel": "pulser"}
        self.sensor |= {"distance_per_pulse": f"{pulse} m", "quadrature": quadrature}
        source = SimpleNamespace(start=self._start, read=self._read, close=lambda: None)
        for place, name, standing_in in [
            (control, "Recorder", NoRecorder),
            (control, "_STATUS_S", 0.0),
            (drive_axis, "Outputs", lambda *given: Terminals(self.motor.levels)),
            (SimulatedInputs, "source", lambda *given: source),
        ]:
            self._stack.enter_context(patch.object(place, name, standing_in))
        self._engine = None
        self.connect()

    def connect(self):
        """Start the program, or close it and start it again."""
        self._disconnect()
        rig = {
            "tank": {"length": f"{self.LENGTH} m"},
            "run": {"settle": "2 s", "zero": "1 s", "lead_in": "1 s", "return_speed": "1 m/s"},
            "sources": {"tank": {"driver": "sim-tank", "scene": "wave-cut"}},
            "axes": {"carriage": self.drive},
            "sensors": {"wheel": self.sensor},
        }
        setup = Setup(checked_rig(rig), folder=self.folder / "calibrations")
        self.status, self.done = m.Status(), None
        self._engine = control.Engine(m.Start(setup, self.folder, 1.0, None, False), self._hear)
        self._engine._connect()
        self.wait(0.5)

    def close(self):
        self._disconnect()
        self._stack.close()

    @property
    def believed(self):
        return self.status.axes["carriage"].position

    def send(self, command):
        self._engine.obey(command)
        self.step()

    def step(self):
        engine = self._engine
        for work in (engine._take_commands, engine._cycle, engine._conclude):
            engine._guarded(work)
        engine._report()
        assert "fault in towtank" not in (self.status.stopped or "")
        if self.attended and not self.motor.velocity and not self.motor.push:
            self._attend()

    def wait(self, seconds):
        for _ in range(math.ceil(seconds * RATE / self._count)):
            self.step()

    def until(self, condition):
        for _ in range(5000):
            if condition():
                return
            self.step()
        raise AssertionError(f"it never happens: {self.status}")

    def finish(self):
        self.until(lambda: not self.status.busy and not self.motor.velocity)
        return self.done

    def do(self, job):
        """Gives the problem, if there was one."""
        self.send(job)
        return self.finish().problem

    def home(self):
        return self.do(m.Home("carriage"))

    def first_move(self):
        return self.do(m.FirstMove("carriage"))

    def push(self, velocity, seconds):
        """Nobody pushes it into the tank's end."""
        motor = self.motor
        for _ in range(math.ceil(seconds * RATE / self._count)):
            room = self.LENGTH - motor.position if velocity > 0 else motor.position
            motor.push = velocity if room > self.MARK - 0.5 else 0.0
            self.step()
        motor.push = 0.0

    @staticmethod
    def jog(target, speed=None):
        return m.Jog(Move("carriage", target, speed))

    @staticmethod
    def tow(speed, seconds=2.0, count=1):
        return m.RunTows((Tow({"speed": speed}, speed, (), (Hold(seconds),)),) * count)

    def _attend(self):
        prompt, question, motor = self.status.prompt, self.status.question, self.motor
        if prompt:
            self.prompts.append(prompt)
            if "start mark" in prompt:
                motor.position = self.MARK
            self._marked = motor.position
            self._engine.obey(m.Proceed())
        elif question:
            self.prompts.append(question)
            gone = motor.position - self._marked
            if "Measure" in question:
                said = float(question.partition(" move ")[2].split()[0])
                yes = abs(abs(gone) - said) < 0.05 * said + 2 * self.counter.distance_per_pulse
            else:
                yes = (gone > 0) == ("forward" in question)
            self._engine.obey(m.Answer(question, yes))

    def _hear(self, heads, event):
        if isinstance(event, m.Status):
            self.status = event
        elif isinstance(event, m.Done):
            self.done = event
        elif isinstance(event, m.Connected):
            self.warnings = event.warnings

    def _disconnect(self):
        if self._engine:
            self._engine._disconnect()
            self._engine._capture.close()

    def _start(self):
        self._sample = 0
        return Layout(("pulser",), ("count",), "<f8", RATE)

    def _read(self):
        first, before = self._sample, self.motor.position
        self._sample += self._count
        time = np.arange(first, self._sample) / RATE
        places = self.motor.motion(time).position
        self.lowest, self.highest = min(self.lowest, places.min()), max(self.highest, places.max())
        wheel = self._wheel + (places - before) * self.counts_per_metre * (self.cable != "cut")
        self._wheel = wheel[-1]
        counts = self.counter.read(wheel, time, RATE, None)
        return Block(first, counts[:, None] * (np.nan if self.cable == "unread" else 1))


@pytest.fixture(scope="session")
def make_tank():
    return Tank


@pytest.fixture
def tank(stack):
    def build(quadrature, **options):
        stack.callback((made := Tank(quadrature, **options)).close)
        return made

    return build
