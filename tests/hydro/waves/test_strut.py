import math
from importlib.resources import files

import numpy as np
import pytest
from scipy.integrate import quad

from hydro.errors import InputError
from hydro.waves.modes import Towing, modes
from hydro.waves.strut import Strut

FT = 0.3048


def strut(k0, draft, depth=math.inf):
    tow = Towing(math.sqrt(32.2 / k0) * FT, 10 * FT, depth * FT, gravity=32.2 * FT)
    return Strut(tow, 3 * FT, draft * FT)


def published(name):
    return np.loadtxt(files("simulators") / "data" / "strut" / name, delimiter=",", skiprows=1)


def test_amplitudes_meet_the_published_table():
    for m, draft, sine in published("amplitudes_k0_1.288.csv"):
        assert strut(1.288, draft).amplitudes()[int(m)] / FT == pytest.approx(sine, abs=3e-5)


def test_resistance_meets_the_published_table():
    for k0, *row in published("resistance_draft_4ft.csv"):
        body = strut(k0, 4)
        assert [body.coefficient(), *body.amplitudes()[:2] / FT] == pytest.approx(row, abs=3e-5)


def test_near_field_meets_the_published_table():
    for k0, draft, x, *row in published("near_field.csv"):
        found = [strut(k0, draft).near_field(m, x * FT)[0] / FT for m in (0, 1)]
        assert found == pytest.approx(row, abs=3e-5)


@pytest.mark.parametrize("draft", [0.5, 8])
def test_the_surface_is_that_of_the_reference_cuts(draft):
    x, y, elevation = published(f"cuts_draft_{draft}ft.csv").T * FT
    assert strut(1.4, draft).elevation(x, y) == pytest.approx(elevation, abs=1e-6 * FT)


def test_a_very_deep_tank_is_as_good_as_an_endless_one():
    x, y = np.linspace(7, 15, 9) * FT, 2 * FT
    deep = strut(1.4, 4).elevation(x, y)
    assert strut(1.4, 4, depth=400).elevation(x, y) == pytest.approx(deep, abs=3e-6 * FT)


def test_an_infinite_draft_is_the_limit_of_deep_ones():
    endless = strut(1.4, math.inf).near_field(1, 9 * FT)
    assert strut(1.4, 60).near_field(1, 9 * FT) == pytest.approx(endless, rel=1e-4)


@pytest.mark.parametrize("depth", [0.5, 1.5])
def test_shallow_resistance_is_sretenskys_sum(depth):
    """Thin-ship theory in a channel gives the force from the sources, without any elevation."""
    body = strut(1.4, 0.4, depth)
    tow, ell, waves = body.tow, body.half_length, body.modes
    h, total = tow.depth, 0
    for m, omega, k in zip(waves.order, waves.along, waves.wavenumber, strict=True):
        assert omega**2 == pytest.approx(tow.k0 * k * math.tanh(k * h))
        assert k**2 == pytest.approx(omega**2 + (2 * math.pi * m / tow.width) ** 2)
        along = quad(lambda t: t, -ell, ell, weight="sin", wvar=omega)[0]
        down = quad(lambda z, k=k: math.cosh(k * (z + h)) / math.cosh(k * h), -body.draft, 0)[0]
        flux = 4 * body.strength * tow.speed / ell * along * down
        slope = 2 * k - tow.k0 * (math.tanh(k * h) + k * h / math.cosh(k * h) ** 2)
        total += (2 if m else 1) * tow.density * tow.k0 * k * flux**2 / (tow.width * slope)
    assert body.resistance() == pytest.approx(total, rel=1e-6)


def test_no_transverse_wave_above_the_critical_speed():
    assert modes(Towing(3.0, 3.0, 1.0), 5).order[0] == 0
    assert modes(Towing(3.2, 3.0, 1.0), 5).order[0] == 1


def test_the_theory_refuses_points_beside_the_strut():
    with pytest.raises(InputError, match="astern"):
        strut(1.4, 4).elevation(2 * FT, 1.0)
