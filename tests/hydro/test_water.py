import pytest

from hydro.errors import InputError
from hydro.water import water


def test_default_is_fresh_water_at_15_degrees():
    assert water().density == pytest.approx(999.1026)
    assert water().viscosity == pytest.approx(1.1386e-6)


def test_sea_water_meets_the_ittc_table():
    assert water(20, sea=True).density == pytest.approx(1024.8103)
    assert water(20, sea=True).viscosity == pytest.approx(1.0508e-6)


@pytest.mark.parametrize("t", [0, 2.5, 7.5, 13, 27.5, 37.5])
def test_density_between_rows_follows_tanakas_formula(t):
    tanaka = 999.97495 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))
    assert water(t).density == pytest.approx(tanaka, abs=0.003)


@pytest.mark.parametrize("t", [-3, 59, float("nan")])
def test_impossible_temperature_is_refused(t):
    with pytest.raises(InputError, match="unit"):
        water(t)
