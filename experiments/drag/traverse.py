"""One traverse of a wake survey: a pitot's samples, averaged into cells across the wake."""

import math
from dataclasses import dataclass

import numpy as np

from calibration.speed_offset import SpeedOffsetRecord
from experiments.calibrated_run import CalibratedRun
from experiments.pitot.flow import pitot_flow
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.numerics.statistics import mean_interval
from hydro.trust import Doubt

SURFACE = "surface"


@dataclass(frozen=True, eq=False)
class Traverse:
    """`fields` are along `y`, NaN in cells not yet crossed. `wake` is the stretch between the
    margins, `edge_u` their mean speed, and the errors are standard ones of the head loss.

    All runs share `span_error`, which is relative, and `level_error`, the wave probe's
    calibration's. `surface_error` is that of this run's zero. `margin_loss` is the margins' head
    loss against the reference tube, which has been taken off the fields. `so_far` says what a
    traverse that is still going on has crossed.
    """

    speed: float
    depth: float
    density: float
    viscosity: float
    y: Floats
    fields: dict[str, Floats]
    wake: tuple[float, float]
    edge_u: float
    h0_error: float
    noise: float
    span_error: float
    surface_error: float
    level_error: float
    concerns: tuple[str, ...]
    margin_loss: float
    so_far: str

    def per_depth(self, gravity: float, pending: float) -> tuple[float, float]:
        """The drag per unit depth, N/m, and its standard error with the mean loss's `pending`."""
        slowed = self.edge_u - self.fields["u"]
        force = self.density * (gravity * self.fields["head_loss"] - slowed**2 / 2)
        known = np.isfinite(force)
        drag = float(np.trapezoid(force[known], self.y[known]))
        head = math.hypot(self.h0_error, self.noise, pending) * (self.wake[1] - self.wake[0])
        return drag, math.hypot(self.density * gravity * head, self.span_error * drag)


def cell_means(place: Floats, values: Floats, centres: Floats) -> Floats:
    """The mean of the values nearest each of the evenly spaced `centres`."""
    index = np.rint((place - centres[0]) / (centres[1] - centres[0]))
    kept = np.isfinite(values) & (index >= 0) & (index < len(centres))
    cells = index[kept].astype(int)
    counts = np.bincount(cells, minlength=len(centres))
    sums = np.bincount(cells, values[kept], len(centres))
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)


