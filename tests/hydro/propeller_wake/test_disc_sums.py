import math

import numpy as np
import pytest

from hydro.propeller_wake.across import rings
from hydro.propeller_wake.fraction import Disc, propeller_wake, to_polar

DISC = Disc(radius=0.1, hub=0.02, speed=2.5)
# Of a straight line from hub a to tip b, the tip's share of the area mean is (a + 2b) / 3(a + b).
SHARES = np.array([7, 11]) / 18


def test_cross_flow_in_polar_parts():
    # At sin θ = 0.6 and cos θ = 0.8, (v, w) = (2, 1) is 1.2 + 0.8 outwards and 1.6 − 0.6 round.
    assert to_polar(math.asin(0.6), 2.0, 1.0) == pytest.approx((2, 1))


def test_rings_stand_at_their_middles_and_weigh_by_area():
    radii, area = rings(0.2, 2)
    assert radii == pytest.approx([0.4, 0.8])
    assert area == pytest.approx([(0.6**2 - 0.2**2) / 0.96, (1 - 0.6**2) / 0.96])


def test_the_fraction_of_a_wake_that_is_straight_in_the_radius():
    r, angle = np.meshgrid([0.02, 0.1], np.radians(np.arange(0, 360, 30)))
    wake = propeller_wake(r, angle, 2.5 * (1 - np.array([0.5, 0.14])), DISC)
    assert wake.fraction == pytest.approx(SHARES @ [0.5, 0.14], abs=1e-6)


def test_the_errors_of_the_circles_reach_the_fraction_by_their_shares_of_the_area():
    rng = np.random.default_rng(0)
    r, angle = np.meshgrid([0.02, 0.1], np.radians(np.arange(0, 360, 3) + rng.uniform(-1, 1, 120)))
    wake = propeller_wake(r, angle, rng.normal(2, 0.05, r.shape), DISC)
    noise, shape = np.transpose([(each.noise, each.shape) for each in wake.circles])
    assert noise == pytest.approx(0.05 / math.sqrt(120), rel=0.25)
    # A 95 % factor lies between the normal one and Student's for ten degrees of freedom.
    for name, errors in (("Scatter of the points", noise), ("Between the angles", shape)):
        assert 1.96 <= wake.budget[name] / np.linalg.norm(SHARES * errors / 2.5) <= 2.23


def test_half_a_disc_gives_the_wake_of_the_whole_with_root_two_of_its_scatter():
    y, z = (axis.ravel() for axis in np.meshgrid(np.r_[0.006:0.11:0.012], np.r_[-0.1:0.11:0.025]))
    u, v, w = np.random.default_rng(1).normal(2, 0.02, len(y)), 3 * y, 0.2 + z

    def survey(y, z, u, v, w):
        return propeller_wake(np.hypot(y, z), np.arctan2(y, z), u, DISC, v, w)

    half = survey(y, z, u, v, w)
    whole = survey(*np.hstack([[y, z, u, v, w], [-y, z, u, -v, w]]))
    assert half.velocity(half.radii) == pytest.approx(whole.velocity(half.radii), abs=1e-6)
    name = "Scatter of the points"
    assert half.budget[name] == pytest.approx(math.sqrt(2) * whole.budget[name])


def test_the_size_and_speed_of_the_model_change_neither_the_fraction_nor_its_interval():
    y, z = np.meshgrid(np.linspace(-1.1, 1.1, 14), np.linspace(-1.03, 1.03, 8))
    r, angle = np.hypot(y, z), np.arctan2(y, z)
    u = 0.9 - 0.4 * np.exp(-((y / 0.2) ** 2)) + np.random.default_rng(2).normal(0, 0.01, y.shape)
    clear = r > 0.3
    small, large = (
        propeller_wake(size * r[clear], angle[clear], speed * u[clear], Disc(size, size / 4, speed))
        for size, speed in ((0.0625, 0.5), (2.0, 4.0))
    )
    assert large.fraction == pytest.approx(small.fraction)
    assert large.budget == pytest.approx(small.budget)


def test_half_a_circle_is_completed_by_its_mirror_image():
    r, angle = np.meshgrid([0.02, 0.1], np.radians(np.arange(10, 180, 20)))
    port = propeller_wake(r, angle, 2.0, DISC, v=0.3, w=0.4).circles[0].velocity[270]
    # To port v = −0.3, which is outwards, and the angle grows upwards.
    assert port == pytest.approx([2, 0.3, 0.4])
