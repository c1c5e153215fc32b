"""What every `Source` and every `Axis` must do. Add a driver here to hold it to the same."""

import math
import threading
from contextlib import ExitStack, closing, suppress
from importlib.metadata import entry_points

import numpy as np
import pytest

from instruments.axis import Limits
from instruments.drivers import AxisDriver, Bench, SourceDriver, find_driver
from instruments.source import DeviceError
from simulators.emulators.grbl import GrblEmulator
from simulators.emulators.ni import NiEmulator
from simulators.emulators.serial_meters import Tachometer

LIMITS = Limits(-1.0, 1.0, max_speed=0.4, acceleration=0.5, tolerance=0.01)


def ni_table(stack):
    server = stack.enter_context(NiEmulator(speedup=5)).address
    return {"server": server, "rate": "1 kHz", "channels": {"a": "Dev1/ai0", "n": "Dev1/ctr0"}}


def serial_table(stack):
    port = stack.enter_context(Tachometer(lambda: 1.5, interval=0.01)).url
    return {"port": port, "format": "laurel", "channels": {"speed": "m/s"}}


SOURCES = {
    "sim-ramp": lambda stack: {},
    "sim-tank": lambda stack: {"scene": "wake-survey"},
    "nidaqmx": ni_table,
    "serial": serial_table,
}


class World:
    """An axis with what it moves. `step` lets a twentieth of a second pass and polls it."""

    def __init__(self, name, stack):
        self.now = self.place = self.speed = 0.0
        self.bench, self.advance = Bench(), lambda: None
        table = getattr(self, name.replace("-", "_"))(stack)
        self.driver = find_driver(name, AxisDriver).model_validate(table)
        self.axis = self.driver.axis("traverse", LIMITS, self.bench)
        stack.callback(self.axis.close)
        stack.callback(self.settle)
        self.axis.open()

    def manual(self, stack):
        return {}

    def sim_axis(self, stack):
        def advance():
            mover = self.bench.share("simulated movers", dict)["traverse"]
            self.place = mover.motion(np.array([self.now])).position[0]

        self.advance = advance
        return {}

    def grbl(self, stack):
        grbl = stack.enter_context(GrblEmulator(lambda: self.now))

        def advance():
            heard = len(grbl.received)
            grbl.wait_for(lambda: len(grbl.received) > heard or grbl.state == "Home")
            self.place = grbl.position() / 1000

        self.advance = advance
        return {"port": grbl.url, "home_position": "0 m", "status_interval": "0.002 s"}

    def ni_drive(self, stack):
        ni, output, enable = stack.enter_context(NiEmulator()), "Dev1/ao0", "Dev1/port0/line0"

        def advance():
            ticks = iter([False, True])
            ni.wait_for(lambda: next(ticks))
            pull = 0.05 * ni.outputs.get(output, 0) * ni.outputs.get(enable, 0)
            self.speed += 0.4 * (pull - self.speed)
            self.place += 0.05 * self.speed

        self.advance = advance
        keys = {"full_speed": "0.5 m/s", "watchdog": "5 s", "lag": "0.3 s"}
        return {"server": ni.address, "output": output, "enable": enable, **keys}

    def step(self):
        self.now += 0.05
        self.advance()
        return self.axis.poll(self.now, self.place if self.driver.needs_feedback else None)

    def finish(self):
        while (state := self.step()).moving:
            if state.prompt:
                self.axis.confirm()
        return state

    def settle(self):
        self.axis.stop()
        with suppress(DeviceError):
            self.finish()


AXES = ["manual", "sim-axis", "grbl", "ni-drive"]


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def test_every_driver_is_covered():
    installed = {point.name for point in entry_points(group="towtank.drivers")}
    assert installed - {"sim-watched"} <= {*SOURCES, *AXES}  # That one ignores Stop by design.


@pytest.fixture(params=SOURCES)
def source(request, stack):
    driver = find_driver(request.param, SourceDriver).model_validate(SOURCES[request.param](stack))
    return driver, stack.enter_context(closing(driver.source(Bench(pace=5))))


def test_blocks_follow_on_and_match_the_layout(source):
    driver, source = source
    layout = source.start()
    assert layout.channels == driver.channel_names()
    assert len(layout.units) == len(layout.channels)
    assert (layout.rate_hz is not None) == driver.clocked
    end, stamps, blocks = 0, [], 0
    while blocks < 4:
        block = source.read()
        assert block.first == end
        assert block.samples.shape[1:] == (len(layout.channels),)
        assert block.samples.dtype == np.dtype(layout.dtype)
        if not driver.clocked:
            assert len(block.stamps) == len(block.samples)
            stamps += list(block.stamps)
        end, blocks = block.end, blocks + bool(len(block.samples))
    assert stamps == sorted(stamps)


def test_closing_ends_a_reader_and_can_be_repeated(source):
    _, source = source
    source.close()
    source.start()
    reading, ended = threading.Event(), []

    def read():
        try:
            while True:
                source.read()
                reading.set()
        except DeviceError as error:
            ended.append(error)

    reader = threading.Thread(target=read)
    reader.start()
    reading.wait()
    source.close()
    reader.join()
    source.close()
    assert ended


@pytest.fixture(params=AXES)
def world(request, stack):
    world = World(request.param, stack)
    assert not world.step().moving
    assert world.place == 0  # Opening moves nothing.
    world.axis.home()
    assert world.finish().position is not None
    return world


def test_a_move_is_reported_from_the_first_poll_and_ends_on_its_target(world):
    world.axis.move(-0.1, 0.3)
    assert world.step().moving
    assert world.finish().position == pytest.approx(-0.1, abs=LIMITS.tolerance)
    assert world.driver.by_hand or world.place == pytest.approx(-0.1, abs=LIMITS.tolerance)


def test_a_stop_from_another_thread_forgets_the_move(world):
    world.axis.move(0.9, 0.1)
    while not world.step().prompt and world.place < 0.03:
        pass
    stopper = threading.Thread(target=world.axis.stop)
    stopper.start()
    stopper.join()
    assert world.finish().prompt is None
    stopped = world.place
    assert not any(world.step().moving for _ in range(10))
    assert math.isclose(world.place, stopped, abs_tol=1e-3)
    assert stopped < 0.2


def test_stop_and_close_never_raise(world):
    for call in (world.axis.stop, world.axis.close, world.axis.close, world.axis.stop):
        assert call() is None
    world.advance = lambda: None
