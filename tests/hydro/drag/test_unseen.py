"""Surveys that miss a part of the wake: the drag is right, or it says that it may not be."""

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest

from hydro.drag.gridding import plane_from_points, surface_from_points
from hydro.drag.integral import Progress, viscous_drag
from hydro.drag.plane import WakePlane
from hydro.trust import doubts_among, trust_of

U, RHO, G = 1.4, 1000.0, 9.81
Y, DEPTH = np.linspace(-0.4, 0.4, 41), np.linspace(0.012, 0.32, 18)


def bell(size, breadth, height, y0=0.0, depth0=0.0):
    return lambda y, d: size * np.exp(-(((y - y0) / breadth) ** 2) - ((d - depth0) / height) ** 2)


def layer(y, d):
    return 0.2 * np.exp(-((y / 0.17) ** 2) - d / 0.015)


CORE, BROAD, SUNK = bell(0.2, 0.08, 0.1), bell(0.03, 1.0, 0.06), bell(0.2, 0.07, 0.07, 0, 0.75)


def speed(parts, y, depth):
    return U * (1 - sum(part(y, depth[:, None]) for part in parts))


def momentum(*parts):
    y, depth = np.linspace(-4, 4, 801), 1.2 * np.linspace(0, 1, 601) ** 2
    u = speed(parts, y, depth)
    return RHO * np.trapezoid(np.trapezoid(u * (U - u), y), depth)


def plane_of(parts, y=Y, depth=DEPTH, noise=0.0):
    u = speed(parts, y, depth)
    error = np.random.default_rng(0).normal(0, noise, u.shape)
    return WakePlane(y, depth, u - error * G / U, (U**2 - u**2) / (2 * G) + error)


def reduced(*survey, **options):
    return viscous_drag(plane_of(*survey, **options), U, RHO, G)


@pytest.mark.parametrize("noise", [0, 2e-4])
@pytest.mark.parametrize(
    ("parts", "y", "depth"),
    [
        pytest.param([CORE], Y, DEPTH, id="plain"),
        pytest.param([CORE], Y, np.linspace(0.015, 0.3, 9), id="few levels"),
        pytest.param([CORE], Y, np.append(DEPTH, 1.2), id="deepest far below"),
        pytest.param([CORE], Y, np.sort(np.r_[DEPTH, DEPTH + 5e-4]), id="levels in pairs"),
        pytest.param([CORE], np.sinh(np.linspace(-2, 2, 21)) / 9, DEPTH, id="uneven across"),
        pytest.param([CORE, layer], 1.3 * Y, DEPTH, id="layer seen"),
        pytest.param([SUNK], Y, np.linspace(0.57, 0.93, 13), id="submerged"),
        pytest.param([SUNK], Y, np.r_[0.02, np.linspace(0.57, 0.93, 13)], id="and a top level"),
        pytest.param([CORE, SUNK], Y, np.linspace(0.012, 0.95, 35), id="one above the other"),
        pytest.param([bell(0.2, 0.08, 0.1, 0.2)], Y, DEPTH, id="off centre"),
        pytest.param(
            [bell(0.2, 0.06, 0.1, -0.15), bell(0.1, 0.06, 0.07, 0.15, 0.1)], Y, DEPTH, id="twin"
        ),
    ],
)
def test_a_closed_wake_is_sound_and_near_the_truth(parts, y, depth, noise):
    drag, truth = reduced(parts, y, depth, noise), momentum(*parts)
    assert doubts_among(drag.warnings) == ()
    assert abs(drag.drag - truth) < drag.u95 < 0.05 * truth
    assert noise or drag.drag == pytest.approx(truth, rel=0.004)


def test_a_thin_layer_is_found_from_its_tail_and_a_level_is_asked_for():
    drag = reduced([CORE, layer], np.linspace(-0.45, 0.45, 37), np.linspace(0.03, 0.32, 18))
    assert abs(drag.drag - 5.79) < drag.u95 < 0.3
    (doubt,) = doubts_among(drag.warnings)
    assert doubt.cause.startswith("the wake is open at the top")
    assert doubt.cure == "add a level at 0.012 m"


