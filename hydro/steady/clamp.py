"""Where on a plateau the model is free. A clamp that is still shut takes nearly all the force."""

from collections.abc import Mapping

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.statistics import batch_means, bridged, robust_sigma
from hydro.steady.plateaus import length, stretches
from hydro.steady.settling import calmed
from hydro.trust import Doubt

_CLAMPED = 0.25


def free_part(
    time: Floats, part: slice, forces: Mapping[str, Floats], started: bool
) -> tuple[slice, list[str]]:
    """By the zeroed force that is largest. `started` says that a ramp lies before `part`."""
    sizes = {
        n: np.nanstd(f[part]) + abs(np.nanmean(f[part]))
        for n, f in forces.items()
        if np.isfinite(f[part]).any()
    }
    if not sizes:
        return part, []
    name = max(sizes, key=sizes.__getitem__)
    free, holds = _loaded(time, part, forces[name])
    if free == part and started:
        free = _set_free(time, part, forces[name])
    if free == part:
        return part, []
    # With no start in the record, this may be a slow swing through nought, under its vibration.
    held = np.r_[forces[name][part.start : free.start], forces[name][free.stop : part.stop]]
    if not started and not robust_sigma(held) < _CLAMPED * abs(np.nanmean(forces[name][free])):
        return part, []
    acts = f"'{name}' acts only from {time[free.start]:.1f} to {time[free.stop - 1]:.1f} s"
    if holds:
        return free, [f"{acts}, so the model is taken to be clamped for the remainder"]
    return free, [Doubt(f"{acts}, and has no time to settle", "open the clamp sooner")]


def _loaded(time: Floats, part: slice, force: Floats) -> tuple[slice, bool]:
    """The stretch of `part` in which a zeroed `force` acts, if elsewhere it is near nought; and
    whether the force has time to find a level in it."""
    seconds = float(time[part.stop - 1] - time[part.start])
    if np.isfinite(force[part]).sum() < 32 or seconds < 2:
        return part, True
    calm = calmed(batch_means(bridged(force[part]), 256), seconds)
    count, sums = len(calm), np.concatenate([[0], np.cumsum(calm)])
    second, spans = count / seconds, np.arange(count + 1) - np.arange(count + 1)[:, None]
    explained = np.where(spans >= max(2, 0.5 * second), (sums - sums[:, None]) ** 2, -1)
    best = (explained / spans.clip(1)).argmax()
    first, last = map(int, np.unravel_index(best, explained.shape))
    later = calm[(first + last) // 2 : last]
    if not (level := float(np.median(later))):
        return part, True

    def clamped(values: Floats, most: float) -> bool:
        """A clamp lets a little of the force through. The first of the braking opposes it."""
        if len(values) < max(4, 0.7 * second) or np.median(values / level) < -0.01:
            return False
        return bool(np.quantile(abs(values / level), 0.75) < most)

    # A swing of the ramp or a jolt is large and brief too, but it holds no level.
    holds = robust_sigma(later) < 0.15 * abs(level) and last - first > 1.5 * second
    if not (holds or (count - last < 3 * second < first and clamped(calm[:first], _CLAMPED / 2))):
        return part, True
    # The trough of a swing is near nought too, but for a moment only.
    opens = first > 1.2 * second and clamped(calm[:first], _CLAMPED)
    closes = (opens and count - last < 2 * second) or clamped(calm[last:], _CLAMPED)
    ends = first * opens, last if closes and (opens or last - first > 0.3 * count) else count
    return slice(*(part.start + end * length(part) // count for end in ends)), holds


def _set_free(time: Floats, part: slice, force: Floats) -> slice:
    """`part` from the end of a stretch in which a zeroed `force` is smaller than ever after.

    The inertia of a heavy model can swing the force by more than its mean, so that it holds no
    level. It then passes through nought, but does not stay there.
    """
    seconds = float(time[part.stop - 1] - time[part.start])
    if np.isfinite(force[part]).sum() < 32 or seconds < 4:
        return part
    calm = calmed(batch_means(bridged(force[part]), 256), seconds)
    half, width = len(calm) // 2, max(2, round(len(calm) / seconds))
    size = np.sqrt(np.convolve(calm**2, np.ones(width) / width, "valid"))
    small = stretches(size < _CLAMPED * np.sqrt(np.mean(calm[half:] ** 2)))
    shut = max((run for run in small if run.stop <= half), key=length, default=None)
    if not shut or length(shut) < width / 2:
        return part
    later = [run for run in small if run.start > shut.stop]
    if any(
        2 * length(run) > length(shut) and size[run].min() < 3 * size[shut].min() for run in later
    ):
        return part
    return slice(part.start + length(part) * (shut.stop + width) // len(calm), part.stop)
