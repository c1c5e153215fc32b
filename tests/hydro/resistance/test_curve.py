import numpy as np
import pytest

from hydro.errors import InputError
from hydro.resistance.analysis import Analysis
from hydro.resistance.coefficients import Blockage, Hull, TankConditions, Tows, schuster, tamura
from hydro.resistance.curve import resistance_curve
from hydro.resistance.ship import Ship

MODEL = Hull(6.0, 7.0, midship_area=0.3)
FROUDE = np.arange(0.04, 0.3, 0.01)
FRESH = {10: (999.7025, 1.3063e-6), 15: (999.1026, 1.1386e-6), 25: (997.0476, 0.89266e-6)}


def tows(fr=FROUDE, model=MODEL, temperature=15, factor=1.0, waves=0.1):
    """k = 0.2 against ITTC-1957, and a wave resistance in Fr⁴."""
    temperature = np.broadcast_to(temperature, fr.shape)
    density, viscosity = np.transpose([FRESH[t] for t in temperature])
    speed = fr * np.sqrt(9.80665 * model.length)
    c_t = 1.2 * 0.075 / (np.log10(speed * model.length / viscosity) - 2) ** 2 + waves * fr**4
    force = factor * c_t * density / 2 * model.wetted_area * speed**2
    return Tows(tuple(map(str, range(len(fr)))), speed, force, temperature, fr * np.nan)


def reduce(points, model=MODEL, tank=None, **choices):
    return resistance_curve(points, model, tank or TankConditions(), Analysis(**choices))


def test_prohaska_is_exact_whatever_each_runs_temperature():
    curve = reduce(tows(temperature=np.resize([10, 25, 15], len(FROUDE))))
    assert (curve.prohaska.k, curve.prohaska.slope) == pytest.approx((0.2, 0.1), abs=1e-6)
    assert curve.plateau.k == pytest.approx(0.2, abs=0.006)
    assert curve.sound.all()
    assert curve.warnings == ()


def test_sea_water_is_denser_and_more_viscous():
    fresh, sea = (reduce(tows(), tank=TankConditions(sea=sea)).points for sea in (False, True))
    assert fresh.c_t / sea.c_t == pytest.approx(1026.021 / 999.1026)
    assert fresh.re / sea.re == pytest.approx(1.1892 / 1.1386)


def test_laminar_and_outlying_points_are_flagged_and_move_nothing():
    factor = np.ones(len(FROUDE))
    factor[[0, 1, 2, 9, 25]] = 0.85, 1.0, 0.9, 1.06, 10
    curve = reduce(tows(factor=factor))
    assert np.flatnonzero(curve.laminar).tolist() == [0, 1, 2]
    assert np.flatnonzero(curve.outlying).tolist() == [9, 25]
    assert curve.prohaska.k == pytest.approx(0.2, abs=1e-6)


def test_humps_are_not_outliers():
    fr = np.arange(0.1, 0.5, 0.02)
    assert not reduce(tows(fr, factor=1 + 0.5 * fr * np.sin(fr * 40) * (fr > 0.2))).outlying.any()


def test_a_small_model_has_no_plateau_but_keeps_prohaska():
    small, fr = Hull(2.0, 0.8), np.arange(0.1, 0.25, 0.0099)
    curve = reduce(tows(fr, small, factor=np.where(fr < 0.115, 0.92, 1)), small)
    assert np.isnan(curve.plateau.k)
    assert "no plateau" in curve.warnings[0]
    assert curve.laminar.sum() == 2
    assert curve.form_factor.k == pytest.approx(0.2, abs=1e-6)


def test_the_windows_can_be_moved():
    curve = reduce(tows(), plateau=(0.245, 0.255), prohaska=(0.145, 0.255))
    assert curve.plateau.k == pytest.approx(curve.points.ratio[21] - 1)
    assert np.flatnonzero(curve.prohaska.used).tolist() == list(range(11, 22))


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8])
def test_few_points_or_one_speed_give_warnings_and_no_failure(count):
    for fr in (FROUDE[:count], np.full(count, 0.12), np.full(count, 0.3)):
        curve = reduce(tows(fr), ship=Ship(20))
        assert any("too few points for Prohaska" in warning for warning in curve.warnings)


def test_the_intervals_cover_the_truth():
    rng, hits = np.random.default_rng(0), []
    fr = np.r_[FROUDE[3:18], [0.12] * 3, [0.18] * 3]
    truth = reduce(tows(fr, waves=0)).points.c_t
    for _ in range(100):
        curve = reduce(tows(fr, factor=rng.normal(1, 0.004, len(fr)), waves=0))
        within = abs(curve.points.c_t / truth - 1) <= curve.budget.precision
        hits.append(
            [*(abs(f.k - 0.2) <= f.u95 for f in (curve.plateau, curve.prohaska)), within.mean()]
        )
    assert list(curve.budget.random) == ["Repeat runs"]
    assert all(0.9 <= share <= 0.99 for share in np.mean(hits, axis=0))


def test_blockage_against_sums_worked_by_hand():
    assert tamura(0.01, 16, np.array(0.5)) == pytest.approx(0.0067 * 8 / 0.75)
    assert schuster(0.01, np.array(0.7), np.array(0.5)) == pytest.approx(1 / 74 + 0.2 / 1024)
    curve = reduce(tows(), tank=TankConditions(blockage=Blockage("tamura", 6.0, 1.0)))
    raised = 0.67 * 0.05 / (1 - 6 * 0.04**2)
    assert curve.points.c_t[0] == pytest.approx(reduce(tows()).points.c_t[0] / (1 + raised) ** 2)
    assert "not corrected for blockage" in curve.warnings[0]
    with pytest.raises(InputError, match="fills over"):
        reduce(tows(), tank=TankConditions(blockage=Blockage("schuster", 1.0, 1.0)))


def test_a_form_factor_too_large_for_the_model_is_named():
    assert "too low" in reduce(tows(), ship=Ship(25, form_factor=1.2)).warnings[0]


def test_the_ship_against_a_sum_worked_by_hand():
    # 150 m at 7.6707 m/s: Re 9.6755e8, C_F 1.5369e-3, ΔC_F 0.1201e-3, C_A 0.2886e-3, C_R 0.16e-3.
    ship = reduce(tows(np.array([0.2])), ship=Ship(25, form_factor=0.2)).ship
    assert ship.c_t[0] == pytest.approx(2.4130e-3, rel=2e-4)
    assert ship.power[0] == pytest.approx(2.413e-3 * 513.01 * 4375 * 7.6707**3, rel=3e-4)
