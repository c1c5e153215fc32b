"""The drag against a Gaussian wake, whose integrals are known in closed form."""

from dataclasses import replace

import numpy as np
import pytest

from hydro.drag.gridding import plane_from_points
from hydro.drag.integral import Errors, viscous_drag
from hydro.drag.next_level import suggest_depth
from hydro.drag.plane import Edge, WakePlane, WaterSurface
from hydro.errors import InputError
from hydro.trust import Doubt, doubts_among

U, RHO, G = 1.5, 1000.0, 9.81
DEFICIT, BREADTH, DRAFT = 0.3, 0.08, 0.12
AREA = np.pi * BREADTH * DRAFT / 2
MOMENTUM = RHO * AREA * (U * DEFICIT - DEFICIT**2 / 2)
Y, DEPTH = np.linspace(-0.4, 0.4, 41), np.linspace(0.015, 0.375, 25)
FINE = np.linspace(0, 0.6, 61)
LEVEL = WaterSurface(np.array([-1.0, 1.0]), np.zeros(2))


def flow(y, depth, outer=U):
    """The pressure is that of the outer flow throughout."""
    u = outer - DEFICIT * np.exp(-((y / BREADTH) ** 2) - (depth / DRAFT) ** 2)
    return {"u": u, "head_loss": (outer**2 - u**2) / (2 * G)}


def wake(y=Y, depth=DEPTH, outer=U):
    return WakePlane(y, depth, **flow(*np.meshgrid(y, depth), outer))


def drag_of(plane, surface=LEVEL, **options):
    return viscous_drag(plane, U, RHO, G, surface, **options)


def test_at_undisturbed_pressure_every_formula_is_the_momentum_deficit():
    drag = drag_of(wake(depth=FINE))
    assert drag.formulas == pytest.approx(dict.fromkeys(drag.formulas, MOMENTUM), rel=1e-5)
    assert len(drag.formulas) == 6
    assert abs(drag.pressure).max() < 1e-9
    assert drag.warnings == ()


def test_in_a_faster_outer_flow_the_formulas_differ_by_their_known_terms():
    u1, v1, plane_area = 1.02 * U, 0.02, 0.8 * 0.6
    plane = wake(depth=FINE, outer=u1)
    across = np.full(plane.u.shape, v1)
    found = drag_of(replace(plane, v=across), edge=Edge(np.full(61, u1), v1)).formulas
    first, second = RHO * AREA * DEFICIT, RHO * AREA * DEFICIT**2 / 2
    wu = (2 * u1 - U) * first - second
    waves, cross = (RHO / 2 * speed**2 * plane_area for speed in (u1 - U, v1))
    assert found["tzou-landweber"] == pytest.approx(u1 * first - second, rel=1e-5)
    assert found["wu"] == pytest.approx(wu, rel=1e-5)
    assert found["gebhardt"] == pytest.approx(wu, rel=1e-5)
    assert found["landweber-2"] == pytest.approx(wu + cross, rel=1e-5)
    assert found["landweber-1"] == pytest.approx(wu + cross - waves, rel=1e-5)
    assert found["betz"] == pytest.approx(found["landweber-2"], rel=1e-3)


@pytest.mark.parametrize("elevation", [-0.02, 0.0, 0.01])
def test_the_strip_reaches_the_measured_surface(elevation):
    fine = np.linspace(-elevation, 0.6, 2001)
    u = wake(depth=fine).u
    truth = np.trapezoid(np.trapezoid(RHO * u * (U - u), Y), fine)
    drag = drag_of(wake(), replace(LEVEL, elevation=np.full(2, elevation)))
    assert drag.drag == pytest.approx(truth, rel=0.002)
    assert abs(drag.drag - truth) < drag.u95 < 0.05 * truth


def test_an_error_of_h0_costs_its_weight_over_the_area():
    plane = wake(depth=FINE)
    shifted = drag_of(replace(plane, head_loss=plane.head_loss - 1e-4))
    assert shifted.drag - MOMENTUM == pytest.approx(-RHO * G * 1e-4 * 0.48, rel=1e-4)
    assert shifted.budget["H0"] > RHO * G * 1e-4 * 0.48


def test_stated_errors_enter_the_budget():
    drag = drag_of(wake(depth=FINE), errors=Errors(0.0, 0.0, span=0.01, common=1e-4))
    assert drag.budget["calibration"] == pytest.approx(0.0196 * drag.drag)
    assert drag.budget["H0"] == pytest.approx(1.96 * RHO * G * 1e-4 * 0.48)
    assert drag.u95 == pytest.approx(np.linalg.norm(list(drag.budget.values())))


@pytest.mark.parametrize(
    ("cell", "run", "tube"), [(1e-3, 0, 0), (2e-4, 3e-4, 0), (5e-4, 2e-4, 4e-4), (2e-4, 0, 5e-4)]
)
def test_the_interval_estimated_from_a_noisy_plane_covers_the_truth_and_little_more(
    cell, run, tube
):
    rng, plane, found = np.random.default_rng(1), wake(), []
    for _ in range(200):
        error = sum(
            rng.normal(0, size, shape)
            for size, shape in ((cell, plane.u.shape), (run, (25, 1)), (tube, 41))
        )
        noisy = replace(plane, head_loss=plane.head_loss + error, u=plane.u - error * G / U)
        drag = drag_of(noisy)
        found.append((drag.drag - MOMENTUM, drag.u95))
    miss, u95 = np.transpose(found)
    assert np.mean(abs(miss) <= u95) >= 0.92
    assert np.median(u95) < 1.3 * 1.96 * miss.std()


