import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from hydro.waves.modes import Towing, modes
from hydro.waves.strut import Strut


def test_the_longest_wave_keeps_pace_with_the_model():
    # In deep water its length is 2πU²/g.
    assert modes(Towing(3.0, 4.0, gravity=10), 5).longest == pytest.approx(1.8 * math.pi)


def test_symmetric_harmonics_are_cosines_across_the_tank_and_the_others_sines():
    # At y = b/6, 2πmy/b is 0°, 30°, 60°, 90° and 120°.
    found = modes(Towing(2.0, 3.0), 3, odd=True).sections(np.array([0.5]))
    assert found[0] == pytest.approx([1, 0.5, 0.5, 1, -0.5])


@pytest.mark.parametrize("x", [3, 60, 300])
def test_the_near_field_is_the_integral_of_the_report(x):
    """Far astern, all of it comes from the small ξ at which the closed form of N(ξ) cancels."""
    k0, ell, draft, width, strength = 2.5, 1.5, 0.4, 3.0, 0.1

    def integrand(a):
        # N(ξ) before it is integrated along the strut, where nothing cancels.
        sources = 2 * quad(lambda t: t * math.sinh(a * t), 0, ell)[0] * math.exp(-a * x)
        depth = 2 * (a * math.sin(a * draft / 2)) ** 2 + k0 * a * math.sin(a * draft)
        return -strength / (math.pi * ell) * sources * depth / (a**4 + (k0 * a) ** 2)

    exact = 4 / width * quad(integrand, 0, 40 / (x - ell), epsabs=0, epsrel=1e-11)[0]
    body = Strut(Towing(2.0, width, gravity=10), ell, draft, strength)
    assert body.near_field(0, x)[0] == pytest.approx(exact, rel=1e-8, abs=0)


@pytest.mark.parametrize("k0_h", [0.6, 0.95, 1.05, 2.0])
def test_the_near_field_in_shallow_water_has_every_root(k0_h):
    """Above the critical speed, k₀h < 1, there is one more, and it is the slowest to decay."""
    depth, x = 0.4, np.array([4.0, 4.5])
    body = Strut(Towing(math.sqrt(10 * depth / k0_h), 3.0, depth, gravity=10), 1.5, 0.1)
    # The lowest root of k₀h tan θ = θ, where θ = αh.
    low = 1e-3 if k0_h < 1 else math.pi
    theta = brentq(lambda t: k0_h * math.sin(t) - t * math.cos(t), low, low + math.pi / 2)
    near, far = body.near_field(0, x)
    assert math.log(near / far) / 0.5 == pytest.approx(theta / depth, rel=1e-4)
