from dataclasses import replace

import numpy as np
import pytest

from hydro.resistance.analysis import Analysis
from hydro.resistance.coefficients import TankConditions
from hydro.resistance.curve import resistance_curve
from hydro.resistance.ship import Ship
from hydro.trust import doubts_among, trust_of
from tests.hydro.resistance.families import AWKWARD, ORDINARY, SMALL, exact, towed

FROUDE = np.linspace(0.1, 0.28, 13)


def reduce(tows, hull=SMALL, **choices):
    return resistance_curve(tows, hull, TankConditions(), Analysis(**choices))


def test_a_plateau_that_holds_waves_is_quoted_widely_and_not_used_for_the_ship():
    hull = replace(SMALL, length=7.0, wetted_area=9.5)
    curve = reduce(exact(np.linspace(0.1, 0.28, 19), hull, 0.15, waves=0.2), hull, ship=Ship(30))
    assert 0.012 < curve.plateau.k - 0.15 < curve.plateau.u95
    assert curve.ship.k == pytest.approx(0.15, abs=0.003)
    assert (curve.form_factor.method, curve.reason) == ("prohaska", "the plateau holds waves")
    assert trust_of(curve.warnings) == "sound"


def test_a_choice_by_the_user_wins():
    hull = replace(SMALL, length=7.0, wetted_area=9.5)
    tows = exact(FROUDE, hull, waves=0.2)
    moved = reduce(tows, hull, plateau=(0.1, 0.16), ship=Ship(30))
    assert moved.ship.k == moved.plateau.k > 0.26
    assert "chosen window" in doubts_among(reduce(tows, hull, plateau=(0.2, 0.3)).warnings)[0]
    assert reduce(tows, hull, plateau=(0.1, 0.16), ship=Ship(30, form_factor=0.2)).ship.k == 0.2


@pytest.mark.parametrize("factor", [0.75, 1.3])
@pytest.mark.parametrize("places", [[0], [1], [5], [12], [2, 3], [0, 7]])
def test_blunders_anywhere_are_left_out_and_blame_no_other_point(places, factor):
    tows = exact(FROUDE)
    tows.resistance[places] *= factor
    curve = reduce(tows)
    assert np.flatnonzero(~curve.sound).tolist() == places
    assert curve.prohaska.k == pytest.approx(0.25, abs=0.008)


def test_a_blunder_among_creeping_points_and_a_steep_end():
    fr = np.r_[np.linspace(0.02, 0.2, 10), 0.24]
    tows = exact(fr, scatter=0.0003)
    tows.resistance[[0, 1, 2, 7, 10]] *= 1.35, 1.2, 1.04, 0.65, 1.27
    curve = reduce(tows, ship=Ship(20))
    assert np.flatnonzero(curve.outlying).tolist() == [7]
    assert not curve.laminar.any()
    assert curve.form_factor.k == pytest.approx(0.25, abs=0.003)
    assert curve.ship.u95[0] > 0.2


def test_a_rise_at_the_top_speed_that_may_be_waves_widens_the_ship_there():
    tows = exact(FROUDE, scatter=0.001)
    tows.resistance[-1] *= 1.15
    curve = reduce(tows, ship=Ship(20))
    assert curve.sound.all()
    assert curve.ship.u95[-1] > 0.1 > 3 * curve.ship.u95[-2]


@pytest.mark.parametrize("offset", [0.2, -0.2])
def test_a_false_zero_is_named_and_kept_out_of_k(offset):
    tows = exact(FROUDE, scatter=0.001)
    curve = reduce(replace(tows, resistance=tows.resistance + offset))
    assert curve.fairing.offset == pytest.approx(offset, rel=0.1)
    assert "offset" in doubts_among(curve.warnings)[0]
    assert abs(curve.form_factor.k - 0.25) < curve.form_factor.u95 < 0.04
    assert abs(curve.prohaska.k - 0.25) < curve.prohaska.u95


def test_a_bulbs_hump_is_a_doubt():
    fr = np.linspace(0.08, 0.26, 19)
    tows = exact(fr)
    tows.resistance[:] *= 1 + 0.08 * np.exp(-(((fr - 0.14) / 0.03) ** 2))
    assert "hump" in doubts_among(reduce(tows).warnings)[0]


def test_a_test_that_never_goes_slow_is_unfinished_until_k_is_given():
    tows = exact(np.linspace(0.18, 0.3, 12))
    assert trust_of(reduce(tows).warnings) == "provisional"
    assert trust_of(reduce(tows, ship=Ship(20, form_factor=0.25)).warnings) == "sound"


def test_the_order_of_the_rows_changes_nothing():
    tows, hull, _, _ = towed("blunders", 0)
    back = replace(tows, speed=tows.speed[::-1], resistance=tows.resistance[::-1])
    one, other = reduce(tows, hull), reduce(back, hull)
    assert other.form_factor.k == pytest.approx(one.form_factor.k)
    assert other.outlying[::-1].tolist() == one.outlying.tolist()


def test_a_long_table_keeps_its_blunder_out():
    tows = exact(np.linspace(0.08, 0.3, 90))
    tows.resistance[31] *= 1.2
    curve = reduce(tows)
    assert np.flatnonzero(~curve.sound).tolist() == [31]
    assert abs(curve.form_factor.k - 0.25) < curve.form_factor.u95 < 0.005


@pytest.mark.parametrize("seeds", [8, pytest.param(100, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("families", "inside"), [(ORDINARY, 0.92), (AWKWARD, 0.85)])
def test_k_is_right_or_loud(families, inside, seeds):
    rows = []
    for family in families:
        for seed in range(seeds):
            tows, hull, k, _ = towed(family, seed)
            curve = reduce(tows, hull)
            found, sound = curve.form_factor, trust_of(curve.warnings) == "sound"
            each = found, curve.plateau, curve.prohaska
            far = any(abs(one.k - k) > 1.5 * curve.k_u95(one) for one in each)
            u95 = curve.k_u95(found)
            rows.append(
                [sound, abs(found.k - k) <= u95, sound and far, u95, found.k - k, found.u95]
            )
        own = np.array(rows[-seeds:], float)
        print(family, own[:, :3].mean(0), "median interval", np.nanmedian(own[:, 3]).round(3))
    sound, held, silent, _, error, own_u95 = np.transpose(rows)
    assert held.mean() >= inside
    assert silent.mean() <= 0.02
    if families is ORDINARY:
        assert sound.mean() >= 0.9
        assert np.quantile(abs(error) / own_u95, 0.95) > 0.5


def test_a_small_model_that_never_gets_clear_of_laminar_flow_is_doubted():
    fr = np.linspace(0.05, 0.16, 12)
    tows = exact(fr)
    tows.resistance[:] *= 1 - 0.25 * np.clip(1 - fr / 0.11, 0, 1)
    assert any("fully turbulent" in text for text in doubts_among(reduce(tows).warnings))
