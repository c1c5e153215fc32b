import numpy as np
import pytest
from scipy import signal

from hydro.steady.means import steady_run

ONE = [(0, 0), (5, 0), (9, 1), (39, 1), (43, 0), (48, 0)]


def tow(corners=ONE, seed=0, rate=50, memory=0.0, noise=0.2, speed_noise=0.002, transient=4.0):
    """A force of 10 U² over a zero of 3, with inertia and a transient that outlasts the ramp."""
    rng = np.random.default_rng(seed)
    time = np.arange(0, corners[-1][0], 1 / rate)
    speed = np.interp(time, *zip(*corners, strict=True))
    acceleration = np.gradient(speed, time)
    decay = np.exp(-1 / (2 * rate))
    lagged = signal.lfilter([1 - decay], [1, -decay], acceleration)
    white = rng.normal(0, noise, len(time) + 1000)
    wander = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], white)[1000:]
    force = 3 + 10 * speed**2 + 30 * acceleration + 4 * transient * lagged + wander
    return time, speed + rng.normal(0, speed_noise, len(time)), {"force": force}


def test_the_window_waits_for_the_force():
    time, speed, channels = tow()
    run = steady_run(time, speed, channels)
    (point,) = run.points
    assert channels["force"][(time > 9.1) & (time < 38.9)].mean() - 3 > 10.2
    assert point.channels["force"].mean == pytest.approx(10, abs=0.04)
    assert 14 < point.start < 26
    assert 37 < point.end <= 39
    assert time[run.rest.stop] <= 5
    assert run.warnings == ()


@pytest.mark.parametrize(("memory", "transient"), [(0, 4), (0.98, 0)])
def test_the_zeroed_interval_covers_the_truth(memory, transient):
    corners = [(0, 0), (12, 0), (16, 1), (66, 1), (70, 0)]
    runs = (steady_run(*tow(corners, s, memory=memory, transient=transient)) for s in range(100))
    forces = [run.points[0].channels["force"] for run in runs]
    assert 90 <= sum(abs(force.mean - 10) <= force.u95 for force in forces) <= 99


@pytest.mark.parametrize("second", [0.31, 0.35, 0.6, 0.2])
def test_two_plateaus_give_two_points(second):
    corners = [(0, 0), (5, 0), (7, 0.3), (47, 0.3), (49, second), (80, second), (83, 0), (85, 0)]
    run = steady_run(*tow(corners, noise=0.02))
    assert [p.speed.mean for p in run.points] == pytest.approx([0.3, second], abs=0.001)
    forces = [p.channels["force"].mean for p in run.points]
    assert forces == pytest.approx([0.9, 10 * second**2], abs=0.01)


@pytest.mark.parametrize("speed_noise", [0, 0.002, 0.02])
@pytest.mark.parametrize(
    "corners",
    [
        [(0, 0), (30, 0)],
        [(0, 0), (5, 0), (65, 2)],
        [(0, 0), (5, 0), (35, 1), (65, 0), (70, 0)],
        [(0, 0), (5, 0), (10, 1), (15, 0), (20, 0)],
        [(0, 0), (5, 0), (9, 0.95), (39, 1), (43, 0), (48, 0)],
        [(0, 0), *((5 + t, np.sin(np.pi * t / 40)) for t in np.arange(0, 40.1, 0.25))],
    ],
    ids=["at rest", "ramp", "slow peak", "quick peak", "drift", "arch"],
)
def test_a_speed_that_is_never_held_gives_no_point(corners, speed_noise):
    run = steady_run(*tow(corners, speed_noise=speed_noise))
    assert run.points == ()
    assert "no steady part" in run.warnings[-1]


def test_a_force_that_never_settles_gives_no_point():
    time, speed, channels = tow(transient=0)
    run = steady_run(time, speed, {"force": channels["force"] + speed * time**2 / 20})
    assert run.points == ()
    assert "never settles" in run.warnings[-1]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda t, u: u * (1 + 0.015 * np.sin(2 * t)),
        lambda t, u: u + np.random.default_rng(1).normal(0, 0.05, len(t)),
        lambda t, u: np.diff(np.floor(np.cumsum(u) / 0.27), prepend=0) * 0.27,
        lambda t, u: u + 0.015,
        lambda t, u: np.where(np.arange(len(t)) % 400 == 7, 0, u),
        lambda t, u: np.where(np.arange(len(t)) % 9 == 0, np.nan, u),
        lambda t, u: u * (1 + 0.05 * np.exp(-abs(t - 9) / 2) * np.sin(2 * (t - 9))),
        lambda t, u: u * (1 + 0.0004 * (t - 28)),
        lambda t, u: -u,
    ],
    ids=["ripple", "noise", "pulses", "offset", "drops", "gaps", "ringing", "creep", "astern"],
)
def test_a_poor_speed_signal_still_gives_the_point(spoil):
    time, speed, channels = tow(speed_noise=0)
    (point,) = steady_run(time, spoil(time, speed), channels).points
    assert abs(point.speed.mean) == pytest.approx(1, abs=0.005)
    assert point.channels["force"].mean == pytest.approx(10, abs=0.05)
    assert point.end - point.start > 10


def test_spikes_and_a_shifted_zero_are_reported():
    time, speed, channels = tow(transient=0, noise=0.02)
    channels["force"][[1500, 1700]] += 200
    channels["force"][time > 41] += 0.5
    run = steady_run(time, speed, channels)
    force = run.points[0].channels["force"]
    assert force.spikes == 2
    assert force.mean == pytest.approx(10, abs=0.04)
    assert force.mean_with_spikes > 10.2
    assert force.zero_shift == pytest.approx(0.5, abs=0.06)
    assert ["2 spikes" in run.warnings[0], "zero" in run.warnings[1]] == [True, True]


def test_a_position_does_not_move_the_window_and_a_temperature_is_not_zeroed():
    time, speed, channels = tow()
    more = channels | {"x": np.cumsum(speed) / 50, "water": np.full(len(time), 16.0)}
    (point,) = steady_run(time, speed, more, absolute=["water"]).points
    assert point.window == steady_run(time, speed, channels).points[0].window
    assert point.channels["water"].mean == 16


def test_the_return_is_left_out_and_a_missing_rest_is_named():
    run = steady_run(*tow([*ONE, (50, -0.5), (110, -0.5), (112, 0)]))
    assert [round(point.speed.mean, 2) for point in run.points] == [1]
    run = steady_run(*tow([(0, 1), (20, 1)]))
    assert run.points[0].channels["force"].mean == pytest.approx(13, abs=0.03)
    assert "never at rest" in run.warnings[0]


@pytest.mark.parametrize(("ramp", "period"), [(2, 2.9), (5, 2.7), (5, 5.2)])
def test_a_short_plateau_with_a_slow_ripple_is_taken(ramp, period):
    corners = [(0, 0), (5, 0), (5 + ramp, 1), (8 + ramp, 1), (8 + 2 * ramp, 0), (12 + 2 * ramp, 0)]
    time, speed, channels = tow(corners, transient=0)
    loose = 0
    for phase in range(6):
        run = steady_run(
            time, speed * (1 + 0.01 * np.sin(2 * np.pi * time / period + phase)), channels
        )
        (point,) = run.points
        assert point.channels["force"].mean == pytest.approx(
            10, abs=max(0.1, point.channels["force"].u95)
        )
        loose += any("flat top" in warning for warning in run.warnings)
    assert loose
