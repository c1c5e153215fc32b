import json
from dataclasses import replace

import numpy as np
import pytest

from experiments.calibrated_run import CalibratedRun
from experiments.reduction import ReducedRun, SessionReduction
from experiments.registry import experiment_of
from experiments.resistance.components import Part, with_parts
from hydro.errors import InputError
from hydro.water import water
from sessions.run import Mark, Run, Stream
from sessions.session import Session, Verdict
from simulators.builtin_rigs import load_demo
from simulators.demos.resistance import ResistanceScene
from simulators.in_memory import rehearse
from simulators.mechanics import Motion
from simulators.scenes import victory
from simulators.tank import SimulatedTank
from towtank.cli import app

SEED = 3


@pytest.fixture(scope="module")
def day():
    setup, plan = load_demo("resistance", SEED)
    experiment, runs = experiment_of(setup.rig), rehearse(setup, plan.tows(setup.rig)[:9])
    return (
        setup,
        experiment,
        runs,
        [experiment.reduce_run(CalibratedRun(run, setup)) for run in runs],
    )


def true_force(towed):
    return victory.resistance(np.array(towed.speed), water(towed.temperature))


def test_the_simulated_model_meets_the_measured_one():
    speeds, kgf = np.array([0.406, 0.552, 0.852]), [0.219, 0.416, 0.971]
    assert victory.resistance(speeds, water(12.6)) / 9.80665 == pytest.approx(kgf, rel=0.005)


def test_each_run_finds_its_force_under_a_ripple_half_as_large(day):
    for point in day[3]:
        (towed,) = point.data
        assert towed.force.mean == pytest.approx(true_force(towed), rel=0.01)
        assert towed.others["sinkage"].mean == pytest.approx(0.00255 * towed.speed**2, rel=0.02)
        assert point.concerns == ()


def test_a_run_under_way_is_drawn_but_moves_no_result(day):
    setup, experiment, runs, points = day
    run = runs[0]
    for seconds in (5.5, 7, 12, 25):
        streams = {
            n: Stream(s.time_s[s.time_s < seconds], s.samples[s.time_s < seconds])
            for n, s in run.streams.items()
        }
        marks = tuple(mark for mark in run.outline.marks if mark.time_s < seconds)
        history = CalibratedRun(Run(replace(run.outline, marks=marks, ending=None), streams), setup)
        running = experiment.reduce_run(history)
        assert running.view.charts[0].title == "resistance"
    assert running.data[0].force.mean == pytest.approx(points[0].data[0].force.mean, rel=0.03)
    assert experiment.reduce_session([], setup, running).charts
    live = experiment.reduce_session(points[1:], setup, running)
    assert live.charts[0].series[-1].name == "This run"
    assert (
        live.values["k_plateau"]
        == experiment.reduce_session(points[1:], setup, None).values["k_plateau"]
    )


def test_dragged_windows_are_obeyed(day):
    setup, experiment, runs, points = day
    chosen = experiment.reduce_run(CalibratedRun(runs[0], setup, Verdict(window_s=[12, 30])))
    assert chosen.view.values["window_s"] == pytest.approx([12, 30])
    bands = [
        band
        for chart in experiment.reduce_session(points, setup, None).charts
        for band in chart.bands
    ]
    moved = {band.option: [band.low + 0.02, band.high + 0.02] for band in bands}
    result = experiment.model_validate(setup.rig.test | moved).reduce_session(points, setup, None)
    after = {band.option: [band.low, band.high] for c in result.charts for band in c.bands}
    assert after == {option: pytest.approx(ends, abs=1e-3) for option, ends in moved.items()}
    assert len(after) == 2


