"""The speed controller against a drive that is not as its rig file says."""

import itertools
import math
from collections import deque

import numpy as np
import pytest

from instruments.axis import Limits
from instruments.ni.approach import Approach

CARRIAGE = Limits(0, 90, max_speed=3, acceleration=0.5, tolerance=0.02)
TRAVERSE = Limits(-1, 1, max_speed=0.1, acceleration=0.2, tolerance=0.001)
STEP = 0.025
# Gain, lag (0.2 s is declared), dead band as a part of full speed, poll interval, dead time.
DRIVES = list(itertools.product([0.87, 1.15], [0.03, 0.25], [0, 0.01], [0.05, 0.1], [0.025, 0.1]))


def pulser(position, rng):
    return math.floor(position / 0.003) * 0.003


def potentiometer(position, rng):
    return position + rng.normal(0, 0.0002)


def travel(limits, target, speed, sensor, drive, load=lambda t: 0.0):
    """Times, speeds and the final position."""
    gain, lag, dead_band, interval, dead_time = drive
    rng = np.random.default_rng(1)
    approach = Approach(0.0, target, speed, limits, lag=0.2)
    commands = deque([0.0] * round(dead_time / STEP))
    position, speeds = 0.0, [0.0]
    while not approach.done and (now := len(speeds) * STEP) < 60:
        command = approach.command(now, sensor(position, rng))
        assert command >= 0
        for _ in range(round(interval / STEP)):
            commands.append(command)
            pull = gain * max(0, commands.popleft() - dead_band * limits.max_speed - load(now))
            change = (pull - speeds[-1]) * (1 - math.exp(-STEP / lag))
            position += approach.direction * (pull * STEP - change * lag)
            speeds.append(speeds[-1] + change)
    return np.arange(len(speeds)) * STEP, np.array(speeds), position


def test_a_carriage_ramps_holds_its_speed_and_arrives():
    for drive in DRIVES:
        times, speeds, position = travel(CARRIAGE, 24, 1.5, pulser, drive)
        assert position == pytest.approx(24, abs=0.02), drive
        assert times[-1] < 24 / 1.5 + 3 + 4, drive
        assert abs(speeds[(times > 6) & (times < 14.5)] - 1.5).max() < 0.003, drive
        assert speeds.max() < 1.5 * 1.03, drive
        assert abs(speeds[40:] - speeds[:-40]).max() < 0.5 * 1.2, drive  # Over a second.


@pytest.mark.parametrize(
    ("target", "speed"), [(-0.3, 0.04), (0.2, 0.08), (0.01, 0.1), (0.002, 0.1)]
)
def test_a_traverse_arrives_on_a_noisy_potentiometer(target, speed):
    for drive in DRIVES:
        times, _, position = travel(TRAVERSE, target, speed, potentiometer, drive)
        assert position == pytest.approx(target, abs=0.001), drive
        assert times[-1] < abs(target) / speed + speed / 0.2 + 4, drive


def test_the_speed_recovers_from_a_change_of_load():
    drive = (1, 0.2, 0, 0.05, 0.025)
    times, speeds, _ = travel(CARRIAGE, 30, 1.0, pulser, drive, lambda t: 0.03 * (t > 10))
    assert speeds[(times > 10) & (times < 12)].min() < 0.99
    assert abs(speeds[(times > 15) & (times < 28)] - 1).max() < 0.003


def test_stuck_feedback_cannot_run_the_drive_up_to_full_speed():
    approach = Approach(0.0, 50, 1.0, CARRIAGE, lag=0.2)
    assert max(approach.command(0.05 * i, 0.0) for i in range(400)) < 1.4


def test_an_axis_that_is_there_already_does_not_move():
    approach = Approach(0.1, 0.1004, 0.1, TRAVERSE, lag=0.2)
    assert (approach.command(0.0, 0.1), approach.done) == (0, True)
