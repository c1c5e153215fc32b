import numpy as np
import pytest

from hydro.drag.formulas import drag_coefficient, integrands, pressure
from hydro.drag.plane import Edge, WakePlane
from hydro.drag.rake import RakeReading, manometer_drift, rake_profile

# One cell in round numbers: U = 3, (u, v, w) = (2.5, 0.3, 0.4), H₀ − H = 0.1555, ρ = 1000 and
# g = 10. Then p − p₀ = 500 (9 − 6.5) − 1555 = −305 Pa, so u₂² = 9 + 0.61 and u₂ = 3.1.
U, RHO, G = 3.0, 1000.0, 10.0
CELL = WakePlane(np.zeros(1), np.ones(1), *(np.array([[x]]) for x in (2.5, 0.1555, 0.3, 0.4)))


def test_the_pressure_follows_from_bernoulli_less_the_loss():
    assert pressure(CELL, U, RHO, G).item() == pytest.approx(-305)


def test_the_six_integrands_against_sums_worked_by_hand():
    found = integrands(CELL, Edge(np.array([3.2]), 0.1, 0.2), U, RHO, G)
    assert {name: value.item() for name, value in found.items()} == pytest.approx(
        {
            "tzou-landweber": 1555 - 245,  # ½ρ (3.2 − 2.5)² = 245
            "landweber-1": 305 + 1250,  # ρ · 2.5 · 0.5 = 1250
            "landweber-2": 1555 + 20,  # ½ρ (3 − 3.2)² = 20
            "betz": 1555 + 5,  # ½ρ (3 − 3.1)² = 5
            "wu": 3990 - 2100,  # ρ (10.24 − 6.25), and ρ · 3 · 0.7
            "gebhardt": 1575 - 25,  # ½ρ (0.01 + 0.04) = 25
        }
    )


@pytest.mark.parametrize(
    ("speed", "drag", "c_v"), [(3, 0.560, 0.00364), (4, 0.907, 0.00331), (6, 2.100, 0.00341)]
)
def test_the_coefficient_is_that_of_the_series_60_report(speed, drag, c_v):
    # IIHR Report 101, in feet, slugs and pounds.
    assert drag_coefficient(drag, speed, 1.94, 17.64) == pytest.approx(c_v, abs=5e-6)


def test_an_uncalibrated_rake_reads_by_bernoulli():
    # u = √(2 · 10 · (0.25 − 0.05)) = 2, and H₀ = 3²/20 = 0.45.
    total, static = np.full(3, 0.25), np.full(4, 0.05)
    reading = RakeReading(U, 0.1, np.arange(3.0), total, np.arange(4) - 0.5, static, np.zeros(0))
    _, u, loss = rake_profile(reading, G)
    assert u == pytest.approx(2)
    assert loss == pytest.approx(0.2)


def test_the_drift_of_a_manometer_board():
    # P₀V₀/T₀ = 96,000 · 0.02/300 = 6.4, over ρgV₀ = 200 and a standard atmosphere on 10 cm².
    assert manometer_drift(0.02, 96_000, 300, 1e-3, 1e4) == pytest.approx(-6.4 / 301.325)
