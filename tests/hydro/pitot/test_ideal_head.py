import math

import numpy as np
import pytest

from hydro.pitot.angles import projected
from hydro.pitot.sphere import (
    differences,
    five_holes,
    flow_direction,
    hole_direction,
    layout_sensitivity,
    pressure_coefficient,
)

# (u, v, w) = (6, 2, 3), whose length is 7.
YAW, PITCH = math.atan(2 / 6), math.atan(3 / 6)


def test_projected_angles_give_back_the_velocity():
    assert flow_direction(YAW, PITCH) == pytest.approx(np.array([6, 2, 3]) / 7)


@pytest.mark.parametrize(
    ("convention", "first", "second"),
    [
        ("projected", YAW, PITCH),
        ("gimbal", YAW, math.asin(3 / 7)),
        ("gimbal-pitch-first", math.asin(2 / 7), PITCH),
        ("cone-roll", math.acos(6 / 7), math.atan(3 / 2)),
    ],
)
def test_every_convention_names_the_same_flow(convention, first, second):
    assert projected(first, second, convention) == pytest.approx((YAW, PITCH))


def test_the_pressure_round_a_sphere():
    # 1 − 9/4 sin²θ at the nose, at 30° and at the equator.
    holes = hole_direction(np.radians([0, 30, 90]), 1.0)
    assert pressure_coefficient(holes, np.array([1.0, 0, 0])) == pytest.approx([1, 7 / 16, -5 / 4])


def test_five_holes_give_the_classic_ratios():
    cone = math.radians(20)
    port, starboard, top, bottom = differences(five_holes(), YAW, PITCH)
    # tan 2·yaw = ¾, tan 2·pitch = 4/3, sin 2·yaw = 0.6, and (u² + v²)/V² = 40/49.
    assert (starboard - port) / (starboard + port) == pytest.approx(3 / 4 / math.tan(cone))
    assert (top - bottom) / (top + bottom) == pytest.approx(4 / 3 / math.tan(cone))
    assert starboard - port == pytest.approx(9 / 4 * 40 / 49 * math.sin(2 * cone) * 0.6)


def test_the_sensitivity_of_five_holes_to_a_flow_along_the_axis():
    # With holes at 30°, four differences of 9/4 sin²30° = 9/16 measure q, and the speed has half of
    # q's error. Two with slopes of ±9/4 sin 60° measure each angle.
    speed = 1 / (math.sqrt(4) * 9 / 16) / 2
    angle = math.degrees(0.01 / (math.sqrt(2) * 9 / 4 * math.sqrt(3) / 2))
    found = layout_sensitivity(five_holes(math.radians(30)), cone=1e-3)
    assert [found.speed_rms_percent, found.speed_worst_percent] == pytest.approx([speed] * 2, 1e-4)
    assert [found.angle_rms_deg, found.angle_worst_deg] == pytest.approx([angle] * 2, 1e-4)
