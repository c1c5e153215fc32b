import numpy as np
import pytest
from scipy.stats import linregress

from calibration.archive import file_record, history, newest
from calibration.linear import fit_linear
from calibration.linearity import linearity

LOADS = np.array([0, 2, 4, 6, 8, 10, 8, 6, 4, 2, 0.0])


def fit(readings, **fields):
    return fit_linear(readings, LOADS, reading_unit="V", unit="N", **fields)


def noise(seed=0):
    return np.random.default_rng(seed).normal(0, 1e-3, len(LOADS))


def test_the_line_and_its_error_are_scipys():
    readings = 0.3 * LOADS + 0.1 + noise()
    ours, theirs = fit(readings), linregress(readings, LOADS)
    assert (ours.slope, ours.intercept, ours.slope_error) == pytest.approx(
        (theirs.slope, theirs.intercept, theirs.stderr)
    )


def test_hysteresis_and_bow_are_told_apart():
    backlash = linearity(fit(LOADS + 0.05 * (np.arange(11) > 5)))
    assert backlash.hysteresis == pytest.approx(0.005, rel=0.02)
    bowed = linearity(fit(LOADS + 0.4 * LOADS / 10 * (1 - LOADS / 10)))
    assert bowed.hysteresis == pytest.approx(0, abs=1e-9)
    assert 0.005 < bowed.non_linearity < 0.01  # the bow is 1 % high, and the line cuts through it
    assert backlash.suspects == bowed.suspects == ()


def test_a_slip_is_suspect_and_noise_seldom_is():
    assert linearity(fit(LOADS + noise() + 0.05 * (np.arange(11) == 3))).suspects == (3,)
    assert sum(bool(linearity(fit(LOADS + noise(seed))).suspects) for seed in range(200)) <= 6


def test_records_are_only_ever_added(tmp_path):
    first = fit(LOADS, sensor="drag/left")
    second = fit(2 * LOADS, sensor="drag/left", date=first.date)
    assert file_record(first, tmp_path) != file_record(second, tmp_path)
    assert history(tmp_path) == [first, second]
    assert newest(history(tmp_path)) == (second,)
