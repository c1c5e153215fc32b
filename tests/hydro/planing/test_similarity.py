import numpy as np
import pytest

from hydro.planing.craft import Craft, coefficients, predict
from hydro.planing.formulas import Size, planing_coefficient
from hydro.planing.surface import PlaningSurface, Runs


def test_the_coefficients_of_a_craft_against_their_definitions():
    # wb³ = 10⁴ · 2.5³ = 156,250 N and √(gb) = 5 m/s. ½ρV²b² = 500 · 400 · 6.25 = 1.25·10⁶ N.
    c_load, c_speed = coefficients(Craft(62_500, 20, 1000), beam=2.5, gravity=10)
    assert (c_load, c_speed) == pytest.approx((0.4, 4))
    assert planing_coefficient(c_load, c_speed) == pytest.approx(62_500 / 1.25e6)


def plate(k, trim):
    """R/Δ and wetted length/b of a flat plate without buoyancy: K = 0.012 τ^1.1 √(length/b)."""
    length = (k / (0.012 * np.degrees(trim) ** 1.1)) ** 2
    return np.tan(trim) + 0.004 * length / k, length


@pytest.fixture(scope="module")
def surface():
    """A model of 0.4 m beam in fresh water: wb³ = 640 N, √(gb) = 2 m/s and ½ρb² = 80 kg/m."""
    grid = np.meshgrid(np.radians([3, 4, 6]), [160, 220, 300], [6, 7.5, 9])
    trim, load, speed = (axis.ravel() for axis in grid)
    ratio, length = plate(load / (80 * speed**2), trim)
    runs = Runs(trim, load, speed, ratio * load, 0.4 * length, 0.3 * length, np.nan * length)
    return PlaningSurface(runs, Size(0.4, 1000, 10))


# Nine times the model, in the sea: three times the speed of 7.5 m/s, and 1.025 · 9³ the load.
LOAD, SPEED, TRIM = 220 * 1.025 * 729, 22.5, np.radians(4)
RATIO, LENGTH = plate(220 / (80 * 7.5**2), TRIM)


@pytest.mark.parametrize(
    "given",
    [{"beam": 3.6}, {"length_beam_ratio": LENGTH}, {"wetted_length": 3.6 * LENGTH}],
    ids=lambda given: next(iter(given)),
)
def test_a_similar_craft_follows_froudes_law(surface, given):
    found = predict(surface, Craft(LOAD, SPEED, 1025, trim=TRIM, **given))
    assert found.scaling == "froude"
    values = [found.resistance, found.beam, found.wetted_length, found.centre_of_pressure]
    expected = [RATIO * LOAD, 3.6, 3.6 * LENGTH, 2.7 * LENGTH]
    assert [each.value for each in values] == pytest.approx(expected, rel=0.005)


def test_scaling_by_k_rests_on_loads_from_a_coefficient_of_02():
    # With wb³ = 640 N, that is from 128 N.
    load, speed = (axis.ravel() for axis in np.meshgrid([127.0, 129, 300], [6.0, 7, 8]))
    runs = Runs(np.full(9, TRIM), load, speed, 0.2 * load, *np.ones((3, 9)))
    assert PlaningSurface(runs, Size(0.4, 1000, 10)).heavy.tolist() == [False, True, True] * 3
