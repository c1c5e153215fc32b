import math
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import simulators
from hydro.errors import InputError
from hydro.planing.craft import Craft, predict
from hydro.planing.formulas import Size, centre_of_pressure, less_inertia, trough, windage
from hydro.planing.surface import PlaningSurface, Runs

LBF, FT, IN = 4.4482216, 0.3048, 0.0254
NACA = Size(16 * IN, 1017.17)
UNIT = Size(1.0, 1.0, 1.0)
LENGTHS = ("wetted_length", "centre_of_pressure")


def published(dead_rise):
    path = Path(simulators.__file__).parent / f"data/planing/deadrise_{dead_rise:02}.csv"
    table = np.genfromtxt(path, delimiter=",", skip_header=1)
    return (table * [math.pi / 180, LBF, FT, LBF, IN, IN, IN]).T[[0, 1, 2, 3, 5, 4, 6]]


def savitsky(c_load, c_speed, trim):
    """R/Δ and wetted length/b of a flat plate, by Savitsky's lift and a fixed friction."""
    k, tilt = 2 * c_load / c_speed**2, math.degrees(trim) ** 1.1
    length = brentq(lambda x: tilt * (0.012 * x**0.5 + 0.0055 * x**2.5 / c_speed**2) - k, 0, 99)
    return math.tan(trim) + 0.004 * length / k / math.cos(trim), length


def plate(seed=0, noise=0.01, trims=(2, 4, 6, 8)):
    random = np.random.default_rng(seed)
    grid = np.meshgrid(np.radians(trims), [0.2, 0.35, 0.5], [2.5, 3.2, 4, 5, 6])
    trim, load, speed = (axis.ravel() for axis in grid)
    truth = np.transpose([savitsky(*run) for run in zip(load, speed, trim, strict=True)])
    ratio, length = truth * random.normal(1, noise, truth.shape)
    return np.array([trim, load, speed, ratio * load, length, 0.7 * length, length * np.nan])


def best(c_load, c_speed):
    return minimize_scalar(lambda t: savitsky(c_load, c_speed, t)[0], bounds=(0.01, 0.2))


def test_coefficients_are_those_of_the_report():
    assert 80 * LBF / NACA.force == pytest.approx(80 / (63.5 * (4 / 3) ** 3), rel=1e-4)
    assert 30 * FT / NACA.speed == pytest.approx(30 / math.sqrt(32.174 * 4 / 3), rel=1e-4)


def test_centre_of_pressure_undoes_the_moment_of_a_known_force():
    trim, load, resistance, centre, ahead, above = 0.14, 300.0, 55.0, 0.35, 0.6, 0.2
    keel, normal = np.array([[np.cos(trim), np.sin(trim)], [-np.sin(trim), np.cos(trim)]])
    forward, up = (centre - ahead) * keel - above * normal
    moment = forward * load - up * -resistance
    assert centre_of_pressure(moment, load, resistance, trim, ahead, above) == pytest.approx(centre)


def test_windage_grows_as_speed_squared_and_follows_trim():
    tares = np.array([[5.0, 10, 10], [0.1, 0.1, 0.2], [0.5, 2, 4]])
    assert windage(*tares, np.array([20.0, 10]), np.array([0.1, 0.15])) == pytest.approx([8, 3])
    assert less_inertia(50.0, 100.0, 0.02) == pytest.approx(48)


def test_the_trough_leaves_along_the_bottom():
    found = trough(Size(0.4, 1000, 10), 300, math.atan(0.1), 0.05)
    assert found.dynamic_share == pytest.approx(250 / 300)
    assert found.depth == pytest.approx(math.sqrt(250 * 0.1 / 4000))
    assert found.profile(np.array([1e-4]))[0] / 1e-4 == pytest.approx(0.1)
    assert trough(Size(0.4, 1000, 10), 40, math.atan(0.1), 0.05) is None


def test_intervals_cover_a_known_plate():
    hits, widths = [], []
    for seed in range(30):
        c_load, c_speed = np.random.default_rng([seed, 1]).uniform([0.2, 2.5], [0.5, 6])
        found = predict(PlaningSurface(Runs(*plate(seed)), UNIT), Craft(c_load, c_speed, 1.0, 1.0))
        truth = best(c_load, c_speed)
        hits.append(abs(found.resistance.value - c_load * truth.fun) < found.resistance.u95)
        widths.append(found.resistance.u95 / found.resistance.value)
        assert found.resistance.value == pytest.approx(c_load * truth.fun, rel=0.02)
    assert np.mean(hits) >= 0.85
    assert np.median(widths) < 0.025


