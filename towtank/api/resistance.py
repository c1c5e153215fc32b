"""The resistance test, on arrays."""

from typing import Literal

from experiments.resistance import inputs
from experiments.resistance.settings import ResistanceOptions
from sessions.tables.table import ArrayTable
from towtank.api.calls import Array, Quantity, public
from towtank.api.results import Result


@public
def reduce_resistance(
    speed: Array,
    resistance: Array,
    *,
    length: Quantity,
    wetted_area: Quantity,
    temperature: Array | str | None = None,
    u95: Array | None = None,
    zero: Quantity | None = None,
    sea_water: bool = False,
    density: Quantity | None = None,
    gravity: Quantity | None = None,
    blockage: Literal["tamura", "schuster"] | None = None,
    midship_area: Quantity | None = None,
    tank_width: Quantity | None = None,
    tank_depth: Quantity | None = None,
    friction_line: Literal["ittc57", "schoenherr"] = "ittc57",
    plateau: tuple[float, float] | None = None,
    prohaska: tuple[float, float] | None = None,
    turbulent_re: float | None = None,
    scale: float | None = None,
    form_factor: float | None = None,
    ship_water: Literal["fresh", "sea"] | None = None,
    ship_temperature: Quantity | None = None,
    roughness: Quantity | None = None,
    force_accuracy: str | None = None,
    speed_accuracy: str | None = None,
    area_accuracy: str | None = None,
) -> Result:
    """Work out the C_T curve and the form factor, as `towtank reduce resistance` does.

    Parameters
    ----------
    speed, resistance : array
        Each point's speed in m/s and force in N.
    length, wetted_area : float or str
        The model's waterline length in m, and its wetted area at rest in m².
    temperature : array, float or str, optional
        The water's, in °C: for each point, or one for all. By default it is 15 °C.
    u95 : array, optional
        The half-width of each force's 95 % interval, in N.
    zero : float or str, optional
        A force in N to take off every point. By default it is the force at speed 0, if given.
    sea_water : bool, optional
        The tank holds sea water.
    density, gravity : float or str, optional
        In kg/m³ and m/s². By default, the water's at each temperature, and standard gravity.
    blockage : {"tamura", "schuster"}, optional
        Correct the speeds for blockage by this formula.
    midship_area, tank_width, tank_depth : float or str, optional
        In m² and m. The blockage correction needs all three.
    friction_line : {"ittc57", "schoenherr"}, optional
        The line against which the form factor is measured.
    plateau, prohaska : pair of float, optional
        The Froude numbers between which each method takes its points.
    turbulent_re : float, optional
        The Reynolds number above which the flow is turbulent. By default it is 3e6.
    scale : float, optional
        The ship's length over the model's. With it, the result has the `ship`.
    form_factor : float, optional
        The k for the ship, in place of the measured one.
    ship_water : {"fresh", "sea"}, optional
        By default, sea water.
    ship_temperature, roughness : float or str, optional
        In °C and m. By default, 15 °C and 150 µm.
    force_accuracy, speed_accuracy, area_accuracy : str, optional
        At 95 %, as text with its unit. By default "0.2 %", "0.1 %" and "0.5 %".

    Returns
    -------
    Result
        Its first keys are `k`, `k_plateau`, `k_prohaska` and `points`.

    Raises
    ------
    InputError
        If an argument is unusable, or no point has both a speed and a resistance.

    Examples
    --------
    >>> speed = np.linspace(0.7, 1.5, 12)
    >>> friction = 0.075 / (np.log10(speed * 6 / 1.1386e-6) - 2) ** 2
    >>> force = 1.2 * friction * 999.1 / 2 * speed**2 * 7
    >>> curve = towtank.reduce_resistance(speed, force, length=6, wetted_area=7, temperature=15)
    >>> round(curve["k"], 2)
    0.2
    """
    one, each = (temperature, None) if isinstance(temperature, str) else (None, temperature)
    options = ResistanceOptions.among(locals(), temperature=one)
    forces = {"resistance": (resistance, "N"), "u95": (u95, "N")}
    table = ArrayTable(speed=(speed, "m/s"), **forces, temperature=(each, "degC"))
    return Result.of(inputs.reduce_resistance(table, options))