def driven(day, corners):
    """A run whose carriage a driver takes through these times and speeds."""
    setup, experiment, runs, _ = day

    class Driver:
        def motion(self, time):
            speed = np.interp(time, *zip(*corners, strict=True))
            return Motion(np.cumsum(speed) / 100, speed, np.gradient(speed, time))

    tank = SimulatedTank(ResistanceScene(SEED), 100, (0,))
    tank.movers = {"carriage": Driver()}
    samples = tank.read(100 * corners[-1][0], {})
    marks = (Mark("zero", 0), Mark("accelerate", 3), Mark("measure", 8), Mark("brake", 30))
    stream = Stream(np.arange(len(samples)) / 100, samples)
    return experiment.reduce_run(
        CalibratedRun(Run(replace(runs[0].outline, marks=marks), {"tank": stream}), setup)
    )


def test_a_tow_with_two_speeds_gives_two_points_and_a_creep_none(day):
    corners = [(0, 0), (4, 0), (5, 0.7), (45, 0.7), (46, 1), (80, 1), (82, 0.2), (85, 0.2), (86, 0)]
    first, second = driven(day, corners).data
    assert (first.label, second.label) == ("run 1a", "run 1b")
    for towed, speed in ((first, 0.7), (second, 1.0)):
        assert towed.speed == pytest.approx(speed, abs=0.002)
        assert towed.force.mean == pytest.approx(true_force(towed), rel=0.01)


def test_a_tow_that_never_holds_its_speed_says_so_and_offers_a_window(day):
    point = driven(day, [(0, 0), (4, 0), (30, 1.5), (33, 0), (36, 0)])
    assert point.data == ()
    assert "no steady part" in point.concerns[0]
    assert point.view.charts[0].bands[-1].option == "window"


def test_a_tow_too_short_for_its_ripple_asks_for_a_longer_one(day):
    setup, experiment = day[:2]
    (run,) = rehearse(setup, [experiment.tow(setup.rig, {"speed": 0.9, "duration": 3})])
    assert "tow for longer" in experiment.reduce_run(CalibratedRun(run, setup)).concerns[-1]


def test_models_under_different_names_are_compared(day):
    setup, experiment, runs, points = day
    model = setup.rig.model.model_copy(update={"name": "Smaller", "wetted_area": 6.0})
    other = replace(setup, rig=setup.rig.model_copy(update={"model": model}))
    more = [experiment.reduce_run(CalibratedRun(run, other)) for run in runs]
    smaller, first = experiment.reduce_session([*points, *more], other, None).values["models"]
    assert (1 + smaller["k_plateau"]) / (1 + first["k_plateau"]) == pytest.approx(6.42 / 6)


def test_components_stand_beside_the_total(day):
    setup, experiment, _, points = day
    towed = [point.data[0] for point in points]
    parts = [
        Part("viscous_drag_N", 1.4, 22.0, 0.4),
        Part("viscous_drag_N", 1.4, 30.0, 5.0),
        Part("wave_resistance_N", 1.401, 1.0, 0.3),
        Part("wave_resistance_N", 2.5, 9.0, 0.3),
    ]
    result = with_parts(
        experiment.reduce_session(points, setup, None), experiment.curve(towed), parts
    )
    row, beyond = result.values["components"]
    assert row["total_N"] == pytest.approx(true_force(replace(towed[0], speed=1.4)), rel=0.01)
    assert row["unexplained_N"] == pytest.approx(row["total_N"] - 23)
    assert row["unexplained_u95_N"] == pytest.approx(np.hypot(0.5, row["total_u95_N"]))
    assert np.isnan(beyond["total_N"])
    assert "viscous wake's effect on the waves" in result.warnings[-1]


