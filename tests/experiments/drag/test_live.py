"""The drag of a survey that is unfinished: while a run goes on, and with runs left out."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from experiments.calibrated_run import CalibratedRun
from experiments.registry import experiment_of
from sessions.run import Run, Stream
from simulators.builtin_rigs import load_demo
from simulators.demos import find_demo
from simulators.in_memory import rehearse
from simulators.scenes import series60


class Day:
    def __init__(self, name):
        setup, plan = load_demo(name, 2)
        tank = setup.rig.sources["tank"].model_copy(update={"block": "0.25 s"})
        self.setup = replace(setup, rig=setup.rig.model_copy(update={"sources": {"tank": tank}}))
        self.experiment, self.truth = experiment_of(setup.rig), find_demo(name).truth(2)
        self.runs = rehearse(self.setup, plan.tows(setup.rig))
        self.points = [self.experiment.reduce_run(CalibratedRun(run, setup)) for run in self.runs]
        self.depths = np.array([point.data.depth for point in self.points])
        self.under_20_mm = int(self.depths.searchsorted(0.02))

    def after(self, runs):
        return self.experiment.reduce_session([self.points[k] for k in runs], self.setup, None)

    def during(self, number, share, setup=None):
        """When that `share` of the run's measuring is done."""
        run, setup = self.runs[number], setup or self.setup
        start, end = CalibratedRun(run, setup).spans("measure")[0]
        now = start + share * (end - start)
        streams = {
            name: Stream(each.time_s[each.time_s < now], each.samples[each.time_s < now])
            for name, each in run.streams.items()
        }
        marks = tuple(mark for mark in run.outline.marks if mark.time_s < now)
        so_far = Run(replace(run.outline, ending=None, marks=marks), streams)
        running = self.experiment.reduce_run(CalibratedRun(so_far, setup))
        return self.experiment.reduce_session(self.points[:number], setup, running)


@pytest.fixture(scope="module", params=["wake-survey", "rake-survey"])
def day(request):
    return Day(request.param)


def holds(result, value):
    return abs(result.readouts[0].value - value) < result.readouts[0].u95


def test_the_first_run_gives_a_drag_that_moves_with_its_samples(day):
    results = [day.during(0, share) for share in (0.05, 0.3, 0.5, 0.7)]
    assert all(each.trust == "provisional" and holds(each, day.truth) for each in results)
    assert all(a.readouts[0].value != b.readouts[0].value for a, b in pairwise(results))
    assert results[2].doubts[0].startswith(f"the survey covers depth {day.depths[0] * 1000:.0f} mm")
    assert results[0].readouts[0].u95 < 1.2 * day.truth
    assert day.after([0]).trust == "provisional"


def test_without_the_models_size_the_interval_still_holds(day, altered):
    bare = altered(day.setup, {"model.length": None})
    assert all(holds(day.during(k, 0.4, bare), day.truth) for k in (0, 1, 6, 12))


def test_the_estimate_holds_the_result_and_closes_on_it_without_a_jump(day):
    final = day.after(range(15))
    assert final.trust == "sound"
    assert holds(final, day.truth)
    for number in (0, 1, 3, 6, 9, 12, 13, 14):
        assert holds(day.during(number, 0.45), final.readouts[0].value)
        last, ended = (
            day.during(number, 0.999).readouts[0],
            day.after(range(number + 1)).readouts[0],
        )
        assert last.value == pytest.approx(ended.value, rel=0.01)
        assert last.u95 == pytest.approx(ended.u95, rel=0.05)


def test_the_noise_of_a_runs_first_samples_does_not_close_the_wake(day):
    assert all(day.during(9, share).readouts[0].u95 > 2 for share in (0.02, 0.03, 0.05))


def test_the_map_holds_no_guess(day):
    loss = day.during(2, 0.5).charts[0].field.values
    crossed = 0.5 if day.experiment.type == "wake-survey" else 1.0
    assert np.isfinite(loss).mean(axis=1) == pytest.approx([1, 1, crossed], abs=0.04)


def test_a_runs_tile_is_its_drag_per_depth(day):
    y = np.linspace(-0.4, 0.4, 801)
    for point in day.points[::3]:
        u, _, _, loss = series60.wake(y, 0 * y + point.data.depth)
        true = 999.1 * np.trapezoid(9.80665 * loss - (series60.SPEED - u) ** 2 / 2, y)
        tile = point.view.readouts[0]
        assert tile.unit == "N/m"
        assert abs(tile.value - true) < 1.5 * tile.u95 < 4


def test_without_its_top_levels_the_survey_asks_for_them(day):
    result = day.after(range(day.under_20_mm, 15))
    assert holds(result, day.truth)
    assert result.trust == "doubtful"
    assert result.doubts[0].cure == "add a level at 0.011 m"


def test_a_survey_on_its_way_up_is_provisional(day):
    for top in (14, 12, 9, 4, day.under_20_mm):
        result = day.after(range(14, top - 1, -1))
        assert result.trust == "provisional"
        assert holds(result, day.truth)


def test_fewer_runs_never_give_an_interval_narrower_than_their_error(day):
    rng, runs = np.random.default_rng(4), np.arange(15)
    subsets = [part for k in range(1, 15) for part in (runs[k:], runs[:k], np.delete(runs, k))]
    subsets += [np.r_[:8, 14], np.r_[0, 2, 3, 5:8, 14]]  # A hole over the keel's wake.
    subsets += [np.sort(rng.choice(15, rng.integers(1, 15), replace=False)) for _ in range(30)]
    assert [list(part) for part in subsets if not holds(day.after(part), day.truth)] == []
