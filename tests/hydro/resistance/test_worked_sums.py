"""Each formula of the resistance test against a sum that can be followed on paper."""

import math
from dataclasses import replace

import numpy as np
import pytest

from hydro.resistance.budget import Accuracy, budget, repeats
from hydro.resistance.coefficients import (
    Blockage,
    Hull,
    TankConditions,
    Tows,
    coefficients,
    speed_increase,
)
from hydro.resistance.ship import Ship, correlation_allowance, extrapolate, roughness_allowance

MODEL = Hull(length=5.693, wetted_area=4.0, midship_area=0.5)
TANK = TankConditions(density=1000.0, gravity=10.0)


def towed(c_t, share=np.nan, speed=2.0):
    """At 2 m/s and 15 °C, Re = 2 · 5.693 / 1.1386e-6 = 10⁷, C_F = 0.003 and ½ρSU² = 8000 N."""
    force = 8000 * np.array(c_t)
    same = np.ones(len(force))
    tows = Tows(tuple(map(str, range(len(force)))), speed * same, force, 15 * same, share * force)
    return tows, coefficients(tows, MODEL, TANK, "ittc57")


def test_the_roughness_allowance():
    # k_s/L = 8·10⁻⁶ and Re = 10⁹: 0.044 (0.02 − 0.01) + 0.000125. The bracket must not be near
    # zero, as it is for a usual ship, or the factor before it could be anything.
    assert roughness_allowance(400e-6, 50, np.array(1e9)) == pytest.approx(0.000565)
    # k_s/L = 10⁻⁶ and Re = 8·10⁹: 0.044 (0.01 − 0.005) + 0.000125.
    assert roughness_allowance(150e-6, 150, np.array(8e9)) == pytest.approx(0.000345)


def test_the_correlation_allowance():
    # 5.68 − 4.8 and 5.68 − 5.4, in thousandths.
    assert correlation_allowance(np.array([1e8, 1e9])) == pytest.approx([0.88e-3, 0.28e-3])


def test_the_ship_and_its_interval():
    # Scale 25: 142.325 m at 10 m/s in the sea at 15 °C, so Re = 1423.25/1.1892e-6 = 1.196813e9.
    # log Re = 9.078026, C_F = 0.075/7.078026² = 1.497052e-3 and C_A = 0.233184e-3.
    # ΔC_F = 0.044 (0.01017662 − 0.00941871) + 0.000125 = 0.158348e-3. C_R = 0.004 − 1.2 · 0.003.
    c_t = (1.2 * 1.497052 + 0.4 + 0.158348 + 0.233184) * 1e-3
    ship = extrapolate(towed([0.004])[1], MODEL, Ship(25), "ittc57", 0.2, 0.02, 0.01)
    force = c_t * 1026.021 / 2 * 2500 * 100
    found = [ship.speed, ship.c_r, ship.c_t, ship.resistance, ship.power]
    assert np.ravel(found) == pytest.approx([10, 0.0004, c_t, force, 10 * force], rel=2e-6)
    # An error in C_TM goes to the ship whole, and one in k by C_FM − C_FS.
    assert ship.u95 == pytest.approx(math.hypot(0.01 * 0.004, 0.02 * 1.502948e-3) / c_t, rel=2e-6)


def test_blockage_raises_the_speed_behind_every_coefficient():
    points = coefficients(towed([0.004])[0], MODEL, TANK, "ittc57", blockage=0.25)
    found = np.ravel([points.blockage, points.speed, points.re, points.fr, points.c_t])
    assert found == pytest.approx([0.25, 2.5, 1.25e7, 2.5 / math.sqrt(56.93), 0.004 * 0.64])


def test_blockage_takes_the_section_and_the_depth_from_the_tank():
    # A tank of 12.5 × 1.6 m: m = 0.5/20 = 0.025, and Fr_h = 2/√16 = ½.
    plain = towed([0.0048, 0.003])[1]

    def raised(method):
        return speed_increase(
            plain, MODEL, replace(TANK, blockage=Blockage(method, 12.5, 1.6)), 0.2
        )

    assert raised("tamura") == pytest.approx(0.67 * 0.025 * (5.693 / 12.5) ** 0.75 / 0.75)
    # R_V/R_T = 1.2 · 0.003/0.0048 = ¾, so ⅔ · ¼ / 2¹⁰ is added. The second point makes no waves.
    assert raised("schuster") == pytest.approx([1 / 29 + 1 / 6144, 1 / 29])


def budget_of(tows, points, scatter=0.004):
    count = len(tows.speed)
    return budget(tows, points, np.ones(count, bool), np.full(count, scatter), Accuracy())


def test_repeats_give_students_interval_and_the_noise_is_not_counted_twice():
    # Three runs 1 % apart have s = 1 %, and t = 4.303 for two degrees of freedom.
    found = budget_of(*towed(0.004 * np.exp([-0.01, 0, 0.01]), share=0.02))
    assert found.random["Noise within the run"] == pytest.approx(0.02)
    assert found.random["Repeat runs"] == pytest.approx(math.sqrt(0.04303**2 - 0.02**2))
    assert found.precision == pytest.approx(0.04303)
    assert found.total == pytest.approx(math.hypot(0.04303, found.bias))


def test_without_repeats_the_scatter_about_the_curve_stands_in():
    found = budget_of(*towed([0.004] * 6, speed=np.linspace(1, 2, 6)))
    assert found.precision == pytest.approx(2.447 * 0.004)


def test_the_errors_that_all_runs_share():
    found = budget_of(*towed([0.004]))
    # The ITTC table between 12 and 18 °C, over the thermometer's 0.2 K.
    density, viscosity = np.log([999.5004 / 998.5986, 1.2347 / 1.0542]) / 6 * 0.2
    # C_T goes as 1/U², so the 0.1 % in speed counts twice.
    shares = {"Dynamometer": 0.002, "Speed": 0.002, "Wetted area": 0.005, "Water density": density}
    assert found.shared == pytest.approx(shares, rel=0.01)
    assert found.bias == pytest.approx(math.sqrt(4 + 4 + 25) * 1e-3, rel=1e-4)
    # C_F goes as 1/(log Re − 2)², which is 1/5² here.
    moved = (5 / (5 - viscosity / math.log(10))) ** 2 - 1
    assert found.friction == pytest.approx(moved, rel=0.02)


def test_the_thermometers_share_of_friction_falls_with_log_re():
    # d ln C_F / d ln Re goes as 1/(log Re − 2): a fifth at Re = 10⁷, and a quarter at 10⁶.
    fast, slow = (budget_of(*towed([0.004], speed=speed)).friction for speed in (2.0, 0.2))
    assert slow / fast == pytest.approx(5 / 4)


def test_a_repeat_is_within_half_a_percent():
    speed = np.array([2.0, 2.0098, 3.0, 3.0153])
    assert repeats(speed, np.ones(4, bool)) == ((0, 1),)