def test_a_session_of_three_kinds_of_run_shows_the_components(day, tmp_path):
    setup, _, runs, points = day
    mixed, held = (
        SessionReduction(Session.create(tmp_path)),
        list(zip([setup] * 9, runs, points, strict=True)),
    )
    for name, rows in (("rake-survey", slice(0, None, 2)), ("wave-cut", slice(3))):
        other, plan = load_demo(name, SEED)
        for run in rehearse(other, plan.tows(other.rig)[rows]):
            held.append(
                (other, run, experiment_of(other.rig).reduce_run(CalibratedRun(run, other)))
            )
    for number, (its, run, point) in enumerate(held, 1):
        entry = ReducedRun(number, Verdict(), run.outline, its, point)
        mixed = mixed.with_runs((*mixed.entries.values(), entry))
    result, alone = mixed.result("resistance"), mixed.result("resistance", alone=True)
    for kind, key in (("rake-survey", "viscous_drag_N"), ("wave-cut", "wave_resistance_N")):
        assert mixed.result(kind).values[key] in [row[key] for row in result.values["components"]]
    assert [chart.title for chart in result.charts[:3]] == [
        *(chart.title for chart in alone.charts[:2]),
        "Components",
    ]
    assert "components" not in alone.values


@pytest.mark.parametrize("row", [{"speed": 0}, {"duration": 1}, {"temperature": 60}])
def test_impossible_rows_are_refused(day, row):
    with pytest.raises(InputError):
        day[1].tow(day[0].rig, {"speed": 1.0} | row)


def reduce(capsys, *words):
    app(["reduce", *map(str, words), "--json"], standalone_mode=False)
    return json.loads(capsys.readouterr().out)


def test_the_demo_and_its_session(towtank, tmp_path, capsys):
    demo = towtank.json("demo", "resistance", "--headless", "--session", tmp_path)
    assert demo["result"]["k_plateau"] == pytest.approx(demo["truth"], abs=0.01)
    assert demo["warnings"] == []
    assert reduce(capsys, "resistance", tmp_path) == demo["result"] | {"warnings": []}
    larger = reduce(capsys, "resistance", tmp_path, "--wetted-area", "12.84 m^2")
    assert larger["points"][0]["C_T"] == pytest.approx(demo["result"]["points"][0]["C_T"] / 2)
    run = reduce(capsys, "run", tmp_path, "--run", 2, "--speed-column", "speed")
    assert run["channels"]["resistance"]["mean"] == demo["result"]["points"][1]["resistance_N"]


@pytest.mark.slow
def test_surveys_and_cuts_join_from_their_sessions(towtank, tmp_path, capsys):
    names = ("resistance", "wake-survey", "wave-cut")
    demos = [towtank.json("demo", n, "--headless", "--session", tmp_path / n) for n in names]
    found = reduce(capsys, "resistance", *(tmp_path / n for n in names), "--scale", 20)
    for key, demo in (("viscous_drag_N", demos[1]), ("wave_resistance_N", demos[2])):
        assert demo["result"][key] in [row[key] for row in found["components"]]
    assert any("cannot be compared" in warning for warning in found["warnings"])


@pytest.mark.slow
def test_the_form_factor_over_many_seeds():
    errors, covered = [], []
    for seed in range(20):
        setup, plan = load_demo("resistance", seed)
        experiment, runs = experiment_of(setup.rig), rehearse(setup, plan.tows(setup.rig))
        points = [experiment.reduce_run(CalibratedRun(run, setup)) for run in runs]
        assert not any(point.concerns for point in points)
        values = experiment.reduce_session(points, setup, None).values
        errors.append([values[key] - victory.form_factor() for key in ("k_plateau", "k_prohaska")])
        for point, row in zip(points, values["points"], strict=True):
            covered.append(abs(row["resistance_N"] - true_force(point.data[0])) <= row["u95_N"])
    print("mean", np.mean(errors, 0), "worst", np.abs(errors).max(0), "cover", np.mean(covered))
    assert np.abs(errors).max() < 0.01
    assert np.mean(covered) >= 0.9


def test_a_session_is_provisional_until_it_has_enough_slow_speeds(day):
    setup, experiment, _, points = day
    trusts = [experiment.reduce_session(points[:n], setup, None).trust for n in (0, 1, 3, 9)]
    assert trusts == ["provisional", "provisional", "provisional", "sound"]
