"""Each `towtank reduce` command, on arrays. They go through the very code that reduces a table."""

from collections.abc import Mapping, Sequence
from typing import Literal

from numpy.typing import ArrayLike

from hydro.errors import InputError
from sessions.tables.table import ArrayTable
from towtank.api.quantities import Quantity, fluid, settings, si, signed, worded
from towtank.api.results import Result


def reduce_drag(
    y: ArrayLike,
    depth: ArrayLike,
    u: ArrayLike,
    head_loss: ArrayLike,
    *,
    speed: Quantity,
    v: ArrayLike | None = None,
    w: ArrayLike | None = None,
    surface: tuple[ArrayLike, ArrayLike] | None = None,
    density: Quantity | None = None,
    gravity: Quantity | None = None,
    mirror: bool = False,
) -> Result:
    """Viscous drag from a wake survey. `head_loss` is in metres, and `surface` is (y, elevation).

    `mirror` completes a survey of one side. Gives `viscous_drag_N` and `u95_N`.
    """
    from experiments.drag.table import reduce_wake_table

    flow = {"u": (u, "m/s"), "v": (v, "m/s"), "w": (w, "m/s"), "head_loss": (head_loss, "m")}
    table = ArrayTable(y=(y, "m"), depth=(depth, "m"), **flow)
    top = None if surface is None else ArrayTable(y=(surface[0], "m"), elevation=(surface[1], "m"))
    towed = si("speed", speed, "m/s")
    return Result.of(reduce_wake_table(table, top, towed, *fluid(density, gravity), mirror=mirror))


def reduce_wake(
    r: ArrayLike,
    angle: ArrayLike,
    u: ArrayLike,
    *,
    speed: Quantity,
    propeller_radius: Quantity,
    hub_radius: Quantity,
    v: ArrayLike | None = None,
    w: ArrayLike | None = None,
    mirror: bool = False,
) -> Result:
    """The wake in the propeller plane; `angle` runs from the top. Gives `wake_fraction`."""
    from experiments.propeller_wake.result import reduce_propeller_table
    from hydro.propeller_wake.fraction import Disc

    table = ArrayTable(r=(r, "m"), angle=(angle, "rad"), u=(u, "m/s"), v=(v, "m/s"), w=(w, "m/s"))
    disc = Disc(
        si("propeller_radius", propeller_radius, "m"),
        si("hub_radius", hub_radius, "m", zero=True),
        si("speed", speed, "m/s"),
    )
    return Result.of(reduce_propeller_table(table, disc, mirror))


def reduce_waves(
    x: ArrayLike,
    y: ArrayLike,
    elevation: ArrayLike,
    *,
    speed: Quantity,
    tank_width: Quantity,
    tank_depth: Quantity | None = None,
    density: Quantity | None = None,
    gravity: Quantity | None = None,
    start: Quantity | None = None,
) -> Result:
    """Wave cuts, with `x` aft of midships, from `start` on. Gives `wave_resistance_N`, `u95_N`."""
    from experiments.waves.inputs import reduce_waves
    from experiments.waves.settings import WaveOptions

    table = ArrayTable(x=(x, "m"), y=(y, "m"), elevation=(elevation, "m"))
    return Result.of(reduce_waves(table, WaveOptions.among(locals())))


