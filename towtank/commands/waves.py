"""`reduce waves`, and `cuts`, which proposes where to measure."""

import math
from pathlib import Path
from typing import Annotated

import typer

from hydro.errors import InputError
from towtank.commands import drag, options

TankWidth = Annotated[str | None, typer.Option(help='Between the walls, such as "10 ft".')]
TankDepth = Annotated[str | None, typer.Option(help="The depth of the water. Default: deep.")]


def length(option: str, text: str | None) -> float | None:
    return None if text is None else options.positive(option, text, "m")


def required_length(option: str, text: str | None, table: Path) -> float:
    if (value := length(option, text)) is None:
        raise InputError(f"{table}: a table needs {option}; give it with its unit")
    return value


def waves(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="INPUT", help="A session, or a table: x (aft of midships), y, elevation."
        ),
    ],
    speed: drag.Speed = None,
    tank_width: TankWidth = None,
    tank_depth: TankDepth = None,
    density: options.Density = None,
    gravity: options.Gravity = None,
    start: Annotated[
        str | None, typer.Option(help="Use only x aft of this. Default: from where the waves fit.")
    ] = None,
    calibration: options.Calibrations = None,
    unit: options.ColumnUnits = None,
    column: options.ColumnNames = None,
    units: options.Units = options.System.metric,
    figure: options.FigureFile = None,
    as_json: options.AsJson = False,
) -> None:
    """Wave resistance from transverse or longitudinal wave cuts, with a 95 % interval."""
    # Here, so that a slip is blamed on the option and not on each of a session's runs.
    depth, nearest = length("--tank-depth", tank_depth), length("--start", start)
    water = drag.water_options(density, gravity)
    length("--tank-width", tank_width)
    drag.plausible("--speed", speed)
    if source.is_dir():
        tank = {"width": tank_width, "depth": tank_depth, "density": density, "gravity": gravity}
        changes = {"tank": tank, "test": {"start": start, "speed": speed}}
        day = options.open_reduction(source, calibration, changes)
        result = options.reduce_session(day, ("wave-cut", "wave-probes"), "wave_resistance_N")
        options.present(result, as_json, units, figure)
        return

    from experiments.waves.result import reduce_wave_table
    from hydro.waves.modes import Towing

    table = options.open_table(source, unit, column)
    tow = Towing(
        drag.towing_speed(speed, source),
        required_length("--tank-width", tank_width, source),
        depth or math.inf,
        *water,
    )
    options.present(reduce_wave_table(table, tow, nearest), as_json, units, figure)


def cuts(
    speed: Annotated[str, typer.Option(help='Carriage speed, such as "4 ft/s".')],
    tank_width: Annotated[str, typer.Option(help='Between the walls, such as "10 ft".')],
    first: Annotated[
        str, typer.Option(help="The nearest x aft of midships: 1.5 model lengths is good.")
    ],
    last: Annotated[
        str | None, typer.Option(help="The farthest x. Default: 1.5 wavelengths further.")
    ] = None,
    count: Annotated[int, typer.Option(min=2, max=24, help="The number of transverse cuts.")] = 8,
    probes: Annotated[int, typer.Option(min=2, max=24, help="The number of fixed probes.")] = 4,
    tank_depth: TankDepth = None,
    gravity: options.Gravity = None,
    units: options.Units = options.System.metric,
    as_json: options.AsJson = False,
) -> None:
    """Propose places for wave cuts, and for fixed probes, that leave no harmonic singular."""
    from hydro.units.display import shown
    from hydro.waves.cut_positions import (
        cut_gains,
        design_modes,
        propose_cuts,
        propose_probes,
        record_length,
    )
    from hydro.waves.modes import Towing

    tow = Towing(
        options.positive("--speed", speed, "m/s"),
        options.positive("--tank-width", tank_width, "m"),
        length("--tank-depth", tank_depth) or math.inf,
        *drag.water_options(None, gravity),
    )
    modes, nearest = design_modes(tow), options.positive("--first", first, "m")
    x = propose_cuts(tow, nearest, length("--last", last) or nearest + 1.5 * modes.longest, count)
    y, gain = propose_probes(tow, probes), float(cut_gains(x, modes).max())
    record = record_length(tow)
    warnings = []
    if gain > 3:
        warnings.append(
            f"even these cuts multiply one harmonic's noise by {gain:.0f}; raise --count or --last"
        )
    unit = shown("m", units.value)

    def listed(*places: float) -> str:
        return f"{', '.join(f'{unit(place):.3f}' for place in places)} {unit.symbol}"

    lines = [
        f"Transverse cuts at x = {listed(*x)}",
        f"  No harmonic up to {modes.order[-1]:.0f} has over {gain:.2f} times the ideal noise.",
        f"Or fixed probes at y = {listed(*y)}",
        f"  Record them from x = {listed(nearest)} to {listed(nearest + record)} or beyond.",
    ]
    values = {
        "cuts_m": x.tolist(),
        "worst_noise_gain": gain,
        "probes_m": y.tolist(),
        "record_length_m": record,
    }
    options.answer(as_json, values, lines, warnings)
