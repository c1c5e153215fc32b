"""A position that the pulser cannot vouch for is lost, and a sound one is kept."""

import pytest

from daq.messages import Proceed, RecordJob, Reset, Stop


@pytest.fixture
def homed(tank):
    def build(quadrature=False, at=None, **options):
        made = tank(quadrature, **options)
        assert made.home() == ""
        if at:
            assert made.do(made.jog(at, 2.0)) == ""
        return made

    return build


def assert_lost_until_homed(tank, words):
    tank.finish()
    tank.send(Reset())
    assert tank.believed is None
    assert words in tank.status.notice
    place = tank.motor.position
    assert "home it first" in tank.do(tank.jog(3.0))
    assert tank.motor.position == place
    tank.cable = "good"
    assert tank.home() == tank.do(tank.jog(4.0)) == ""
    assert words in tank.prompts[-1]
    assert tank.motor.position == pytest.approx(4.0, abs=0.1)


@pytest.mark.parametrize(("velocity", "seconds"), [(-1, 3), (0.3, 0.5), (-0.0005, 20)])
@pytest.mark.parametrize("stopped", [False, True])
def test_a_push_or_a_creep_at_rest_loses_a_one_channel_position(homed, velocity, seconds, stopped):
    tank = homed(at=7)
    tank.wait(3)
    if stopped:
        tank.send(Stop())
    tank.push(velocity, seconds)
    assert_lost_until_homed(tank, "without a command")


@pytest.mark.parametrize("velocity", [-1, -0.05, 0.05])
@pytest.mark.parametrize("after", [0, 1.0, 1.7])
def test_so_does_a_push_while_it_brakes_or_just_after(homed, velocity, after):
    tank = homed()
    tank.send(tank.jog(20, 1.0))
    tank.wait(5)
    tank.send(Stop())
    tank.wait(after)
    tank.push(velocity, 5 - after)
    assert_lost_until_homed(tank, "without a command")


def test_so_does_a_push_as_a_move_comes_to_its_end(homed):
    tank = homed()
    tank.send(tank.jog(6))
    tank.until(lambda: tank.motor.position > 5.5 and not tank.motor.levels["Dev1/ao0"])
    tank.push(-0.2, 1)
    assert_lost_until_homed(tank, "without a command")


def test_small_pushes_between_moves_add_up(homed):
    tank = homed()
    for index in range(40):
        if tank.believed is None:
            break
        assert tank.believed == pytest.approx(tank.motor.position, abs=0.25)
        tank.do(tank.jog(4.0 + 0.2 * (index % 2)))
        tank.wait(2.5)
        tank.push(-0.02, 0.2)
        tank.wait(0.3)
    assert index > 10
    assert_lost_until_homed(tank, "without a command")


def test_a_push_between_tows_ends_the_plan_and_not_a_recording(homed):
    tank = homed()
    tank.send(tank.tow(1.0, count=2))
    tank.until(lambda: tank.status.tow == 1 and tank.status.phase == "settle")
    tank.push(0.2, 1)
    assert "without a command" in tank.finish().problem
    tank.send(Reset())
    tank.home()
    tank.send(RecordJob())
    tank.push(0.5, 2)
    assert tank.do(Proceed()) == ""
    assert tank.believed is None


def test_an_encoder_follows_a_push(homed):
    tank = homed(True, at=9)
    tank.push(-1, 4)
    tank.finish()
    assert tank.motor.position < 6
    assert tank.believed == pytest.approx(tank.motor.position, abs=0.002)


@pytest.mark.parametrize(
    "options", [{}, {"pulse": 0.05}, {"block": 0.05, "braking": 2.0}, {"braking": 0.45}]
)
@pytest.mark.parametrize("lag", [0.1, 0.4])
def test_moves_and_stops_alone_lose_nothing(homed, options, lag):
    tank = homed(**options)
    tank.motor.lag = lag
    assert tank.do(tank.tow(1.5)) == tank.do(tank.jog(3.4, 0.05)) == ""
    for seconds, target in [(0.2, 20), (0.7, 20), (2, 20), (4.2, 20), (6, 3)]:
        tank.send(tank.jog(target, 2.0))
        tank.wait(seconds)
        assert "pressed Stop" in tank.do(Stop())
        tank.send(Reset())
        tank.wait(1)
        assert tank.believed == pytest.approx(tank.motor.position, abs=0.11)


@pytest.mark.parametrize("quadrature", [False, True])
class TestAPulserThatDies:
    def test_just_before_the_mark_does_not_let_the_drive_run_on(self, homed, quadrature):
        tank = homed(quadrature, at=15)
        tank.send(tank.jog(3.0, 0.3))
        tank.until(lambda: tank.motor.position < 3.3)
        tank.cable = "cut"
        assert_lost_until_homed(tank, "pulse")
        assert tank.lowest > 2.4

    def test_while_the_carriage_brakes_loses_the_position(self, homed, quadrature):
        tank = homed(quadrature)
        tank.send(tank.jog(20, 2.0))
        tank.wait(5)
        tank.send(Stop())
        tank.cable = "cut"
        assert_lost_until_homed(tank, "faster than it can brake")

    def test_at_rest_is_found_even_by_a_move_that_is_stopped_early(self, homed, quadrature):
        tank = homed(quadrature)
        tank.cable = "cut"
        tank.send(tank.jog(20))
        tank.wait(1.2)
        tank.send(Stop())
        tank.wait(2)
        assert_lost_until_homed(tank, "did not keep up")


def test_an_encoder_that_counts_against_its_drive_is_not_believed_afterwards(homed):
    tank = homed(True)
    tank.counts_per_metre = -1
    assert "ran out of its move" in tank.do(tank.jog(10))
    tank.counts_per_metre = 1
    assert_lost_until_homed(tank, "went wrong")


def test_only_a_one_channel_pulser_is_warned_of(tank):
    assert not any("one-channel" in warning for warning in tank(True).warnings)
    assert "one-channel pulser, which cannot tell direction" in tank(False).warnings[0]