def reduce_traverse(history: CalibratedRun, margin: float, cell: float) -> Traverse:
    """H₀, the edge speed and the zeros of v and w are the means of the two margins' means."""
    row, chosen = history.row, history.measuring
    low, high = sorted((row["y_from"], row["y_to"]))
    y = history.position("traverse")[chosen]
    moving = history.velocity("traverse")[chosen]
    flow = pitot_flow(history, chosen, moving)
    samples = {"u": flow.u, "v": flow.v, "w": flow.w, "head_loss": flow.head_loss}
    valid = np.isfinite(flow.head_loss)
    if np.isfinite(flow.u).any() and not valid.any():
        raise InputError("the pitot's calibration has no centre pressures; repeat it with them")
    sides = [
        side for side in (valid & (y < low + margin), valid & (y > high - margin)) if side.sum() > 9
    ]
    if len(sides) < (2 if history.finished else 1):
        cause = "; ".join(flow.concerns) or "the traverse did not reach it"
        raise InputError(f"a margin of the wake has no valid samples ({cause})")
    if row["traverse_speed"] > 0.05 * row["speed"]:
        # The tubing rings as a fast traverse starts, which would bias H₀ alike in every run.
        started = int(np.argmax(abs(moving) >= 0.97 * np.median(abs(moving))))
        settled = np.arange(len(y)) > started + 0.15 * history.rate
        sides = [s & settled if (s & settled).sum() > max(9, 0.15 * s.sum()) else s for s in sides]
    # The far margin gains its say as it is crossed, or its first few samples would jolt H₀.
    say = np.array([1.0 if history.finished else np.ptp(y[side]) + 1e-9 for side in sides])
    say = np.minimum(2 * say / say.max(), 1.0)
    say /= say.sum()
    outer = {name: float(say @ [f[side].mean() for side in sides]) for name, f in samples.items()}
    for name in ("v", "w", "head_loss"):
        samples[name] = samples[name] - outer[name]

    surface_error = level_error = 0.0
    samples["elevation"] = np.full(len(y), np.nan)
    if SURFACE in history.rig.sensors:
        samples["elevation"] = history.values(SURFACE)[chosen]
        surface_error = surface_zero_error(history)
        level_error = _level_error(history, samples["elevation"], samples["head_loss"])
    centres = cell * np.arange(np.ceil(low / cell - 1e-6), np.floor(high / cell + 1e-6) + 1)
    fields = {name: cell_means(y, values, centres) for name, values in samples.items()}

    loss = samples["head_loss"]
    margins = [mean_interval(loss[side]) for side in sides]
    h0_error = float(np.linalg.norm(say * [each.standard_error for each in margins]))
    outside = sum(side.sum() for side in sides)
    noise = h0_error * float(np.sqrt(outside / max(valid.sum() - outside, outside / 4)))
    concerns = list(flow.concerns)
    if len(sides) == 2:
        # A wake in one margin also widens that margin's own error, so the other's is the yardstick.
        quiet = min(each.standard_error for each in margins)
        concerns += _closure(y, loss, (low, high), margin, quiet, np.nanmax(fields["head_loss"]))
    ruler = history.rig.axes.fitted["traverse"].feedback
    return Traverse(
        row["speed"],
        row["depth"],
        history.water.density,
        history.water.viscosity,
        centres,
        fields,
        (low + margin, high - margin),
        outer["u"],
        h0_error,
        noise,
        # The plane's width, and so the drag, goes with the potentiometer's slope.
        math.hypot(flow.span_error, history.span_error(ruler) if ruler else 0.0),
        surface_error,
        level_error,
        tuple(concerns),
        outer["head_loss"],
        "" if history.finished else f"y from {y[valid].min():.2f} to {y[valid].max():.2f} m",
    )


def surface_zero_error(history: CalibratedRun) -> float:
    """A zero that moved over the run may have done so at any time, not evenly as is assumed."""
    zero = history.zero(SURFACE)
    return math.hypot(zero.error, zero.drift / 12**0.5)


def _level_error(history: CalibratedRun, elevation: Floats, loss: Floats) -> float:
    """From the wave probe's span, at the elevation over the wake, and from its speed offset."""
    weights = np.nan_to_num(np.abs(loss)) * np.isfinite(elevation)
    height = float(np.nansum(weights * elevation) / (weights.sum() or 1.0))
    run_up = doubt = 0.0
    if record := history.setup.record(SpeedOffsetRecord, SURFACE):
        speed = history.row["speed"]
        run_up, doubt = record.coefficient * speed**2, record.error(speed)
    return math.hypot(history.span_error(SURFACE) * (abs(height) + abs(run_up)), doubt)


def _closure(
    y: Floats, loss: Floats, ends: tuple[float, float], margin: float, error: float, peak: float
) -> list[str]:
    """A wake that reaches into a margin makes its inner half lossier than its outer half."""
    found: list[str] = []
    for name, inward, end in (
        ("port", y - ends[0], ends[0] - 2 * margin),
        ("starboard", ends[1] - y, ends[1] + 2 * margin),
    ):
        inner = loss[(inward > margin / 2) & (inward < margin) & np.isfinite(loss)]
        outer = loss[(inward <= margin / 2) & np.isfinite(loss)]
        if len(inner) and len(outer) and inner.mean() - outer.mean() > 12 * error + 0.02 * peak:
            cure = f"traverse to y = {end:.2g} m or beyond"
            found.append(Doubt(f"wake not closed: it reaches into the {name} margin", cure))
    return found
