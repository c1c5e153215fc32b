"""Whatever is done and whatever fails, towtank never sends the carriage out of the tank.

Two things cannot be seen by any program, and are left out: a push while the pulser is dead, and
wires that are changed with no first move afterwards, if the pulser then agrees with the drive.
"""

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from daq.engine.first_move_log import FirstMoveLog
from daq.engine.pulse_audit import PulseAudit
from daq.messages import FirstMove, Home, Reset, Stop

# How long the operator lets a job run before doing the next thing; None is to its end.
WHILES = st.sampled_from([None, None, 0.3, 0.8, 1.5, 2.5, 4.0, 7.0, 12.0])
PLACES = st.sampled_from([3.0, 3.0, 3.3, 5.0, 12.0, 19.0, 20.7, 21.0]) | st.floats(3, 21)
SPEEDS = st.sampled_from([1.0, 2.0, 1.5, 0.5])
PUSHES = st.sampled_from([1.0, -1.0, 0.3, -0.3, 0.05, -0.05, 0.004, -0.004])
ENDS = st.sampled_from([None, 3.0, 21.0])
SIGNS = st.sampled_from([1, -1])


class Day(RuleBasedStateMachine):
    def __init__(self, make_tank, kinds, judge_belief):
        super().__init__()
        self.make_tank, self.kinds, self.judge_belief = make_tank, kinds, judge_belief
        self.tank = None

    @initialize(
        data=st.data(),
        pulse=st.sampled_from([0.001, 0.001, 0.02]),
        block=st.sampled_from([0.1, 0.05]),
        braking=st.sampled_from([0.6, 0.5, 1.5]),
    )
    def open(self, data, pulse, block, braking):
        self.tank = self.make_tank(data.draw(st.sampled_from(self.kinds)), pulse, block, braking)
        self.tank.home()

    def teardown(self):
        if self.tank:
            self.tank.close()

    def let(self, seconds):
        self.tank.finish() if seconds is None else self.tank.wait(seconds)

    def start(self, job, seconds):
        if self.tank.status.stopped:
            self.reset()
        self.tank.send(job)
        self.let(seconds)

    @rule(target_m=PLACES, speed=SPEEDS, seconds=WHILES)
    def jog(self, target_m, speed, seconds):
        self.start(self.tank.jog(target_m, speed), seconds)

    @rule(target_m=st.sampled_from([3.0, 21.0]))
    def go_to_an_end(self, target_m):
        """With a lost position put right first, or most of a day would be spent on refusals."""
        tank = self.tank
        tank.finish()
        if tank.believed is None:
            tank.cable = "good"
            self.start(Home("carriage"), None)
        self.start(tank.jog(target_m, 2.0), None)

    @rule(speed=SPEEDS, count=st.integers(1, 2), seconds=WHILES)
    def tow(self, speed, count, seconds):
        self.start(self.tank.tow(speed, count=count), seconds)

    @rule(job=st.sampled_from([Home, Home, FirstMove]), seconds=WHILES)
    def prepare(self, job, seconds):
        self.start(job("carriage"), seconds)

    @rule(seconds=WHILES)
    def stop(self, seconds):
        self.tank.send(Stop())
        self.let(seconds)

    @rule()
    def reset(self):
        if self.tank.status.stopped:
            self.tank.finish()
        self.tank.send(Reset())
        self.tank.wait(0.2)

    @precondition(lambda self: self.tank.cable != "cut")
    @rule(
        velocity=PUSHES,
        seconds=st.sampled_from([6.0, 0.3, 1.0, 3.0]),
        stop=st.booleans(),
        then=ENDS,
    )
    def push(self, velocity, seconds, stop, then):
        if stop:
            self.tank.send(Stop())
        self.tank.push(velocity, seconds)
        self.tank.until(
            lambda: not self.tank.motor.velocity or any(self.tank.motor.levels.values())
        )

        if then:
            self.go_to_an_end(then)

    @rule(cable=st.sampled_from(["good", "good", "cut", "unread"]), seconds=WHILES)
    def feedback(self, cable, seconds):
        self.tank.cable = cable
        self.let(seconds)

    @rule(drive=SIGNS, sensor=SIGNS, careful=st.booleans(), mended=st.booleans())
    def rewire(self, drive, sensor, careful, mended):
        tank = self.tank
        self.stop(None)
        tank.motor.sign, tank.counts_per_metre, tank.cable = drive, sensor, "good"
        tank.connect()
        if careful or (drive < 0 and (sensor < 0 or not tank.counter.quadrature)):
            tank.motor.position = tank.LENGTH / 2
            wrong = drive < 0 or (sensor < 0 and tank.counter.quadrature)
            assert ("failed its first move" in tank.first_move()) == wrong
            self.reset()
        self.go_to_an_end(tank.FAR)
        if mended and min(drive, sensor) < 0:
            self.rewire(1, 1, careful=True, mended=False)

    @invariant()
    def the_carriage_is_inside_the_tank(self):
        assert self.tank.lowest > 0, "it left the tank"
        assert self.tank.highest < self.tank.LENGTH, "it left the tank"

    @invariant()
    def a_position_that_is_shown_at_rest_is_true(self):
        tank = self.tank
        sound = tank.cable == "good" and (tank.counts_per_metre > 0 or not tank.counter.quadrature)
        if self.judge_belief and sound and not (tank.status.busy or tank.motor.velocity):
            tank.wait(1.0)
            if tank.believed is not None:
                error = abs(tank.believed - tank.motor.position)
                assert error < 4 * tank.TOLERANCE, "its position is false"


def play(make_tank, days, kinds=(False, True), judge_belief=True, steps=20):
    chosen = settings(
        max_examples=days,
        stateful_step_count=steps,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],  # Shrinking would take minutes.
        report_multiple_bugs=False,
    )
    run_state_machine_as_test(lambda: Day(make_tank, kinds, judge_belief), settings=chosen)


def test_no_sequence_sends_the_carriage_out_of_the_tank(make_tank):
    play(make_tank, 12)


@pytest.mark.slow
@pytest.mark.timeout(3600)
def test_nor_does_any_of_many_more(make_tank):
    play(make_tank, 400, steps=30)


@pytest.mark.parametrize(
    ("guard", "name"),
    [(PulseAudit, "doubt"), (FirstMoveLog, "refuse_failed")],
    ids=["push", "sign"],
)
@pytest.mark.parametrize("judge_belief", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_without_a_guard_the_fault_is_found(make_tank, monkeypatch, guard, name, judge_belief):
    """A false position comes first. It takes more days to find one that ends in a crash."""
    monkeypatch.setattr(guard, name, lambda *given, **keys: None)
    with pytest.raises(AssertionError, match=r"it left the tank|its position is false"):
        play(make_tank, 300, kinds=[False], judge_belief=judge_belief)
