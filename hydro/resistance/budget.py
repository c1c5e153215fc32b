"""The 95 % interval of C_T, source by source, with what repeated runs show."""

import math
from dataclasses import dataclass

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.numerics.statistics import student_t95
from hydro.resistance.coefficients import Coefficients, Tows

_SAME_SPEED = 0.005
# Near 15 °C viscosity falls 2.6 % for each kelvin, and density 0.015 %.
_VISCOSITY_PER_K, _DENSITY_PER_K = 0.026, 1.5e-4


@dataclass(frozen=True)
class Accuracy:
    """Half-widths at 95 % of the errors that all runs share: three shares, and kelvins."""

    dynamometer: float = 0.002
    speed: float = 0.001
    wetted_area: float = 0.005
    temperature: float = 0.2


@dataclass(frozen=True, eq=False)
class Budget:
    """Half-widths as shares of C_T: `random` ones for each point, and `shared` by all.

    `repeats` holds the indices of each group of runs at one speed. `friction` is the share by
    which the thermometer's error moves C_F.
    """

    random: dict[str, Floats]
    shared: dict[str, float]
    repeats: tuple[tuple[int, ...], ...]
    friction: float

    @property
    def precision(self) -> Floats:
        return np.asarray(np.sqrt(sum(part**2 for part in self.random.values())))

    @property
    def bias(self) -> float:
        return math.hypot(*self.shared.values())

    @property
    def total(self) -> Floats:
        return np.hypot(self.precision, self.bias)


def budget(
    tows: Tows, points: Coefficients, sound: Bools, scatter: Floats, accuracy: Accuracy
) -> Budget:
    """Repeatability is pooled over the `sound` points, and varies with speed as their `scatter`
    about the faired curve does. Without repeats, that scatter stands in."""
    within = np.nan_to_num(tows.u95 / tows.resistance)
    groups = repeats(points.speed, sound)
    # C_T/C_F, so that a repeat on a colder day is still a repeat.
    spreads = [np.log(points.ratio[group]) / scatter[group].mean() for group in map(list, groups)]
    freedom = sum(len(spread) - 1 for spread in spreads)
    name, between = "Repeat runs", 0 * scatter
    if freedom >= 2:
        squares = sum(len(spread) * spread.var() for spread in spreads)
        between = student_t95(freedom) * math.sqrt(squares / freedom) * scatter
    elif (count := int(sound.sum())) >= 5:
        name, between = "Scatter about the curve", student_t95(count) * scatter
    random = {"Noise within the run": within} if within.any() else {}
    # The scatter between runs already holds the noise within each.
    random[name] = np.sqrt(np.maximum(between**2 - within**2, 0))
    shared = {
        "Dynamometer": accuracy.dynamometer,
        "Speed": 2 * accuracy.speed,
        "Wetted area": accuracy.wetted_area,
        "Water density": _DENSITY_PER_K * accuracy.temperature,
    }
    friction = 2 / math.log(float(np.median(points.re)) / 100) * _VISCOSITY_PER_K
    return Budget(random, shared, groups, friction * accuracy.temperature)


def repeats(speed: Floats, among: Bools) -> tuple[tuple[int, ...], ...]:
    """The groups of two or more points within 0.5 % of one speed."""
    groups: list[list[int]] = []
    for index in sorted(np.flatnonzero(among).tolist(), key=lambda index: speed[index]):
        if groups and speed[index] <= speed[groups[-1][0]] * (1 + _SAME_SPEED):
            groups[-1].append(index)
        else:
            groups.append([index])
    return tuple(tuple(sorted(group)) for group in groups if len(group) > 1)