@pytest.mark.parametrize("noise", [0, 2e-4])
@pytest.mark.parametrize("own_margins", [False, True])
def test_a_broad_loss_is_not_taken_for_undisturbed_water(own_margins, noise):
    plane = plane_of([CORE, BROAD], np.linspace(-0.3, 0.3, 31), noise=noise)
    if own_margins:
        h0 = plane.head_loss[:, [0, -1]].mean(axis=1, keepdims=True)
        plane = replace(plane, head_loss=plane.head_loss - h0)
    drag = viscous_drag(plane, U, RHO, G)
    assert trust_of(drag.warnings) == "doubtful"
    assert abs(drag.drag - 9.74) < drag.u95


def test_a_wave_that_slows_the_margins_is_no_loss():
    outer = U * (1 - 0.02 * np.exp(-G * DEPTH[:, None] / U**2))
    u = outer * speed([CORE], Y, DEPTH) / U
    drag = viscous_drag(WakePlane(Y, DEPTH, u, (outer**2 - u**2) / (2 * G)), U, RHO, G)
    assert doubts_among(drag.warnings) == ()


@pytest.mark.parametrize(
    ("parts", "y", "depth", "words"),
    [
        ([CORE], Y[:27], DEPTH, "extend the survey to y = 0.38 m"),
        ([CORE, bell(0.05, 0.08, 0.04, 0.4, 0.15)], Y, DEPTH, "starboard side"),
        ([CORE], Y, DEPTH[:8], "add levels from 0.16 m down"),
        ([CORE], Y, DEPTH[5:], "open at the top"),
        ([CORE], Y, np.append(DEPTH[:7], 0.8), "too far apart"),
        ([CORE, bell(0.03, 0.08, 0.06, 0, 0.24)], Y, np.append(DEPTH[:8], 0.4), "too far apart"),
        ([CORE], Y[::8], DEPTH, "too few points"),
        ([SUNK], Y, np.linspace(0.75, 0.95, 9), "open at the top"),
        ([SUNK], Y, np.linspace(0.55, 0.7, 9), "not closed at the bottom"),
        ([SUNK], Y, DEPTH, "no level shows a wake"),
    ],
)
def test_a_wake_that_the_survey_does_not_hold_is_doubted_with_a_cure(parts, y, depth, words):
    drag = reduced(parts, y, depth, 1e-4)
    assert any(words in doubt for doubt in doubts_among(drag.warnings))
    assert abs(drag.drag - momentum(*parts)) < drag.u95


def test_the_models_size_bounds_an_open_wake_and_has_no_say_in_a_closed_one():
    def drag(depth, expected):
        return viscous_drag(plane_of([CORE], Y, depth), U, RHO, G, progress=Progress(expected))

    truth, alone, guided = momentum(CORE), drag(DEPTH[:1], None), drag(DEPTH[:1], 5.0)
    assert trust_of(alone.warnings) == trust_of(guided.warnings) == "provisional"
    assert abs(guided.drag - truth) < guided.u95 < alone.u95 / 2
    closed = [drag(DEPTH, expected) for expected in (None, 1.0, 20.0)]
    assert len({(each.drag, each.u95) for each in closed}) == 1


@pytest.mark.parametrize("feet_per_second", [3.0, 4.0, 5.5, 6.0])
def test_fewer_levels_of_a_measured_wake_give_an_interval_that_holds_the_whole(feet_per_second):
    folder = files("simulators") / "data" / "series60"
    rows, surface = (
        0.3048 * np.genfromtxt(folder / f"{name}_{feet_per_second}.csv", delimiter=",")[1:]
        for name in ("wake", "surface")
    )

    def drag(levels):
        y, depth, u, loss = rows[np.isin(rows[:, 1], levels)].T
        plane = plane_from_points(y, depth, {"u": u, "head_loss": loss})
        top = surface_from_points(*surface.T)
        return viscous_drag(plane, 0.3048 * feet_per_second, RHO, G, top)

    levels, rng = np.unique(rows[:, 1]), np.random.default_rng(7)
    whole = drag(levels).drag
    for k in range(1, 14):
        for part in map(drag, (levels[k:], levels[: k + 1], np.delete(levels, k))):
            assert abs(part.drag - whole) < part.u95
    parts = [drag(rng.choice(levels, rng.integers(2, 14), replace=False)) for _ in range(25)]
    missed = [part for part in parts if abs(part.drag - whole) > part.u95]
    assert len(missed) <= 2
    assert all(trust_of(part.warnings) == "doubtful" for part in missed)
