import math

import numpy as np
import pytest
from scipy import stats

from hydro.drag.integral import K95
from hydro.numerics import slow_noise
from hydro.numerics.statistics import batch_means, mean_interval, robust_sigma, student_t95


def test_students_t_at_every_small_number_of_degrees_of_freedom():
    exact = stats.t.ppf(0.975, np.arange(1, 61))
    found = np.array([student_t95(freedom) for freedom in range(1, 61)])
    assert found == pytest.approx(exact, abs=5e-4)
    assert found[8:] == pytest.approx(exact[8:], abs=1e-4)


def test_a_fractional_freedom_never_narrows_the_interval():
    freedom = np.arange(1.05, 12, 0.1)
    assert ([student_t95(each) for each in freedom] > stats.t.ppf(0.975, freedom) - 1e-4).all()
    assert student_t95(0.95) == math.inf


def test_the_normal_factor_holds_95_percent():
    assert math.erf(K95 / math.sqrt(2)) == pytest.approx(0.95, abs=1e-5)


def test_the_robust_sigma_of_a_normal_distribution_is_its_sigma():
    values = stats.norm.ppf((np.arange(4000) + 0.5) / 4000, loc=7, scale=3)
    values[-20:] = 1e6
    assert robust_sigma(np.append(values, np.nan)) == pytest.approx(3, rel=1e-3)


def test_batches_share_a_sample_that_they_split():
    # Two stretches of 2½ samples: (5 + 7 + 12/2) / 2.5 and (12/2 + 1 + 3) / 2.5.
    assert batch_means(np.array([5.0, 7, 12, 1, 3]), 2) == pytest.approx([7.2, 4.0])


def test_the_standard_error_of_a_long_white_record_is_sigma_over_root_n():
    # Each estimate scatters by some 15 %, so the mean of 300 is good to 1 %.
    records = np.random.default_rng(7).normal(4, 3, (300, 400))
    errors = [mean_interval(record).standard_error for record in records]
    assert np.mean(errors) == pytest.approx(3 / 20, rel=0.04)


@pytest.mark.parametrize("count", [1, 3, 24])
def test_noise_that_is_known_to_be_white_gets_students_interval(monkeypatch, count):
    white = np.ones(1), np.ones((1, count)), np.zeros(1)
    monkeypatch.setattr(slow_noise, "_candidates", lambda *_: white)
    u95, error = slow_noise.error_of_mean(np.full(count, 9.0))
    assert error == pytest.approx(3)
    assert u95 == pytest.approx(3 * stats.t.ppf(0.975, count), rel=0.003)
