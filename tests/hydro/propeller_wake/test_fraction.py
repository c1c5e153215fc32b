import numpy as np
import pytest
from scipy.integrate import dblquad
from scipy.interpolate import CubicSpline

from hydro.errors import InputError
from hydro.numerics.splines import spline_weights
from hydro.propeller_wake.fraction import Disc, propeller_wake

DISC = Disc(radius=0.1, hub=0.02, speed=2.0)
RADII = [0.04, 0.06, 0.08, 0.1]
CROWDED = np.r_[0:40:5, 40:181:20]


def deficit(r, angle):
    """A hub wake, and a hull's shadow at the top."""
    return 0.12 + 0.45 * np.exp(-((r / 0.06) ** 2)) + 4 * r * np.exp(10 * (np.cos(angle) - 1))


TRUTH = dblquad(lambda r, a: r * deficit(r, a), 0, np.pi, 0.02, 0.1)[0] / (np.pi / 2 * 0.0096)


def survey(r, angle):
    return propeller_wake(r, angle, 2 * (1 - deficit(r, angle)), DISC, v=0.0, w=0.2)


def circles(degrees, radii=RADII):
    return survey(*np.meshgrid(radii, np.radians(degrees)))


@pytest.mark.parametrize(
    "degrees",
    [np.r_[0:361:10], np.r_[CROWDED, -CROWDED], CROWDED, -CROWDED, np.r_[185:360:10]],
    ids=["even", "crowded at the top", "starboard", "port", "port, off the centreplane"],
)
def test_the_wake_fraction_of_circles_that_stop_short_of_the_hub(degrees):
    wake = circles(degrees)
    assert abs(wake.fraction - TRUTH) < min(0.0015, wake.u95)
    assert not wake.warnings


def test_a_continuous_turn_with_jitter_and_noise():
    rng = np.random.default_rng(0)
    r, angle = np.repeat(RADII, 3000) + rng.normal(0, 3e-4, 12000), rng.uniform(-1, 7, 12000)
    wake = propeller_wake(r, angle, rng.normal(2 * (1 - deficit(r, angle)), 0.03), DISC)
    assert wake.radii == pytest.approx(RADII, abs=1e-4)
    assert wake.fraction == pytest.approx(TRUTH, abs=0.0015)


@pytest.mark.parametrize(
    ("across", "heights"),
    [((-0.12, 0.12, 300), 9), ((-0.1, 0.1, 11), 11), ((0, 0.12, 25), 11), ((-0.11, 0.11, 18), 12)],
    ids=["traverses", "square grid", "half", "grid off both axes"],
)
def test_horizontal_cuts(across, heights):
    y, z = np.meshgrid(np.linspace(*across), np.linspace(-0.1, 0.1, heights))
    clear = np.hypot(y, z) > DISC.hub
    wake = survey(np.hypot(y, z)[clear], np.arctan2(y, z)[clear])
    assert (wake.from_cuts, wake.warnings) == (True, ())
    assert wake.fraction == pytest.approx(TRUTH, abs=0.001)


@pytest.mark.parametrize("degrees", [np.r_[0:360:15], CROWDED])
def test_an_upward_flow_is_outward_at_the_top_and_against_the_angle_to_starboard(degrees):
    velocity = circles(degrees).circles[0].velocity
    expected = np.array([[0.2, 0], [0, -0.2], [-0.2, 0], [0, 0.2]])
    assert velocity[[0, 90, 180, 270], 1:] == pytest.approx(expected, abs=1e-4)


def test_harmonics_from_uneven_angles_and_none_beyond_their_reach():
    r, angle = np.meshgrid(RADII, np.radians(np.r_[CROWDED, -CROWDED]))
    u = 1.5 + 0.2 * np.cos(angle) + 0.05 * np.cos(4 * angle - 1)
    sizes, phases = propeller_wake(r, angle, u, DISC).circles[0].harmonics(12)
    assert sizes[:5, 0] == pytest.approx([0.2, 0, 0, 0.05, 0], abs=1e-3)
    assert phases[[0, 3], 0] == pytest.approx([0, 1], abs=0.01)
    assert np.isnan(sizes[11]).all()


