import numpy as np
import pytest

from calibration.pitot.fit import fit_pitot, probe_of
from hydro.errors import InputError
from hydro.pitot.sphere import (
    differences,
    five_holes,
    flow_direction,
    hole_direction,
    layout_sensitivity,
    pressure_coefficient,
)

RHO, Q = 1000.0, 800.0


def grid(reach=30, step=5):
    axis = np.radians(np.arange(-reach, reach + 0.1, step))
    return np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)


def rough_head(angles, seed=0, noise=0.002):
    """dp of a lopsided head that is no sphere, and whose lee holes stall."""
    rng = np.random.default_rng(seed)
    cone = np.radians(rng.normal([2, 40, 40, 40, 40], 2))
    clock = np.radians(rng.normal([0, 270, 90, 0, 180], 4))
    theta = np.arccos(-flow_direction(*angles.T) @ hole_direction(cone, clock).T)
    attached = 1 - rng.uniform(1.7, 2.1, 5) * np.sin(theta) ** 2 + 0.02 * np.sin(7 * theta)
    p = np.logaddexp(25 * attached, 25 * -0.6) / 25 + rng.normal(0, noise, theta.shape)
    return Q * (p[:, :1] - p[:, 1:])


def misses(record, angles, dp, q=Q):
    """RMS error in degrees and in per cent of speed, and the share of valid points."""
    flow = probe_of(record).invert(dp, RHO)
    angle = (np.column_stack([flow.yaw, flow.pitch]) - angles)[flow.valid]
    speed = (flow.speed / np.sqrt(2 * q / RHO) - 1)[flow.valid]
    return np.degrees(np.mean(angle**2) ** 0.5), 100 * np.mean(speed**2) ** 0.5, flow.valid.mean()


@pytest.fixture(scope="module")
def sphere():
    angles = grid(25)
    return fit_pitot(*angles.T, Q * differences(five_holes(), *angles.T), Q)


def flows(count=400, reach=20):
    return np.radians(np.random.default_rng(1).uniform(-reach, reach, (count, 2)))


@pytest.mark.parametrize(("step", "noise"), [(2.5, 0.002), (5, 0.001), (5, 0.002)])
@pytest.mark.parametrize("staggered", [True, False])
def test_a_rough_head_with_every_other_node_left_out(step, noise, staggered):
    angles = grid(30, step)
    dp = rough_head(angles, seed=int(step), noise=noise)
    row, column = np.divmod(np.arange(len(angles)), int(len(angles) ** 0.5))
    given = (row + column) % 2 == 0 if staggered else (row % 2 == 0) & (column % 2 == 0)
    record = fit_pitot(*angles[given].T, dp[given], Q)
    angle, speed, valid = misses(record, angles[~given], dp[~given])
    assert (angle < 0.11, speed < 0.5, valid >= 0.99) == (True, True, True)
    assert 0.5 < record.angle_rms_deg / angle < 2
    assert record.warnings == ()


def test_velocities_follow_the_closed_form_of_the_ideal_head(sphere):
    u, v, w, alpha = 1.2, 0.2, -0.1, np.radians(20)

    def pair(across):
        twice = 2 * np.arctan(across / u)
        gap = 9 / 8 * RHO * (u**2 + across**2) * np.sin(2 * alpha) * np.sin(twice)
        total = gap * np.tan(alpha) / np.tan(twice)
        return (total - gap) / 2, (total + gap) / 2

    (port, starboard), (bottom, top) = pair(v), pair(w)
    flow = probe_of(sphere).invert([port, starboard, top, bottom], RHO)
    assert (flow.u, flow.v, flow.w) == pytest.approx((u, v, w), abs=2e-4)


def test_nothing_is_extrapolated(sphere):
    steep = Q * differences(five_holes(), np.radians(30), 0.0)
    axial = Q * differences(five_holes(), 0.0, 0.0)
    flow = probe_of(sphere).invert([steep, 1e-4 * axial, -axial, axial * np.nan, axial], RHO)
    assert flow.valid.tolist() == [False, False, False, False, True]
    assert np.isnan(flow.u[:4]).all()


