"""Healthy runs are not stopped, whatever measures the motion and however the driver drives."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pytest

from calibration.linear import Line
from daq.engine.feedback import Feedback
from daq.engine.inputs import Inputs
from daq.engine.jobs import Jobs
from daq.engine.supervised_axis import MotionError
from experiments.calibrated_run import CalibratedRun
from hydro.errors import InputError
from instruments.rig.tow import Hold, Move, Tow
from instruments.sensors import Potentiometer, RotaryPotentiometer, Tachometer
from simulators import drivers
from simulators.builtin_rigs import load_demo
from simulators.demos import wake_survey
from simulators.electronics import Counter, Wiper
from simulators.in_memory import rehearse
from simulators.mechanics import Motion, Ramps
from simulators.tank import SimulatedTank

WATCHED = {"axes.carriage.driver": "sim-watched"}
WIRING = {"source": "tank", "channel": "pulser"}


@dataclass
class Wheel:
    """A channel whose readings are any function of the carriage's positions and speeds."""

    unit: str
    reading: object
    last: float | None = None

    def read(self, values, time, rate, noise):
        speeds = np.diff(values, prepend=self.last or values[0]) * rate
        self.last = values[-1]
        return self.reading(values, speeds, noise)


def pulser(pulse, **keys):
    return {"sensors.pulser": {"type": "pulser", "distance_per_pulse": pulse, **WIRING, **keys}}


def square_wave(pulse):
    channel = Wheel("V", lambda x, v, noise: noise.normal(5.0 * (x / pulse % 1 < 0.5), 0.1))
    two_pulses = {"axes.carriage.tolerance": f"{2 * pulse} m"}
    return channel, pulser(f"{pulse} m", thresholds=["1 V", "4 V"]) | two_pulses


def encoder():
    channel = Wheel("count", lambda x, v, noise: np.floor(x / 0.001 - 5000) % 2**32)
    return channel, pulser("1 mm", quadrature=True)


def tachometer(shown):
    channel = Wheel("m/s", lambda x, v, noise: noise.normal(shown(v), 0.02))
    return channel, {"sensors.pulser": {"type": "tachometer", **WIRING}, **WATCHED}


@pytest.fixture
def towed(demo, altered, monkeypatch):
    """Two tows in turn, with `channel` in the place of the demo's pulser."""
    read = SimulatedTank.read

    def for_ten_minutes(tank, *given):
        assert tank.sample < 600 * tank.rate, "the engine waits for ever"
        return read(tank, *given)

    def tow(channel, changes, speed, count=2):
        monkeypatch.setattr(SimulatedTank, "read", for_ten_minutes)
        monkeypatch.setattr(wake_survey, "Counter", lambda pulse: channel)
        brief = {"run.settle": "1 s", "run.zero": "1 s", "test": {}}
        brief |= {"axes.carriage.tolerance": "5 cm", "axes.yaw": None, "axes.pitch": None}
        setup = altered(replace(demo[0], records=()), brief | changes)
        runs = rehearse(setup, [Tow({"speed": speed}, speed, (), (Hold(4),))] * count)
        assert [run.outline.complete for run in runs] == [True] * count
        return [CalibratedRun(run, setup) for run in runs]

    return tow


@pytest.mark.parametrize(
    ("wired", "speed"),
    [
        pytest.param(lambda: (Counter(0.05), pulser("50 mm")), 0.33, id="coarse"),
        pytest.param(lambda: (Counter(0.05), pulser("50 mm")), 0.06, id="coarse and slow"),
        pytest.param(lambda: (Counter(0.001), pulser("1 mm")), 0.011, id="creeping"),
        pytest.param(lambda: (Counter(0.001), pulser("1 mm") | WATCHED), 0.011, id="watched creep"),
        pytest.param(lambda: square_wave(0.05), 1.23, id="square wave"),
        pytest.param(encoder, 1.23, id="quadrature"),
        pytest.param(lambda: tachometer(abs), 1.23, id="unsigned tachometer"),
        pytest.param(lambda: tachometer(lambda v: v + 0.02), 3.0, id="tachometer with an offset"),
    ],
)
def test_tows_are_finished_with_any_speed_sensor(towed, wired, speed):
    for history in towed(*wired(), speed):
        assert history.speed[history.measuring].mean() == pytest.approx(speed, rel=0.01)


def test_a_square_wave_too_fast_for_its_sampling_is_refused(towed):
    with pytest.raises(InputError, match=r"can be counted up to 0\.8 m/s"):
        towed(*square_wave(0.01), 1.5)


def test_a_gap_in_a_square_wave_loses_the_position(towed, monkeypatch):
    read = Inputs.read
    monkeypatch.setattr(Inputs, "read", lambda self: replace(read(self), gap=int(self.now == 6)))
    monkeypatch.setattr(drivers.SimulatedDrive, "simulated", False)  # It would know its place.
    monkeypatch.setattr(Jobs, "_ask", lambda *given: iter(()))
    with pytest.raises(MotionError, match="position was lost"):
        towed(*square_wave(0.05), 1.0)