def reduce_resistance(
    speed: ArrayLike,
    resistance: ArrayLike,
    *,
    length: Quantity,
    wetted_area: Quantity,
    temperature: ArrayLike | None = None,
    friction_line: Literal["ittc57", "schoenherr"] = "ittc57",
    sea_water: bool = False,
    density: Quantity | None = None,
    gravity: Quantity | None = None,
    scale: float | None = None,
    zero: Quantity | None = None,
) -> Result:
    """The C_T curve. Gives `k`, `k_plateau`, `k_prohaska`, `points`, and with `scale` the ship's.

    `zero` is a force to take off every point. By default it is the force at speed 0, if given.
    """
    from experiments.resistance.result import resistance_result
    from experiments.resistance.settings import ResistanceSettings, conditions
    from experiments.resistance.table import read_tows, table_curve
    from instruments.rig.schema import Model, Rig, Tank

    table = ArrayTable(
        speed=(speed, "m/s"), resistance=(resistance, "N"), temperature=(temperature, "degC")
    )
    model = {"length": worded(length, "m"), "wetted_area": worded(wetted_area, "m^2")}
    water = {"density": worded(density, "kg/m^3"), "gravity": worded(gravity, "m/s^2")}
    rig = Rig(model=settings(Model, model), tank=settings(Tank, {**water, "sea_water": sea_water}))
    choices = settings(ResistanceSettings, {"friction_line": friction_line, "scale": scale})
    tows, warnings = read_tows(table, zero=None if zero is None else signed("zero", zero, "N"))
    return Result.of(resistance_result(table_curve(tows, *conditions(rig, choices)), warnings))


def reduce_planing(
    trim: ArrayLike,
    load: ArrayLike,
    speed: ArrayLike,
    resistance: ArrayLike,
    *,
    beam: Quantity,
    wetted_length: ArrayLike | None = None,
    centre_of_pressure: ArrayLike | None = None,
    density: Quantity | None = None,
    gravity: Quantity | None = None,
    craft: Mapping[str, Quantity] | None = None,
) -> Result:
    """A planing surface's runs, and a prediction for `craft`, which gives `resistance_N`.

    `craft` has `load` and `speed`, and may have `density`, `beam`, `trim`, `wetted_length` or
    `length_beam_ratio`.
    """
    from experiments.planing.result import planing_result
    from experiments.planing.table import Gear, craft_from, read_surfaces
    from hydro.planing.formulas import Size

    table = ArrayTable(
        trim=(trim, "rad"),
        load=(load, "N"),
        speed=(speed, "m/s"),
        resistance=(resistance, "N"),
        wetted_length=(wetted_length, "m"),
        centre_of_pressure=(centre_of_pressure, "m"),
    )
    units = {"load": "N", "speed": "m/s", "density": "kg/m^3", "beam": "m", "trim": "rad"}
    units |= {"wetted_length": "m", "length_beam_ratio": ""}
    if unknown := sorted(set(craft or ()) - units.keys()):
        raise InputError(f"craft: there is no '{unknown[0]}'; use {', '.join(units)}")
    keys = {key: si(f"craft {key}", value, units[key]) for key, value in (craft or {}).items()}
    size = Size(si("beam", beam, "m"), *fluid(density, gravity))
    tests = read_surfaces(table, size, Gear())
    return Result.of(planing_result(tests, craft_from(keys, size.density)))


def reduce_run(
    time: ArrayLike,
    speed: ArrayLike | None,
    channels: Mapping[str, ArrayLike],
    *,
    forces: Sequence[str] = (),
    window: tuple[float, float] | None = None,
) -> Result:
    """Zeroed means over the steady part of one run. Gives `window_s` and `channels`.

    The window waits for `forces` to settle: by default, for every channel that may be one. With
    None for `speed`, they show where the run is. A channel `position`, in metres, checks the speed.
    """
    from experiments.steady.result import reduce_history
    from sessions.importing.logged import channel_named, read_history

    others = {name: (values, "") for name, values in channels.items()}
    carriage = {} if speed is None else {"speed": (speed, "m/s")}
    table = ArrayTable(**{**others, "time": (time, "s"), **carriage})
    logged = read_history(table)
    named = [channel_named(table.path, logged.channels, name, "forces") for name in forces]
    result = reduce_history(logged, next(iter(carriage), None), named, window)
    if not result.values["points"]:
        cause = result.doubts[-1].cause
        raise InputError(f"{cause}; check `speed`, or give a `window` in seconds")
    return Result.of(result)
