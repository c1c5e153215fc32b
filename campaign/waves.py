"""Wave resistance from transverse cuts and from fixed probes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import towtank
from campaign.family import GRAVITY, Answer, Family, Floats, Kind, Random, answer, count, sign
from campaign.strut import Strut, Tank, elevation, spectrum


@dataclass(frozen=True)
class Survey:
    """Every `x` is measured at every `y`. Errors are shares of the waves' RMS height."""

    tank: Tank
    hull: tuple[Strut, ...]
    x: Floats
    y: Floats
    noise: float
    zeros: float  # of each cut or probe
    probes: bool = False
    speed_error: float = 0.0
    depth_told: bool = True

    @property
    def length(self) -> float:
        return 2 * self.hull[0].half_length

    @property
    def wavelength(self) -> float:
        return 2 * math.pi / self.tank.k0


Plan = Callable[[Random], Survey]
Fault = Callable[[Random, Survey, Floats], None]


def full_cuts(random: Random) -> Survey:
    """A hull with a bulb, and uneven cuts from wall to wall that span over a wavelength."""
    draw = random.uniform
    length = draw(1.8, 4)
    tank = Tank(draw(0.26, 0.42) * math.sqrt(GRAVITY * length), length * draw(1.1, 1.9))
    draft = length * draw(0.05, 0.12)
    body = Strut(length / 2, draw(0.08, 0.16), draft, draft * draw(0, 0.15))
    bulb = Strut(
        length * draw(0.08, 0.2), draw(0, 0.06), draft, draft / 2, -length * draw(0.3, 0.45)
    )
    cuts = count(random, 8, 14)
    places = (np.arange(cuts) + draw(0, 0.8, cuts)) / cuts
    x = length * draw(1.3, 2.2) + places * draw(1.3, 2.5) * 2 * math.pi / tank.k0
    y = np.linspace(-0.5, 0.5, count(random, 101, 161)) * tank.width * draw(0.98, 1)
    return Survey(tank, (body, bulb), x, y, draw(0.01, 0.05), draw(0, 0.01))


def half_cuts(random: Random) -> Survey:
    survey = full_cuts(random)
    return replace(survey, y=np.linspace(0, survey.y[-1], count(random, 55, 90)))


def probes(random: Random, number: int | None = None) -> Survey:
    """Long records, with several reflections from the walls."""
    survey, draw = full_cuts(random), random.uniform
    number = number or count(random, 4, 6)
    y = (np.arange(number) + draw(0.2, 0.8, number)) / number * 0.38 + 0.1
    x = survey.x[0] + np.arange(
        0, draw(6, 10) * survey.tank.width, survey.wavelength / draw(25, 35)
    )
    return replace(survey, x=x, y=y * survey.tank.width, probes=True)


def one_probe(random: Random) -> Survey:
    survey = probes(random, 1)
    return replace(survey, x=survey.x[: round(len(survey.x) * random.uniform(0.3, 1))])


def short_records(random: Random) -> Survey:
    survey = probes(random, 2)
    return replace(
        survey, x=survey.x[survey.x < survey.x[0] + random.uniform(1, 2) * survey.wavelength]
    )


def _off_centre(plan: Plan) -> Plan:
    def moved(random: Random) -> Survey:
        survey = plan(random)
        y = sign(random) * random.uniform(0.01, 0.05) * survey.tank.width
        return replace(survey, hull=tuple(replace(part, y=y) for part in survey.hull))

    return moved


def shallow(random: Random) -> Survey:
    survey = full_cuts(random)
    depth = survey.tank.speed**2 / GRAVITY / random.uniform(0.55, 0.85) ** 2
    return replace(survey, tank=replace(survey.tank, depth=depth))


def depth_untold(random: Random) -> Survey:
    survey = full_cuts(random)
    depth = survey.tank.speed**2 / GRAVITY / random.uniform(0.75, 0.9) ** 2
    return replace(survey, tank=replace(survey.tank, depth=depth), depth_told=False)


def close_astern(random: Random) -> Survey:
    """A deep strut, whose near field reaches the cuts."""
    survey = half_cuts(random)
    body = replace(survey.hull[0], draft=survey.length * random.uniform(0.3, 1))
    return replace(
        survey, hull=(body,), x=survey.x - survey.x[0] + survey.length * random.uniform(1, 1.2)
    )


def few_cuts(random: Random) -> Survey:
    survey = half_cuts(random)
    return replace(survey, x=survey.x[: count(random, 4, 5)])