@pytest.mark.parametrize(
    ("degrees", "radii", "text"),
    [
        (np.r_[0:270:10], RADII, "100° of the circle"),
        (np.r_[0:360:10], [0.07], "only one circle"),
        (np.r_[0:360:10], [0.03, 0.05, 0.06], "extrapolated"),
    ],
)
def test_thin_surveys_are_warned_of(degrees, radii, text):
    assert text in " ".join(circles(degrees, radii).warnings)


@pytest.mark.parametrize(
    ("degrees", "radii", "text"),
    [(np.r_[0:91:10], RADII, "half a turn"), (np.r_[0:360:10], [0.2, 0.3], "misses a disc")],
)
def test_hopeless_surveys_are_refused(degrees, radii, text):
    with pytest.raises(InputError, match=text):
        circles(degrees, radii)


def test_points_that_lack_values():
    r, angle = (v.ravel() for v in np.meshgrid(RADII, np.radians(np.r_[0:360:10])))
    u, v = 2 * (1 - deficit(r, angle)), np.zeros(len(r))
    u[[50, 61]], v[3] = (np.nan, -999), np.nan
    wake = propeller_wake(r, angle, u, DISC, v, v + 0.2)
    assert len(wake.warnings) == 3
    assert wake.fraction == pytest.approx(TRUTH, abs=0.0015)
    assert np.isfinite(wake.velocity(wake.radii)).all()


def test_the_periodic_spline_is_scipys():
    knots, values, at = np.array([0.3, 1, 2.5, 4, 5.9]), np.array([1, 3, -2, 0, 2]), np.r_[-3:9:0.1]
    theirs = CubicSpline([*knots, 7.3], [*values, 1], bc_type="periodic")
    assert spline_weights(knots, at, 7) @ values == pytest.approx(theirs(at))


def random_wake(rng):
    """Like `deficit`, with each size and width drawn afresh; and its mean over the disc."""
    level, hub, reach, top, narrow, slope = rng.uniform(
        [0.05, 0.1, 0.03, 0.1, 2, -0.5], [0.2, 0.5, 0.08, 0.4, 20, 0.5]
    )

    def shape(r, angle):
        shadow = top * (1 + slope * (r / 0.05 - 1)) * np.exp(narrow * (np.cos(angle) - 1))
        return level + hub * np.exp(-((r / reach) ** 2)) + shadow

    r, angle = np.meshgrid(0.02 + np.arange(0.5, 200) * 4e-4, np.radians(np.arange(0, 360, 2)))
    return shape, np.average(shape(r, angle), weights=r)


def random_layout(rng, cuts):
    half = rng.random() < 0.3
    if not cuts:
        radii = np.linspace(rng.uniform(0.025, 0.045), rng.uniform(0.085, 0.11), rng.integers(3, 7))
        degrees = np.arange(0, 181 if half else 360, rng.choice([2, 5, 10, 15, 20]))
        return np.meshgrid(radii, np.radians(degrees))
    across = np.arange(0 if half else -0.11, 0.111, rng.choice([0.005, 0.01, 0.022]))
    y, z = np.meshgrid(across, np.linspace(-1, 1, rng.integers(5, 13)) * rng.uniform(0.085, 0.11))
    clear = np.hypot(y, z) > DISC.hub
    return np.hypot(y, z)[clear], np.arctan2(y, z)[clear]


def trials(cuts, noise, count):
    """Each survey's error, over the half-width of its interval."""
    rng, found = np.random.default_rng(1), []
    for _ in range(count):
        (shape, truth), (r, angle) = random_wake(rng), random_layout(rng, cuts)
        wake = propeller_wake(r, angle, 2 * rng.normal(1 - shape(r, angle), noise), DISC)
        found.append(abs(wake.fraction - truth) / wake.u95)
    return np.array(found)


@pytest.mark.parametrize("cuts", [False, True], ids=["circles", "cuts"])
def test_the_interval_holds_the_truth_and_is_not_idly_wide(cuts):
    found = trials(cuts, 0.02, 8 if cuts else 20)
    assert np.mean(found <= 1) >= 0.85
    assert found.max() > 0.4


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0.002, 0.01, 0.03])
@pytest.mark.parametrize("cuts", [False, True], ids=["circles", "cuts"])
def test_the_coverage_of_the_interval(cuts, noise):
    found = trials(cuts, noise, 100)
    print(f"covered {np.mean(found <= 1):.1%}, median error {np.median(found):.2f} half-widths")
    assert np.mean(found <= 1) >= 0.9
