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


def day(name, seed=0, rows=slice(None)):
    setup, plan = load_demo(name, seed)
    experiment, runs = experiment_of(setup.rig), rehearse(setup, plan.tows(setup.rig)[rows])
    points = [experiment.reduce_run(CalibratedRun(run, setup)) for run in runs]
    return experiment, setup, runs, points


def half_done(run, setup):
    """The run as the console sees it in the middle of its measurement."""
    now = np.mean(CalibratedRun(run, setup).spans("measure")[0])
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


def test_the_wake_fraction_from_circles_and_while_they_come_in(circles):
    experiment, setup, runs, points = circles
    found = experiment.reduce_session(points, setup, None).values["wake_fraction"]
    assert found == pytest.approx(stern_wake.wake_fraction(), rel=0.01)
    running = experiment.reduce_run(half_done(runs[0], setup))
    assert experiment.reduce_session([], setup, running).charts[0].series[-1].name == "This run"


def test_the_wake_fraction_from_cuts():
    experiment, setup, _, points = day("propeller-cuts")
    result = experiment.reduce_session(points, setup, None)
    assert result.values["wake_fraction"] == pytest.approx(stern_wake.wake_fraction(), rel=0.01)
    assert not result.warnings
