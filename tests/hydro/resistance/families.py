"""Random resistance tests with a known k, each with one kind of fault."""

import numpy as np

from hydro.resistance.coefficients import Hull, Tows

DENSITY, VISCOSITY = 999.1026, 1.1386e-6
ORDINARY = ("plain", "steep", "small", "laminar")
AWKWARD = ("blunders", "offset", "wandering", "hump", "fast", "tail")
SMALL = Hull(2.5, 1.2)


def exact(fr, hull=SMALL, k=0.25, waves=0.1, scatter=0.002):
    """Tows that follow Prohaska's line, in water at 15 °C."""
    speed = fr * np.sqrt(9.80665 * hull.length)
    c_t = (1 + k) * 0.075 / (np.log10(speed * hull.length / VISCOSITY) - 2) ** 2 + waves * fr**4
    force = c_t * DENSITY / 2 * hull.wetted_area * speed**2
    force *= np.random.default_rng(0).normal(1, scatter, len(fr))
    return Tows(tuple(map(str, range(len(fr)))), speed, force, 15 + 0 * fr, np.nan * fr)


def towed(family, seed):
    """The tows, the hull, the true k, and which points are blunders."""
    random = np.random.default_rng([seed, *family.encode()])
    pick = random.uniform
    small = family in ("small", "wandering") or (family in AWKWARD and pick() < 0.4)
    length, k = pick(2, 2.5) if small else pick(4, 8), pick(0.08, 0.35)
    slowest = {"fast": pick(0.17, 0.22), "laminar": 0.05, "tail": 0.06}.get(
        family, pick(0.08, 0.12)
    )
    fr = np.linspace(slowest, pick(0.24, 0.32), random.integers(11, 20))
    if family == "wandering":
        fr = np.linspace(slowest, pick(0.24, 0.3), 9)
    fr = random.permutation(np.r_[fr, random.choice(fr, random.integers(0, 5))])
    speed, area = fr * np.sqrt(9.80665 * length), 0.19 * length**2
    re = speed * length / VISCOSITY
    c_f = 0.075 / (np.log10(re) - 2) ** 2
    waves = pick(0.03, 0.25) * fr**4
    if family == "steep" or (family in AWKWARD and pick() < 0.5):
        waves *= (fr / 0.25) ** pick(0, 3) * (1 + pick(0, 0.2) * np.cos(pick(0.5, 1) / fr**2))
    ratio = 1 + k + waves / c_f
    if family == "laminar":
        onset = min(pick(1.8e6, 3.3e6), 0.12 * re[0] / fr[0])
        ratio *= 1 - pick(0.05, 0.2) * np.clip(1 - re / onset, 0, 0.5) * 2
    if family == "tail":
        ratio *= 1 - pick(0.05, 0.2) / (1 + (fr / pick(0.06, 0.1)) ** 8)
    if family == "hump":
        ratio += pick(0.03, 0.15) * np.exp(-(((fr - pick(0.11, 0.18)) / pick(0.015, 0.04)) ** 2))
    force = ratio * c_f * DENSITY / 2 * area * speed**2
    force *= random.normal(1, pick(0.001, 0.007), len(fr))
    wrong = np.zeros(len(fr), bool)
    if family == "blunders":
        wrong[random.choice(len(fr), random.integers(1, 3), replace=False)] = True
        force[wrong] *= pick(1.07, 1.4, wrong.sum()) ** random.choice([-1, 1], wrong.sum())
    if family == "offset":
        force += random.choice([-1, 1]) * pick(0.03, 0.3) * force.min()
    if family == "wandering":
        force = abs(force + random.normal(0, pick(0.03, 0.1), len(fr)))
    tows = Tows(tuple(map(str, range(len(fr)))), speed, force, 15 + 0 * fr, np.nan * fr)
    return tows, Hull(length, area), k, wrong
