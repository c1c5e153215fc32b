"""Where to put wave cuts and fixed probes, so that no harmonic is singular."""

import math
from collections.abc import Callable

import numpy as np

from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.waves.modes import Modes, Towing, modes

_PLACES = 241


def design_modes(tow: Towing) -> Modes:
    """The harmonics that a ship makes: up to waves that run about 80° off its course."""
    return modes(tow, int(np.clip(4 * tow.k0 * tow.width, 40, 120)))


def cut_gains(x: Floats, waves: Modes) -> Floats:
    """The noise in each harmonic's worst phase from cuts at `x`, over that from ideal cuts.

    It is 1/√(1 − |mean of e^(2iωx)|): infinite when all spacings are multiples of π/ω.
    """
    alike = abs(np.exp(2j * x[..., None] * waves.along).mean(axis=-2))
    return np.asarray(np.maximum(1 - alike, 1e-12) ** -0.5)


def probe_gains(y: Floats, waves: Modes) -> Floats:
    """The same for fixed probes at `y`: infinite when all stand at the harmonic's nodes."""
    seen = (np.cos(y[..., None] * waves.across) ** 2).mean(axis=-2)
    return np.asarray(np.maximum(np.where(waves.order == 0, 1, 2 * seen), 1e-12) ** -0.5)


def propose_cuts(tow: Towing, first: float, last: float, count: int = 8) -> Floats:
    """The x of `count` transverse cuts from `first` to `last`."""
    if not 0 < first < last:
        raise InputError("the last cut must be aft of the first, and the first aft of midships")
    waves = design_modes(tow)
    return _exchange(np.linspace(first, last, _PLACES), count, lambda x: _cost(x, waves, first))


def next_cut(tow: Towing, done: Floats, first: float, last: float) -> float:
    """The x from `first` to `last` that adds most to the cuts `done`."""
    places = np.linspace(first, last, _PLACES)
    trials = np.column_stack([np.tile(done, (_PLACES, 1)), places])
    return float(places[_cost(trials, design_modes(tow), first).argmin()])


def _cost(x: Floats, waves: Modes, first: float) -> Floats:
    """Of each row of cuts. The longest wave must also be told from the near field."""
    phase = waves.along[0] * x
    terms = np.stack([np.cos(phase), np.sin(phase), first / x, (first / x) ** 2], axis=-1)
    normal = np.swapaxes(terms, -1, -2) @ terms * 2 / x.shape[-1]
    inverse = np.linalg.inv(normal + np.diag([1e-9, 1e-9, 0.01, 0.01]))
    longest = (inverse[..., 0, 0] + inverse[..., 1, 1]) / 2
    return np.asarray(_weighted(cut_gains(x, waves), waves) + longest)


def propose_probes(tow: Towing, count: int = 4) -> Floats:
    """The y of `count` fixed probes, clear of the model's path and of the wall."""
    waves = design_modes(tow)
    places = np.linspace(0.15, 0.48, _PLACES) * tow.width
    return _exchange(places, count, lambda y: _weighted(probe_gains(y, waves), waves))


def next_probe(tow: Towing, done: Floats) -> float:
    """The y that adds most to the fixed probes `done`."""
    places, waves = np.linspace(0.15, 0.48, _PLACES) * tow.width, design_modes(tow)
    trials = np.column_stack([np.tile(done, (_PLACES, 1)), places])
    return float(places[_weighted(probe_gains(trials, waves), waves).argmin()])


def record_length(tow: Towing) -> float:
    """Far enough for the low harmonics to drift a whole wave apart, and for four of the longest."""
    waves = modes(tow, 7)
    return float(max(2 * math.pi / np.diff(waves.along[:6]).min(), 4 * waves.longest))


def _weighted(gains: Floats, waves: Modes) -> Floats:
    """The fourth power punishes one bad harmonic more than many indifferent ones."""
    weights = 1 / (3 + waves.order)
    return np.asarray(gains**4 @ weights / weights.sum())


def _exchange(places: Floats, count: int, cost: Callable[[Floats], Floats]) -> Floats:
    """Move one position at a time to its best place, from a few uneven starts."""
    if not 2 <= count <= 24:
        raise InputError(f"{count} positions cannot be proposed; ask for 2 to 24")
    apart = np.ptp(places) / (3 * count)
    best, least = places[:count], math.inf
    for shift in (0.0, 0.3, 0.6):
        shares = (np.arange(count) + (shift + 0.618 * np.arange(count) ** 2) % 1 / 2) / count
        chosen = places[(shares * len(places)).astype(int)]
        for moved in np.tile(np.arange(count), 3):
            free = places[abs(places[:, None] - np.delete(chosen, moved)).min(axis=1) >= apart]
            trials = np.tile(chosen, (len(free), 1))
            trials[:, moved] = free
            chosen = trials[cost(trials).argmin()]
        if (total := float(cost(chosen))) < least:
            best, least = chosen, total
    return np.sort(best)
