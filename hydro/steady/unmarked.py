"""The rests and the steady part of a record that has no speed, from its forces alone."""

from collections.abc import Sequence

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.signals import moving_mean
from hydro.numerics.statistics import batch_means, bridged, robust_sigma
from hydro.steady.plateaus import SHORTEST, Motion, length, stretches

_BIN_S, _MOST_BINS, _SMOOTHING_S = 0.05, 2000, 0.7
_CLEAR = 8.0


def motion_from_forces(time: Floats, forces: Sequence[Floats]) -> Motion:
    """A run leaves the level at which it began, and holds another. A record whose level never
    changes by far more than it swings is steady throughout."""
    whole, seconds = Motion(plateaus=(slice(0, len(time)),)), float(time[-1] - time[0])
    known = [force for force in forces if np.isfinite(force).sum() >= 16]
    if not known or seconds < SHORTEST:
        return Motion()
    bins = min(len(time), _MOST_BINS, max(16, round(seconds / _BIN_S)))
    second = max(3, round(bins / seconds))
    if bins < 4 * second:
        return whole
    traces = [_Force(batch_means(bridged(force), bins), second) for force in known]
    trace = max(traces, key=lambda trace: trace.contrast)
    if trace.contrast < _CLEAR:
        return whole
    held = trace.held()
    rests = trace.rests(held[0] if held else None)

    def samples(parts: list[slice]) -> tuple[slice, ...]:
        return tuple(slice(p.start * len(time) // bins, p.stop * len(time) // bins) for p in parts)

    return Motion(samples(rests), samples(held))


class _Force:
    """A force in bins, of which `second` make a second. `load` is smooth, and less the zero."""

    def __init__(self, binned: Floats, second: int) -> None:
        self.second = second
        width = round(_SMOOTHING_S * second) | 1
        self.reach = min(width, len(binned) // 4)
        smooth = moving_mean(moving_mean(binned, width), width)
        smooth = np.pad(smooth[self.reach : -self.reach], self.reach, "edge")
        ends = binned[: 2 * second], binned[-2 * second :]
        first, last = (float(np.median(end)) for end in ends)
        noise = [robust_sigma(end) for end in ends]
        # The run may have been logged from under way until after the stop.
        late = noise[1] < 0.3 * noise[0] or (
            abs(last) < 0.2 * abs(first) and noise[1] < 2 * noise[0]
        )
        late = late and abs(first - last) > 0.5 * float(np.ptp(np.quantile(smooth, [0.25, 0.75])))
        self.load = smooth - (last if late else first)
        fine = noise[late] / np.sqrt(width)
        self.quiet = max(float(fine), 1e-3 * float(abs(self.load).max()), 1e-300)
        # A slow swing leaves its first level as well, but gradually, and it holds no other.
        change = abs(self.load[second:] - self.load[:-second])
        usual = max(float(np.quantile(change, 0.35)), self.quiet / 2)
        self.contrast = float(min(change.max() / usual / 2, abs(self.load).max() / self.quiet))
        # A carriage at rest does not shake the model by as much as the force to come.
        self.contrast *= bool(abs(self.load).max() > 4 * noise[late])

    def rests(self, held: slice | None) -> list[slice]:
        """After the run the model still swings, and the zero may have drifted."""
        still = stretches(abs(self.load) <= 5 * self.quiet)
        if held:
            level = abs(self.load[held].mean())
            calm = stretches(abs(self.load) <= max(5 * self.quiet, 0.25 * level))
            still = [part for part in still if part.stop <= held.start] + [
                part
                for part in calm
                if part.start >= held.stop and abs(np.median(self.load[part])) < 0.1 * level
            ]
        count, margin = len(self.load), self.reach // 2
        inner = (
            slice(part.start + margin * (part.start > 0), part.stop - margin * (part.stop < count))
            for part in still
        )
        return [part for part in inner if length(part) >= self.second * (1 + (part.start > 0))]

    def held(self) -> list[slice]:
        """The steady part of the first movement.

        Even acceleration holds a force too, but a larger one; braking turns its sign.
        """
        load, found = self.load, []
        away = abs(load) > 5 * self.quiet
        if not away.any():
            return []
        rough = abs(load[self.second :] - load[: -self.second])[away[self.second :]]
        slack = 3 * float(np.quantile(rough, 0.25)) if len(rough) else 0.0
        for level in np.quantile(load[away], np.linspace(0.02, 0.98, 49)):
            band = min(0.1 * abs(level) + slack, 0.6 * abs(level))
            found += stretches(away & (abs(load - level) <= band))
        found = [run for run in found if length(run) >= SHORTEST * self.second]
        if not found:
            return []
        onward = np.sign(load[np.argmax(abs(load) > 0.2 * abs(load).max())])
        found = [run for run in found if np.sign(load[run].mean()) == onward] or found
        best = max(found, key=length)
        later = [
            run
            for run in found
            if 0 <= run.start - best.stop < 4 * self.second
            and 2 * length(run) > length(best)
            and 0.1 < load[run].mean() / load[best].mean() < 0.8
        ]
        return [max(later, key=length, default=best)]
