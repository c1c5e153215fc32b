"""The nominal wake fraction: the mean of 1 − u/U over the disc, from hub to tip."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import towtank
from campaign.family import Answer, Family, Floats, Kind, Random, answer, count, sign

Field = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Survey:
    """`wake` is 1 − u/U against r/R and the angle. It is measured at `r` and `angle`."""

    wake: Field
    hub: float
    r: Floats
    angle: Floats
    noise: float
    mirror: bool = False

    def fraction(self) -> float:
        nodes, weights = np.polynomial.legendre.leggauss(24)
        r = self.hub + (1 - self.hub) * (nodes + 1) / 2
        means = self.wake(r[:, None], np.radians(np.arange(0, 360, 0.25))).mean(axis=1)
        return float(np.average(means, weights=weights * r))

    def on(self, radii: Floats, degrees: Floats) -> "Survey":
        r, angle = np.meshgrid(radii, np.radians(degrees))
        return replace(self, r=r.ravel(), angle=angle.ravel())

    def where(self, kept: np.typing.NDArray[np.bool_]) -> "Survey":
        return replace(self, r=self.r[kept], angle=self.angle[kept])


Plan = Callable[[Random], Survey]
Fault = Callable[[Random, Survey, Floats], None]


def _apart(angle: Floats, degrees: float) -> Floats:
    """Degrees from `degrees`, the shorter way round."""
    return np.abs((np.degrees(angle) - degrees + 180) % 360 - 180)


def single_screw(random: Random) -> Field:
    """A boundary layer that thins outwards, a peak at the top and at the keel, and two hooks."""
    draw = random.uniform
    base, fall, top, keel = draw(0.15, 0.4), draw(0.5, 1.2), draw(0.15, 0.35), draw(0, 0.15)
    width, hooks, hook_r, hook_at = draw(22, 45), draw(0, 0.1), draw(0.45, 0.7), draw(50, 100)
    pointed = random.random() < 0.5

    def wake(r: Floats, angle: Floats) -> Floats:
        off = 2 * np.sin(angle / 2) / np.radians(width)
        peak = 1 / (1 + off**2) if pointed else np.exp(-(off**2))
        below = np.exp(-((_apart(angle, 180) / 30) ** 2)) / (1 + r**2)
        hook = np.exp(-(((r - hook_r) / 0.25) ** 2) - ((_apart(angle, 0) - hook_at) / 30) ** 2)
        return np.asarray(
            base * np.exp(-((r / fall) ** 2))
            + top * peak * (0.7 + 0.3 * r)
            + keel * below
            + hooks * hook
        )

    return wake


def circles(random: Random) -> Survey:
    draw, none = random.uniform, np.empty(0)
    survey = Survey(single_screw(random), draw(0.16, 0.25), none, none, draw(0.003, 0.015))
    radii = np.linspace(survey.hub + draw(0.05, 0.15), draw(0.95, 1.1), count(random, 4, 7))
    return survey.on(radii, np.arange(0, 360, random.choice([5, 7.5, 10, 15])))


def crowded(random: Random) -> Survey:
    """The angles are closest together through the peak."""
    survey = circles(random)
    degrees = np.r_[-40:40:5, 40 : 320 : float(random.choice([10, 14]))] % 360
    return survey.on(np.unique(survey.r), degrees)


def cuts(random: Random) -> Survey:
    survey = circles(random)
    y, z = np.meshgrid(
        np.linspace(-1.15, 1.15, count(random, 17, 27)),
        np.linspace(-1.1, 1.1, count(random, 9, 13)),
    )
    survey = replace(survey, r=np.hypot(y, z).ravel(), angle=np.arctan2(y, z).ravel() % (2 * np.pi))
    return survey.where(survey.r > survey.hub)


def _shadowed(random: Random, step: float) -> tuple[Survey, Floats]:
    """A twin screw: two brackets, each within a degree of a multiple of `step`."""
    draw = random.uniform
    at = step * np.round(np.array([draw(-60, -20), draw(20, 60)]) / step) + draw(-1, 1, 2)
    base, layer, deep, wide = draw(0.04, 0.1), draw(0.03, 0.12), draw(0.15, 0.35), draw(2, 4)

    def wake(r: Floats, angle: Floats) -> Floats:
        shadows = sum(np.exp(-((_apart(angle, each) / wide) ** 2)) for each in at)
        return np.asarray(base + layer * r * np.exp(2 * (np.cos(angle) - 1)) + deep * shadows)

    survey = replace(circles(random), wake=wake, noise=draw(0.002, 0.006))
    return survey.on(np.unique(survey.r), np.arange(0, 360, step)), at


def shadows_unresolved(random: Random) -> Survey:
    return _shadowed(random, float(random.choice([10, 15])))[0]


def shadows_resolved(random: Random) -> Survey:
    """The step is 2° through the shadows, and 15° elsewhere."""
    survey, at = _shadowed(random, 15)
    coarse = np.arange(-180.0, 180, 15)
    coarse = coarse[np.abs(coarse[:, None] - at).min(axis=1) > 11]
    fine = np.round(at)[:, None] + np.arange(-10, 11, 2)
    return survey.on(np.unique(survey.r), np.unique(np.append(coarse, fine) % 360))


def shadows_at_five(random: Random) -> Survey:
    return _shadowed(random, 5)[0]


def _radii(least: float, most: float, number: int) -> Plan:
    def plan(random: Random) -> Survey:
        survey = circles(random)
        radii = np.linspace(least, most, number) + random.uniform(-0.05, 0.05)
        return survey.on(radii, np.arange(0.0, 360, 10))

    return plan


def coarse(random: Random) -> Survey:
    survey = circles(random)
    return survey.on(np.unique(survey.r), np.arange(0.0, 360, random.choice([20, 30])))


def half(random: Random) -> Survey:
    survey = circles(random)
    return replace(survey.where(survey.angle <= np.pi + 1e-9), mirror=True)


def dead_band(random: Random) -> Survey:
    survey = circles(random)
    return survey.where(_apart(survey.angle, random.uniform(110, 250)) > random.uniform(12, 28))


def peak_missed(random: Random) -> Survey:
    survey = circles(random)
    return survey.where(_apart(survey.angle, 0) > random.uniform(30, 50))


def few_cuts(random: Random) -> Survey:
    survey = cuts(random)
    y, z = np.meshgrid(np.linspace(-1.1, 1.1, 23), np.linspace(-0.95, 0.95, count(random, 5, 6)))
    survey = replace(survey, r=np.hypot(y, z).ravel(), angle=np.arctan2(y, z).ravel() % (2 * np.pi))
    return survey.where(survey.r > survey.hub)


def noisy(random: Random) -> Survey:
    return replace(circles(random), noise=random.uniform(0.025, 0.05))


def bad_cells(random: Random, survey: Survey, u: Floats) -> None:
    cells = random.choice(len(u), count(random, 1, 4))
    u[cells] *= random.choice([0, 0.1, 1.8, -1], len(cells))


def empty_cells(random: Random, survey: Survey, u: Floats) -> None:
    u[random.random(len(u)) < random.uniform(0.03, 0.12)] = np.nan


def stray_circle(random: Random, survey: Survey, u: Floats) -> None:
    """One inner circle was run with a wrong span, and breaks the curve through the others."""
    u[survey.r == np.unique(survey.r)[count(random, 2, 4)]] *= 1 + sign(random) * random.uniform(
        0.08, 0.15
    )


def _family(name: str, kind: Kind, plan: Plan, *faults: Fault) -> Family:
    def case(random: Random) -> Answer:
        survey = plan(random)
        speed, radius = random.uniform(1, 2.5), random.uniform(0.08, 0.14)
        u = speed * random.normal(1 - survey.wake(survey.r, survey.angle), survey.noise)
        for fault in faults:
            fault(random, survey, u)
        result = towtank.reduce_wake(
            survey.r * radius,
            survey.angle,
            u,
            speed=speed,
            propeller_radius=radius,
            hub_radius=survey.hub * radius,
            mirror=survey.mirror,
        )
        return answer(result, result["wake_fraction"], result["u95"], survey.fraction())

    return Family(name, kind, case)


FAMILIES = (
    _family("circles", "ordinary", circles),
    _family("crowded", "ordinary", crowded),
    _family("cuts", "ordinary", cuts),
    _family("half-disc", "awkward", half),
    _family("coarse", "awkward", coarse),
    _family("three-circles", "awkward", _radii(0.35, 0.95, 3)),
    _family("short-radii", "awkward", _radii(0.45, 0.85, 4)),
    _family("few-cuts", "awkward", few_cuts),
    _family("dead-band", "awkward", dead_band),
    _family("noisy", "awkward", noisy),
    _family("shadows-resolved", "awkward", shadows_resolved),
    _family("shadows-at-five", "awkward", shadows_at_five),
    _family("bad-cells", "awkward", circles, bad_cells),
    _family("empty-cells", "awkward", circles, empty_cells),
    _family("shadows-unresolved", "hopeless", shadows_unresolved),
    _family("one-circle", "hopeless", _radii(0.5, 0.5, 1)),
    _family("inner-circles", "hopeless", _radii(0.3, 0.5, 2)),
    _family("peak-missed", "hopeless", peak_missed),
    _family("stray-circle", "hopeless", _radii(0.3, 1.0, 7), stray_circle),
)
