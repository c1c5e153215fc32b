from types import SimpleNamespace

import numpy as np
import pytest

from hydro.resistance.coefficients import Coefficients
from hydro.resistance.form_factor import plateau, prohaska, prohaska_abscissa


def points_at(fr, ratio):
    """Re = 3·10⁷ Fr. C_F is held at 0.004, to keep the sums short."""
    fr = np.array(fr)
    same = np.ones(len(fr))
    c_t = 0.004 * np.array(ratio)
    return Coefficients(fr, 0 * same, same, same, 3e7 * fr, fr, c_t, 0.004 * same)


def all_sound(scatter):
    """Stands for a faired curve that has no fault to find with any point."""
    none = np.zeros(len(scatter), bool)
    return SimpleNamespace(laminar=none, outlying=none, scatter=np.array(scatter), u95=lambda k: 0)


def test_the_plateau_is_the_median_from_re_3_million_to_fr_015():
    points = points_at([0.099, 0.101, 0.12, 0.149, 0.151], [1.0, 1.21, 1.2, 1.26, 1.4])
    found = plateau(points, all_sound([0.01] * 5))
    assert found.used.tolist() == [False, True, True, True, False]
    assert (found.k, *found.window) == pytest.approx((0.21, 0.1, 0.15))


def test_prohaskas_line_runs_from_fr_01_to_02_and_weighs_by_inverse_variance():
    # Two speeds, so the line passes through the weighted mean at each. With weights of 4 to 1 these
    # are 1.21 at Fr⁴/C_F = 0.025 and 1.36 at 0.4: a slope of 0.4, and 1.2 at zero.
    points = points_at([0.099, 0.1, 0.1, 0.2, 0.2, 0.201], [1.0, 1.2, 1.25, 1.37, 1.32, 2.0])
    found = prohaska(points, all_sound([0.01, 0.01, 0.02, 0.01, 0.02, 0.01]))
    assert (found.k, found.slope) == pytest.approx((0.2, 0.4))


def test_prohaskas_abscissa_between_the_points():
    # At Fr = ⅓, Re = 10⁷ and C_F = 0.003.
    found = prohaska_abscissa(np.array([0, 1 / 3]), points_at([0.1, 0.2], [1, 1]), "ittc57")
    assert found == pytest.approx([0, 1 / 81 / 0.003])
