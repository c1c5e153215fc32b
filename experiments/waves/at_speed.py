"""The result of the runs at one speed, and of the run that is adding to them."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from experiments.charts import Chart, Series
from experiments.result import Readout, Result
from experiments.shared.sweeps import Sweep
from experiments.waves.charts import ACROSS, AFT, pattern_chart, spectrum_chart
from experiments.waves.result import wave_result
from hydro.errors import InputError
from hydro.trust import Doubt, Unfinished
from hydro.waves.cuts import Points
from hydro.waves.interval import LEFTOVER, from_leftover
from hydro.waves.modes import Towing
from hydro.waves.resistance import WaveResistance, wave_resistance
from hydro.waves.running import first_estimate, next_estimate
from hydro.waves.screening import usable
from instruments.rig.schema import Rig

_MOST_LEFTOVER = 0.08


def towing(sweeps: tuple[Sweep, ...], rig: Rig) -> Towing:
    """The measured speed sets the wavelengths: 0.1 % of it is a radian in 80 waves."""
    speed, density = np.mean([(sweep.true_speed, sweep.density) for sweep in sweeps], axis=0)
    tank = rig.tank
    return Towing(
        float(speed), tank.width or 0, tank.depth or math.inf, float(density), tank.gravity
    )


def finished_result(sweeps: tuple[Sweep, ...], rig: Rig, start: float | None) -> Result:
    """With no number if the runs give none."""
    if not sweeps:
        return _no_result(sweeps, "no run at this speed is complete; make one")
    return _fitted(sweeps, towing(sweeps, rig), start)[1]


def running_result(
    sweeps: tuple[Sweep, ...], running: Sweep, rig: Rig, start: float | None
) -> Result:
    """The finished runs' result, moved by the samples so far of the `running` one."""
    tow = towing(sweeps or (running,), rig)
    done, result = _fitted(sweeps, tow, start) if sweeps else (None, Result())
    points = _points(running, tow, start)
    if done is None:
        length = rig.model.length or start or float(running.rows[:, 0].max(initial=tow.width))
        estimate = first_estimate(points, tow, length, running.ahead)
        calibration = {"Calibration": _calibration((running,)) * estimate.resistance}
        estimate, pattern = (
            replace(estimate, budget=estimate.budget | calibration),
            estimate.pattern,
        )
        blank = (Chart("Cuts so far", AFT, ACROSS, ()),)
        charts = (
            (pattern_chart(pattern, points), spectrum_chart(pattern))
            if pattern and points
            else blank
        )
        result = Result(charts=charts)
        force, budget = estimate.resistance, estimate.budget
    elif points:
        estimate = next_estimate(done, points, running.share)
        force, budget = estimate.resistance, estimate.budget
    else:
        force, budget = done.resistance, done.budget
    u95, count = math.hypot(*budget.values()), len(sweeps) if done else 0
    covers = f"{count} run{'s' * (count > 1)} and " * (count > 0) + f"{running.share:.0%} of this"
    cause = f"the number covers {covers} run's cut" if points or done else "no wave is measured yet"
    values = {"wave_resistance_N": force, "u95_N": u95, "budget": budget, "speed_m_s": tow.speed}
    return replace(
        result,
        values={**result.values, **values},
        readouts=(Readout("Wave resistance", force, "N", u95), *result.readouts[1:]),
        warnings=(Unfinished(cause, "let the run finish"), *result.warnings),
    )


def _points(sweep: Sweep, tow: Towing, start: float | None) -> Points | None:
    x, y, elevation = sweep.rows.T
    try:
        return usable(x, y, elevation, tow, start, [])
    except InputError:
        return None


@lru_cache(maxsize=64)
def _fitted(
    sweeps: tuple[Sweep, ...], tow: Towing, start: float | None
) -> tuple[WaveResistance | None, Result]:
    """Kept, since the console asks again several times a second."""
    x, y, elevation = np.vstack([sweep.rows for sweep in sweeps]).T
    start, stirred = start or float(x.min()), math.sqrt(np.mean([s.stirred**2 for s in sweeps]))
    try:
        waves = wave_resistance(x, y, elevation, tow, start, unfinished=True, stirred=stirred)
    except InputError as error:
        return None, _no_result(sweeps, str(error))
    each = [from_leftover(waves.fit, s.ahead) for s in sweeps if s.ahead is not None]
    leftover = math.hypot(*each) / len(sweeps)
    budget = {"Calibration": _calibration(sweeps) * waves.resistance}
    budget |= {LEFTOVER: leftover} if leftover else {}
    warnings = waves.warnings
    if (share := leftover / waves.resistance) > _MOST_LEFTOVER:
        cause = f"waves that were there before the model came may move the result by {share:.0%}"
        warnings += (Doubt(cause, "wait longer between runs, and repeat this one"),)
    waves = replace(waves, budget=waves.budget | budget, warnings=warnings)
    return waves, wave_result(waves)


def _calibration(sweeps: tuple[Sweep, ...]) -> float:
    """As a share of the resistance, which goes with the square of the probe's gain."""
    return 2 * 2 * max(sweep.span_error for sweep in sweeps)


def _no_result(sweeps: tuple[Sweep, ...], refusal: str) -> Result:
    tracks = tuple(Series("", s.rows[:, 0], s.rows[:, 1], "points", colour=0) for s in sweeps)
    cause, _, cure = refusal.partition("; ")
    lack = Unfinished(f"no wave resistance yet: {cause}", cure)
    return Result(charts=(Chart("Cuts so far", AFT, ACROSS, tracks),), warnings=(lack,))
