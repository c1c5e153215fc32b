"""Faults of real logs, each on a run that is made here from a known force and speed."""

import numpy as np
import pytest

from hydro.numerics.statistics import find_spikes
from hydro.steady.means import steady_run
from hydro.trust import doubts_among, trust_of
from tests.hydro.steady.tows import FAMILIES, coloured, tow

TIME = np.arange(0, 44, 0.02)


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(TIME))


def trapezium(top=0.5, corners=((8, 0), (10, 1), (32, 1), (34, 0))):
    return top * np.interp(TIME, *zip(*corners, strict=True))


def only_point(speed, force, trust="sound", **more):
    position = {"x": more.pop("position")} if "position" in more else {}
    named = next(iter(position), None)
    run = steady_run(TIME, speed, {"force": force} | position, ["force"], position=named, **more)
    (point,) = run.points
    assert trust_of(run.warnings) == trust, run.warnings
    return point, point.channels["force"], " ".join(run.warnings)


def holds(reading, truth, widest):
    return abs(reading.mean - truth) <= reading.u95 <= widest


def test_a_reading_held_at_rest_is_no_zero_of_the_speed():
    speed = trapezium() + noise(0.006)
    speed[TIME < 8] = 0.011
    point, _, _ = only_point(speed, 8 * trapezium() ** 2 + noise(0.03, 1))
    assert holds(point.speed, 0.5, 0.001)


def test_a_true_offset_of_the_speed_is_taken_off():
    point, _, _ = only_point(trapezium() + 0.011 + noise(0.003), 8 * trapezium() ** 2)
    assert holds(point.speed, 0.5, 0.001)


@pytest.mark.parametrize("speed_noise", [0, 0.006])
def test_a_speed_frozen_on_the_ramp_is_no_point(speed_noise):
    speed, since = trapezium() + noise(speed_noise), (TIME - 10).clip(0)
    speed[(TIME > 9.8) & (TIME < 13)] = speed[490]
    ringing = 12 * np.exp(-since / 1.2) * np.sin(4 * since)
    point, force, _ = only_point(speed, 8 * trapezium() ** 2 - ringing + noise(0.03, 1))
    assert holds(force, 2, 0.02)
    assert point.speed.mean == pytest.approx(0.5, abs=0.001)


@pytest.mark.parametrize("speed", [0.4 + noise(0.0005), None], ids=["speed", "none"])
@pytest.mark.parametrize("phase", [0, 1.5, 4])
def test_a_record_that_is_steady_throughout_gives_its_whole_mean(speed, phase):
    swing = 0.06 * np.sin(2 * np.pi * TIME / 44 + phase)
    values = 0.5 + swing + 0.6 * np.sin(17 * TIME) + noise(0.02, 1)
    point, force, said = only_point(speed, values)
    assert (point.start, point.end) == (TIME[0], TIME[-1])
    assert force.mean == pytest.approx(values.mean(), abs=1e-9)
    assert holds(force, 0.5, 0.08)
    assert "tared" in said


def test_a_ramp_with_no_rest_before_it_is_doubted():
    speed = trapezium(corners=((0, 0.2), (3, 1)))
    assert "never at rest" in only_point(speed, 8 * speed**2 + noise(0.03), "doubtful")[2]


def released(at):
    since = (TIME - at).clip(0)
    return 80 * trapezium() ** 2 * (1 - np.exp(-since / 0.4) * np.cos(7 * since)) + noise(0.2, 1)


@pytest.mark.parametrize("opens", [15, 27, 29])
def test_the_window_waits_for_a_late_clamp(opens):
    point, force, said = only_point(trapezium() + noise(0.002), released(opens))
    assert holds(force, 20, 0.5)
    assert point.start > opens
    assert "clamped" in said


@pytest.mark.parametrize("opens", [30.8, 50])
def test_a_clamp_that_opens_too_late_or_never_is_loud(opens):
    run = steady_run(TIME, trapezium() + noise(0.002), {"force": released(opens)})
    assert trust_of(run.warnings) == "doubtful"


