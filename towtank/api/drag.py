"""Viscous drag on arrays: from a pitot's survey, or from a rake's."""

from pathlib import Path

from calibration.rake import RakeRecord
from calibration.records import read_record, write_record
from experiments.drag import inputs
from experiments.drag.settings import BoardOptions, DragOptions, RakeOptions
from hydro.trust import doubts_among
from sessions.tables.table import ArrayTable
from towtank.api.calls import Array, Place, Quantity, public
from towtank.api.results import Result, say


@public
def reduce_drag(
    y: Array,
    depth: Array,
    u: Array,
    head_loss: Array,
    *,
    speed: Quantity,
    v: Array | None = None,
    w: Array | None = None,
    surface: tuple[Array, Array] | None = None,
    density: Quantity | None = None,
    gravity: Quantity | None = None,
    wetted_area: Quantity | None = None,
    mirror: bool = False,
) -> Result:
    """Work out the viscous drag from a wake survey, as `towtank reduce drag` does.

    Parameters
    ----------
    y, depth : array
        Each point's distance to starboard and its depth below still water, in m.
    u : array
        The axial velocity of the water relative to the model, in m/s.
    head_loss : array
        The loss of total head, in m of the tank's water.
    speed : float or str
        The carriage speed, in m/s.
    v, w : array, optional
        The velocities to starboard and upwards, in m/s.
    surface : pair of arrays, optional
        The y and the elevation of the water surface, in m. By default it is level.
    density, gravity : float or str, optional
        In kg/m³ and m/s². By default, fresh water at 15 °C and standard gravity.
    wetted_area : float or str, optional
        The model's wetted area in m², for the coefficient C_v.
    mirror : bool, optional
        The arrays hold one side of a symmetric wake.

    Returns
    -------
    Result
        Its first keys are `viscous_drag_N` and `u95_N`.

    Raises
    ------
    InputError
        If an argument is unusable, or the points do not make a survey.

    Examples
    --------
    >>> y, depth = np.meshgrid(np.linspace(-0.4, 0.4, 41), np.linspace(0.01, 0.35, 18))
    >>> u = 1.2 - 0.24 * np.exp(-((y / 0.08) ** 2) - (depth / 0.1) ** 2)
    >>> drag = towtank.reduce_drag(y, depth, u, (1.2**2 - u**2) / 19.6133, speed=1.2)
    >>> round(drag["viscous_drag_N"], 1)
    3.3
    """
    options = DragOptions.among(locals(), surface=surface_table(surface))
    flow = {"u": (u, "m/s"), "v": (v, "m/s"), "w": (w, "m/s"), "head_loss": (head_loss, "m")}
    return Result.of(
        inputs.reduce_drag(ArrayTable(y=(y, "m"), depth=(depth, "m"), **flow), options)
    )


@public
def calibrate_rake(
    speed: Array,
    y: Array,
    tube: Array,
    reading: Array,
    *,
    zero: Array | None = None,
    run: Array | None = None,
    temperature: Array | None = None,
    zero_temperature: Array | None = None,
    drift: Quantity | None = None,
    chamber_volume: Quantity | None = None,
    chamber_pressure: Quantity | None = None,
    bore_area: Quantity | None = None,
    density: Quantity | None = None,
    gravity: Quantity | None = None,
    out: Place | None = None,
) -> RakeRecord:
    """Find the coefficients of a rake's tubes from tows without a model.

    The arrays have one element for each tube in each tow. What `towtank calibrate rake` prints as
    a doubt is raised as a Python warning.

    Parameters
    ----------
    speed : array
        The speed of the tow, in m/s.
    y, tube, reading, zero, run, temperature, zero_temperature : array
        As for `reduce_rake`.
    drift, chamber_volume, chamber_pressure, bore_area, density, gravity : float or str, optional
        As for `reduce_rake`.
    out : path, optional
        A file to write the calibration to.

    Returns
    -------
    RakeRecord
        The `rake` for `reduce_rake`. It has the static tubes' `coefficients` and the total tubes'
        `shortfalls`.

    Raises
    ------
    InputError
        If an argument is unusable, or a tube does not read the free stream.

    Examples
    --------
    >>> y, tube = np.linspace(-0.4, 0.4, 22), [*["static", "total"] * 10, "static", "reference"]
    >>> head = 1.2**2 / 19.6133 * np.where(np.equal(tube, "static"), -0.05, 1)
    >>> rake = towtank.calibrate_rake(1.2, y, tube, head, run=[[1], [2]])
    >>> round(rake.coefficients[0], 3)
    0.952
    """
    table = _tubes(locals(), speed=(speed, "m/s"))
    record, warnings = inputs.calibrate_rake(table, BoardOptions.among(locals()))
    if out is not None:
        write_record(record, Path(out))
    say(doubts_among(warnings))
    return record