def test_a_long_record_gives_the_same_bits_as_its_parts(sphere):
    rng = np.random.default_rng(0)
    dp = Q * differences(five_holes(), *flows(40_000, 28).T) + rng.normal(0, 8, (40_000, 4))
    dp[::97, 1] = np.nan
    whole = probe_of(sphere).invert(dp, RHO)
    parts = [probe_of(sphere).invert(part, RHO).v for part in np.array_split(dp, 7)]
    assert 0.5 < whole.valid.mean() < 0.95
    assert np.array_equal(whole.v, np.concatenate(parts), equal_nan=True)


def test_a_sample_gives_the_same_bits_alone_and_in_a_block(sphere):
    dp = Q * differences(five_holes(), *flows(50).T)
    alone = [probe_of(sphere).invert(sample, RHO).u for sample in dp]
    assert np.array_equal(alone, probe_of(sphere).invert(dp, RHO).u)


@pytest.mark.parametrize(("axis", "at"), [(0, -15), (1, 10), (1, 30)])
def test_a_row_at_the_wrong_angle_is_named_and_does_not_bend_the_fit(axis, at):
    angles = grid()
    true = angles.copy()
    true[np.isclose(angles[:, axis], np.radians(at)), axis] -= np.radians(5)
    record = fit_pitot(*angles.T, rough_head(true), Q)
    assert len(record.left_out) == 13
    assert f"at {('yaw', 'pitch')[axis]} {at}°" in record.warnings[0]
    assert "wrong angle" in record.warnings[0]
    assert misses(record, flows(), rough_head(flows(), noise=0))[0] < 0.05


@pytest.mark.parametrize("onset", [66, 69, 72])
def test_separation_along_an_edge_is_no_blunder(onset):
    angles = grid(30, 6)
    holes = five_holes(np.radians(45))
    theta = np.degrees(np.arccos(-flow_direction(*angles.T) @ holes.T))
    attached = 1 / (1 + np.exp(theta - onset))
    p = attached * pressure_coefficient(holes, flow_direction(*angles.T)) - 0.7 * (1 - attached)
    p += np.random.default_rng(0).normal(0, 0.002, p.shape)
    assert fit_pitot(*angles.T, Q * (p[:, :1] - p[:, 1:]), Q).left_out == ()


@pytest.mark.parametrize("onset", [58, 60, 62, 64])
@pytest.mark.parametrize("hole", [1, 3])
def test_separation_along_an_inner_row_is_no_blunder(onset, hole):
    """A hole far round the head stalls on a line that follows the grid."""
    angles, holes = grid(30, 6), five_holes(np.radians(60))
    direction = flow_direction(*angles.T)
    attached = 1 / (1 + np.exp((np.degrees(np.arccos(-direction @ holes[hole])) - onset) / 2))
    p = 0.7 * pressure_coefficient(holes, direction) + 0.3
    p[:, hole] -= 0.3 * (1 - attached)
    p += np.random.default_rng(0).normal(0, 0.001, p.shape)
    assert fit_pitot(*angles.T, Q * (p[:, :1] - p[:, 1:]), Q).left_out == ()


def test_the_row_inside_the_outermost_is_the_one_blamed():
    angles = grid()
    true, row = angles.copy(), np.isclose(angles[:, 0], np.radians(25))
    true[row, 0] += np.radians(3)
    assert fit_pitot(*angles.T, rough_head(true), Q).left_out == tuple(np.flatnonzero(row))


def test_single_blunders_are_named_by_their_angles():
    angles = grid()
    dp = rough_head(angles)
    dp[[30, 100], [0, 2]] += 0.1 * Q
    record = fit_pitot(*angles.T, dp, Q)
    assert record.left_out == (30, 100)
    assert "yaw -10°, pitch -20°; yaw 15°, pitch 5°" in record.warnings[0]


def test_an_uneven_four_hole_head():
    holes = hole_direction(np.radians([3, 28, 35, 42]), np.radians([0, 10, 115, 250]))
    angles = grid(25)
    record = fit_pitot(*angles.T, Q * differences(holes, *angles.T), Q)
    angle, speed, valid = misses(record, flows(), Q * differences(holes, *flows().T))
    assert (angle < 0.01, speed < 0.02, valid) == (True, True, 1)


