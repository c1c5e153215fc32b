from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from hydro.drag.rake import RakeReading, lagrange, manometer_drift, rake_profile, tube_coefficients

G, U = 9.81, 1.2
Q = U**2 / (2 * G)
TOTAL_Y, STATIC_Y = np.linspace(-0.48, 0.48, 17), np.linspace(-0.51, 0.51, 18)


def test_midway_between_even_tubes_the_weights_are_the_published_ones():
    weights = [lagrange(np.arange(6.0), one, np.array([2.5]))[0] for one in np.eye(6)]
    assert weights == pytest.approx(np.array([0, -1, 9, 9, -1, 0]) / 16)


def test_a_cubic_is_exact_across_uneven_tubes_and_a_dead_one_but_never_extrapolated():
    x, at = np.array([0, 1, 1.5, 3, 4, 7]), np.array([-0.1, 0.2, 2, 3, 6.5, 7, 7.1])
    found = lagrange(x, np.where(x == 3, np.nan, x**3 - x), at)
    assert found[1:-1] == pytest.approx((at**3 - at)[1:-1])
    assert np.isnan(found[[0, -1]]).all()


def test_coefficients_from_an_empty_tow_restore_speed_and_loss():
    rng = np.random.default_rng(0)
    c, short = rng.normal(1, 0.02, 18), rng.normal(0, 0.005, 17)

    def read(u, static):
        def total(y):
            return 0.7 + static(y) + u(y) ** 2 / (2 * G)

        statics = total(STATIC_Y) - u(STATIC_Y) ** 2 / (2 * G * c)
        totals = total(TOTAL_Y) - short * Q
        return RakeReading(U, 0.1, TOTAL_Y, totals, STATIC_Y, statics, np.full(4, 0.7 + Q))

    def speed(y):
        return U - 0.2 * np.exp(-((y / 0.2) ** 2))

    found = tube_coefficients(read(lambda y: U + 0 * y, np.zeros_like), G)
    assert found[0] == pytest.approx(c)
    assert found[1] == pytest.approx(short)
    behind = read(speed, lambda y: 0.002 * y)
    y, u, loss = rake_profile(behind, G, *found)
    assert len(y) == 33
    assert u == pytest.approx(speed(y), abs=5e-4)
    assert loss == pytest.approx(Q - speed(y) ** 2 / (2 * G) - 0.002 * y, abs=6e-5)
    assert replace(behind, reference=np.zeros(0)).undisturbed(G) == Q


def test_the_drift_of_the_board_follows_the_gas_law():
    volume, area, weight, lift = 0.03, 8e-4, 9800.0, 0.3

    def pressure(rise):
        return 101325 - weight * (lift + rise)

    rise = brentq(
        lambda h: pressure(h) * (volume - area * h) / 291 - pressure(0) * volume / 290, -1, 1
    )
    assert manometer_drift(volume, pressure(0), 290, area, weight) == pytest.approx(rise, rel=0.01)
