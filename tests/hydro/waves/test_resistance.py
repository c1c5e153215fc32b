import math
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from scipy.signal import lfilter

from hydro.errors import InputError
from hydro.waves.cut_positions import cut_gains, design_modes, propose_cuts, propose_probes
from hydro.waves.modes import Towing
from hydro.waves.resistance import wave_resistance
from hydro.waves.strut import Strut

FT, LBF = 0.3048, 4.4482216
TOW = Towing(4.7958 * FT, 10 * FT, density=999.835, gravity=32.2 * FT)
STRUT = Strut(TOW, 3 * FT, 0.5 * FT)
SHALLOW = Strut(replace(TOW, depth=1.5 * FT), 3 * FT, 0.5 * FT)
STATIONS = np.array([9, 9.7, 10.6, 11.2, 12.1, 13.3, 14, 15]) * FT
ACROSS = np.linspace(-5, 5, 201) * FT
PROBES = np.array([1.1, 2.3, 3.2, 4.4]) * FT


def transverse(stations=STATIONS, across=ACROSS, strut=STRUT):
    x, y = (v.ravel() for v in np.meshgrid(stations, across, indexing="ij"))
    return x, y, strut.elevation(x, y)


def longitudinal(last=40, probes=PROBES, first=9, strut=SHALLOW):
    x, y = (v.ravel() for v in np.meshgrid(np.arange(first, last, 0.1) * FT, probes))
    return x, y, strut.elevation(x, y)


def noisy(cuts, seed=0):
    x, y, elevation = cuts
    return x, y, elevation + np.random.default_rng(seed).normal(0, 0.001 * FT, len(x))


def warned(waves, text):
    return any(text in warning for warning in waves.warnings)


@pytest.mark.parametrize(("draft", "pounds"), [(0.5, 0.5135), (8, 0.9666)])
def test_the_reference_cuts_with_and_without_noise(draft, pounds):
    path = files("simulators") / "data" / "strut" / f"cuts_draft_{draft}ft.csv"
    cuts = np.loadtxt(path, delimiter=",", skiprows=1).T * FT
    clean = wave_resistance(*cuts, TOW)
    assert clean.resistance / LBF == pytest.approx(pounds, rel=5e-4)
    assert not clean.warnings
    for seed in range(2):
        found = wave_resistance(*noisy(cuts, seed), TOW)
        assert found.resistance / LBF == pytest.approx(pounds, rel=0.01)


def test_a_few_free_waves_of_any_phase_are_recovered():
    x, y, _ = transverse(across=ACROSS[100::4])
    k0, elevation, expected = TOW.k0, 0, 0
    waves = {0: (0.02, -0.01), 3: (-0.004, 0.008), 11: (0.003, 0)}
    for m, (c, s) in waves.items():
        k = math.hypot(k0, 4 * math.pi * m / TOW.width)
        phase = math.sqrt(k0 * (k0 + k) / 2) * x
        section = np.cos(2 * math.pi * m * y / TOW.width)
        elevation += (c * np.cos(phase) + s * np.sin(phase)) * section
        expected += (k / (k0 + k) if m else 1) * (c * c + s * s)
    found = wave_resistance(x, y, elevation, TOW)
    force = TOW.density * TOW.gravity * TOW.width / 4 * expected
    assert found.resistance == pytest.approx(force, rel=1e-3)
    assert found.fit.amplitudes[::2][list(waves)] == pytest.approx(
        np.array([*waves.values()]), abs=2e-5
    )


@pytest.mark.parametrize("depth", [0.5, 1.0, 1.5])
def test_four_fixed_probes_in_shallow_water(depth):
    strut = Strut(replace(TOW, depth=depth * FT), 3 * FT, 0.4 * FT)
    cuts = noisy(longitudinal(strut=strut))
    waves = wave_resistance(*cuts, strut.tow)
    assert (waves.points.layout, waves.warnings) == ("longitudinal", ())
    assert waves.resistance == pytest.approx(strut.resistance(), rel=0.01)


def test_forgetting_the_depth_is_noticed():
    assert warned(wave_resistance(*longitudinal(), TOW, start=9 * FT), "width and depth")


def test_a_record_of_the_model_going_by_is_cut_back():
    x, y, elevation = longitudinal(first=3.1)
    ahead_x, ahead_y = (v.ravel() for v in np.meshgrid(np.arange(-5, 3, 0.1) * FT, PROBES))
    bump = 0.01 * np.exp(-(ahead_x**2))
    cuts = np.append(x, ahead_x), np.append(y, ahead_y), np.append(elevation, bump)
    waves = wave_resistance(*noisy(cuts), SHALLOW.tow)
    assert warned(waves, "too near the model")
    assert waves.resistance == pytest.approx(SHALLOW.resistance(), rel=0.01)