def test_a_blocked_hole_is_detected_and_named(sphere):
    probe = probe_of(sphere)
    p = Q * pressure_coefficient(five_holes(), flow_direction(*flows(reach=10).T))
    p += np.random.default_rng(0).normal(0, 1, p.shape)
    dp = p[:, :1] - p[:, 1:]
    assert probe.warnings(probe.invert(dp, RHO), dp, p[:, 0]) == []
    dp[:, 2] = p[:, 0] - p[0, 3]
    flow = probe.invert(dp, RHO)
    assert "blocked" in probe.warnings(flow)[0]
    assert "top line" in probe.warnings(flow, dp, p[:, 0])[0]


def test_a_flow_far_from_the_calibrated_speed_is_warned_of(sphere):
    probe = probe_of(sphere)
    flow = probe.invert(Q / 4 * differences(five_holes(), *flows().T), RHO)
    assert "calibrated speed range" in probe.warnings(flow)[0]


def test_each_speed_keeps_its_own_map():
    angles, slow, fast = grid(20), five_holes(np.radians(21)), five_holes()
    dp = np.vstack([Q / 4 * differences(slow, *angles.T), Q * differences(fast, *angles.T)])
    record = fit_pitot(*np.vstack([angles, angles]).T, dp, np.repeat([Q / 4, Q], len(angles)))
    for holes, q in ((slow, Q / 4), (fast, Q)):
        angle, speed, _ = misses(record, flows(), q * differences(holes, *flows().T), q)
        assert max(angle, speed) < 0.05


def test_two_halves_of_a_grid_at_different_speeds_are_one_map():
    angles = grid()
    q = np.where(angles[:, 1] > 0, 1.3 * Q, Q)
    record = fit_pitot(*angles.T, q[:, None] / Q * rough_head(angles), q)
    assert misses(record, flows(), rough_head(flows(), noise=0))[2] == 1


def test_absolute_pressures_give_velocities_but_no_static_pressure():
    angles = grid(20)
    p = 101_325 + Q * pressure_coefficient(five_holes(), flow_direction(*angles.T))
    dp = p[:, :1] - p[:, 1:]
    record = fit_pitot(*angles.T, dp, Q, centre=p[:, 0])
    assert "against static" in record.warnings[0]
    assert misses(record, angles, dp)[0] < 0.01
    assert np.isnan(probe_of(record).invert(dp, RHO).centre_coefficient).all()


ANGLES = grid(20)
DP = Q * differences(five_holes(), *ANGLES.T)


@pytest.mark.parametrize(
    ("angles", "dp", "cause"),
    [
        (ANGLES[::17], DP[::17], "too few points"),
        (ANGLES[[7] * 30], DP[[7] * 30], "repeat one single point"),
        (ANGLES[[7] * 30], DP[7] + np.arange(30)[:, None], "repeat one single point"),
        (ANGLES[:9], DP[:9], "along one line"),
        (ANGLES, DP[:, [1, 0, 2, 3]], "swapped: port behaves like starboard"),
        (ANGLES, DP[:, [2, 1, 0, 3]], "swapped: port behaves like top"),
        (ANGLES, np.column_stack([-DP[:, 0], DP[:, 1:] - DP[:, :1]]), "port line.*swapped"),
        (ANGLES, -DP, "swapped in sign"),
        (ANGLES, DP * [1, 1, 0, 1], "top.*blocked"),
        (np.degrees(ANGLES), DP, "degrees given as radians"),
        (np.radians(ANGLES), DP, "radians given as degrees"),
    ],
)
def test_unusable_points_get_their_cause(angles, dp, cause):
    with pytest.raises(InputError, match=cause):
        fit_pitot(*angles.T, dp, Q)


def test_layouts_can_be_compared_before_one_is_built():
    def head(clock):
        return hole_direction(np.radians([0, 35, 35, 35]), np.radians([0, *clock]))

    even, bunched = layout_sensitivity(head([0, 120, 240])), layout_sensitivity(head([0, 40, 80]))
    assert bunched.angle_rms_deg > 2 * even.angle_rms_deg
    # In axial flow, each of a pair of holes changes by 9/4 sin 2α per radian.
    expected = np.degrees(0.01 / (np.sqrt(2) * 2.25 * np.sin(np.radians(40))))
    axial = layout_sensitivity(five_holes(), cone=1e-4)
    assert axial.angle_rms_deg == pytest.approx(expected, rel=1e-3)
