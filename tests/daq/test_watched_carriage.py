"""A carriage with its own controller, and an axis set by hand."""

import pytest

from daq.messages import Done, RunTows, Stop
from experiments.calibrated_run import CalibratedRun
from experiments.registry import experiment_of
from simulators.in_memory import rehearse


@pytest.fixture
def watched(demo, altered):
    return altered(demo[0], {"axes.carriage.driver": "sim-watched"})


def test_runs_start_on_speed_and_keep_the_zero_before_it(engine, watched, demo):
    tows = demo[1].tows(watched.rig)[:2]
    console = engine(watched, RunTows(tows), pace=float("inf"))
    assert console.next(Done) == Done()
    experiment = experiment_of(watched.rig)
    for number, commanded in enumerate(rehearse(demo[0], tows), 1):
        history = console.history(number)
        assert history.run.outline.complete
        assert history.spans("zero")[0] == (0, pytest.approx(3))
        assert abs(history.speed[history.time < 3]).max() < 1e-3
        assert history.concerns() == []
        losses = (
            experiment.reduce_run(h).data.fields["head_loss"].sum()
            for h in (history, CalibratedRun(commanded, demo[0]))
        )
        assert next(losses) == pytest.approx(next(losses), rel=0.02)


def test_after_stop_the_recording_goes_on_until_the_driver_has_stopped(engine, watched, demo):
    console = engine(watched, RunTows(demo[1].tows(watched.rig)), pace=15)
    console.phase("measure")
    console.send(Stop())
    assert console.phase("stopping").notice == "Stop the carriage."
    console.next(Done)
    history = console.history()
    assert history.run.outline.ending.status == "aborted"
    assert history.time[-1] > 28
    assert history.speed[-1] < 0.02


def test_a_manual_axis_is_prompted_for_only_when_it_must_move(engine, demo, altered):
    setup = altered(demo[0], {"axes.vertical.driver": "manual"})
    first, second = demo[1].tows(setup.rig)[:2]
    console = engine(setup, RunTows((first, first, second)), pace=float("inf"))
    assert console.next(Done) == Done()
    assert [prompt.split("(")[1][:8] for prompt in console.prompts] == ["0.025 ft", "0.050 ft"]
    assert console.history(3).position("vertical") == pytest.approx(0.01524)
