"""`reduce waves`, and `cuts`, which proposes where to measure."""

from pathlib import Path
from typing import Annotated

import typer

from towtank.commands import drag, options

TankWidth = Annotated[str | None, typer.Option(help='Between the walls, such as "10 ft".')]
TankDepth = Annotated[str | None, typer.Option(help="The depth of the water. Default: deep.")]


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
    from experiments.waves.inputs import reduce_waves
    from experiments.waves.settings import WaveOptions

    chosen = WaveOptions.among(locals())
    (opened,), idle = options.open_sources([source], calibration, unit, column)
    options.present(reduce_waves(opened, chosen).with_warnings(*idle), as_json, units, figure)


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
    from experiments.waves.settings import CutOptions
    from hydro.units.display import shown
    from hydro.waves.cut_positions import (
        cut_gains,
        design_modes,
        propose_cuts,
        propose_probes,
        record_length,
    )

    chosen = CutOptions.among(locals())
    tow, nearest = chosen.towing("cuts"), chosen.first
    modes = design_modes(tow)
    x = propose_cuts(tow, nearest, chosen.last or nearest + 1.5 * modes.longest, count)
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
