"""Whole simulated tests, from volts to the result."""

from dataclasses import replace

import numpy as np
import pytest

from experiments.calibrated_run import CalibratedRun
from experiments.plan import Plan
from experiments.registry import experiment_of
from hydro.errors import InputError
from sessions.run import Stream
from simulators.builtin_rigs import load_demo
from simulators.demos import find_demo
from simulators.in_memory import rehearse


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


def test_the_wave_demo_meets_the_truth_and_reduces_again(towtank, tmp_path):
    demo = towtank.json("demo", "wave-cut", "--headless", "--session", tmp_path)
    found = demo["result"]["wave_resistance_N"]
    assert found == pytest.approx(demo["truth"], rel=0.005)
    assert demo["warnings"] == []
    again = towtank.json("reduce", "waves", tmp_path, "--density", "1998.2052 kg/m^3")
    assert again["wave_resistance_N"] == pytest.approx(2 * found, rel=1e-5)


def test_fixed_probes_give_a_point_for_each_speed():
    experiment, setup, runs, points = day("wave-probes")
    result = experiment.reduce_session(points, setup, None)
    truth = find_demo("wave-probes").truth(0)
    assert result.values["wave_resistance_N"] == pytest.approx(truth, rel=0.005)
    assert (result.warnings, points[0].concerns) == ((), ())
    slower = experiment.model_copy(update={"speed": 1.34}).reduce_session(points, setup, None)
    assert slower.values["wave_resistance_N"] == result.values["speeds"][0]["wave_resistance_N"]
    assert points[0].data.rows[:, 0].max() == pytest.approx(
        runs[0].outline.header.row["x_to"], 0.001
    )


def test_the_first_cuts_are_shown_but_not_trusted():
    experiment, setup, runs, points = day("wave-cut", rows=slice(3))
    running = experiment.reduce_run(half_done(runs[2], setup))
    one, two = (experiment.reduce_session(points[:count], setup, running) for count in (1, 2))
    assert (one.trust, two.trust) == ("provisional", "provisional")
    assert "too few" in " ".join(two.warnings)
    assert np.nanmax(two.charts[0].series[-1].y) == pytest.approx(0, abs=0.1)
    assert two.charts[-1].title == "Straight-line check"
    assert two.advice[0].value > 10 * 0.3048


@pytest.mark.parametrize(
    ("name", "change", "text"),
    [
        ("wave-cut", {"x": 0.5}, "astern"),
        ("wave-cut", {"y_to": 1.6}, "strike the wall"),
        ("wave-probes", {"x_to": 1.0}, "lengthen"),
        ("wave-probes", {"x_to": 60.0}, "travel"),
    ],
)
def test_rows_that_cannot_work_are_refused_before_anything_moves(name, change, text):
    setup, plan = load_demo(name)
    with pytest.raises(InputError, match=text):
        Plan(({**plan.rows[0], **change},)).tows(setup.rig)


@pytest.mark.slow
@pytest.mark.timeout(3600)
@pytest.mark.parametrize(("name", "rows"), [("wave-cut", slice(8)), ("wave-probes", slice(1, 2))])
def test_the_interval_of_a_whole_day_covers_the_truth(name, rows):
    """Each seed has its own sensors, calibrations, drift and noise."""
    truth, found = find_demo(name).truth(0), []
    for seed in range(200):
        experiment, setup, _, points = day(name, seed, rows)
        values = experiment.reduce_session(points, setup, None).values
        found.append((values["wave_resistance_N"] / truth - 1, values["u95_N"] / truth))
    error, u95 = np.array(found).T
    share = np.mean(abs(error) < u95)
    print(f"{name}: {share:.1%} covered, mean {error.mean():.3%}, worst {abs(error).max():.2%}")
    assert 0.90 <= share <= 0.99
