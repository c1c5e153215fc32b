"""A craft's resistance, from a planing surface that follows Savitsky's equations (1964).

The truth is the model's own resistance, scaled whole by Froude's law, as towtank scales it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import towtank
from campaign.family import (
    DENSITY,
    GRAVITY,
    Answer,
    Family,
    Floats,
    Kind,
    Random,
    answer,
    count,
    sign,
)


@dataclass(frozen=True)
class Series:
    """Trims in degrees, loads as C_Δ and speeds as C_V. A `trim` of None is the best one."""

    beam: float
    dead_rise: float
    trims: Floats
    loads: Floats
    speeds: Floats
    scatter: float
    load: float
    speed: float
    trim: float | None
    kept: float = 1.0  # the share of the grid that was run

    def wetted(self, trim: Floats, load: Floats, speed: Floats) -> Floats:
        """The mean wetted length in beams, at which the lift carries the load."""
        low, high = np.zeros(np.broadcast(trim, load, speed).shape), np.array(40.0)
        for _ in range(45):
            length = (low + high) / 2
            flat = trim**1.1 * (0.012 * length**0.5 + 0.0055 * length**2.5 / speed**2)
            short = flat - 0.0065 * self.dead_rise * flat**0.6 < 2 * load / speed**2
            low, high = np.where(short, length, low), np.where(short, high, length)
        return high

    def resistance(self, trim: Floats, load: Floats, speed: Floats) -> Floats:
        """C_R: the pressure drag, and the friction by the ITTC-1957 line."""
        length, angle = self.wetted(trim, load, speed), np.radians(trim)
        reynolds = speed * math.sqrt(GRAVITY * self.beam) * length * self.beam / 1.1386e-6
        friction = 0.075 / (np.log10(reynolds) - 2) ** 2 * speed**2 * length / 2
        return np.asarray(
            load * np.tan(angle) + friction / np.cos(angle) / math.cos(math.radians(self.dead_rise))
        )

    def craft_resistance(self) -> float:
        trims = np.linspace(1.5, 12, 400) if self.trim is None else np.array([self.trim])
        return float(self.resistance(trims, np.array(self.load), np.array(self.speed)).min())


Plan = Callable[[Random], Series]
Fault = Callable[[Random, Floats], None]


def given_trim(random: Random) -> Series:
    draw = random.uniform
    return Series(
        beam=draw(0.2, 0.45),
        dead_rise=draw(0, 25),
        trims=np.linspace(2, draw(8, 10), count(random, 4, 5)),
        loads=np.geomspace(0.3, 0.9, count(random, 3, 4)),
        speeds=np.linspace(2.6, 4.6, count(random, 4, 5)),
        scatter=draw(0.005, 0.025),
        load=draw(0.42, 0.7),
        speed=draw(3.1, 3.9),
        trim=draw(4, 6.5),
    )


def best_trim(random: Random) -> Series:
    series = given_trim(random)
    return replace(
        series, trim=None, trims=np.array([2, 3, 4.5, 6, 8]), dead_rise=random.uniform(8, 25)
    )


def unbracketed(random: Random) -> Series:
    return replace(best_trim(random), trims=np.linspace(random.uniform(6.5, 7.5), 11, 4))


def blunder(random: Random, force: Floats) -> None:
    force[random.choice(len(force), 2)] *= 1 + sign(random) * random.uniform(0.2, 0.6)


def porpoising(random: Random, force: Floats) -> None:
    """One run in five is several times as noisy as the rest."""
    force *= 1 + random.normal(0, 0.06, len(force)) * (random.random(len(force)) < 0.2)


def _family(name: str, kind: Kind, plan: Plan, *faults: Fault) -> Family:
    def case(random: Random) -> Answer:
        series = plan(random)
        grid = np.reshape(np.meshgrid(series.trims, series.loads, series.speeds), (3, -1))
        grid[2] *= random.normal(1, 0.015, grid.shape[1])
        length = series.wetted(*grid)
        run = (length > 0.3) & (length < 7) & (random.random(len(length)) < series.kept)
        trim, load, speed = grid[:, run]
        weight, pace = DENSITY * GRAVITY * series.beam**3, math.sqrt(GRAVITY * series.beam)
        force = series.resistance(trim, load, speed) * weight
        force = random.normal(force, series.scatter * np.hypot(force, 0.3 * np.median(force)))
        for fault in faults:
            fault(random, force)
        scale = random.uniform(4, 10)
        craft = {
            "load": series.load * weight * scale**3,
            "speed": series.speed * pace * scale**0.5,
            "beam": series.beam * scale,
        }
        if series.trim is not None:
            craft["trim"] = math.radians(series.trim)
        result = towtank.reduce_planing(
            np.radians(trim), load * weight, speed * pace, force, beam=series.beam, craft=craft
        )
        truth = series.craft_resistance() * weight * scale**3
        return answer(result, result["resistance_N"], result["resistance_u95_N"], truth)

    return Family(name, kind, case)


FAMILIES = (
    _family("given-trim", "ordinary", given_trim),
    _family("best-trim", "ordinary", best_trim),
    _family("half-grid", "awkward", lambda random: replace(given_trim(random), kept=0.45)),
    _family("noisy", "awkward", lambda random: replace(best_trim(random), scatter=0.06)),
    _family("blunder", "awkward", given_trim, blunder),
    _family("porpoising", "awkward", given_trim, porpoising),
    _family("edge", "awkward", lambda random: replace(given_trim(random), load=0.88, speed=2.8)),
    _family("unbracketed", "hopeless", unbracketed),
    _family(
        "heavier",
        "hopeless",
        lambda random: replace(given_trim(random), load=random.uniform(1.3, 2)),
    ),
    _family(
        "slower",
        "hopeless",
        lambda random: replace(given_trim(random), speed=random.uniform(1.3, 2)),
    ),
)