def two_cuts(random: Random) -> Survey:
    survey = half_cuts(random)
    return replace(survey, x=np.sort(random.choice(survey.x, 2, replace=False)))


def resonant_cuts(random: Random) -> Survey:
    """Half a transverse wave apart, so that they all see that wave at one phase."""
    survey = half_cuts(random)
    return replace(survey, x=survey.x[0] + np.arange(count(random, 5, 8)) * survey.wavelength / 2)


def clear_of_walls(random: Random) -> Survey:
    survey = full_cuts(random)
    return replace(survey, y=survey.y * random.uniform(0.88, 0.95))


def middle_only(random: Random) -> Survey:
    survey = full_cuts(random)
    return replace(survey, y=survey.y * random.uniform(0.35, 0.6))


def sparse(random: Random) -> Survey:
    survey = half_cuts(random)
    return replace(survey, y=np.linspace(0, survey.y[-1], count(random, 12, 20)))


def noisy(random: Random) -> Survey:
    return replace(half_cuts(random), noise=random.uniform(0.1, 0.3))


def wandering_zeros(random: Random) -> Survey:
    return replace(half_cuts(random), zeros=random.uniform(0.04, 0.15))


def wrong_speed(random: Random) -> Survey:
    return replace(probes(random), speed_error=sign(random) * random.uniform(0.01, 0.03))


def residual_waves(random: Random, survey: Survey, height: Floats) -> None:
    """The last run's sloshing, which a traversing probe meets at a new phase in each cut."""
    cycles = random.uniform(2, 8) * survey.y / survey.tank.width
    phases = random.uniform(0, 1, (len(survey.x), 1))
    height += height.std() * random.uniform(0.05, 0.2) * np.sin(2 * math.pi * (cycles + phases))


def splashes(random: Random, survey: Survey, height: Floats) -> None:
    cells = random.choice(height.size, count(random, 2, 8))
    height.flat[cells] += height.std() * random.uniform(3, 12, len(cells))


def gaps(random: Random, survey: Survey, height: Floats) -> None:
    for cut in random.choice(len(height), 3):
        start = random.integers(height.shape[1] - 10)
        height[cut, start : start + count(random, 4, 10)] = np.nan


def _family(name: str, kind: Kind, plan: Plan, *faults: Fault) -> Family:
    def case(random: Random) -> Answer:
        survey = plan(random)
        tank = survey.tank
        height = elevation(tank, survey.hull, survey.x, survey.y)
        zeros = random.normal(
            0, survey.zeros, (1, len(survey.y)) if survey.probes else (len(survey.x), 1)
        )
        height += height.std() * (zeros + random.normal(0, survey.noise, height.shape))
        for fault in faults:
            fault(random, survey, height)
        result = towtank.reduce_waves(
            survey.x[:, None],
            survey.y,
            height,
            speed=tank.speed * (1 + survey.speed_error),
            tank_width=tank.width,
            tank_depth=tank.depth if survey.depth_told and tank.depth < math.inf else None,
        )
        truth = tank.resistance(np.abs(spectrum(tank, survey.hull)))
        return answer(result, result["wave_resistance_N"], result["u95_N"], truth)

    return Family(name, kind, case)


FAMILIES = (
    _family("full-cuts", "ordinary", full_cuts),
    _family("half-cuts", "ordinary", half_cuts),
    _family("probes", "ordinary", probes),
    _family("off-centre-full", "awkward", _off_centre(full_cuts)),
    _family("finite-depth", "awkward", shallow),
    _family("close-astern", "awkward", close_astern),
    _family("few-cuts", "awkward", few_cuts),
    _family("two-probes", "awkward", lambda random: probes(random, 2)),
    _family("clear-of-walls", "awkward", clear_of_walls),
    _family("sparse", "awkward", sparse),
    _family("noisy", "awkward", noisy),
    _family("wandering-zeros", "awkward", wandering_zeros),
    _family("residual-waves", "awkward", half_cuts, residual_waves),
    _family("splashes", "awkward", half_cuts, splashes),
    _family("gaps", "awkward", half_cuts, gaps),
    _family("off-centre-half", "hopeless", _off_centre(half_cuts)),
    _family("off-centre-probes", "hopeless", _off_centre(probes)),
    _family("one-probe", "hopeless", one_probe),
    _family("short-records", "hopeless", short_records),
    _family("two-cuts", "hopeless", two_cuts),
    _family("resonant-cuts", "hopeless", resonant_cuts),
    _family("middle-only", "hopeless", middle_only),
    _family("wrong-speed", "hopeless", wrong_speed),
    _family("depth-untold", "hopeless", depth_untold),
)
