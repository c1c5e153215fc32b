"""Surveys that are too thin for their wake. Each truth is a fine sum over a closed form."""

import numpy as np
import pytest

from hydro.propeller_wake.fraction import Disc, propeller_wake
from hydro.trust import trust_of

DISC = Disc(radius=0.125, hub=0.025, speed=2.0)
RADII = [0.3, 0.5, 0.7, 0.9, 1.0]


def bell(degrees, at, width):
    return np.exp(-((((degrees - at + 180) % 360 - 180) / width) ** 2))


def brackets(at, width=4.5):
    return lambda r, a: 0.08 + 0.25 * (bell(a, at, width) + bell(a, -at, width))


def single_screw(r, degrees):
    return 0.1 + 0.4 * np.exp(-((r / 0.7) ** 2)) + 0.25 * bell(degrees, 0, 30)


def truth(wake):
    r, degrees = np.meshgrid(0.2 + np.arange(0.5, 200) * 0.004, np.arange(0, 360, 0.25))
    return np.average(wake(r, degrees), weights=r)


def measured(wake, r, degrees, spoil=None):
    """The survey's trust and warnings, and its error over its interval."""
    u = np.random.default_rng(0).normal(2 * (1 - wake(r, degrees)), 0.004)
    found = propeller_wake(r * DISC.radius, np.radians(degrees), spoil(u) if spoil else u, DISC)
    off = abs(found.fraction - truth(wake)) / found.u95
    return trust_of(found.warnings), " ".join(found.warnings), off


def circles(wake, degrees, radii=RADII, spoil=None):
    return measured(wake, *np.meshgrid(radii, degrees), spoil)


def cuts(wake, y, z):
    y, z = np.meshgrid(y, z)
    return measured(wake, np.hypot(y, z), np.degrees(np.arctan2(y, z)))


@pytest.mark.parametrize(
    ("at", "width"),
    [(45, 4.5), (45, 2), (48, 3), (52.5, 5)],
    ids=["hit", "thin", "half", "astride"],
)
def test_shadows_narrower_than_the_step_are_doubted_and_covered(at, width):
    trust, said, off = circles(brackets(at, width), np.r_[0:360:15])
    assert (trust, off < 1) == ("doubtful", True)
    assert "measure every 2° within 15°" in said
    assert at > 50 or "near 45° and 315°" in said


def test_a_grazed_shadow_shows_in_the_mean_of_the_circles():
    assert circles(brackets(50.2, 3), np.r_[0:360:15], np.r_[0.25:1:9j])[0] == "doubtful"


def test_the_cure_for_narrow_shadows_works():
    degrees = np.unique(np.r_[0:360:15, 31:60:2, 301:330:2])
    trust, _, off = circles(brackets(45), degrees)
    assert (trust, off < 1) == ("sound", True)


def test_harmonics_that_fold_are_doubted():
    """At 18 angles, order 10 passes for order 8, and order 18 for the mean."""

    def wake(r, degrees):
        return (
            0.2 + 0.04 * np.cos(np.radians(10 * degrees)) + 0.02 * np.cos(np.radians(18 * degrees))
        )

    trust, said, off = circles(wake, np.r_[0:360:20])
    assert (trust, "harmonic 8" in said, off < 1) == ("doubtful", True, True)


@pytest.mark.parametrize(
    ("degrees", "radii", "trust", "text"),
    [
        (np.r_[0:360:10], RADII, "sound", ""),
        (np.r_[0:170:10, 190:360:10], RADII, "sound", ""),
        (np.r_[30:331:10], RADII, "doubtful", "measure between 330° and 30°"),
        (np.r_[30:390:60], RADII, "doubtful", "a step of 60°"),
        (np.r_[0:360:10], [0.3], "provisional", "only one circle"),
        (np.r_[0:360:10], [1.0], "provisional", "(0.28 R)"),
        (np.r_[0:360:10], [0.3, 0.45, 0.6], "provisional", "0.125 m (1.00 R)"),
        (np.r_[0:360:10], [0.25, 1.0], "provisional", "add one at"),
    ],
)
def test_the_interval_holds_whatever_a_survey_lacks(degrees, radii, trust, text):
    found, said, off = circles(single_screw, degrees, radii)
    assert (found, text in said, off < 1) == (trust, True, True)


def test_a_circle_with_a_wrong_span_is_named():
    found = circles(single_screw, np.r_[0:360:10], spoil=lambda u: u * [1, 1, 1.08, 1, 1])
    assert (found[0], "(0.70 R) stands" in found[1], found[2] < 1) == ("doubtful", True, True)


@pytest.mark.parametrize("factor", [0, -1, 1.8])
def test_a_value_that_no_wake_gives_is_left_out(factor):
    def spoil(u):
        u[12, 2] *= factor
        return u

    trust, said, off = circles(single_screw, np.r_[0:360:10], spoil=spoil)
    assert (trust, "r = 0.0875 m, 120°" in said, off < 1) == ("sound", True, True)


@pytest.mark.parametrize("axis", ["y", "z"])
def test_a_shadow_along_one_line_of_a_grid_is_doubted(axis):
    def wake(r, degrees):
        place = r * {"y": np.sin, "z": np.cos}[axis](np.radians(degrees))
        return 0.1 + 0.3 * np.exp(-(((place - 0.4) / 0.04) ** 2))

    trust, said, off = cuts(wake, np.r_[-1.2:1.2:13j], np.r_[-1.2:1.2:13j])
    assert (trust, f"near {axis} = 0.05 m" in said, off < 1) == ("doubtful", True, True)


def test_cuts_that_leave_the_top_bare_are_provisional():
    trust, said, off = cuts(single_screw, np.r_[-1.1:1.1:23j], np.r_[-1:0.4:8j])
    assert (trust, "z = 0.125 m" in said, off < 1) == ("provisional", True, True)


@pytest.mark.parametrize(
    ("at", "width", "rake"), [(52, 5, 0), (50, 4, 0), (71, 3.4, 0), (50, 3, 6)]
)
def test_a_shadow_on_the_flank_of_the_hulls_wake_is_doubted_and_covered(at, width, rake):
    """It makes no peak there. A bracket with `rake` is not radial."""

    def wake(r, degrees):
        return single_screw(r, degrees) + brackets(at + rake * (r - 0.7), width)(r, degrees) - 0.08

    trust, said, off = circles(wake, np.r_[0:360:15])
    assert (trust, "measure every 2° within 15°" in said, off < 1) == ("doubtful", True, True)


@pytest.mark.parametrize("step", [10, 15])
def test_the_point_of_a_v_shaped_wake_is_no_shadow_and_is_in_the_interval(step):
    def wake(r, degrees):
        return 0.1 + 0.1 * r + 0.4 * np.exp(-abs((degrees + 180) % 360 - 180) / 35)

    trust, _, off = circles(wake, np.r_[0:360:step], np.r_[0.2:1:9j])
    assert (trust, off < 1) == ("sound", True)


def test_the_hook_of_a_bilge_vortex_does_not_make_the_hub_circle_stray():
    def wake(r, degrees):
        hooks = bell(degrees, 75, 29) + bell(degrees, -75, 29)
        return single_screw(r, degrees) + 0.3 * hooks * np.exp(-(((r - 0.5) / 0.15) ** 2))

    trust, _, off = circles(wake, np.r_[0:360:5], np.r_[0.2:1:9j])
    assert (trust, off < 1) == ("sound", True)
