"""Whole simulated tests, from volts to the result."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from experiments.calibrated_run import CalibratedRun
from experiments.plan import Plan
from experiments.registry import experiment_of
from hydro.errors import InputError
from hydro.waves.modes import Towing, modes
from sessions.run import Stream
from simulators.builtin_rigs import load_demo
from simulators.demos import find_demo
from simulators.in_memory import rehearse
from simulators.scenes.strut_waves import FAULTS


@cache
def day(name, seed=0, first=0, last=None, faults=()):
    setup, plan = load_demo(name, seed, faults)
    experiment, runs = experiment_of(setup.rig), rehearse(setup, plan.tows(setup.rig)[first:last])
    points = [experiment.reduce_run(CalibratedRun(run, setup)) for run in runs]
    return experiment, setup, runs, points


def part_done(run, setup, share=0.5):
    """The run as the console sees it after a share of its measurement."""
    now = np.interp(share, [0, 1], CalibratedRun(run, setup).spans("measure")[0])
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
    experiment, setup, runs, points = day("wave-cut", faults=FAULTS)
    running = experiment.reduce_run(part_done(runs[2], setup))
    one, two = (experiment.reduce_session(points[:count], setup, running) for count in (1, 2))
    assert (one.trust, two.trust) == ("provisional", "provisional")
    assert "too few" in " ".join(two.warnings)
    assert "2 runs and 50% of this" in two.warnings[0]
    assert np.nanmax(two.charts[0].series[-1].y) == pytest.approx(0, abs=0.1)
    assert two.charts[-1].title == "Straight-line check"
    assert two.advice[0].value > 10 * 0.3048


@pytest.mark.parametrize("count", [1, 3])
def test_too_few_cuts_are_provisional_and_hold_the_truth(count):
    experiment, setup, _, points = day("wave-cut", faults=FAULTS)
    result = experiment.reduce_session(points[:count], setup, None)
    force = result.readouts[0]
    assert result.trust == "provisional"
    assert "add a cut at x = " in result.doubts[0].cure
    assert abs(force.value - find_demo("wave-cut").truth(0, FAULTS)) < force.u95


@pytest.mark.parametrize(
    ("name", "first", "moments"),
    [
        ("wave-cut", 0, [(0, 0.02), (0, 0.2), (0, 0.6), (1, 0.5), (3, 0.5), (7, 0.999)]),
        ("wave-probes", 1, [(0, 0.02), (0, 0.76), (0, 0.86), (0, 0.999)]),
    ],
)
def test_a_rough_day_is_followed_live_and_ends_sound(name, first, moments):
    day_of = {"first": first} if first else {}
    experiment, setup, runs, points = day(name, **day_of, faults=FAULTS)
    final = experiment.reduce_session(points, setup, None)
    force, widths = final.readouts[0], []
    assert final.trust == "sound"
    assert abs(force.value - find_demo(name).truth(0, FAULTS)) < force.u95
    assert final.values["offset_m"] == pytest.approx(0.1, abs=0.005)
    for number, share in moments:
        running = experiment.reduce_run(part_done(runs[number], setup, share))
        live = experiment.reduce_session(points[:number], setup, running)
        assert live.trust == "provisional"
        assert abs(live.readouts[0].value - force.value) < live.readouts[0].u95
        assert 0 < running.view.readouts[0].u95 < 0.003
        widths.append(live.readouts[0].u95 / force.value)
    assert widths[0] > 1 > 0.04 > widths[-1]


def test_a_leftover_wave_as_long_as_the_transverse_one_is_doubted():
    """It fits the series perfectly, and shows only before the model comes."""
    experiment, setup, runs, _ = day("wave-probes", first=1, faults=FAULTS)
    run, stream = runs[0], runs[0].streams["tank"]
    tow = Towing(run.outline.header.row["speed"], setup.rig.tank.width, setup.rig.tank.depth)
    volts = 0.05 * np.sin(modes(tow, 2).along[0] * tow.speed * stream.time_s)
    probes = ["probe" in name for name in run.outline.header.sources["tank"].channels]
    stirred = Stream(stream.time_s, stream.samples + np.outer(volts, probes))
    run = replace(run, streams={**run.streams, "tank": stirred})
    point = experiment.reduce_run(CalibratedRun(run, setup))
    result = experiment.reduce_session([point], setup, None)
    force = result.readouts[0]
    assert "before the model came" in result.doubts[0]
    assert abs(force.value - find_demo("wave-probes").truth(0, FAULTS)) < force.u95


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
@pytest.mark.parametrize("faults", [(), FAULTS], ids=["calm", "rough"])
@pytest.mark.parametrize(("name", "first"), [("wave-cut", 0), ("wave-probes", 1)])
def test_the_interval_of_a_whole_day_covers_the_truth(name, first, faults):
    """Each seed has its own sensors, calibrations, drift and noise."""
    truth, found = find_demo(name).truth(0, faults), []
    for seed in range(100):
        experiment, setup, _, points = day.__wrapped__(name, seed, first, faults=faults)
        result = experiment.reduce_session(points, setup, None)
        force = result.readouts[0]
        found.append((force.value / truth - 1, force.u95 / truth, result.trust == "sound"))
    error, u95, sound = np.array(found).T
    share = np.mean(abs(error) < u95)
    print(f"{name}: {share:.0%} covered, {sound.mean():.0%} sound, worst {abs(error).max():.2%}")
    assert min(share, sound.mean()) >= 0.90
