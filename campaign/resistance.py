"""The form factor, from C_T = (1 + k) C_F + C_W with the ITTC-1957 line."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import towtank
from campaign import runs
from campaign.family import GRAVITY, Answer, Family, Floats, Kind, Random, answer, count, sign

# ITTC's fresh water: density and kinematic viscosity at each temperature.
WATER = {
    12: (999.5004, 1.2347e-6),
    15: (999.1026, 1.1386e-6),
    18: (998.5986, 1.0542e-6),
    20: (998.2072, 1.0034e-6),
}
STATED = ("Dynamometer", "Speed", "Wetted area", "Water density")  # in the budget, as shares


@dataclass(frozen=True)
class Model:
    """`waves` is C_W/C_F at Fr 0.2. Errors are standard deviations."""

    length: float
    area: float
    k: float
    temperature: int
    waves: float
    froude: Floats
    scatter: float  # as a share of each force
    floor: float  # as a share of the force at Fr 0.15
    power: float = 4.0
    humps: float = 0.0
    transition: float = 0.0  # the Reynolds number below which the flow is partly laminar

    def speed(self, froude: Floats) -> Floats:
        return froude * math.sqrt(GRAVITY * self.length)

    def resistance(self, froude: Floats) -> Floats:
        density, viscosity = WATER[self.temperature]
        speed = self.speed(froude)
        reynolds = speed * self.length / viscosity
        friction = 0.075 / (np.log10(reynolds) - 2) ** 2
        at_limit = 0.075 / (np.log10(reynolds * 0.2 / froude) - 2) ** 2
        waves = self.waves * at_limit * (froude / 0.2) ** self.power
        # Bow and stern waves interfere, and only once they are long enough to matter.
        waves *= 1 + self.humps * np.clip(froude / 0.1 - 2, 0, 1) * (1 + np.cos(0.8 / froude**2))
        laminar = 0.3 * np.clip(1 - reynolds / self.transition, 0, 1) if self.transition else 0
        total = (1 + self.k) * friction * (1 - laminar) + waves
        return np.asarray(0.5 * density * self.area * speed**2 * total)


Rig = Callable[[Random], Model]
Fault = Callable[[Random, Floats, Floats], tuple[Floats, Floats]]


def prohaska(random: Random) -> Model:
    """A large model at the speeds that Prohaska's method asks for."""
    draw = random.uniform
    length = draw(5, 8)
    return Model(
        length=length,
        area=length**2 * draw(0.15, 0.22),
        k=draw(0.08, 0.35),
        temperature=int(random.choice(list(WATER))),
        waves=draw(0.02, 0.12),
        froude=np.linspace(draw(0.095, 0.11), draw(0.19, 0.21), count(random, 9, 16)),
        scatter=draw(0.002, 0.007),
        floor=draw(0.0005, 0.003),
    )


def whole_curve(random: Random) -> Model:
    froude = np.linspace(
        random.uniform(0.07, 0.1), random.uniform(0.26, 0.34), count(random, 18, 30)
    )
    return replace(prohaska(random), froude=froude, humps=random.uniform(0.1, 0.6))


def repeats(random: Random) -> Model:
    """A few speeds, each towed two or three times."""
    froude = np.repeat(np.linspace(0.1, 0.22, count(random, 6, 8)), count(random, 2, 3))
    return replace(prohaska(random), froude=froude * random.normal(1, 0.002, len(froude)))


def small_model(random: Random) -> Model:
    """Its trip wire keeps it turbulent at Reynolds numbers near a million."""
    model, length = prohaska(random), random.uniform(2, 3.2)
    froude = np.linspace(
        random.uniform(0.08, 0.11), random.uniform(0.2, 0.26), count(random, 10, 16)
    )
    model = replace(model, scatter=1.5 * model.scatter, floor=2 * model.floor)
    return replace(model, length=length, area=0.19 * length**2, froude=froude)


def laminar(random: Random) -> Model:
    model = prohaska(random)
    froude = np.linspace(random.uniform(0.03, 0.05), 0.21, count(random, 16, 24))
    reynolds = model.speed(np.array(random.uniform(0.07, 0.12))) * model.length / 1.1e-6
    return replace(model, froude=froude, transition=float(reynolds))


def wavy_plateau(random: Random) -> Model:
    return replace(prohaska(random), waves=random.uniform(0.15, 0.4))


def steep_waves(random: Random) -> Model:
    """A full ship, whose waves grow faster than Fr⁴."""
    return replace(prohaska(random), waves=random.uniform(0.08, 0.25), power=random.uniform(5, 7))


def slow_only(random: Random) -> Model:
    return replace(prohaska(random), froude=np.linspace(0.07, 0.125, count(random, 8, 14)))


