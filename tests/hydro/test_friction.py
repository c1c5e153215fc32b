import numpy as np
import pytest

from hydro.friction import ittc57, schoenherr


def test_schoenherr_matches_the_sspa_table():
    assert 1e4 * schoenherr(np.array([2.5e6, 4e6, 6e6])) == pytest.approx(
        [37.19, 34.23, 31.93], abs=0.01
    )


def test_ittc57_at_round_reynolds_numbers():
    assert ittc57(1e7) == pytest.approx(0.003)
    assert ittc57(1e9) == pytest.approx(0.001531, abs=1e-6)
