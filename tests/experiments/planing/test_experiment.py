import json
import math
import shutil
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from experiments.calibrated_run import CalibratedRun
from experiments.plan import Plan
from experiments.registry import experiment_of
from hydro.errors import InputError
from hydro.units.symbols import FOOT, INCH
from sessions.session import Verdict
from simulators.builtin_rigs import load_demo, read_by_eye
from simulators.demos import find_demo
from simulators.in_memory import rehearse
from simulators.scenes.planing_surface import POUND, planing
from towtank.cli import app


def rehearsed(seed, rows=slice(None)):
    setup, plan = load_demo("planing", seed)
    return setup, rehearse(setup, plan.tows(setup.rig)[rows])


def points_of(setup, runs):
    verdicts = (Verdict(entries=read_by_eye(run.outline.header)) for run in runs)
    histories = (
        CalibratedRun(run, setup, verdict) for run, verdict in zip(runs, verdicts, strict=True)
    )
    return [experiment_of(setup.rig).reduce_run(history) for history in histories]


def day_of(setup, points, running=None):
    return experiment_of(setup.rig).reduce_session(points, setup, running)


@pytest.fixture(scope="module")
def morning():
    """The tares and runs at 6° and 8°."""
    return rehearsed(1, slice(14))


@pytest.fixture(scope="module")
def demo(towtank, tmp_path_factory):
    folder = tmp_path_factory.mktemp("planing")
    return folder, towtank.json("demo", "planing", "--session", folder)


def reduce(*words):
    line = ["reduce", "planing", *map(str, words), "--json"]
    return json.loads(CliRunner().invoke(app, line, catch_exceptions=False).stdout)


def test_the_simulated_surface_meets_the_report_s_example():
    scale, forces = 7 * FOOT / (16 * INCH), 64 / 63.5 * (84 / 16) ** 3
    model = planing(math.radians(6.4), 10_000 * POUND / forces, 55 * FOOT / scale**0.5)[:, 0]
    assert model[0] * forces == pytest.approx(1600 * POUND, rel=0.04)
    assert model[1:3] * scale == pytest.approx([5.04 * FOOT, 10.15 * FOOT], rel=0.08)


def test_each_run_gives_back_what_the_water_did(morning):
    setup, runs = morning
    points = points_of(setup, runs)
    assert not any(point.concerns for point in points)
    found = experiment_of(setup.rig).tested(points, setup.rig).surface.runs
    truth = np.hstack(
        [planing(*at) for at in zip(found.trim, found.load, found.speed, strict=True)]
    )
    assert found.resistance == pytest.approx(truth[0], rel=0.015)
    assert found.centre_of_pressure == pytest.approx(truth[1], abs=0.1 * INCH)
    assert found.draft == pytest.approx(truth[3], abs=0.05 * INCH)


def test_inertia_is_taken_off_while_the_carriage_still_gathers_speed(morning):
    setup, runs = morning
    start = CalibratedRun(runs[0], setup).spans("accelerate")[0][0]
    history = CalibratedRun(runs[0], setup, Verdict(window_s=(start + 0.7, start + 1.7)))
    # The towed mass takes 199 N; in a tare run all else is a few newtons of windage.
    assert 0 < experiment_of(setup.rig).reduce_run(history).data.values["resistance"] < 4


def test_what_is_missing_is_said(morning):
    setup, runs = morning
    experiment = experiment_of(setup.rig)
    wet = [experiment.reduce_run(CalibratedRun(run, setup)) for run in runs[1:7]]
    result = day_of(setup, wet)
    assert math.isnan(result.values["centre_of_pressure_m"])
    for words in ("no tare run", "no wetted length"):
        assert any(words in text for text in result.warnings)
    assert (result.trust, result.doubts[0].cure) == ("provisional", "add rows with a load of 0")
    assert "resistance_N" not in day_of(setup, points_of(setup, runs[:1])).values


def test_the_day_shows_the_running_point_and_advises_a_lower_trim(morning):
    setup, runs = morning
    *points, last = points_of(setup, runs)
    result = day_of(setup, points, last)
    assert result.charts[0].series[-1].name == "This run"
    assert result.charts[0].series[-1].y == pytest.approx(80 / 13.9, rel=0.04)
    assert result.advice[0].value == pytest.approx(math.radians(4))


def test_a_rig_without_a_trim_axis_asks_for_the_trim(morning):
    rig = morning[0].rig
    rig = rig.model_copy(update={"axes": rig.axes.model_copy(update={"trim": None})})
    row = {"speed": 9.0, "load": 60 * POUND, "trim": math.radians(6)}
    (tow,) = Plan((row,)).tows(rig)
    assert tow.prompt == "Set the load to 266.9 N (60 lbf), at a trim of 6°."
    setup = replace(morning[0], rig=rig)
    (point,) = points_of(setup, rehearse(setup, [tow]))
    assert point.data.values["draft"] == pytest.approx(
        planing(row["trim"], row["load"], 9)[3], 0.03
    )
    with pytest.raises(InputError, match="bow-up"):
        Plan((row | {"trim": 0.0},)).tows(rig)


def test_the_demo_finds_the_truth_and_reduce_repeats_it(demo):
    folder, shown = demo
    assert shown["result"]["resistance_N"] == pytest.approx(shown["truth"], rel=0.02)
    assert (shown["warnings"], shown["result"]["best_trim_bracketed"]) == ([], True)
    assert reduce(folder) == shown["result"] | {"warnings": []}


def test_options_amend_or_replace_the_session_s_craft(demo):
    folder, _ = demo
    amended = reduce(folder, "--wetted-length", "6 ft", "--beam", "16 in")
    assert (amended["wetted_length_m"], amended["beam_m"]) == pytest.approx((6 * FOOT, 7 * FOOT))
    craft = ("--craft-load", "70 lbf", "--craft-speed", "30 ft/s", "--length-beam-ratio", "1.2")
    assert reduce(folder, *craft)["beam_m"] == pytest.approx(16 * INCH, rel=0.1)
    assert len(reduce(folder, folder)["surfaces"]) == 2
    with pytest.raises(InputError, match="nearest"):
        reduce(folder, "--wetted-length", "600 ft")
    with pytest.raises(InputError, match="only one"):
        reduce(folder, "--wetted-length", "6 ft", "--trim", "5 deg")


def test_a_wetted_length_can_be_typed_in_afterwards(demo, tmp_path):
    folder = shutil.copytree(demo[0], tmp_path / "copy")

    def enter(*words):
        CliRunner().invoke(app, ["enter", str(folder), *words], catch_exceptions=False)

    enter("3", "wetted_length=50 in")
    found = reduce(folder)
    assert found["points"][1]["wetted_length_m"] == pytest.approx(50 * INCH)
    assert "run 3: the wetted length is far" in found["warnings"][0]
    for words, said in (
        (("99", "wetted_length=1 ft"), "1 to 28"),
        (("3", "wl=1 ft"), "use wetted"),
    ):
        with pytest.raises(InputError, match=said):
            enter(*words)


@pytest.mark.slow
def test_the_demo_s_interval_covers_the_truth():
    misses, held = [], []
    for seed in range(20):
        setup, runs = rehearsed(seed)
        result, truth = day_of(setup, points_of(setup, runs)), find_demo("planing").truth(seed)
        misses.append(result.values["resistance_N"] / truth - 1)
        held.append(abs(misses[-1]) * truth < result.values["resistance_u95_N"])
    print(f"mean {np.mean(misses):.2%}, worst {np.abs(misses).max():.2%}, covered {sum(held)}")
    assert np.abs(misses).max() < 0.02
    assert np.mean(held) >= 0.9