@pytest.mark.parametrize(
    ("name", "row", "column", "value"),
    [
        ("head_loss", 0, 20, 0.0),
        ("head_loss", 3, 19, -0.035),
        ("head_loss", 24, 0, -9999.0),
        ("u", 2, 21, 12.0),
        ("u", 10, 40, -1.5),
    ],
)
def test_a_blunder_is_named_and_replaced(name, row, column, value):
    plane = wake()
    plane.fields[name][row, column] = value
    drag = drag_of(plane)
    assert drag.drag == pytest.approx(drag_of(wake()).drag, rel=1e-4)
    (warning,) = drag.warnings
    assert warning.startswith(f"{name} = {value}")
    assert f"depth {DEPTH[row]:.3g} m" in warning


def test_a_patch_of_blunders_in_a_corner_does_not_outvote_its_neighbours():
    plane = wake()
    plane.head_loss[:2, :3] = 0.2
    assert drag_of(plane).drag == pytest.approx(drag_of(wake()).drag, rel=1e-4)


def test_a_traverse_or_a_whole_column_of_the_wrong_sign_is_named():
    plane = wake()
    doubts = doubts_among(drag_of(replace(plane, head_loss=-plane.head_loss)).warnings)
    assert "throughout" in doubts[0]
    plane.head_loss[7] *= -1
    assert any("depth 0.12 m" in text for text in drag_of(plane).warnings)


@pytest.mark.parametrize(
    ("plane", "words"),
    [
        (wake(y=Y[18:]), "not closed at the port side"),
        (wake(y=Y[:24]), "not closed at the starboard side"),
        (wake(depth=DEPTH[:8]), "not closed at the bottom"),
    ],
)
def test_an_open_wake_is_warned_of_and_its_interval_reaches_the_truth(plane, words):
    drag = drag_of(plane)
    assert words in drag.warnings[0]
    assert isinstance(drag.warnings[0], Doubt)
    assert abs(drag.drag - MOMENTUM) < drag.u95


def test_a_wake_between_too_few_columns_has_an_interval_to_match():
    for shift in np.linspace(0, 0.16, 5):
        drag = drag_of(wake(y=np.linspace(-0.64, 0.64, 9) + shift, depth=FINE))
        assert abs(drag.drag - MOMENTUM) < drag.budget["lateral spacing"]
    assert drag_of(wake(depth=FINE)).budget["lateral spacing"] < 1e-4 * MOMENTUM


def test_the_next_depth_goes_where_the_survey_is_weakest():
    assert suggest_depth(drag_of(wake(depth=DEPTH[:6]))) > DEPTH[5]
    assert DEPTH[3] < suggest_depth(drag_of(wake(depth=np.delete(DEPTH, range(4, 14))))) < DEPTH[14]


def test_one_traverse_is_not_a_plane():
    with pytest.raises(InputError, match="at least two depths"):
        drag_of(wake(depth=DEPTH[:1]))


def layouts():
    rng = np.random.default_rng(2)
    y, depth = (grid.ravel() for grid in np.meshgrid(Y, DEPTH))
    jitter = rng.normal(0, 4e-4, (2, len(y)))
    shuffled, inside = rng.permutation(len(y)), abs(y) < 0.4 - 0.7 * depth
    uneven = np.meshgrid(0.4 * np.sinh(np.linspace(-2, 2, 25)) / np.sinh(2), DEPTH**1.5 * 1.7)
    yield "shuffled", y[shuffled], depth[shuffled]
    yield "repeated", np.r_[y, y[:300]], np.r_[depth, depth[:300]]
    yield "narrowing", y[inside], depth[inside]
    yield "thinned", y[shuffled[:800]], depth[shuffled[:800]]
    yield "uneven", uneven[0].ravel(), uneven[1].ravel()
    yield "jittered", y + jitter[0], depth + jitter[1]
    yield "jittered and rounded", (y + jitter[0]).round(3), (depth + jitter[1]).round(3)
    yield "jittered in depth", y, (depth + jitter[1]).round(3)
    yield "staggered", y + 0.01 * (np.arange(len(y)) // 41 % 2), depth
    yield "each traverse its own y", y + np.repeat(rng.uniform(0, 0.02, 25), 41), depth
    yield "vertical traverses", y, depth + np.tile(rng.uniform(-0.007, 0.007, 41), 25)
    yield "continuous", rng.uniform(-0.4, 0.4, 25_000), np.repeat(DEPTH, 1000)


@pytest.mark.parametrize(("y", "depth"), [pytest.param(y, z, id=name) for name, y, z in layouts()])
def test_any_layout_of_points_gives_the_drag(y, depth):
    drag = drag_of(plane_from_points(y, depth, flow(y, depth)))
    assert drag.drag == pytest.approx(MOMENTUM, rel=0.008)
    assert abs(drag.drag - MOMENTUM) < drag.u95 < 0.08 * MOMENTUM
    assert not [text for text in drag.warnings if "missing" not in text]


def test_scattered_points_are_refused():
    y, depth = np.random.default_rng(3).uniform(0, 0.4, (2, 500))
    with pytest.raises(InputError, match="round the depths"):
        plane_from_points(y, depth, flow(y, depth))
