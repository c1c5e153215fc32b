"""Where in a record the carriage stands still, and where it holds a speed."""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.numerics.signals import moving_mean
from hydro.numerics.statistics import find_spikes, robust_sigma

SHORTEST = 1.0
"""Seconds. A speed held for less is no plateau."""

_BIN, _MOST_BINS, _SMOOTHING = 0.05, 3000, 0.4
# Shares of the speed: the bands searched in turn, and the change that still counts as flat.
_WIDEST, _NARROWEST, _FLAT = 0.03, 0.007, 0.005
_STILL = 0.025
_OVERSHOOT, _OVERSHOOT_S, _PAUSE_S = 0.12, 5.0, 2.5


@dataclass(frozen=True)
class Motion:
    """Ranges of samples, in order of time. A `loose` plateau is only the flat top of the run."""

    rests: tuple[slice, ...] = ()
    plateaus: tuple[slice, ...] = ()
    loose: bool = False


def stretches(mask: Bools) -> list[slice]:
    """The unbroken runs of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(*ends) for ends in zip(edges[::2], edges[1::2], strict=True)]


def length(part: slice) -> int:
    return int(part.stop - part.start)


def find_motion(time: Floats, speed: Floats, fresh: Floats | None = None) -> Motion:
    """The rests and the plateaus of a speed in any unit, sampled about evenly.

    Where `fresh` is NaN the speed was filled in, so it is smooth and tells nothing of the noise.
    """
    known = np.isfinite(speed) & ~find_spikes(speed)
    if known.sum() < 8 or time[-1] <= time[0]:
        return Motion()
    # Rounded, or the last bit of a time stamp could tip the size of a bin.
    step = float(f"{(time[-1] - time[0]) / (len(time) - 1):.4g}")
    size = min(max(1, round(_BIN / step), len(time) // _MOST_BINS), len(time) // 8)
    count = len(time) // size
    filled = np.interp(np.arange(count * size), np.flatnonzero(known), speed[known])
    binned = filled.reshape(count, size).mean(axis=1)
    reach = max(1, round(_SMOOTHING / (size * step) / 2))
    read = np.isfinite(speed if fresh is None else fresh)[: count * size].reshape(count, size)
    trace = _Trace(binned, read.sum(axis=1) > 0, reach, max(6, round(SHORTEST / (size * step))))
    rests = trace.rests()
    moving = np.ones(count, dtype=bool)
    for rest in rests:
        moving[rest] = False
    held = [found for part in stretches(moving) for found in trace.held(part)]
    if len(held) == 1 and not rests and trace.level_throughout():
        return Motion(plateaus=(slice(0, len(time)),))
    if loose := not held:
        held = trace.flat_top()

    # Smoothing hides the first moments of braking, which a force feels at once.
    held = [slice(part.start, part.stop - min(reach // 2, length(part) // 10)) for part in held]

    def samples(parts: list[slice]) -> tuple[slice, ...]:
        return tuple(slice(part.start * size, part.stop * size) for part in parts)

    return Motion(samples(rests), samples(held), loose and bool(held))


class _Trace:
    """A speed in bins, smoothed over `reach` bins each side."""

    def __init__(self, binned: Floats, read: Bools, reach: int, shortest: int) -> None:
        self.read, self.reach, self.shortest = read, reach, shortest
        self.speed = moving_mean(binned, 2 * reach + 1)
        # Second differences ignore the ramps.
        self.roughness = np.pad(np.diff(binned, 2), 1, mode="edge") / np.sqrt(6 * (2 * reach + 1))
        self.still = max(_STILL * float(abs(self.speed).max()), 5 * self.noise(slice(None)))

    def noise(self, part: slice) -> float:
        roughness, read = self.roughness[part], self.read[part]
        return robust_sigma(roughness[read] if read.sum() >= 6 else roughness)

    def level_throughout(self) -> bool:
        inner = self.speed[self.reach : -self.reach]
        level = np.median(inner)
        return bool(abs(inner - level).max() <= _WIDEST * abs(level) + 4 * self.noise(slice(None)))

    def rests(self) -> list[slice]:
        found = []
        for part in stretches(abs(self.speed) <= self.still):
            # A gentle start creeps through the threshold: keep only what is level.
            speed = self.speed[part]
            level = np.median(speed[abs(speed) <= np.median(abs(speed))])
            slack = max(3 * self.noise(part), 0.02 * self.still)
            inside = np.flatnonzero(abs(speed - level) <= slack) + part.start
            if len(inside) > 2 * self.reach:
                start = inside[0] + (self.reach if part.start else 0)
                stop = inside[-1] + 1 - (self.reach if part.stop < len(self.speed) else 0)
                found.append(slice(int(start), int(stop)))
        return found

    def held(self, part: slice) -> list[slice]:
        """The plateaus of one movement. Of a speed that is lost and regained, the longer part."""
        every = self._search(part, _WIDEST)
        kept: list[slice] = []
        for found in every:
            if any(self._belongs_to(found, other) for other in every):
                continue
            if kept and abs(self.speed[found].mean() / self.speed[kept[-1]].mean() - 1) < 0.01:
                kept[-1] = max(kept[-1], found, key=length)
            else:
                kept.append(found)
        if wavering := self._wavering(part):
            inside = [p for p in every if p.stop > wavering.start and p.start < wavering.stop]
            if sum(map(length, inside)) < 0.6 * length(wavering):
                apart = [p for p in kept if not (p in inside or self._belongs_to(p, wavering))]
                return sorted([*apart, wavering], key=lambda p: p.start)
        return kept

    def _wavering(self, part: slice) -> slice | None:
        """The top of a movement whose speed keeps crossing one level, without staying on it.

        A surge or a slow noise does so. A ramp, a crest and a flight of steps do not.
        """
        speed = abs(self.speed[part])
        level = float(np.median(speed[speed >= 0.7 * speed.max()]))
        near = abs(moving_mean(speed, self.shortest) - level) <= _OVERSHOOT * level
        if not (band := max(stretches(near), key=length, default=None)):
            return None
        crossings = np.flatnonzero(np.diff(speed[band] > level)) + band.start
        if len(crossings) < 3:
            return None
        core = speed[crossings[0] + 1 : crossings[-1] + 1]
        if len(core) < max(2 * self.shortest, 0.6 * length(band)):
            return None
        x = np.linspace(-1, 1, len(core))
        trend = np.polyval(np.polyfit(x, core, 1), x)
        returns = 0.25 < np.mean(core > level) < 0.75
        if not (returns and np.std(trend) < 1.5 * np.std(core - trend)):
            return None
        return slice(part.start + int(crossings[0]) + 1, part.start + int(crossings[-1]) + 1)

    def _belongs_to(self, brief: slice, other: slice) -> bool:
        """Whether a plateau is only a pause on the way to a longer one, or its overshoot."""
        seconds, share = length(brief) / self.shortest * SHORTEST, length(brief) / length(other)
        near = abs(self.speed[brief].mean() / self.speed[other].mean() - 1) < _OVERSHOOT
        if near and seconds < _OVERSHOOT_S:
            return share < 0.75 or (brief.start < other.start and share < 1.25 and seconds < 3.5)
        return share < 0.5 and seconds < _PAUSE_S

    def flat_top(self) -> list[slice]:
        """The fastest stretch, if it is level though too short or rough to pass for a plateau.

        A band four times as deep holds twice as much of a rounded crest and four times as much
        of a peak, but little more of a flat top.
        """
        speed = abs(self.speed)
        crest = moving_mean(speed, self.shortest | 1)
        middle, top = int(crest.argmax()), float(crest.max())
        if top <= 2 * self.still or speed[middle] < (1 - _WIDEST) * top:
            return []
        narrow, wide = (
            next(run for run in stretches(speed >= (1 - depth) * top) if run.stop > middle)
            for depth in (_WIDEST, 4 * _WIDEST)
        )
        if length(narrow) < max(0.62 * length(wide), 2 * self.shortest):
            return []
        shoulder = max(length(narrow) // 8, (length(wide) - length(narrow)) // 6)
        core = slice(narrow.start + shoulder, narrow.stop - shoulder)
        # The narrow band alone would pass the upper half of a slow drift.
        around = slice(wide.start + length(wide) // 8, wide.stop - length(wide) // 8)
        changes = (np.polyfit(np.linspace(0, 1, length(p)), speed[p], 1)[0] for p in (core, around))
        return [core] if max(map(abs, changes)) <= _WIDEST * top else []

    def _search(self, whole: slice, share: float) -> list[slice]:
        found, waiting = [], [whole]
        while waiting:
            part = waiting.pop()
            if length(part) < self.shortest:
                continue
            slack = 4 * self.noise(part)
            band = self._longest(part, share, slack)
            if length(band) < self.shortest:
                continue
            inner = self._judge(band, share, slack)
            found += inner
            first, last = (inner[0], inner[-1]) if inner else (band, band)
            waiting += [slice(part.start, first.start), slice(last.stop, part.stop)]
        return sorted(found, key=lambda part: part.start)

    def _longest(self, part: slice, share: float, slack: float) -> slice:
        """The longest stretch of `part` that stays near one level."""
        speed = self.speed[part]
        levels = np.unique(np.quantile(speed, np.linspace(0.02, 0.98, 25), method="nearest"))
        levels = levels[abs(levels) > self.still, None]
        # A gap after each level's row keeps its stretches from joining the next one's.
        inside = np.pad(abs(speed - levels) <= share * abs(levels) + slack, ((0, 0), (0, 1)))
        starts, stops = np.flatnonzero(np.diff(inside.ravel(), prepend=False)).reshape(-1, 2).T
        if not len(starts):
            return slice(part.start, part.start)
        best = (stops - starts).argmax()
        start = part.start + int(starts[best] % (len(speed) + 1))
        return slice(start, start + int(stops[best] - starts[best]))

    def _judge(self, band: slice, share: float, slack: float) -> list[slice]:
        """`band` less its shoulders if it is a plateau, or else the plateaus inside it."""
        level = float(np.median(self.speed[band]))
        off = abs(self.speed - level)
        near = max(2 * robust_sigma(self.speed[band]), 0.001 * abs(level))
        arrived = np.flatnonzero(off[band] <= near) + band.start
        core = slice(int(arrived[0]), int(arrived[-1]) + 1)
        if length(core) < self.shortest:
            return []
        x = np.linspace(-1, 1, length(core))
        trend = np.polyval(np.polyfit(x, self.speed[core], 2), x)
        change, ripple = np.ptp(trend), np.std(self.speed[core] - trend)
        # A band twice as wide holds twice as much of a ramp, but no more of a plateau.
        middle, width = int(arrived[len(arrived) // 2]), max(share * abs(level) + slack, near)
        narrow, wide = (
            next(length(run) for run in stretches(off <= limit) if run.stop > middle)
            for limit in (width, 2 * width)
        )
        if narrow >= 0.75 * wide and change <= max(_FLAT * abs(level), 2.5 * ripple):
            return [core]
        if share / 2 >= _NARROWEST and (inner := self._search(band, share / 2)):
            return inner
        return [core] if narrow >= 0.95 * wide and change <= share * abs(level) else []
