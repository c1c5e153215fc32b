"""Errors that all the samples of a run share, and which their scatter therefore cannot show."""

import math

import numpy as np

from calibration.pitot.record import PitotRecord, probe_of
from experiments.calibrated_run import CalibratedRun

_PARTS = 12


def zero_error(history: CalibratedRun) -> float:
    """The standard error of the run's mean u/U that comes from the transducers' zeros.

    A zero that wanders at random strays from the line between its two readings by 1/√12 of their
    difference, in the mean.
    """
    record = history.setup.record(PitotRecord)
    if not (record and history.finished and history.spans("zero")):
        return 0.0
    probe, names = probe_of(record), [f"dp_{side}" for side in record.sides]
    zeros = [history.zero(name) for name in names if history.rig.sensors[name].zeroed]
    dp = np.column_stack([history.values(name)[history.measuring] for name in names])
    dp = dp[np.isfinite(dp).all(axis=1)]
    if not zeros or len(dp) < _PARTS:
        return 0.0
    error = math.sqrt(np.mean([zero.error**2 + zero.drift**2 / 12 for zero in zeros]))
    parts = np.array([part.mean(axis=0) for part in np.array_split(dp, _PARTS)])
    # A small nudge, since a large one would fit no flow.
    nudge = 0.005 * float(np.abs(parts).mean())
    u = probe.invert(
        parts[:, None] + nudge * np.eye(len(names) + 1, len(names), -1), history.water.density
    ).u
    u = u[np.isfinite(u).all(axis=1)]
    if not len(u):
        return 0.0
    slopes = (u[:, 1:] - u[:, :1]).mean(axis=0) / nudge
    return error * float(np.linalg.norm(slopes)) / history.row["speed"]
