"""The live number: there from the first run on, honest on the way, and the same in a replay."""

import math

import numpy as np
import pytest

from daq.live.background_reducer import BackgroundReducer, ReadOnlySession
from daq.live.run_events import Player
from daq.messages import RunTows
from daq.running.headless import run_job
from experiments.estimates import against_time, replayed
from experiments.reduction import SessionReduction
from sessions.session import Session
from simulators.builtin_rigs import load_demo


def towed(folder, name, rows):
    setup, plan = load_demo(name, seed=4)
    session = Session.create(folder)
    assert not run_job(setup, session, RunTows(plan.tows(setup.rig)[rows]), math.inf)
    day = SessionReduction(session)
    day.refresh()
    return day


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    return towed(tmp_path_factory.mktemp("survey"), "wake-survey", slice(0, 15, 2))


def assert_one_a_second(day, estimates):
    """`estimates` are as `--json` gives them."""
    for entry in day.counted():
        ((start, end),) = entry.outline.spans("measure")
        times = [each["time_s"] for each in estimates if each["run"] == entry.number]
        assert len(times) >= end - start
        assert np.diff([t for t in times if t < end]).max() <= 1.0
    assert all(0 < each["u95"] < math.inf for each in estimates)


def test_the_drag_moves_with_each_second_and_closes_on_the_final_result(towtank, survey):
    answer = towtank.json("replay", survey.session.folder, "--headless")
    estimates, result = answer["estimates"], answer["result"]
    assert_one_a_second(survey, estimates)
    assert list(estimates[0]) == ["run", "time_s", "value", "u95"]
    assert (estimates[-1]["value"], estimates[-1]["u95"]) == (
        result["viscous_drag_N"],
        result["u95_N"],
    )
    first = [each["value"] for each in estimates if each["run"] == 1]
    assert len(set(first)) > len(first) / 2
    held = [abs(each["value"] - result["viscous_drag_N"]) <= each["u95"] for each in estimates]
    assert np.mean(held) >= 0.95
    assert estimates[0]["u95"] > 2 * result["u95_N"]


@pytest.mark.parametrize(
    "name",
    [
        "rake-survey",
        "propeller-wake",
        "propeller-cuts",
        "wave-cut",
        "wave-probes",
        "resistance",
        "planing",
    ],
)
def test_every_test_type_has_a_number_from_its_first_run_on(tmp_path, name):
    day = towed(tmp_path, name, slice(-2, None))
    estimates = list(replayed(day))
    assert_one_a_second(day, [each.values for each in estimates])
    (chart,) = against_time(estimates)
    assert (np.diff(chart.series[0].x) >= 0).all()
    assert chart.series[0].y[-1] == estimates[-1].readout.value
    assert day.counted()[-1].point.view.readouts[0].u95 > 0


def test_the_console_shows_the_very_estimates_of_a_replay(survey, qtbot):
    wanted = [(each.time_s, each.readout) for each in replayed(survey.before(3)) if each.run == 2][
        :-1
    ]
    reducer = BackgroundReducer(ReadOnlySession(survey.session.folder))
    reducer.stand_before(2)

    def until(condition):
        qtbot.waitUntil(condition, timeout=60_000)
        assert not reducer.poll()

    until(lambda: reducer.standing.result.values.get("runs_used") == [1])
    player, seen = Player(survey.session, 2), []
    for time_s, _ in wanted[::4]:
        for event in player.advance(time_s + 0.3):
            reducer.handle(event)
        until(lambda t=time_s: t in [each.time_s for each in reducer.standing.estimates])
        seen.append(reducer.standing.result.trust)
    reducer.close()
    shown = {each.time_s: each.readout for each in reducer.standing.estimates}
    assert [(time_s, shown[time_s]) for time_s, _ in wanted[::4]] == wanted[::4]
    assert set(seen) == {"provisional"}
