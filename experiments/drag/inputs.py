"""Viscous drag, and a rake's calibration, from a table or a session."""

from dataclasses import replace

from calibration.rake import RakeRecord, fit_rake
from experiments.drag.rake_table import read_rake, reduce_rake_table
from experiments.drag.settings import BoardOptions, DragOptions, RakeOptions, SurveyOptions
from experiments.drag.table import read_surface, reduce_wake_table, with_warnings
from experiments.result import Result
from experiments.sources import Source, Stored
from hydro.errors import InputError


def reduce_drag(source: Source, options: DragOptions) -> Result:
    if isinstance(source, Stored):
        options.refuse("a session", "mirror")
        return _of_session(source, options, "wake-survey", "rake-survey")
    options.refuse("a table", "length")
    speed, area = options.needed("speed", source.path), options.wetted_area
    return reduce_wake_table(source, options.surface, speed, *options.fluid, area, options.mirror)


def reduce_rake(source: Source, options: RakeOptions) -> Result:
    if isinstance(source, Stored):
        options.refuse_board()
        records = (*source.records, *filter(None, [options.rake]))
        return _of_session(replace(source, records=records), options, "rake-survey")
    options.refuse("a table", "length")
    speed, drift = options.needed("speed", source.path), options.board_drift()
    return reduce_rake_table(
        source, options.surface, options.rake, speed, *options.fluid, drift, options.wetted_area
    )


def calibrate_rake(source: Source, options: BoardOptions) -> tuple[RakeRecord, list[str]]:
    """The record, and the warnings."""
    if isinstance(source, Stored):
        from experiments.drag.session import rake_tows

        options.refuse_board()
        tows, gravity, simulated, warnings = rake_tows(source.reduced("rake-survey", options))
    else:
        density, gravity = options.fluid
        tows, warnings = read_rake(source, density * gravity, options.board_drift())
        warnings, simulated = [*source.warnings, *warnings], False
    if len(tows) == 1:
        warnings.append("one tow cannot show how well the tubes repeat; add some")
    try:
        return fit_rake(tows, gravity, sensor="rake", simulated=simulated), warnings
    except InputError as error:
        raise InputError(f"{source.path}: {error}") from None


def _of_session(source: Stored, options: SurveyOptions, *kinds: str) -> Result:
    from experiments.drag.session import session_drag

    day, chosen = source.reduced(kinds[0], options), (source.kind,) if source.kind else kinds
    result = session_drag(day, chosen, options.speed, read_surface(options.surface))
    return with_warnings(result, [], options.surface)