def surging(mass):
    speed = trapezium(1) * (1 + 0.02 * np.sin(2 * np.pi * TIME / 8))
    return speed + noise(0.003), 10 * speed**2 + mass * np.gradient(speed, TIME)


def test_a_late_clamp_is_found_under_an_inertia_larger_than_the_force():
    speed, force = surging(1000)
    point, force, _ = only_point(speed, force * (TIME > 16) * (TIME < 32) + noise(0.1, 1))
    assert point.start > 16
    assert holds(force, 10, 0.5)


@pytest.mark.parametrize("window", [None, (12, 17)], ids=["periods", "part of one"])
def test_the_inertia_of_a_surge_is_taken_out(window):
    speed, force = surging(40)
    point, force, _ = only_point(speed, force + noise(0.05, 1), window=window)
    assert holds(force, 10 * point.speed.mean**2, 1 if window else 0.05)


def test_the_rest_after_the_run_shows_the_drift_through_its_sloshing():
    slosh = 0.5 * np.sin(2.4 * TIME) * (TIME > 34)
    values = 80 * trapezium() ** 2 + 1 + 0.008 * TIME + slosh + noise(0.05)
    _, force, said = only_point(trapezium(), values)
    assert holds(force, 20, 0.1)
    assert force.mean == pytest.approx(20, abs=0.03)
    assert "allowed for" in said


def test_a_model_clamped_after_the_run_does_not_move_the_zero():
    values = 80 * trapezium() ** 2 + 3 * (TIME > 33) + noise(0.05)
    _, force, said = only_point(trapezium(), values, "doubtful")
    assert holds(force, 20, 0.03)
    assert "in a step" in said


def test_an_overshoot_is_no_point_but_three_speeds_are_three():
    over = trapezium(1, ((8, 0), (10, 1.05), (13, 1.05), (13.3, 1), (32, 1), (34, 0)))
    assert holds(only_point(over + noise(0.002), 10 * over**2 + noise(0.05, 1))[1], 10, 0.03)
    steps = trapezium(
        1, ((4, 0), (5, 1), (13, 1), (14, 1.06), (22, 1.06), (23, 1.5), (38, 1.5), (40, 0))
    )
    run = steady_run(TIME, steps + noise(0.004), {"force": 10 * steps**2 + noise(0.05, 1)})
    forces = [point.channels["force"].mean for point in run.points]
    assert forces == pytest.approx([10, 11.236, 22.5], abs=0.03)


def test_the_position_checks_the_speed():
    place, force = np.cumsum(trapezium()) * 0.02, 8 * trapezium() ** 2 + noise(0.03, 1)
    noisy = trapezium() + noise(0.03)
    assert only_point(noisy, force)[0].speed.u95 > 0.001
    assert holds(only_point(noisy, force, position=place)[0].speed, 0.5, 0.0002)
    point, _, said = only_point(1.03 * noisy, force, "doubtful", position=place)
    assert point.speed.mean == pytest.approx(0.5, abs=0.0002)
    assert "'x' gives 0.5" in said


@pytest.mark.parametrize("window", [None, (14, 30)])
def test_with_no_speed_the_forces_show_the_run(window):
    values = 1.5 + 12.8 * trapezium() ** 2 + 60 * np.gradient(trapezium(), TIME) + noise(0.03)
    point, force, _ = only_point(None, values, window=window)
    assert holds(force, 3.2, 0.02)
    assert 10 <= point.start < point.end <= 32


def test_a_clipped_force_and_a_frozen_one_are_doubted():
    values = 8 * trapezium() ** 2 * (1 + 0.5 * np.sin(31 * TIME)) + noise(0.03)
    assert "clipped" in only_point(trapezium(), values.clip(max=2.5), "doubtful")[2]
    values[(TIME > 18) & (TIME < 27)] = values[900]
    assert "repeats one reading" in only_point(trapezium(), values, "doubtful")[2]


