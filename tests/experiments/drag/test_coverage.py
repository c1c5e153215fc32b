"""Does the drag's 95 % interval cover the truth? From volts, through the engine's procedures.

The demos' own wake is joined by straight lines between the very depths that their plans visit, so
it has no error of depth spacing or of the surface strip. Here each seed has a smooth wake of its
own, and its own levels.
"""

from dataclasses import replace

import numpy as np
import pytest

from experiments.calibrated_run import CalibratedRun
from experiments.plan import Plan
from experiments.registry import experiment_of
from hydro.water import GRAVITY, water
from simulators.builtin_rigs import load_demo
from simulators.in_memory import rehearse
from simulators.scenes import series60
from simulators.scenes.series60 import FOOT, SPEED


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


def survey(name, seed, monkeypatch):
    """The miss and the interval, as shares of the true drag."""
    rng = np.random.default_rng([seed, 95])
    flow = SmoothWake(rng)
    monkeypatch.setattr(series60, "wake", flow.wake)
    monkeypatch.setattr(series60, "elevation", flow.elevation)
    setup, plan = load_demo(name, seed)
    tank = setup.rig.sources["tank"].model_copy(update={"block": "0.25 s"})
    setup = replace(setup, rig=setup.rig.model_copy(update={"sources": {"tank": tank}}))
    top, count = rng.uniform(0.035, 0.08), rng.integers(8, 13)
    depths = FOOT * (top + (1.1 - top) * np.linspace(0, 1, count) ** rng.uniform(1.2, 1.7))
    quick = {"traverse_speed": 0.4 * FOOT} if name == "wake-survey" else {}
    rows = [row | quick | {"depth": at} for row, at in zip(plan.rows, depths, strict=False)]
    experiment = experiment_of(setup.rig)
    runs = rehearse(setup, Plan(tuple(rows)).tows(setup.rig))
    points = [experiment.reduce_run(CalibratedRun(run, setup)) for run in runs]
    found, truth = experiment.reduce_session(points, setup, None).values, flow.momentum_deficit()
    return found["viscous_drag_N"] / truth - 1, found["u95_N"] / truth


def campaign(name, seeds, monkeypatch):
    miss, u95 = np.transpose([survey(name, seed, monkeypatch) for seed in range(seeds)])
    covered = np.mean(abs(miss) <= u95)
    print(
        f"{name}: covered {covered:.1%}, bias {miss.mean():+.2%}, scatter {miss.std():.2%}, "
        f"median interval {np.median(u95):.2%}"
    )
    return miss, u95, covered


@pytest.mark.parametrize(("name", "seeds"), [("wake-survey", 2), ("rake-survey", 1)])
def test_a_few_intervals_are_of_the_size_of_the_errors(name, seeds, monkeypatch):
    miss, u95, _ = campaign(name, seeds, monkeypatch)
    assert (abs(miss) < 1.5 * u95).all()
    assert (u95 < 0.1).all()


@pytest.mark.slow
@pytest.mark.timeout(3600)
@pytest.mark.parametrize("name", ["wake-survey", "rake-survey"])
def test_the_interval_covers_the_truth_90_to_99_times_in_100(name, monkeypatch):
    assert 0.90 <= campaign(name, 200, monkeypatch)[2] <= 0.99