def few_points(random: Random) -> Model:
    return replace(prohaska(random), froude=np.linspace(0.11, 0.2, count(random, 4, 5)))


def fast_only(random: Random) -> Model:
    return replace(whole_curve(random), froude=np.linspace(random.uniform(0.2, 0.24), 0.34, 10))


def mostly_laminar(random: Random) -> Model:
    """The flow is still in transition at the highest speed."""
    model = small_model(random)
    top = float(model.speed(np.array(0.16))) * model.length / 1.1e-6
    froude = np.linspace(0.05, 0.16, count(random, 10, 14))
    return replace(model, froude=froude, transition=top * random.uniform(1, 1.3), waves=0.02)


def standstill(random: Random, speed: Floats, force: Floats) -> tuple[Floats, Floats]:
    """No force was zeroed, but the table has a row at rest."""
    zero = sign(random) * random.uniform(0.03, 0.3) * force.min()
    return np.append(0, speed), np.append(random.normal(0, 0.001) * force.min(), force) + zero


def blunder(random: Random, speed: Floats, force: Floats) -> tuple[Floats, Floats]:
    force[random.integers(len(force))] *= 1 + sign(random) * random.uniform(0.06, 0.3)
    return speed, force


def slipped_decimal(random: Random, speed: Floats, force: Floats) -> tuple[Floats, Floats]:
    force[random.integers(len(force))] *= 10 ** sign(random)
    return speed, force


def unzeroed(random: Random, speed: Floats, force: Floats) -> tuple[Floats, Floats]:
    """No row gives the zero, but the slow points bend away from the curve."""
    return speed, force + sign(random) * random.uniform(0.15, 0.4) * force.min()


def _judged(model: Model, speed: Floats, force: Floats) -> Answer:
    result = towtank.reduce_resistance(
        speed, force, length=model.length, wetted_area=model.area, temperature=model.temperature
    )
    key = "k" if "k" in result.values else "k_prohaska"
    budget = result.values.get("budget", {})
    stated = (1 + model.k) * math.hypot(*(budget.get(name) or 0 for name in STATED))
    return answer(result, result[key], result[f"{key}_u95"], model.k, stated)


def _table(name: str, kind: Kind, rig: Rig, *faults: Fault) -> Family:
    def case(random: Random) -> Answer:
        model = rig(random)
        speed, force = model.speed(model.froude), model.resistance(model.froude)
        floor = model.floor * model.resistance(np.array(0.15))
        force = random.normal(force, np.hypot(model.scatter * force, floor))
        for fault in faults:
            speed, force = fault(random, speed, force)
        return _judged(model, speed, force)

    return Family(name, kind, case)


def _from_runs(random: Random, model: Model, small: bool) -> Answer:
    """Every point of every run goes into the table. A run that is refused is left out."""
    points = []
    for speed, force in zip(model.speed(model.froude), model.resistance(model.froude), strict=True):
        force *= random.normal(1, model.scatter / 2)
        if small:
            log = runs.faulty(random, runs.small_tank(random, speed, force), runs.REAL)
        else:
            log = runs.logged(random, replace(runs.large_tank(random, force), speed=speed, rate=25))
        try:
            points += [point["channels"] for point in log.reduce()["points"]]
        except towtank.InputError:
            continue
    speeds, forces = (np.array([p[name]["mean"] for p in points]) for name in ("speed", "force"))
    return _judged(model, speeds, forces)


FAMILIES = (
    _table("prohaska", "ordinary", prohaska),
    _table("whole-curve", "ordinary", whole_curve),
    _table("repeats", "ordinary", repeats),
    Family("raw-runs", "ordinary", lambda random: _from_runs(random, prohaska(random), False)),
    Family(
        "raw-small-tank", "awkward", lambda random: _from_runs(random, small_model(random), True)
    ),
    _table("small-model", "awkward", small_model),
    _table("laminar", "awkward", laminar),
    _table("wavy-plateau", "awkward", wavy_plateau),
    _table("steep-waves", "awkward", steep_waves),
    _table("slow-only", "awkward", slow_only),
    _table("few-points", "awkward", few_points),
    _table("standstill", "awkward", prohaska, standstill),
    _table("small-standstill", "awkward", small_model, standstill),
    _table("blunder", "awkward", prohaska, blunder),
    _table("small-blunder", "awkward", small_model, blunder),
    _table("slipped-decimal", "awkward", whole_curve, slipped_decimal),
    _table("fast-only", "hopeless", fast_only),
    _table("mostly-laminar", "hopeless", mostly_laminar),
    _table("unzeroed", "hopeless", whole_curve, unzeroed),
)