@public
def reduce_rake(
    depth: Array,
    y: Array,
    tube: Array,
    reading: Array,
    *,
    speed: Quantity,
    rake: RakeRecord | Place | None = None,
    zero: Array | None = None,
    run: Array | None = None,
    temperature: Array | None = None,
    zero_temperature: Array | None = None,
    surface: tuple[Array, Array] | None = None,
    drift: Quantity | None = None,
    chamber_volume: Quantity | None = None,
    chamber_pressure: Quantity | None = None,
    bore_area: Quantity | None = None,
    wetted_area: Quantity | None = None,
    density: Quantity | None = None,
    gravity: Quantity | None = None,
) -> Result:
    """Work out the viscous drag from a pitot rake's readings, as `towtank reduce rake` does.

    The arrays have one element for each tube in each run.

    Parameters
    ----------
    depth, y : array
        The tube's depth below still water and its distance to starboard, in m.
    tube : array of str
        "total", "static" or "reference".
    reading : array
        The head, in m of the tank's water.
    speed : float or str
        The carriage speed, in m/s.
    rake : RakeRecord or path, optional
        What `calibrate_rake` gave, or its file. Without it, every tube is taken as perfect.
    zero : array, optional
        The tube's reading at rest, in m.
    run : array, optional
        Labels that tell apart runs at one depth.
    temperature, zero_temperature : array, optional
        The temperature of a manometer's air chamber at the reading and at the zero, in °C.
    surface : pair of arrays, optional
        The y and the elevation of the water surface, in m. By default it is level.
    drift : float or str, optional
        How the columns move as the chamber warms, in m/K. It is negative.
    chamber_volume, chamber_pressure, bore_area : float or str, optional
        In place of `drift`: the chamber's volume in m³ and absolute pressure in Pa, and the bore
        of all the board's tubes together in m².
    wetted_area : float or str, optional
        The model's wetted area in m², for the coefficient C_v.
    density, gravity : float or str, optional
        In kg/m³ and m/s². By default, fresh water at 15 °C and standard gravity.

    Returns
    -------
    Result
        Its first keys are `viscous_drag_N` and `u95_N`.

    Raises
    ------
    InputError
        If an argument is unusable, or the readings do not make a survey.

    Examples
    --------
    >>> y, tube = np.linspace(-0.4, 0.4, 41), [*["static", "total"] * 20, "static"]
    >>> depth = np.linspace(0.01, 0.35, 18)[:, None]
    >>> u = 1.2 - 0.24 * np.exp(-((y / 0.08) ** 2) - (depth / 0.1) ** 2)
    >>> head = np.where(np.equal(tube, "total"), u**2 / 19.6133, 0)
    >>> round(towtank.reduce_rake(depth, y, tube, head, zero=0, speed=1.2)["viscous_drag_N"], 1)
    3.3
    """
    options = RakeOptions.among(locals(), surface=surface_table(surface), rake=rake_record(rake))
    return Result.of(inputs.reduce_rake(_tubes(locals(), depth=(depth, "m")), options))


@public
def surface_table(surface: tuple[Array, Array] | None) -> ArrayTable | None:
    return None if surface is None else ArrayTable(y=(surface[0], "m"), elevation=(surface[1], "m"))


@public
def rake_record(rake: RakeRecord | Place | None) -> RakeRecord | None:
    if rake is None or isinstance(rake, RakeRecord):
        return rake
    return read_record(Path(rake), RakeRecord)


def _tubes(arguments: dict[str, Array], **others: tuple[Array, str]) -> ArrayTable:
    units = {"y": "m", "tube": None, "run": None, "reading": "m", "zero": "m"}
    units |= {"temperature": "degC", "zero_temperature": "degC"}
    return ArrayTable(**{name: (arguments[name], unit) for name, unit in units.items()}, **others)
