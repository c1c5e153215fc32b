import numpy as np
import pytest

from hydro.friction import schoenherr


def test_schoenherrs_equation_is_met_from_small_models_to_ships():
    # The equation is explicit the other way round: Re = 10^(0.242/√C_F) / C_F.
    c_f = np.linspace(0.0012, 0.008, 18)
    assert schoenherr(10 ** (0.242 / np.sqrt(c_f)) / c_f) == pytest.approx(c_f, rel=1e-13, abs=0)
