"""Whole simulated tests, from volts to the result."""

from dataclasses import replace

import numpy as np
import pytest

from experiments.calibrated_run import CalibratedRun
from experiments.registry import experiment_of
from hydro.propeller_wake.fraction import to_polar
from sessions.run import Stream
from simulators.builtin_rigs import load_demo
from simulators.in_memory import rehearse
from simulators.scenes import stern_wake


def day(name, seed=0, rows=slice(None), faults=()):
    setup, plan = load_demo(name, seed, faults)
    experiment, runs = experiment_of(setup.rig), rehearse(setup, plan.tows(setup.rig)[rows])
    points = [experiment.reduce_run(CalibratedRun(run, setup)) for run in runs]
    return experiment, setup, runs, points


def so_far(run, setup, share):
    """The run as the console sees it, with this share of its measurement done."""
    now = np.interp(share, [0, 1], CalibratedRun(run, setup).spans("measure")[0])
    streams = {
        name: Stream(s.time_s[s.time_s < now], s.samples[s.time_s < now])
        for name, s in run.streams.items()
    }
    marks = tuple(mark for mark in run.outline.marks if mark.time_s < now)
    outline = replace(run.outline, marks=marks, ending=None)
    return CalibratedRun(replace(run, outline=outline, streams=streams), setup)


@pytest.fixture(scope="module")
def circles():
    return day("propeller-wake", seed=1)


def test_the_arm_measures_all_three_velocities(circles):
    """The head turns and moves with the arm, and its angle crosses a dead band."""
    for point in circles[3]:
        radius, angle, *found = point.data.rows.T
        true = stern_wake.flow(radius * np.sin(angle), radius * np.cos(angle))
        error = np.array(found) / point.data.speed - true
        assert np.diff(angle).max() < np.radians(2)
        assert error.std(axis=1).max() < 0.005
        assert abs(to_polar(angle, *error[1:])[1].mean()) < 0.003
        assert not point.concerns


@pytest.fixture(scope="module", params=["calm circles", "rough circles", "rough cuts"])
def survey(request, circles):
    """A day, and its true wake fraction."""
    if request.param == "calm circles":
        return circles, stern_wake.wake_fraction()
    name = "propeller-cuts" if "cuts" in request.param else "propeller-wake"
    return day(name, faults=stern_wake.FAULTS), stern_wake.wake_fraction(
        frozenset(stern_wake.FAULTS)
    )


def test_a_day_ends_sound_and_inside_a_narrow_interval(survey):
    (experiment, setup, _, points), truth = survey
    result = experiment.reduce_session(points, setup, None)
    assert abs(result.values["wake_fraction"] - truth) < result.values["u95"] < 0.003
    assert (result.warnings, [point.concerns for point in points if point.concerns]) == ((), [])


def test_the_live_wake_fraction_holds_the_final_one_and_closes_on_it(survey):
    (experiment, setup, runs, points), _ = survey
    final, live = experiment.reduce_session(points, setup, None).readouts[0], []
    for done, run in enumerate(runs):
        for share in (0.04, 0.5, 0.99):
            running = experiment.reduce_run(so_far(run, setup, share))
            live.append(experiment.reduce_session(points[:done], setup, running))
    value, u95 = np.array([(each.readouts[0].value, each.readouts[0].u95) for each in live]).T
    assert {each.trust for each in live} == {"provisional"}
    assert (abs(value - final.value) < u95).all()
    assert (u95[0] > 0.2, u95[-1] < 2 * final.u95) == (True, True)
    assert len(set(value)) == len(value)
    covered = [each.values["covered"] for each in live]
    assert (covered[0] < 0.02, covered[-1] > 0.97, sorted(covered)) == (True, True, covered)
    assert live[0].charts[0].series[-1].name == "This run"


def test_a_survey_that_stops_early_is_provisional_and_holds_the_truth(survey):
    (experiment, setup, _, points), truth = survey
    for count in (1, 2, 3):
        result = experiment.reduce_session(points[:count], setup, None)
        assert result.trust == "provisional"
        assert abs(result.values["wake_fraction"] - truth) < result.values["u95"]


def test_a_runs_tile_is_the_mean_wake_on_its_circle(circles):
    _, _, runs, points = circles
    angle = np.radians(np.arange(360))
    for run, point in zip(runs, points, strict=True):
        radius, tile = run.outline.header.row["radius"], point.view.readouts[0]
        true = 1 - stern_wake.flow(radius * np.sin(angle), radius * np.cos(angle))[0].mean()
        assert abs(tile.value - true) < tile.u95 < 0.002


def test_the_interval_holds_an_error_of_the_calibration(circles):
    """The velocity head is read 2 % high, which is the calibration's stated half-width."""
    experiment, setup, _, points = circles
    gain = [1, 1, 1.02**0.5, 1, 1]
    wrong = [
        replace(p, data=replace(p.data, rows=p.data.rows * gain, span_error=0.01)) for p in points
    ]
    values = experiment.reduce_session(wrong, setup, None).values
    assert stern_wake.wake_fraction() - values["wake_fraction"] == pytest.approx(values["u95"], 0.1)


def test_wandering_zeros_widen_the_interval(circles):
    experiment, setup, _, points = day("propeller-wake", 1, slice(1), ["wandering-zeros"])
    calm = circles[0].reduce_session(circles[3][:1], circles[1], None).values["budget"]
    rough = experiment.reduce_session(points, setup, None).values["budget"]
    assert rough["Zeros of the runs"] > 1.5 * calm["Zeros of the runs"] > 0


@pytest.mark.slow
@pytest.mark.timeout(1800)
@pytest.mark.parametrize("faults", [(), stern_wake.FAULTS], ids=["calm", "rough"])
@pytest.mark.parametrize("name", ["propeller-wake", "propeller-cuts"])
def test_many_days_end_sound_and_inside(name, faults):
    truth, found = stern_wake.wake_fraction(frozenset(faults)), []
    for seed in range(10):
        experiment, setup, _, points = day(name, seed, faults=faults)
        result = experiment.reduce_session(points, setup, None)
        sound = not (result.doubts or any(point.concerns for point in points))
        found.append((abs(result.values["wake_fraction"] - truth), result.values["u95"], sound))
    error, u95, sound = np.array(found).T
    print(f"{name}: worst error {error.max():.4f}, interval {u95.min():.4f} to {u95.max():.4f}")
    assert (sound.all(), (error < u95).all()) == (True, True)