def test_oblique_cuts_in_any_order():
    x, y, _ = transverse()
    order = np.random.default_rng(0).permutation(len(x))
    x, y = (x + 0.1 * y)[order], y[order]
    waves = wave_resistance(x, y, STRUT.elevation(x, y), TOW)
    assert waves.resistance == pytest.approx(STRUT.resistance(), rel=1e-3)


@pytest.mark.parametrize("spike", [0.03, -9999, np.nan])
def test_bad_points_are_left_out_and_reported(spike):
    x, y, elevation = transverse()
    elevation[[5, 700]] += spike
    waves = wave_resistance(x, y, elevation, TOW)
    assert warned(waves, "2 of 1608 points")
    assert waves.resistance == pytest.approx(STRUT.resistance(), rel=1e-3)


@pytest.mark.parametrize("order", [0, 3])
def test_a_singular_spacing_is_named_and_widens_the_interval(order):
    stations = np.round(9 * FT + np.arange(6) * math.pi / STRUT.modes.along[order], 3)
    waves = wave_resistance(*noisy(transverse(stations)), TOW)
    assert waves.unresolved[2 * order]
    assert warned(waves, f"harmonics ({order}")
    assert warned(waves, "singular for them: add a cut at x = ")
    assert waves.u95 > max(abs(waves.resistance - STRUT.resistance()), 0.02 * waves.resistance)


@pytest.mark.parametrize(
    ("cuts", "tow", "text"),
    [
        (lambda: transverse(STATIONS[:2]), TOW, "too few"),
        (lambda: transverse(across=ACROSS[50:151]), TOW, "not resolved"),
        (lambda: longitudinal(14), SHALLOW.tow, "too short"),
        (lambda: longitudinal(probes=[2.5 * FT]), SHALLOW.tow, "harmonics (1, 3, 5"),
        (transverse, replace(TOW, speed=5 * FT), "a lower speed"),
    ],
)
def test_doubtful_cuts_are_warned_of(cuts, tow, text):
    assert warned(wave_resistance(*cuts(), tow), text)


@pytest.mark.parametrize(
    ("cuts", "text"),
    [
        (lambda: transverse(STATIONS[:1]), "single transverse cut"),
        (lambda: longitudinal(10.5), "too short"),
        (lambda: transverse(across=ACROSS + 5 * FT), "centreline"),
        (lambda: np.multiply(transverse(), [[-1], [1], [1]]), "positive behind"),
        (lambda: np.multiply(transverse(), [[1], [1], [0]]), "same everywhere"),
    ],
)
def test_hopeless_cuts_are_refused(cuts, text):
    with pytest.raises(InputError, match=text):
        wave_resistance(*cuts(), TOW)


def test_proposed_cuts_resolve_what_evenly_spaced_ones_miss():
    last = 9 * FT + 5 * math.pi / STRUT.modes.along[2]
    assert cut_gains(np.linspace(9 * FT, last, 6), design_modes(TOW))[2] > 1000
    stations = propose_cuts(TOW, 9 * FT, last, 6)
    assert 9 * FT <= stations[0] < stations[-1] <= last
    for omega in STRUT.modes.along[:40]:
        assert np.linalg.cond([np.cos(omega * stations), np.sin(omega * stations)]) < 3
    assert not wave_resistance(*noisy(transverse(stations)), TOW).warnings


def test_proposed_probes_see_every_harmonic():
    probes = propose_probes(TOW, 4)
    seen = np.cos(2 * math.pi * np.outer(np.arange(40), probes) / TOW.width)
    assert abs(seen).max(axis=1).min() > 0.5


def coverage(kind, trials):
    """The share of intervals that hold the truth, over struts of several drafts."""
    rng, hits = np.random.default_rng(1), []
    for draft in (0.3, 0.5, 0.8, 1.2) if kind == "probes" else (0.5, 2, 4, 8):
        strut = replace(SHALLOW if kind == "probes" else STRUT, draft=draft * FT)
        x, y, exact = longitudinal(strut=strut) if kind == "probes" else transverse(strut=strut)
        for _ in range(trials // 4):
            noise = rng.normal(0, 0.001 * FT, len(x))
            if kind == "correlated":
                noise = lfilter([0.31], [1, -0.95], noise)
            if kind == "zeros":
                noise += np.repeat(rng.normal(0, 0.001 * FT, len(STATIONS)), len(ACROSS))
            waves = wave_resistance(x, y, exact + noise, strut.tow)
            hits.append(abs(waves.resistance - strut.resistance()) < waves.u95)
    return np.mean(hits)


def test_the_interval_covers_the_truth_in_a_few_trials():
    assert np.mean([coverage(kind, 8) for kind in ("white", "correlated", "zeros")]) >= 21 / 24


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["white", "correlated", "zeros", "probes"])
def test_the_interval_covers_the_truth(kind):
    share = coverage(kind, 400)
    print(f"{kind}: {share:.1%}")
    assert 0.90 <= share <= 0.99
