"""One run as the engine sees it, and the checks that it must pass before anything moves."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from hydro.errors import InputError
from hydro.units.symbols import FOOT
from instruments.rig.schema import AxisTable, Rig
from instruments.sensors import Pulser

Row = Mapping[str, float]

REACTION_S = 0.3
"""From a fault to the stop command: a block or two of samples."""
_SPARE_S = 1.5


@dataclass(frozen=True)
class Move:
    """Without a `speed`, the axis's highest."""

    axis: str
    target: float
    speed: float | None = None
    measured: bool = True


@dataclass(frozen=True)
class Hold:
    seconds: float
    measured: bool = True


@dataclass(frozen=True)
class Tow:
    """At rest the operator is asked `prompt` and the axes go to `before`; at speed come `steps`.

    Each measured step is a "measure" phase of its own. With `speed` 0 the carriage stays put. On a
    simulated rig nobody is asked: the tank sees `row` and `stage` as done.
    """

    row: Row
    speed: float
    before: tuple[Move, ...] = ()
    steps: tuple[Move | Hold, ...] = ()
    prompt: str = ""
    stage: Row = field(default_factory=dict)


def both_units(value: float, unit: str) -> str:
    """For messages, which cannot know the reader's units."""
    if unit.startswith("rad"):
        return f"{math.degrees(value):.4g}°{unit[3:]}"
    return f"{value:.4g} {unit} ({value / FOOT:.4g} ft{unit[1:]})"


def move_time(distance: float, speed: float, acceleration: float) -> float:
    peak = min(speed, math.sqrt(abs(distance) * acceleration))
    return abs(distance) / peak + peak / acceleration if peak else 0.0


def check_move(rig: Rig, move: Move) -> AxisTable:
    table = rig.axes.fitted.get(move.axis)
    if table is None:
        raise InputError(f"the rig has no {move.axis} axis; add [axes.{move.axis}]")
    low, high = table.travel
    # A plan in feet may meet the travel in metres but for the last digit.
    if not low - 1e-9 <= move.target <= high + 1e-9:
        raise InputError(
            f"{both_units(move.target, table.unit)} is outside the {move.axis} axis's travel, "
            f"{both_units(low, table.unit)} to {both_units(high, table.unit)}; choose a place "
            "within it"
        )
    if move.speed is not None and not 0 < move.speed <= table.max_speed + 1e-9:
        raise InputError(
            f"the {move.axis} axis cannot move at {both_units(move.speed, table.unit + '/s')}; "
            f"choose a speed above zero and up to {both_units(table.max_speed, table.unit + '/s')}"
        )
    return table


def steady_time(rig: Rig, tow: Tow) -> float:
    """Seconds that the carriage must hold its speed."""
    places = {move.axis: move.target for move in tow.before}
    total = rig.run.lead_in
    for step in tow.steps:
        if isinstance(step, Hold):
            total += step.seconds
            continue
        table = check_move(rig, step)
        start = places.get(step.axis, max(table.travel, key=lambda end: abs(end - step.target)))
        total += move_time(step.target - start, step.speed or table.max_speed, table.acceleration)
        driver = table.load()
        total += 10.0 if driver.by_hand else _SPARE_S / 2 + 4 * driver.start_lag()
        places[step.axis] = step.target
    return total + _SPARE_S


def stopping_place(rig: Rig, tow: Tow) -> float:
    """Where the carriage comes to rest."""
    carriage = check_move(
        rig, Move("carriage", rig.axes.carriage.travel[0] if rig.axes.carriage else 0, tow.speed)
    )
    seconds = steady_time(rig, tow) + 2 * carriage.load().start_lag()
    sensor = rig.sensors.get(carriage.feedback or "")
    # A slow tow feels that it may start ahead of its mark, and shows its speed after two pulses.
    doubt = carriage.tolerance + (sensor.distance_per_pulse if isinstance(sensor, Pulser) else 0)
    seconds += max(2 * doubt / tow.speed - _SPARE_S / 2, 0.0)
    return carriage.travel[0] + tow.speed**2 / carriage.acceleration + tow.speed * seconds


def return_speed(rig: Rig) -> float:
    assert rig.axes.carriage
    return min(rig.run.return_speed, rig.axes.carriage.max_speed)


def check_tow(rig: Rig, tow: Tow) -> None:
    for step in (*tow.before, *tow.steps):
        if isinstance(step, Hold):
            if not 0 < step.seconds < math.inf:
                raise InputError("the time to measure for must be above zero")
        elif check_move(rig, step) is rig.axes.carriage:
            raise InputError("a run moves the carriage by its speed alone")
    if tow.speed == 0:
        return
    end, carriage = stopping_place(rig, tow), rig.axes.carriage
    assert carriage
    low, high = carriage.travel
    if end > high:
        moves = any(isinstance(step, Move) for step in tow.steps)
        raise InputError(
            f"at {both_units(tow.speed, 'm/s')} the run needs {both_units(end - low, 'm')} with "
            f"its braking distance, and the carriage's travel is {both_units(high - low, 'm')}; "
            f"shorten the measurement{', traverse faster' * moves} or tow slower"
        )
    check_overrun(rig, end, tow.speed)
    check_overrun(rig, low, -return_speed(rig))


def check_overrun(rig: Rig, target: float, velocity: float) -> None:
    """Even a stop that comes as late as it can must end inside the tank."""
    assert rig.axes.carriage
    assert rig.tank.length
    driver = rig.axes.carriage.load()
    beyond = velocity * (1.5 * REACTION_S + driver.stop_lag())
    if not driver.by_hand and not 0 <= target + beyond <= rig.tank.length:
        raise InputError(
            f"at {both_units(abs(velocity), 'm/s')} a late stop would carry the carriage "
            f"{both_units(abs(beyond), 'm')} past {both_units(target, 'm')}, which is beyond the "
            "tank's end; go slower, or keep its `travel` further from the ends"
        )


def duration(rig: Rig, tow: Tow) -> float:
    """Seconds from the start of one such run to the start of the next, roughly."""
    seconds = 2 * rig.run.zero + steady_time(rig, tow)
    if tow.speed and (carriage := rig.axes.carriage):
        way = stopping_place(rig, tow) - carriage.travel[0]
        back = move_time(way, return_speed(rig), carriage.acceleration)
        seconds += 2 * tow.speed / carriage.acceleration + max(
            back, rig.run.settle_after(tow.speed)
        )
    return seconds