def test_no_tow_starts_on_a_backlog_of_old_samples(towed, monkeypatch):
    monkeypatch.setattr(Inputs, "late_s", property(lambda self: max(8 - self.now, 0.0)))
    (history,) = towed(Counter(0.001), pulser("1 mm"), 1.0, count=1)
    assert history.spans("accelerate")[0][0] > 5.5  # The run began 2 s after the engine.


@pytest.fixture
def driver(monkeypatch):
    """The watched carriage follows these (seconds, speed) points from each cue to tow."""

    def drive(*points):
        class Driven(Ramps):
            cue, place = math.inf, 0.0

            def move(self, target, speed, wait=0.0):
                if target > self.position:
                    self.cue = self._now

            def motion(self, time):
                self._now = time[-1]
                speeds = np.interp(time - self.cue, *zip(*points, strict=True))
                places = self.place + np.cumsum(speeds) * (time[1] - time[0])
                self.place = places[-1]
                return Motion(places, speeds, 0 * time)

        monkeypatch.setattr(drivers, "Ramps", Driven)

    return drive


def test_the_lead_in_waits_for_a_driver_who_overshoots(towed, driver):
    driver(
        (0, 0), (3, 1.2), (5, 1.2), (6, 1), (14, 1), (16, 0), (22, 0), (24, -1), (36, -1), (38, 0)
    )
    (history,) = towed(Counter(0.001), pulser("1 mm") | WATCHED, 1.0, count=1)
    assert history.concerns() == []
    assert history.speed[history.measuring].max() < 1.01


@pytest.mark.parametrize("halt", [0, 1])
def test_a_driver_who_turns_straight_back_does_not_lose_the_next_run(towed, driver, halt):
    back = [(12 + halt + at, speed) for at, speed in [(0, 0), (2, -2), (5, -2), (7, 0)]]
    driver((0, 0), (2, 1), (10, 1), (12, 0), *back)
    for history in towed(Counter(0.001), pulser("1 mm") | WATCHED, 1.0):
        assert history.concerns() == []
        assert history.zero("dp_total").times[0] < 1


def test_a_watched_carriage_is_not_awaited_with_a_dead_tachometer(towed):
    with pytest.raises(MotionError, match="feedback was lost"):
        towed(*tachometer(lambda v: v * np.nan), 1.0)


def feed(feedback, time, raw, rate):
    for block in np.split(np.arange(len(time)), round(len(time) / rate / 0.05)):
        feedback.take(time[block], raw[block])
        yield time[block[-1]]


def test_a_new_calibration_keeps_the_rotary_axis_in_its_turn():
    sensor = RotaryPotentiometer(
        type="rotary-potentiometer", track=("0 V", "5 V"), dead_band="1 deg", **WIRING
    )
    line, time = sensor.nominal_line("V"), np.arange(6000) / 200
    angles = np.radians(np.minimum(350 + time, 375))
    raw = Wiper(math.radians(1)).read(angles, time, 200, np.random.default_rng(1))
    feedback = Feedback(sensor, line, 200)
    for now in feed(feedback, time, raw, 200):
        if 27 < now < 27.05:
            feedback.recalibrate(replace(line, intercept=line.intercept + 1e-4))
        assert math.degrees(feedback.position(now)) == pytest.approx(min(350 + now, 375), abs=0.5)


def test_a_target_in_the_dead_band_is_refused():
    setup, _ = load_demo("propeller-wake", seed=3)
    with pytest.raises(InputError, match=r"at 101° the rotary axis would stop in its .* dead band"):
        rehearse(setup, [Tow({}, 0.0, (Move("rotary", math.radians(101)),))])


def test_mains_hum_does_not_reach_a_position_sampled_at_ten_kilohertz():
    feedback = Feedback(Potentiometer(type="potentiometer", **WIRING), Line(), 10_000)
    time = np.arange(20_000) / 10_000
    raw = np.random.default_rng(1).normal(0.3 + 0.005 * np.sin(2 * np.pi * 50.1 * time), 0.002)
    places = [feedback.position(now) for now in feed(feedback, time, raw, 10_000)]
    assert places == pytest.approx([0.3] * 40, abs=0.0005)


def test_a_serial_tachometer_gives_a_speed_between_its_readings():
    feedback = Feedback(Tachometer(type="tachometer", **WIRING), Line(), None)
    for stamp in (0.0, 1.0, 2.0, 2.0, 3.0):
        feedback.take(np.array([stamp]), np.array([1.5]))
    feedback.refer(0.0)
    assert (feedback.speed, feedback.position(4.4), feedback.position(4.6)) == (1.5, 0.0, None)
