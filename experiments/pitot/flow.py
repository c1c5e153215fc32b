"""What a multi-hole pitot measured during a run, sample by sample."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calibration.pitot.record import PitotRecord, probe_of
from experiments.calibrated_run import CalibratedRun
from hydro.arrays import Bools, Floats
from hydro.errors import InputError
from hydro.numerics.neighbours import scatter
from hydro.numerics.signals import low_pass
from hydro.trust import Doubt
from instruments.rig.setup import Setup

TOTAL = "dp_total"
"""The reference total-head tube's pressure, minus the centre hole's."""

_TUBING_HZ = 2.0
_SHAKEN = 0.006
"""Of the velocity head: quick swings beyond this throw single samples out of the calibration."""


@dataclass(frozen=True, eq=False)
class PitotFlow:
    """In the head's own axes, referred to the row's speed, and NaN where invalid.

    `head_loss` is H₀ − H; it is NaN throughout on a rig without the fifth transducer.
    """

    u: Floats
    v: Floats
    w: Floats
    head_loss: Floats
    span_error: float
    concerns: tuple[str, ...]


def lacks_pitot(setup: Setup) -> list[str]:
    return [] if setup.record(PitotRecord) else ["the pitot is not calibrated; use the wizard"]


def pitot_flow(
    history: CalibratedRun,
    chosen: Bools,
    moving_v: Floats | float = 0.0,
    moving_w: Floats | float = 0.0,
) -> PitotFlow:
    """For the `chosen` samples, during which the head itself moved sideways and upwards so fast."""
    record = history.setup.record(PitotRecord)
    if record is None:
        raise InputError(lacks_pitot(history.setup)[0])
    probe, density = probe_of(record), history.water.density
    names = [f"dp_{side}" for side in probe.sides]
    dp = np.column_stack([history.values(name)[chosen] for name in names])
    steady = _steadying(dp, history.rate, density * history.row["speed"] ** 2 / 2)
    dp = np.column_stack([steady(history.values(name))[chosen] for name in names])
    flow = probe.invert(dp, density)
    u, v, w = flow.u, flow.v + moving_v, flow.w + moving_w
    loss = np.full(len(u), np.nan)
    if TOTAL in history.rig.sensors:
        # The reference tube reads ρgH₀; the centre hole reads p plus its share of the q it meets.
        static = -steady(history.values(TOTAL))[chosen] - flow.centre_coefficient * flow.q
        loss = -(static + density * (u**2 + v**2 + w**2) / 2) / (density * history.rig.tank.gravity)
    with np.errstate(all="ignore"):
        ratio = history.row["speed"] / history.speed[chosen]
    ratio[~(abs(ratio - 1) < 0.25)] = np.nan
    concerns = probe.warnings(flow, dp)
    if len(u) and (invalid := np.mean(np.isnan(u * ratio))) > 0.05:
        cause = f"too many invalid samples ({invalid:.0%} fit no calibrated flow)"
        concerns.append(Doubt(cause, "align the probe, flush its lines, and repeat the run"))
    span = history.span_error(TOTAL if TOTAL in history.rig.sensors else names[0])
    wheel = history.rig.axes.fitted["carriage"].feedback  # Heads go with the square of its speed.
    span = math.hypot(span, record.span_error, 2 * history.span_error(wheel) if wheel else 0.0)
    return PitotFlow(u * ratio, v * ratio, w * ratio, loss * ratio**2, span, tuple(concerns))


def _steadying(dp: Floats, rate: float, q: float) -> Callable[[Floats], Floats]:
    """Vibration shakes the water in each line on its own, faster than the tubing passes any flow.

    It averages out of the pressures, but not out of their inversion, so it has to go first.
    """
    quick = max(scatter(line - low_pass(line, rate, _TUBING_HZ)) for line in dp.T)
    if quick <= _SHAKEN * q:
        return lambda values: values
    return lambda values: low_pass(values, rate, _TUBING_HZ)
