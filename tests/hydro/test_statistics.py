import numpy as np
import pytest
from scipy import signal, stats

from hydro.numerics.statistics import find_spikes, mean_interval, oscillating_mean, student_t95


def noise(memory, trials, count, seed=1):
    white = np.random.default_rng(seed).normal(size=(trials, count + 2000))
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], white)[:, 2000:]


def coverage(records):
    return np.mean([abs(m.mean) <= m.u95 for m in map(mean_interval, records)])


@pytest.mark.parametrize(
    ("memory", "count"), [(0, 4000), (0, 12), (0.98, 4000), (0.98, 500), (0.995, 4000)]
)
def test_interval_covers_the_truth(memory, count):
    assert 0.92 <= coverage(noise(memory, 600, count)) <= 0.98


def test_interval_covers_a_slow_wander_hidden_under_white_noise():
    assert 0.91 <= coverage(noise(0, 500, 4000, seed=2) + 0.3 * noise(0.99, 500, 4000)) <= 0.98


def test_standard_error_of_white_noise_is_sigma_over_root_n():
    errors = [mean_interval(record).standard_error for record in noise(0, 200, 2500)]
    assert np.mean(errors) == pytest.approx(0.02, rel=0.1)


def test_a_taper_removes_a_part_cycle_and_still_covers():
    phases = np.random.default_rng(5).uniform(0, 7, (300, 1))
    records = noise(0, 300, 2000) + 30 * np.sin(np.arange(2000) / 22 + phases)
    means = [oscillating_mean(record) for record in records]
    assert np.std([m.mean for m in means]) < 0.1 * records.mean(axis=1).std()
    assert 0.9 <= np.mean([abs(m.mean) <= m.u95 for m in means]) <= 0.99


def test_a_steep_end_is_no_spike():
    assert not find_spikes(np.exp(np.arange(400) / 10)).any()


def test_missing_and_constant_samples():
    assert mean_interval(np.array([1.0, np.nan, 3.0])).mean == 2
    assert mean_interval(np.full(50, 2.0)).u95 == 0
    assert np.isnan(mean_interval(np.array([np.nan])).mean)
    assert np.isnan(mean_interval(np.array([1.0])).u95)


def test_students_t_matches_scipy():
    for freedom in (1, 2, 5, 8, 9, 12, 30, 1000):
        assert student_t95(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), abs=1e-3)


def test_spikes_are_found_but_steps_waves_and_louder_noise_are_not():
    rng = np.random.default_rng(3)
    values = rng.normal(size=6000) * np.repeat([0.01, 0.01, 0.2], 2000)
    values[1000:] += 5 + 0.5 * np.sin(np.arange(5000) / 20)
    values[[300, 2500, 2501, 5000]] += [0.2, -1, -1, 4]
    values[40] = np.nan
    assert np.flatnonzero(find_spikes(values)).tolist() == [300, 2500, 2501, 5000]


def test_the_last_bit_of_a_quiet_converter_is_no_spike():
    assert not find_spikes(np.round(np.random.default_rng(4).normal(0, 0.25, 2000))).any()
