"""A session's circles or cuts joined into one wake, and its wake fraction while they come in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from experiments.charts import Chart, Series
from experiments.propeller_wake.result import ABOVE, ACROSS, headline, propeller_result
from experiments.result import Readout, Result
from experiments.shared.sweeps import Sweep, with_track
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.propeller_wake.circle import TURN
from hydro.propeller_wake.fraction import Disc, propeller_wake
from hydro.propeller_wake.so_far import Line, fraction_so_far
from hydro.trust import Unfinished


@dataclass(frozen=True, eq=False, kw_only=True)
class WakeSweep(Sweep):
    """Its `rows` are r, angle, u, v and w. `zero_error` is a standard error of its mean u/U, and
    `span_error` a relative one of the velocity head.
    """

    line: Line
    zero_error: float

    @property
    def track(self) -> tuple[Floats, Floats]:
        radius, angle = self.rows[:, :2].T
        return radius * np.sin(angle), radius * np.cos(angle)


def shared_errors(sweeps: Sequence[WakeSweep], fraction: float) -> dict[str, float]:
    """Half-widths of the wake fraction's interval that no scatter shows."""
    # Half of an error in the head goes into the velocity, and a half-width is two standard errors.
    span = max(sweep.span_error for sweep in sweeps) * (1 - fraction)
    lengths = np.array([sweep.line.length for sweep in sweeps]) + 1e-9
    zeros = np.linalg.norm(lengths / lengths.sum() * [sweep.zero_error for sweep in sweeps])
    return {"Calibrations of the pitot and the speed": span, "Zeros of the runs": 2 * float(zeros)}


def survey_result(
    sweeps: tuple[WakeSweep, ...], running: WakeSweep | None, disc: Disc, mirror: bool
) -> Result:
    joined = _joined(sweeps, disc, mirror)
    if joined.readouts and not running:
        return joined
    every = (*sweeps, running) if running else sweeps
    fraction, error, covered = fraction_so_far([sweep.line for sweep in every])
    budget = {"What is not yet measured": 2 * error, **shared_errors(every, fraction)}
    u95 = math.hypot(*budget.values())
    values = {"wake_fraction": fraction, "u95": u95, "budget": budget, "covered": covered}
    readouts = (*headline(fraction, u95, disc), Readout("Disc covered", 100 * covered, "%"))
    cause = (
        f"the {'circles' if every[0].line.is_circle else 'cuts'} cover {covered:.0%} of the disc"
    )
    kept = (text for text in joined.warnings if not (running and isinstance(text, Unfinished)))
    result = replace(
        joined,
        values={**joined.values, "speed_m_s": disc.speed, **values},
        readouts=(*readouts, *joined.readouts[2:]),
        warnings=(Unfinished(cause, "go on with the survey"), *kept),
    )
    return with_track(result, *running.track) if running else result


@lru_cache(maxsize=8)
def _joined(sweeps: tuple[WakeSweep, ...], disc: Disc, mirror: bool) -> Result:
    """Kept, since the console asks again several times a second."""
    lacking: tuple[Unfinished, ...] = ()
    if sweeps:
        radius, angle, u, v, w = np.vstack([sweep.rows for sweep in sweeps]).T
        try:
            wake = propeller_wake(radius, angle, u, disc, v, w)
        except InputError as error:
            cause, _, cure = str(error).partition("; ")
            lacking = (Unfinished(cause, cure),)
        else:
            budget = wake.budget | shared_errors(sweeps, wake.fraction)
            return propeller_result(replace(wake, budget=budget), mirror)
    turn = np.linspace(0, TURN, 181)
    tip = Series("Tip", disc.radius * np.sin(turn), disc.radius * np.cos(turn), colour=7)
    tracks = (Series("", *sweep.track, "points", colour=0) for sweep in sweeps)
    picture = Chart("Measured so far", ACROSS, ABOVE, (tip, *tracks), equal=True)
    return Result(charts=(picture,), warnings=lacking)
