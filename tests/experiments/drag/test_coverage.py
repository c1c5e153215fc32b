"""Does the drag's 95 % interval cover the truth? From volts, through the engine's procedures.

The demos have one wake and one plan. Here each seed has a smooth wake of its own,
and few levels.
"""

from dataclasses import replace

import numpy as np
import pytest

from experiments.calibrated_run import CalibratedRun
from experiments.plan import Plan
from experiments.registry import experiment_of
from hydro.trust import doubts_among
from hydro.units.symbols import FOOT
from hydro.water import GRAVITY, water
from simulators.builtin_rigs import load_demo
from simulators.demos import find_demo
from simulators.in_memory import rehearse
from simulators.scenes import series60
from simulators.scenes.series60 import SPEED


class SmoothWake:
    """A broad lobe at the surface and two narrower ones under it, beneath a wave."""

    def __init__(self, rng):
        low = [[0.06, -0.15, -0.15, 0.22, 0.12], *[[0.02, -0.15, 0.15, 0.12, 0.10]] * 2]
        high = [[0.18, 0.15, 0.10, 0.35, 0.30], *[[0.08, 0.15, 0.60, 0.25, 0.20]] * 2]
        self.lobes = rng.uniform(low, high) * [SPEED, FOOT, FOOT, FOOT, FOOT]
        self.level, self.wave = rng.uniform(-0.015, 0.025) * FOOT, rng.uniform(-0.01, 0.01) * FOOT

    def elevation(self, y, faults=()):
        return self.level + self.wave * np.cos(6 * y)

    def wake(self, y, depth, faults=()):
        u = SPEED - sum(
            size * np.exp(-(((y - across) / breadth) ** 2) - ((depth - down) / height) ** 2)
            for size, across, down, breadth, height in self.lobes
        )
        return u, 0 * u, 0 * u, (SPEED**2 - u**2) / (2 * GRAVITY)

    def momentum_deficit(self):
        y = np.linspace(-0.6, 0.6, 241)
        depth = np.linspace(0, 0.5, 1001)[:, None] - self.elevation(y)
        u = self.wake(y, depth)[0]
        return water().density * np.trapezoid(np.trapezoid(u * (SPEED - u), depth, axis=0), y)


def surveyed(name, seed, flow, depths, monkeypatch):
    monkeypatch.setattr(series60, "wake", flow.wake)
    monkeypatch.setattr(series60, "elevation", flow.elevation)
    setup, plan = load_demo(name, seed)
    tank = setup.rig.sources["tank"].model_copy(update={"block": "0.25 s"})
    setup = replace(setup, rig=setup.rig.model_copy(update={"sources": {"tank": tank}}))
    quick = {"traverse_speed": 0.4 * FOOT} if name == "wake-survey" else {}
    rows = [row | quick | {"depth": at} for row, at in zip(plan.rows, depths, strict=False)]
    experiment = experiment_of(setup.rig)
    runs = rehearse(setup, Plan(tuple(rows)).tows(setup.rig))
    points = [experiment.reduce_run(CalibratedRun(run, setup)) for run in runs]
    return experiment.reduce_session(points, setup, None).values


def survey(name, seed, monkeypatch):
    """The miss and the interval, as shares of the true drag, and whether it is sound."""
    rng = np.random.default_rng([seed, 95])
    flow = SmoothWake(rng)
    top, count = rng.uniform(0.035, 0.08), rng.integers(8, 13)
    depths = FOOT * (top + (1.1 - top) * np.linspace(0, 1, count) ** rng.uniform(1.2, 1.7))
    found, truth = surveyed(name, seed, flow, depths, monkeypatch), flow.momentum_deficit()
    return found["viscous_drag_N"] / truth - 1, found["u95_N"] / truth, found["trust"] == "sound"


def campaign(name, seeds, monkeypatch):
    miss, u95, sound = np.transpose([survey(name, seed, monkeypatch) for seed in range(seeds)])
    covered = np.mean(abs(miss) <= u95)
    print(
        f"{name}: covered {covered:.1%}, bias {miss.mean():+.2%}, scatter {miss.std():.2%}, "
        f"median interval {np.median(u95):.2%}, sound {sound.mean():.1%}"
    )
    return miss, u95, sound


@pytest.mark.parametrize(("name", "seeds"), [("wake-survey", 2), ("rake-survey", 1)])
def test_a_few_intervals_are_of_the_size_of_the_errors(name, seeds, monkeypatch):
    miss, u95, _ = campaign(name, seeds, monkeypatch)
    assert (abs(miss) < 1.5 * u95).all()
    assert (u95 < 0.1).all()


@pytest.mark.slow
@pytest.mark.timeout(3600)
@pytest.mark.parametrize("name", ["wake-survey", "rake-survey"])
def test_smooth_wakes_are_sound_unbiased_and_inside_an_interval_that_is_not_idle(name, monkeypatch):
    miss, u95, sound = campaign(name, 40, monkeypatch)
    assert np.mean(abs(miss) <= u95) >= 0.92
    assert np.median(u95) < 2 * np.percentile(abs(miss), 95)
    assert sound.mean() >= 0.9
    assert abs(miss.mean()) < 0.008


def test_a_broad_loss_is_not_taken_for_the_undisturbed_water_of_the_margins(monkeypatch):
    flow = SmoothWake(np.random.default_rng(0))
    flow.level = flow.wave = 0.0
    flow.lobes = np.array([[0.2 * SPEED, 0, 0, 0.08, 0.1], [0.03 * SPEED, 0, 0, 1.0, 0.06]])
    found = surveyed("wake-survey", 0, flow, np.linspace(0.012, 0.3, 8), monkeypatch)
    y, depth = np.linspace(-4, 4, 801), np.linspace(0, 0.5, 251)
    u = flow.wake(y, depth[:, None])[0]
    per_width = water().density * np.trapezoid(u * (SPEED - u), depth, axis=0)
    crossed = abs(y) <= 1.5 * FOOT
    assert found["viscous_drag_N"] == pytest.approx(0.01 * per_width[crossed].sum(), rel=0.03)
    assert abs(found["viscous_drag_N"] - np.trapezoid(per_width, y)) < found["u95_N"]
    assert found["trust"] == "doubtful"
    assert "not closed at the port side" in found["doubts"][0]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize("name", ["wake-survey", "rake-survey"])
def test_the_demos_end_sound_and_inside_their_interval(name, rough, seed):
    faults = frozenset(find_demo(name).faults if rough else ())
    setup, plan = load_demo(name, seed, faults)
    experiment, truth = experiment_of(setup.rig), find_demo(name).truth(seed, faults)
    histories = [CalibratedRun(run, setup) for run in rehearse(setup, plan.tows(setup.rig))]
    points = [experiment.reduce_run(history) for history in histories]
    result = experiment.reduce_session(points, setup, None)
    drag = result.readouts[0]
    print(f"{name} {rough=} {seed}: {drag.value / truth - 1:+.2%} ± {drag.u95 / truth:.2%}")
    assert abs(drag.value - truth) < min(drag.u95, 0.02 * truth)
    concerns = [
        text
        for h, p in zip(histories, points, strict=True)
        for text in h.concerns() + list(p.concerns)
    ]
    assert doubts_among([*result.warnings, *concerns]) == ()
