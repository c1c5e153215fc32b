"""The simulators' truths, against published numbers and integrals of another kind."""

from importlib.resources import files

import numpy as np
import pytest

from hydro.units.symbols import FOOT
from hydro.water import GRAVITY, water
from simulators.demos import find_demo
from simulators.scenes import series60, stern_wake, victory
from simulators.scenes.strut_theory import WIDTH, TowedStrut

LBF = 4.4482216


def published(*path):
    return np.genfromtxt(files("simulators").joinpath("data", *path), delimiter=",", skip_header=1)


def test_the_series_60_field_passes_through_every_measurement():
    y, depth, u, loss = published("series60", "wake_4.0.csv").T * FOOT
    found = series60.wake(y, depth)
    assert found[0] == pytest.approx(u)
    assert found[3] == pytest.approx(loss, abs=1e-12)
    y, height = published("series60", "surface_4.0.csv").T * FOOT
    assert series60.elevation(y) == pytest.approx(height)


@pytest.mark.parametrize("way", [(1, 0), (0, 1)])
def test_the_field_has_no_kink_at_a_measurement_or_an_edge(way):
    y, depth = np.meshgrid(np.linspace(-1.1, 1.1, 23), [-0.008, *np.arange(1, 23) / 20])
    before, at, after = (
        series60.wake(y * FOOT + step * way[0], depth * FOOT + step * way[1])[3]
        for step in (-1e-7, 0, 1e-7)
    )
    assert abs(after - at).max() / 1e-7 > 0.2
    assert (after - at) / 1e-7 == pytest.approx((at - before) / 1e-7, abs=1e-4)


@pytest.mark.parametrize("faults", [(), ("surface-layer",), ("surface-layer", "off-centre")])
def test_the_true_drag_is_the_integral_of_the_field_with_its_faults(faults):
    faults, density = frozenset(faults), water().density
    y = np.linspace(-0.5, 0.5, 251)
    depth = np.linspace(0, 0.4, 801)[:, None] - series60.elevation(y, faults)
    u, _, _, loss = series60.wake(y + 0 * depth, depth, faults)
    force = density * (GRAVITY * loss - (series60.SPEED - u) ** 2 / 2)
    drag = np.trapezoid(np.trapezoid(force, depth, axis=0), y)
    assert find_demo("wake-survey").truth(0, faults) == pytest.approx(drag, rel=5e-4)
    if not faults:
        assert drag / LBF == pytest.approx(0.907, rel=0.02)


def test_bracket_shadows_add_their_own_area_to_the_wake_fraction():
    angle, share, width = stern_wake.BRACKETS
    r = np.linspace(stern_wake.HUB, stern_wake.RADIUS, 200)
    u = stern_wake.flow(r * np.sin(angle), r * np.cos(angle))[0]
    lost = (
        2 * share * width * np.sqrt(np.pi) * np.trapezoid(u, r) / np.pi / (r[-1] ** 2 - r[0] ** 2)
    )
    truth = find_demo("propeller-wake").truth
    assert truth(0, frozenset(["bracket-shadows"])) - truth(0) == pytest.approx(lost, rel=0.02)


def test_the_strut_has_its_published_resistance_and_waves():
    body = TowedStrut(4.7958 * FOOT * np.sqrt(GRAVITY / (32.2 * FOOT)), 100.0)
    assert body.resistance(999.83) * 32.2 * FOOT / GRAVITY / LBF == pytest.approx(0.5135, abs=1e-4)
    x, y, elevation = published("strut", "cuts_draft_0.5ft.csv").T * FOOT
    x, y, elevation = x[:1], y[x == x[0]], elevation[x == x[0]]
    found = body.free_waves(x, y) + body.near_field(x, y)
    assert found[0] == pytest.approx(elevation, abs=1e-5)


def test_off_centre_waves_carry_the_energy_that_the_force_supplies():
    body = TowedStrut(1.463, 100.0, offset=0.4)
    y = WIDTH * ((np.arange(400) + 0.5) / 400 - 0.5)
    x, across, k0 = np.linspace(5, 25, 300), np.arange(99) * np.pi / WIDTH, GRAVITY / 1.463**2
    k = (k0 + np.hypot(k0, 2 * across)) / 2
    cuts = body.free_waves(x, y) @ np.cos(np.outer(y + WIDTH / 2, across)) / 200
    phase = np.sin(np.outer(x, np.sqrt(k * k0)))
    sizes = (cuts * phase).sum(axis=0) / (phase**2).sum(axis=0) / np.where(across, 1, 2)
    energy = water().density * GRAVITY * WIDTH / 4 * sizes**2 * np.where(across, 1 - k0 / k / 2, 1)
    assert energy.sum() == pytest.approx(body.resistance(), rel=1e-6)
    assert energy[1::2].sum() > 0.3 * energy.sum()


def test_the_waves_start_from_where_the_model_is():
    y = np.linspace(-0.5, 0.5, 11)
    centred, shifted = (
        TowedStrut(1.463, 3.0, offset).free_waves(np.array([1.0]), y + offset)
        + TowedStrut(1.463, 3.0, offset).near_field(np.array([1.0]), y + offset)
        for offset in (0.0, 0.1)
    )
    assert shifted == pytest.approx(centred, abs=0.02 * abs(centred).max())


def test_the_friction_line_is_schoenherrs_table():
    found = victory.friction(np.array([1e6, 1e7, 1e8]))
    assert found == pytest.approx([4.410e-3, 2.934e-3, 2.072e-3], abs=1.5e-6)


def test_the_form_factor_is_a_parameter_and_by_default_the_measured_one():
    temperature, speed, kgf = published("form_factor", "model_590.csv")[:, 2:].T
    tank = water(temperature[0])
    re = speed * victory.LENGTH / tank.viscosity
    plate = tank.density / 2 * victory.WETTED_AREA * speed**2 * victory.friction(re)
    turbulent = re >= 3e6
    assert (GRAVITY * kgf / plate)[turbulent].mean() - 1 == pytest.approx(
        victory.form_factor(), abs=1e-4
    )
    more = victory.resistance(speed, tank, 0.3) - victory.resistance(speed, tank, 0.2)
    assert more[turbulent] == pytest.approx(0.1 * plate[turbulent])