def test_every_way_of_asking_agrees_with_the_known_plate():
    surface, truth = PlaningSurface(Runs(*plate(noise=0.001)), UNIT), best(0.3, 3.5)
    length = savitsky(0.3, 3.5, truth.x)[1]
    craft = {"load": 0.3 * 1.02 * 4**3, "speed": 3.5 * 2, "density": 1.02}
    for asked in (
        {"beam": 4},
        {"beam": 4, "trim": truth.x},
        {"beam": 4, "wetted_length": 4 * length},
        {"beam": 4, "length_beam_ratio": length},
        {"length_beam_ratio": length},
        {"wetted_length": 4 * length, "trim": truth.x},
    ):
        found = predict(surface, Craft(**craft, **asked))
        assert found.resistance.value == pytest.approx(truth.fun * craft["load"], rel=0.01)
        assert found.trim.value == pytest.approx(truth.x, abs=math.radians(0.3))
        assert found.beam.value == pytest.approx(4, rel=0.04)
        assert (found.scaling, found.among_runs) == ("froude", True)


def test_a_minimum_beyond_the_tested_trims_is_not_bracketed():
    assert PlaningSurface(Runs(*plate()), UNIT).best_trim(0.35, 3.5).bracketed
    steep = PlaningSurface(Runs(*plate(trims=(7, 9, 11))), UNIT).best_trim(0.35, 4)
    assert (steep.trim, steep.bracketed) == (pytest.approx(math.radians(7)), False)


def test_beyond_the_tested_load_it_scales_by_k():
    found = predict(PlaningSurface(Runs(*plate()), UNIT), Craft(1.0, 7.0, 1.0, 1.0))
    assert found.scaling == "planing_coefficient"
    assert abs(found.resistance.value - best(1.0, 7.0).fun) < found.resistance.u95 < 0.015


@pytest.mark.parametrize("factor", [10, 0.1, -1, 1.3])
def test_a_wrong_reading_is_named_and_does_no_harm(factor):
    runs = plate()
    runs[3, 27] *= factor
    surface = PlaningSurface(Runs(*runs), UNIT)
    assert np.flatnonzero(surface.stray("resistance")).tolist() == [27]
    at = runs[[1, 2, 0], 27]
    assert surface.faired("resistance", *at) == pytest.approx(savitsky(*at)[0], rel=0.02)


def test_a_bottom_with_less_than_a_plate_s_pressure_drag_is_followed():
    runs = plate()
    runs[3] *= 0.6
    found = PlaningSurface(Runs(*runs), UNIT).best_trim(0.35, 3.5)
    assert found.resistance_ratio == pytest.approx(0.6 * best(0.35, 3.5).fun, rel=0.02)


def test_a_single_run_answers_with_a_wide_interval():
    found = predict(PlaningSurface(Runs(*plate()[:, 27:28]), UNIT), Craft(0.3, 4.0, 1.0, 1.0))
    assert found.resistance.u95 > 0.1 * found.resistance.value
    assert not found.among_runs


def test_what_cannot_be_answered_is_refused():
    surface = PlaningSurface(Runs(*plate()), UNIT)
    with pytest.raises(InputError, match="nearest"):
        predict(surface, Craft(0.3, 4.0, 1.0, 1.0, wetted_length=50))
    with pytest.raises(InputError, match="too far"):
        predict(surface, Craft(300, 4.0, 1.0, 1.0))


def left_out(groups, scaling):
    """For each quantity: misses of the heavy runs left out, and whether the interval held."""
    found = {name: [] for name in ("resistance", *LENGTHS)}
    for dead_rise in (0, 10, 20, 30):
        runs = published(dead_rise)
        whole = PlaningSurface(Runs(*runs), NACA)
        for out in groups(runs):
            rest, out = PlaningSurface(Runs(*runs[:, ~out]), NACA), out & whole.heavy
            at = whole.c_load[out], whole.c_speed[out], runs[0, out]
            for name, rows in found.items():
                value = rest.faired(name, *at, scaling)
                u95 = np.quantile(abs(rest.faired(name, *at, scaling, True) - value), 0.95, axis=0)
                held = abs(value - whole.faired(name, *at)) < np.hypot(
                    u95, value - rest.faired(name, *at)
                )
                rows += zip(abs(value / whole.measured(name)[out] - 1), held, strict=True)
    for name, rows in found.items():
        miss, held = np.transpose(rows)
        found[name] = np.nanmedian(miss), np.nanquantile(miss, 0.9), held.mean()
        print(name, len(rows), np.round(100 * np.array(found[name]), 1))
    return found


@pytest.mark.parametrize(
    ("groups", "scaling"),
    [
        pytest.param(lambda r: [r[0] == t for t in np.unique(r[0])[1:-1]], "froude", id="trim"),
        pytest.param(lambda r: [r[1] == w for w in np.unique(r[1])[3:5]], "froude", id="load"),
        pytest.param(lambda r: [r[1] == r[1].max()], "planing_coefficient", id="heaviest"),
        pytest.param(lambda r: [r[2] > 33 * FT], "planing_coefficient", id="fastest"),
    ],
)
@pytest.mark.slow
def test_published_runs_are_predicted_without_them(groups, scaling):
    found = left_out(groups, scaling)
    inside = scaling == "froude"
    assert found["resistance"][0] < (0.03 if inside else 0.05)
    assert all(held > 0.9 for _, _, held in found.values())
    assert all(found[name][0] < (0.05 if inside else 0.15) for name in LENGTHS)
