"""The planing test, on arrays."""

from collections.abc import Mapping

from experiments.planing import inputs
from experiments.planing.settings import PlaningOptions
from experiments.planing.table import NEEDED, OPTIONAL
from hydro.errors import InputError
from sessions.tables.table import ArrayTable
from towtank.api.calls import Array, Quantity, public
from towtank.api.results import Result


@public
def reduce_planing(
    trim: Array,
    load: Array,
    speed: Array,
    resistance: Array,
    *,
    beam: Quantity,
    wetted_length: Array | None = None,
    centre_of_pressure: Array | None = None,
    draft: Array | None = None,
    tare: Array | None = None,
    moment: Array | None = None,
    acceleration: Array | None = None,
    pivot_ahead: Quantity | None = None,
    pivot_above: Quantity | None = None,
    towed_mass: Quantity | None = None,
    dead_rise: Quantity | None = None,
    density: Quantity | None = None,
    gravity: Quantity | None = None,
    craft: Mapping[str, Quantity] | None = None,
) -> Result:
    """Reduce a planing surface's runs and predict a craft, as `towtank reduce planing` does.

    Parameters
    ----------
    trim, load, speed, resistance : array
        Of each run, in radians, N, m/s and N. A run with no load is a tare run.
    beam : float or str
        The model's beam, in m.
    wetted_length, centre_of_pressure, draft : array, optional
        Of each run, in m. The first two are measured from the trailing edge.
    tare : array, optional
        A force in N to take off each resistance, in place of tare runs.
    moment, acceleration : array, optional
        The moment about the pivot in N·m, and the carriage's acceleration in m/s².
    pivot_ahead, pivot_above : float or str, optional
        For `moment`: the pivot's distance ahead of the trailing edge and above the keel, in m.
    towed_mass : float or str, optional
        For `acceleration`: the mass whose inertia is in the resistance, in kg.
    dead_rise : float or str, optional
        In radians. At zero, the result has the wake's profile too.
    density, gravity : float or str, optional
        In kg/m³ and m/s². By default, fresh water at 15 °C and standard gravity.
    craft : dict, optional
        The full-size craft: its `load` in N and `speed` in m/s. It may also have a `density` in
        kg/m³, a `beam` in m, and a `trim` in radians, a `wetted_length` in m or a
        `length_beam_ratio`.

    Returns
    -------
    Result
        With a `craft`, its first keys are `resistance_N`, `trim_deg` and `beam_m`.

    Raises
    ------
    InputError
        If an argument is unusable, or the runs cannot give what the craft asks.

    Examples
    --------
    >>> trim, load, speed = np.meshgrid(np.radians([2, 4, 6, 8]), [100, 200, 400], [8, 10, 12])
    >>> force = load * np.tan(trim) + 0.0004 * speed * load / trim
    >>> craft = {"load": "25 kN", "speed": 22, "beam": 2, "trim": "4 deg"}
    >>> planing = towtank.reduce_planing(trim, load, speed, force, beam=0.4, craft=craft)
    >>> round(planing["trim_deg"], 1), round(planing["resistance_N"], -3)
    (4.0, 3000.0)
    """
    given = locals()
    table = ArrayTable(**{name: (given[name], unit) for name, unit in (NEEDED | OPTIONAL).items()})
    return Result.of(inputs.reduce_planing(table, PlaningOptions.among(given, **craft_keys(craft))))


@public
def craft_keys(craft: Mapping[str, Quantity] | None) -> dict[str, Quantity]:
    known = [key[6:] for key in PlaningOptions.model_fields if key.startswith("craft_")]
    given = {} if craft is None else dict(craft.items())
    if unknown := sorted(given.keys() - known):
        raise InputError(f"craft: there is no '{unknown[0]}'; use {', '.join(known)}")
    return {f"craft_{key}": value for key, value in given.items()}
