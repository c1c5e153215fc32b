import numpy as np
import pytest

from instruments.clock import refined

TICK = 1 / 64


@pytest.mark.parametrize(("drift", "leap"), [(0, 0), (1e-3, 0), (-1e-3, 0), (0, 500), (0, -500)])
def test_a_coarse_clock_is_made_fine_and_never_left(drift, leap):
    """The fine clock has its own origin and rate, and may disagree about a sleep."""
    times, readings, true = np.arange(1000, 1060, 0.0013), [], 0.0
    clock = refined(
        lambda: true // TICK * TICK, TICK, lambda: true * (1 + drift) - 77 + leap * (true > 1030)
    )
    for true in times:  # noqa: B007
        readings.append(clock())
    assert np.all(np.diff(readings) >= 0)
    assert np.abs(readings - times).max() <= 2 * TICK
    assert np.mean(np.abs(np.diff(readings) - 0.0013) < 2e-4) > 0.99
