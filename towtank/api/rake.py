"""The pitot rake on arrays, which have one element for each tube in each run."""

from pathlib import Path

from numpy.typing import ArrayLike

from calibration.rake import RakeRecord, fit_rake
from calibration.records import read_record
from experiments.drag.rake_table import read_rake, reduce_rake_table
from sessions.tables.table import ArrayTable
from towtank.api.quantities import Quantity, fluid, maybe, si
from towtank.api.results import Place, Result


def calibrate_rake(
    speed: ArrayLike,
    y: ArrayLike,
    tube: ArrayLike,
    reading: ArrayLike,
    *,
    zero: ArrayLike | None = None,
    run: ArrayLike | None = None,
    gravity: Quantity | None = None,
) -> RakeRecord:
    """The tubes' coefficients, from tows without a model. The arrays are as for `reduce_rake`."""
    rho, g = fluid(None, gravity)
    table = _table(y, tube, reading, zero, run, speed=(speed, "m/s"))
    return fit_rake(read_rake(table, rho * g, None)[0], g, sensor="rake", simulated=False)


def reduce_rake(
    depth: ArrayLike,
    y: ArrayLike,
    tube: ArrayLike,
    reading: ArrayLike,
    *,
    speed: Quantity,
    rake: RakeRecord | Place | None = None,
    zero: ArrayLike | None = None,
    run: ArrayLike | None = None,
    surface: tuple[ArrayLike, ArrayLike] | None = None,
    wetted_area: Quantity | None = None,
    density: Quantity | None = None,
    gravity: Quantity | None = None,
) -> Result:
    """Viscous drag from a rake's heads, in metres of water. Gives `viscous_drag_N` and `u95_N`.

    `tube` is "total", "static" or "reference". `zero` is the reading at rest, and `run` tells
    apart runs at one depth. `rake` is what `calibrate_rake` gave, or a calibration's file.
    """
    if not (rake is None or isinstance(rake, RakeRecord)):
        rake = read_record(Path(rake), RakeRecord)
    table = _table(y, tube, reading, zero, run, depth=(depth, "m"))
    top = None if surface is None else ArrayTable(y=(surface[0], "m"), elevation=(surface[1], "m"))
    towed, area = si("speed", speed, "m/s"), maybe("wetted_area", wetted_area, "m^2")
    rho, g = fluid(density, gravity)
    return Result.of(reduce_rake_table(table, top, rake, towed, rho, g, wetted_area=area))


def _table(
    y: ArrayLike,
    tube: ArrayLike,
    reading: ArrayLike,
    zero: ArrayLike | None,
    run: ArrayLike | None,
    **others: tuple[ArrayLike, str],
) -> ArrayTable:
    heads = {"reading": (reading, "m"), "zero": (zero, "m")}
    return ArrayTable(y=(y, "m"), tube=(tube, None), run=(run, None), **heads, **others)