def judged(seeds, **faults):
    """For each run: its error in intervals, its interval as a share of the force, and its trust."""
    rows = []
    for seed in range(seeds):
        made = tow(seed, **faults)
        run = steady_run(made.time, made.speed, made.channels, ["force"], position="position")
        if not run.points:  # A refusal is loud, but it is not the answer.
            rows.append((np.inf, np.inf, False))
            continue
        (point,) = run.points
        assert point.speed.mean == pytest.approx(made.true_speed, rel=0.003)
        force, sound = point.channels["force"], not doubts_among(run.warnings)
        off = abs(force.mean - made.true_force) / force.u95
        rows.append((off, force.u95 / abs(made.true_force), sound))
    return np.array(rows).T


def test_tows_of_a_small_tank_each_give_one_true_point():
    off, width, sound = judged(25)
    assert np.mean(off <= 1) >= 0.92
    assert np.median(width) < 0.01
    assert sound.mean() >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_of_tows_lies_inside_its_intervals(family):
    off, width, sound = judged(100, **FAMILIES[family])
    wrong = np.mean((off > 1.5) & (sound > 0))
    print(
        f"{family}: inside {np.mean(off <= 1):.0%}, sound {sound.mean():.0%}, sound and wrong "
        f"{wrong:.0%}, ±{np.median(width):.2%}"
    )
    assert np.mean(off <= 1) >= 0.85


@pytest.mark.parametrize("ends", np.arange(34.8, 36.4, 0.2).round(1))
def test_a_log_that_ends_on_a_swing_after_braking_shows_no_step_of_the_zero(ends):
    since, kept = (TIME - 34).clip(0), ends > TIME
    values = 8 * trapezium() ** 2 + 25 * np.exp(-since / 3) * np.sin(3.2 * since) + noise(0.02)
    run = steady_run(TIME[kept], trapezium()[kept], {"force": values[kept]})
    assert not run.warnings
    assert holds(run.points[0].channels["force"], 2, 0.03)


@pytest.mark.parametrize(("share", "period"), [(0.02, 15), (0.04, 5), (0.06, 8)])
def test_a_large_or_slow_surge_is_one_point(share, period):
    speed = trapezium(1) * (1 + share * np.sin(2 * np.pi * TIME / period))
    point, force, _ = only_point(speed, 10 * speed**2 + 40 * np.gradient(speed, TIME))
    assert holds(force, 10 * point.speed.mean**2, 0.05)
    assert point.speed.mean == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize("seed", range(4))
def test_a_slow_noise_on_the_speed_does_not_hide_the_plateau(seed):
    slow = coloured(np.random.default_rng(seed), len(TIME), 50, lambda f: 1 / np.hypot(1, f))
    speed = trapezium() * (1 + 0.04 * slow)
    run = steady_run(TIME, speed, {"force": 8 * trapezium() ** 2 + noise(0.03, 9)})
    (point,) = run.points
    assert holds(point.channels["force"], 2, 0.02)
    assert point.end - point.start > 10


@pytest.mark.parametrize("hertz", [14, 18, 30])
def test_the_crests_of_a_vibration_are_no_spikes_but_a_glitch_among_them_is(hertz):
    band = coloured(np.random.default_rng(0), 10_000, 200, lambda f: abs(f / hertz - 1) < 0.25)
    assert not find_spikes(band).any()
    band[777] += 15
    assert np.flatnonzero(find_spikes(band)).tolist() == [777]


def test_the_trough_of_a_swing_is_no_clamp():
    since = (TIME - 10).clip(0)
    ringing = 2.3 * np.exp(-since / 2) * np.sin(3.3 * since + 0.3) * (TIME > 10)
    point, _, said = only_point(trapezium(), 8 * trapezium() ** 2 - ringing + noise(0.03))
    assert not said
    assert point.start < 15


