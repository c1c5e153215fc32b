from datetime import datetime, timedelta

import numpy as np
import pytest
from pydantic import TypeAdapter

from hydro.numerics.signals import edge_speed, low_pass
from instruments.sensors import AnySensor, Quality

INCH = 249.089


def sensor(kind, **keys):
    return TypeAdapter(AnySensor).validate_python(
        {"type": kind, "source": "s", "channel": "c", **keys}
    )


def convert(each, raw, unit="V"):
    """Whole, and in uneven blocks, which must give the same."""
    raw, line = np.asarray(raw, float), each.nominal_line(unit)
    whole, streaming = each.converter(line)(raw), each.converter(line)
    blocks = [streaming(block) for block in np.split(raw, [1, 1, len(raw) // 3])]
    assert np.concatenate([b.values for b in blocks]) == pytest.approx(whole.values, nan_ok=True)
    assert np.array_equal(np.concatenate([b.flags for b in blocks]), whole.flags)
    return whole


def test_a_transducer_flags_its_range_overload_and_clipping():
    each = sensor(
        "pressure",
        nominal=[["0 V", "0 inH2O"], ["1 V", "5 inH2O"]],
        clips_at=["-10 V", "10 V"],
        linear_range="21.4 inH2O",
        overload="40 inH2O",
    )
    signal = convert(each, [1, -5, -7, 10, np.nan, 0])
    assert signal.values[0] == pytest.approx(5 * INCH, rel=1e-4)
    outside, near = Quality.OUTSIDE_CALIBRATION, Quality.NEAR_OVERLOAD
    expected = [0, outside, outside | near, outside | near | Quality.CLIPPED, Quality.MISSING, 0]
    assert signal.flags.tolist() == expected
    assert np.isnan(signal.usable).tolist() == [False, False, False, True, True, False]


@pytest.mark.parametrize("speed", [0.13, 0.71, 1.2192, 1.93])
@pytest.mark.parametrize("wiring", ["counter", "square wave"])
def test_a_pulser_gives_the_speed_to_3_mm_a_second(speed, wiring):
    time = np.arange(6000) / 1000
    pulses = speed * time / 0.02 + 0.3
    if wiring == "counter":
        each, raw = sensor("pulser", distance_per_pulse="20 mm"), (np.floor(pulses) - 9) % 2**32
    else:
        each = sensor("pulser", distance_per_pulse="20 mm", thresholds=["1.5 V", "3.5 V"])
        wave = 2.5 + np.clip(20 * np.sin(2 * np.pi * pulses), -2.5, 2.5)
        raw = wave + np.random.default_rng(1).normal(0, 0.15, len(time))
    found = edge_speed(time, convert(each, raw).values, time[1000:-1000], baseline=1.0)
    assert abs(found - speed).max() < 0.003


def test_an_encoder_counts_back_through_zero():
    each = sensor("pulser", distance_per_pulse="1 mm", quadrature=True)
    assert convert(each, [1, 0, 2**32 - 1, 2**32 - 3, 2]).values * 1000 == pytest.approx(
        [0, -1, -2, -4, 1]
    )


@pytest.mark.parametrize("way", [1, -1])
def test_a_rotary_potentiometer_goes_on_through_its_dead_band(way):
    angle = np.radians(100 + way * np.arange(0, 800, 0.25))
    along = (np.degrees(angle) % 360 - 5) / 350
    dead = (along < 0) | (along > 1)
    raw = np.where(dead, np.random.default_rng(2).uniform(0, 5, len(angle)), 5 * along)
    signal = convert(sensor("rotary-potentiometer", track=["0 V", "5 V"], dead_band="10 deg"), raw)
    good = np.isfinite(signal.usable)
    assert good.mean() > 0.95
    assert signal.usable[good & ~dead] == pytest.approx(angle[good & ~dead], abs=np.radians(0.01))
    # A floating wiper may by chance read what it read last, which is then nearly right.
    assert abs(signal.usable - angle)[good & dead].max(initial=0) < np.radians(4)


@pytest.mark.parametrize(
    ("kind", "keys", "unit", "raw", "value"),
    [
        ("tachometer", {"nominal": [["0 V", "0 ft/s"], ["10 V", "24 ft/s"]]}, "V", 5, 3.6576),
        ("potentiometer", {"nominal": [["1 V", "-1 ft"], ["9 V", "1 ft"]]}, "V", 7, 0.1524),
        (
            "load-cell",
            {"nominal": [["0 mV/V", "0 N"], ["2 mV/V", "100 lbf"]]},
            "V/V",
            0.001,
            222.411,
        ),
        ("load-cell", {}, "kgf", 2, 19.6133),
        ("thermometer", {}, "degF", 59, 15),
        ("wave-probe", {"nominal": [["0 V", "0 mm"], ["-4 V", "100 mm"]]}, "V", 1, -0.025),
    ],
)
def test_a_reading_becomes_its_value_in_si(kind, keys, unit, raw, value):
    assert convert(sensor(kind, **keys), [raw] * 4, unit).values == pytest.approx(value, rel=1e-5)


def test_a_wave_probe_soaks_for_a_day():
    wet = datetime(2026, 5, 1, 8)
    probe = sensor("wave-probe", immersed=wet)
    assert [probe.soak_left(wet + timedelta(hours=h)) / 3600 for h in (6, 30)] == [18, 0]


def test_the_low_pass_halves_the_power_at_its_cutoff_without_delay():
    wave = np.sin(2 * np.pi * 2 * np.arange(5000) / 1000)
    assert low_pass(wave, 1000, 2)[500:-500] == pytest.approx(wave[500:-500] / 2**0.5, abs=0.01)
