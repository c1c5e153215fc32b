"""A model off the centreline, and cuts that cannot fix the waves, on patterns made here."""

import math
from dataclasses import replace

import numpy as np
import pytest

from hydro.trust import doubts_among, trust_of
from hydro.waves.modes import Towing, modes
from hydro.waves.resistance import wave_resistance
from hydro.waves.strut import Strut

TOW = Towing(1.485427, 4.0)
STATIONS = np.array([3.75, 3.93, 4.2, 4.37, 4.71, 5.02, 5.19, 5.6])
FULL, HALF = np.linspace(-1.95, 1.95, 131), np.linspace(0, 1.95, 66)
RECORD = np.arange(3, 14, 0.02)


def strut_waves(x, y, offset=0.0, yaw=0.0, tow=TOW):
    """Elevations and resistance of a strut. With its images in the walls, a strut at `offset` is
    two centred in a tank of twice the width, so that no antisymmetric formula is used here.
    """
    body = Strut(replace(tow, width=2 * tow.width), 1.25, 0.16, 0.1, harmonics=100)
    waves, half = body.modes, tow.width / 2
    sizes = 2 * body.amplitudes() * np.cos(waves.across * (offset + half))
    sizes = sizes + 2j * yaw * body.amplitudes() * np.sin(waves.across * (offset + half))
    along = (sizes * np.exp(1j * np.outer(x, waves.along))).imag
    return along @ np.cos(np.outer(waves.across, y + half)), waves.weight @ abs(sizes) ** 2 / 2


def reduced(x, y, stated=TOW, extra=0.0, **model):
    elevation, truth = strut_waves(x, y, **model)
    elevation += extra + np.random.default_rng(0).normal(0, 2e-4, elevation.shape)
    return wave_resistance(x[:, None], y, elevation, stated), truth


def doubted(waves):
    return " ".join(doubts_among(waves.warnings))


@pytest.mark.parametrize("depth", [math.inf, 0.3, 0.15])
def test_antisymmetric_weights_are_the_flux_of_momentum(depth):
    """R = ½ρ∬(v² + w² − u²) dy dz + ½ρg∫ζ² dy over any section astern."""
    tow = replace(TOW, depth=depth)
    waves = modes(tow, 4, odd=True)
    nodes, weights = np.polynomial.legendre.leggauss(80)
    h = min(depth, 4.0)
    y, dy, z, dz = 2 * nodes, 2 * weights, h / 2 * (nodes - 1), h / 2 * weights
    for at in np.flatnonzero(waves.odd):
        omega, a, k = waves.along[at], waves.across[at], waves.wavenumber[at]
        assert math.cos(a * tow.width / 2) == pytest.approx(0, abs=1e-12)  # No flow into the wall.
        assert (tow.speed * omega) ** 2 == pytest.approx(tow.gravity * k * math.tanh(k * h))
        size, phase = tow.gravity / (tow.speed * omega) / math.cosh(k * h), 0.7
        level, slope = size * np.cosh(k * (z + h)), size * k * np.sinh(k * (z + h))
        u = np.outer(np.sin(a * y), level) * omega * math.cos(phase)
        v = np.outer(a * np.cos(a * y), level) * math.sin(phase)
        w = np.outer(np.sin(a * y), slope) * math.sin(phase)
        surface = tow.gravity * dy @ (np.sin(a * y) * math.cos(phase)) ** 2
        flux = tow.density / 2 * (dy @ (v**2 + w**2 - u**2) @ dz + surface)
        assert waves.weight[at] == pytest.approx(flux, rel=1e-6)


@pytest.mark.parametrize(
    ("x", "y", "tow"),
    [
        (STATIONS, FULL, TOW),
        (STATIONS, HALF, TOW),
        (STATIONS, FULL, replace(TOW, depth=0.35)),
        (RECORD[::2], np.array([0.6, 1.05, 1.4, 1.85]), TOW),
    ],
    ids=["full", "half", "shallow", "probes"],
)
def test_a_model_off_the_centreline_keeps_its_resistance(x, y, tow):
    waves, truth = reduced(x, y, tow, offset=0.1, tow=tow)
    assert trust_of(waves.warnings) == "sound"
    assert abs(waves.resistance - truth) < waves.u95 < 0.014 * truth
    assert waves.offset == pytest.approx(0.1, abs=0.01)
    assert "m to starboard" in waves.warnings[-1]


def test_full_cuts_hold_the_waves_of_a_yawed_model():
    waves, truth = reduced(STATIONS, FULL, yaw=0.4)
    assert trust_of(waves.warnings) == "sound"
    assert abs(waves.resistance - truth) < waves.u95 < 0.01 * truth
    assert "yaw" in waves.warnings[-1]


def test_noise_makes_no_antisymmetric_waves():
    noise = np.random.default_rng(1).normal(0, 0.002, (len(STATIONS), len(FULL)))
    waves, truth = reduced(STATIONS, FULL, extra=noise)
    assert waves.fit.antisymmetric < 5e-4 * truth
    assert (waves.offset, waves.warnings) == (None, ())


def test_half_cuts_that_miss_the_keel_are_doubted():
    waves, truth = reduced(STATIONS, HALF, offset=-0.15)
    assert "both sides" in doubted(waves)
    assert abs(waves.resistance - truth) < waves.u95


def test_one_probe_gives_a_sane_number_and_a_doubt():
    waves, truth = reduced(RECORD, np.array([0.9]))
    assert waves.resistance == pytest.approx(truth, rel=0.02)
    assert abs(waves.resistance - truth) < waves.u95
    assert "add a probe at y = " in doubted(waves)


@pytest.mark.parametrize(
    ("x", "y", "text"),
    [
        (3.75 + (STATIONS - 3.75) / 8, HALF, "too close together"),
        (STATIONS + 2, HALF[:36], "short of the wall: measure from 1.05 to 2 m"),
        (STATIONS[:4] * 1.5, HALF[::11], "take a point every"),
        (RECORD[::2], np.array([-1.0, 1.0]), "at their nodes"),
    ],
)
def test_a_geometry_that_cannot_fix_the_waves_is_named(x, y, text):
    assert text in doubted(reduced(x, y)[0])


@pytest.mark.parametrize(
    ("stated", "true", "text"),
    [
        (replace(TOW, speed=1.47), TOW, "a greater speed"),
        (replace(TOW, width=4.3), TOW, "width"),
        (TOW, replace(TOW, depth=0.4), "depth"),
    ],
)
def test_a_wrong_particular_is_doubted(stated, true, text):
    assert text in doubted(reduced(STATIONS, FULL, stated, tow=true)[0])


def test_leftover_waves_are_doubted_unless_they_were_seen_before_the_run():
    phases = np.random.default_rng(2).uniform(0, 7, (len(STATIONS), 1))
    elevation, truth = strut_waves(STATIONS, FULL)
    stirred = 0.13 * elevation.std()
    elevation += math.sqrt(2) * stirred * np.sin(7 * FULL + phases)
    elevation += np.random.default_rng(3).normal(0, 2e-4, elevation.shape)
    unknown = wave_resistance(STATIONS[:, None], FULL, elevation, TOW)
    known = wave_resistance(STATIONS[:, None], FULL, elevation, TOW, stirred=stirred)
    assert "wait longer" in doubted(unknown)
    assert trust_of(known.warnings) == "sound"
    assert abs(known.resistance - truth) < known.u95