def test_a_start_that_only_the_force_shows_still_needs_a_rest():
    kept = (TIME > 7.8) & (TIME < 30)
    values = 0.3 + 12.8 * trapezium() ** 2 + 60 * np.gradient(trapezium(), TIME) + noise(0.03)
    run = steady_run(TIME[kept], None, {"force": values[kept]})
    assert trust_of(run.warnings) == "doubtful"


def test_a_reading_that_never_changes_has_an_interval_that_can_be_printed():
    point, _, _ = only_point(np.full(len(TIME), 0.504), 2 + noise(0.03))
    assert 1e-6 < point.speed.u95 < 1e-4


@pytest.mark.parametrize("stray", [-0.025, 0.025])
def test_one_reading_between_two_freezes_does_not_bend_the_plateau(stray):
    pace = trapezium(corners=((8, 0), (10, 1), (17, 1), (19, 0)))
    speed = pace + noise(0.02)
    speed[600:700], speed[700:800] = 0.5, 0.5 + 2 * stray
    point, force, _ = only_point(speed, 8 * pace**2 + noise(0.03, 1))
    assert point.end - point.start > 5
    assert holds(force, 2, 0.02)


def test_a_speed_that_sleeps_through_the_start_leaves_the_zero_clean():
    pace = trapezium(corners=((5, 0), (8, 1), (32, 1), (34, 0)))
    speed = np.where(TIME < 8.5, 0.004, pace + noise(0.006))
    force = 8 * pace**2 + 150 * np.gradient(pace, TIME) + noise(0.03, 1)
    assert holds(only_point(speed, force)[1], 2, 0.02)


def test_a_speed_frozen_throughout_the_window_is_doubted():
    speed = trapezium() + noise(0.006)
    speed[(TIME > 9.8) & (TIME < 32.2)] = 0.45
    assert "frozen" in only_point(speed, 8 * trapezium() ** 2 + noise(0.03, 1), "doubtful")[2]


@pytest.mark.parametrize("seed", [0, 3, 7])
def test_the_position_shows_a_short_plateau_that_the_speed_hides(seed):
    pace = trapezium(corners=((8, 0), (10, 1), (15, 1), (17, 0)))
    slow = coloured(np.random.default_rng(seed), len(TIME), 50, lambda f: 1 / np.hypot(1, f))
    channels = {"force": 8 * pace**2 + noise(0.03), "x": np.cumsum(pace) * 0.02}
    (point,) = steady_run(TIME, pace * (1 + 0.05 * slow), channels, ["force"], position="x").points
    assert point.end - point.start > 3
    assert holds(point.channels["force"], 2, 0.02)


@pytest.mark.parametrize("phase", range(6))
def test_the_last_swing_on_a_short_plateau_is_not_cut_off_as_braking(phase):
    pace, since = trapezium(corners=((8, 0), (10, 1), (14, 1), (16, 0))), (TIME - 10).clip(0)
    ringing = 20 * np.exp(-since / 4) * np.sin(3.4 * since + phase) * (TIME > 10)
    point, force, _ = only_point(pace, 8 * pace**2 + ringing + noise(0.03))
    assert point.end > 13.5
    assert holds(force, 2, 0.05)


def test_a_position_that_catches_up_after_a_freeze_makes_no_point_at_rest():
    pace = trapezium(corners=((8, 0), (10, 1), (14, 1), (16, 0)))
    place = np.cumsum(pace) * 0.02 * (TIME > 10)
    point, _, _ = only_point(pace + noise(0.01), 8 * pace**2 + noise(0.03, 1), position=place)
    assert point.start > 10


def test_a_jittering_position_does_not_stretch_the_window_over_the_ramps():
    pace = trapezium(1, ((4, 0), (10, 1), (12.5, 1), (18.5, 0)))
    place = np.interp(TIME + 0.03 * np.sin(9 * TIME), TIME, np.cumsum(pace) * 0.02)
    channels = {"force": 8 * pace**2 + noise(0.03, 1), "x": place}
    (point,) = steady_run(TIME, pace + noise(0.003), channels, position="x").points
    assert 10 <= point.start < point.end <= 12.5
