"""A run's own number while it is under way, and the concerns of a finished one."""

from dataclasses import replace

import numpy as np
import pytest

from experiments.attach_rig import AttachedRig
from experiments.calibrated_run import CalibratedRun
from experiments.registry import experiment_of
from hydro.trust import doubts_among
from hydro.water import water
from sessions.run import Run, Stream
from simulators.builtin_rigs import load_demo
from simulators.demos import find_demo
from simulators.in_memory import rehearse
from simulators.scenes import victory


def first_run(name, rough):
    setup, plan = load_demo(name, 0, find_demo(name).faults if rough else ())
    tow = next(tow for tow in plan.tows(setup.rig) if tow.row.get("load", 1))
    return setup, rehearse(setup, [tow])[0]


def until(run, time):
    streams = {
        name: Stream(stream.time_s[stream.time_s < time], stream.samples[stream.time_s < time])
        for name, stream in run.streams.items()
    }
    marks = tuple(mark for mark in run.outline.marks if mark.time_s < time)
    return Run(replace(run.outline, marks=marks, ending=None), streams)


@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize("name", ["resistance", "planing"])
def test_the_running_mean_holds_the_final_one_and_closes_on_it(name, rough):
    setup, run = first_run(name, rough)
    experiment, history = experiment_of(setup.rig), CalibratedRun(run, setup)
    point, (start, end) = experiment.reduce_run(history), history.spans("measure")[0]
    final = point.view.readouts[0]
    live = [
        experiment.reduce_run(CalibratedRun(until(run, time), setup)).view.readouts[0]
        for time in np.linspace(start + 1, end - 0.01, 8)
    ]
    assert all(abs(each.value - final.value) <= each.u95 < np.inf for each in live)
    assert live[-1].u95 < live[0].u95 / 5
    assert not doubts_among((*history.concerns(), *point.concerns))
    if name == "resistance":
        (towed,) = point.data
        truth = victory.resistance(np.array(towed.speed), water(towed.temperature))
        assert final.value == pytest.approx(truth, rel=0.01)


def test_a_speed_a_little_off_is_a_note_and_clipping_a_doubt():
    setup, run = first_run("resistance", False)

    def concerns(speed, streams=run.streams):
        header = replace(run.outline.header, row={"speed": speed})
        return CalibratedRun(Run(replace(run.outline, header=header), streams), setup).concerns()

    assert len(concerns(0.91)) == 1
    assert not doubts_among(concerns(0.91))
    assert "speed out of tolerance" in doubts_among(concerns(1.0))[0]
    samples = run.streams["tank"].samples.copy()
    samples[1500:1700, run.outline.header.sources["tank"].channels.index("resistance")] = 10
    streams = run.streams | {"tank": Stream(run.streams["tank"].time_s, samples)}
    assert "clipped" in doubts_among(concerns(0.9, streams))[0]


def test_an_imported_run_gets_a_second_zero_from_its_last_rest():
    setup, run = first_run("resistance", False)
    bare = Run(replace(run.outline, marks=()), run.streams)
    attached = AttachedRig(setup, run.outline.header.row)(bare, [])
    history = CalibratedRun(attached, setup)
    first, second = history.spans("zero")
    assert first[1] < history.spans("measure")[0][0] < second[0]
    assert abs(history.speed[history.within(second)]).max() < 0.01
