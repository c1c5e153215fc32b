"""A flow's steps as tows for the engine, and the recorded tows as points."""

from itertools import groupby

import numpy as np

from calibration.procedure.settling import level_of
from calibration.procedure.state import DENSITY, SPEED, Point, Procedure
from experiments.calibrated_run import CalibratedRun
from experiments.drag.traverse import cell_means
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.pitot.probe import SIDES
from instruments.rig.schema import Rig
from instruments.rig.tow import Hold, Move, Tow, both_units, check_tow
from instruments.sensors import Quality

ANGLES = ("yaw", "pitch")
_LINES_SETTLE_S = 1.0
_STEADY_SHARE = 0.02  # of q; the carriage's own ripple moves the pressures by half of that
_STEADY_SURFACE_M = 0.001


def _tow(procedure: Procedure, rig: Rig, indices: list[int], first: bool) -> Tow:
    """Its row lists its steps, so that a run file alone says which points it holds."""
    settings = [procedure.steps[index].setting for index in indices]
    start = settings[0]
    row = {"speed": start["speed"]} | {f"step_{n}": float(i) for n, i in enumerate(indices)}
    if procedure.temperature_c is not None:
        row["temperature"] = procedure.temperature_c
    before = [Move("vertical", start["depth"])] if "depth" in start else []
    if procedure.method == "lag-traverse":
        across = Move("traverse", start["y_to"], start["traverse_speed"])
        before.append(Move("traverse", start["y_from"]))
        return Tow(row, row["speed"], tuple(before), (across,), "Put the model in." * first)

    driven = [name for name in ANGLES if name in start and name in rig.axes.fitted]
    by_hand = {name: start[name] for name in ANGLES if name in start and name not in driven}
    before += [Move(name, start[name]) for name in driven]
    steps: list[Move | Hold] = []
    for last, setting in zip([start, *settings], settings, strict=False):
        turns = [Move(n, setting[n], measured=False) for n in driven if setting[n] != last[n]]
        steps += [*turns, Hold(_LINES_SETTLE_S, measured=False), Hold(procedure.dwell_s)]
    asks = ["Take the model out of the water."] * first
    asks += [
        f"Set the probe's {name} to {both_units(angle, 'rad')}." for name, angle in by_hand.items()
    ]
    stage = {"no_model": 1.0} | {f"hand:{name}": angle for name, angle in by_hand.items()}
    return Tow(row, row["speed"], tuple(before), tuple(steps), " ".join(asks), stage)


def tows_for(procedure: Procedure, rig: Rig) -> tuple[Tow, ...]:
    """The steps that are due, with as many of a pitot's in each tow as the tank has room for."""

    def fixed(index: int) -> tuple[float, ...]:
        """What cannot change under way."""
        setting = procedure.steps[index].setting
        if procedure.method != "pitot":
            return (index,)
        return (setting["speed"], *(setting[n] for n in ANGLES if n not in rig.axes.fitted))

    tows: list[Tow] = []
    for _, group in groupby(sorted(procedure.waiting), fixed):
        held: list[int] = []
        for index in group:
            if held:
                longer = _tow(procedure, rig, [*held, index], first=len(tows) == 1)
                try:
                    check_tow(rig, longer)
                    tows[-1], held = longer, [*held, index]
                    continue
                except InputError:
                    pass
            held = [index]
            tows.append(_tow(procedure, rig, held, first=not tows))
            check_tow(rig, tows[-1])
    return tuple(tows)


def steady_within(procedure: Procedure, speed: float, density: float) -> float:
    """How much a signal may wander under tow, in SI."""
    if procedure.method == "speed-offset":
        return _STEADY_SURFACE_M
    return _STEADY_SHARE * density / 2 * speed**2


def read_tow(procedure: Procedure, history: CalibratedRun) -> None:
    """Take the points of a run into the flow. Of a run that was stopped, the whole ones count."""
    row = history.row
    for number, span in enumerate(history.spans("measure")):
        index = int(row[f"step_{number}"])
        if procedure.method == "lag-traverse":
            whole = history.run.outline.complete
        else:
            whole = int(history.within(span).sum()) >= 0.95 * procedure.dwell_s * history.rate
        if whole and procedure.steps[index].due:
            try:
                procedure.take(index, _point(procedure, history, index, span))
            except InputError as error:
                procedure.refuse(index, str(error))


def _point(
    procedure: Procedure, history: CalibratedRun, index: int, span: tuple[float, float]
) -> Point:
    during, density = history.within(span), history.water.density
    for name in procedure.sensors:
        if (history.signal(name).flags[during] & int(Quality.CLIPPED)).any():
            raise InputError(f"'{name}' was clipped")
    point = Point(run=history.header.number)
    if procedure.method == "lag-traverse":
        reach = abs(procedure.steps[index].setting["y_to"])
        y = np.linspace(-0.9 * reach, 0.9 * reach, 241)  # clear of the ramps at both ends
        place = history.position("traverse")[during]
        point.x = y.tolist()
        pitots = [f"dp_{hole}" for hole in (*SIDES, "total") if f"dp_{hole}" in history.rig.sensors]
        for name in dict.fromkeys([*procedure.sensors, *pitots]):
            # Not `values`, which would take out the lag that is in force.
            point.traces[name] = cell_means(place, history.signal(name).usable[during], y).tolist()
        return point

    speed = level_of(history.speed[during], _STEADY_SHARE / 2 * history.row["speed"])
    if speed.fault:
        raise InputError(f"the carriage's speed was {speed.fault}")
    point.readings = {SPEED: speed.mean, DENSITY: density}
    tolerance = steady_within(procedure, history.row["speed"], density)
    for name in procedure.sensors:
        values = history.values(name)[during]
        if procedure.method == "speed-offset":
            values = _zeroed(history, name)[during]
        level = level_of(values, tolerance)
        if level.fault:
            raise InputError(f"'{name}' was {level.fault}")
        if abs(history.zero(name).drift) > max(tolerance, 5 * history.zero(name).error):
            raise InputError(f"the zero of '{name}' was drifting")
        point.readings[name], point.errors[name] = level.mean, level.error
    return point


def _zeroed(history: CalibratedRun, name: str) -> Floats:
    """Zeroed, but with the speed offset left in: that is what is being measured."""
    zero = history.zero(name)
    return history.signal(name).usable - np.interp(history.time, zero.times, zero.levels)
