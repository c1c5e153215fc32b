"""Wave resistance, on arrays."""

from experiments.waves import inputs
from experiments.waves.settings import WaveOptions
from sessions.tables.table import ArrayTable
from towtank.api.calls import Array, Quantity, public
from towtank.api.results import Result


@public
def reduce_waves(
    x: Array,
    y: Array,
    elevation: Array,
    *,
    speed: Quantity,
    tank_width: Quantity,
    tank_depth: Quantity | None = None,
    density: Quantity | None = None,
    gravity: Quantity | None = None,
    start: Quantity | None = None,
) -> Result:
    """Work out the wave resistance from wave cuts, as `towtank reduce waves` does.

    Parameters
    ----------
    x, y : array
        Each point's distance aft of midships and from the centreline, in m.
    elevation : array
        The height of the surface above still water, in m.
    speed : float or str
        The carriage speed, in m/s.
    tank_width, tank_depth : float or str
        In m. Without a depth, the water is deep.
    density, gravity : float or str, optional
        In kg/m³ and m/s². By default, fresh water at 15 °C and standard gravity.
    start : float or str, optional
        Use only the points aft of this x, in m. By default, from where the free waves fit.

    Returns
    -------
    Result
        Its first keys are `wave_resistance_N` and `u95_N`.

    Raises
    ------
    InputError
        If an argument is unusable, or the cuts cannot give the waves.

    Examples
    --------
    >>> x, y = np.meshgrid([6.0, 6.17, 6.41, 6.58, 6.83, 7.1], np.linspace(-1.5, 1.5, 61))
    >>> elevation = 0.01 * np.cos(9.80665 / 1.5**2 * x)
    >>> waves = towtank.reduce_waves(x, y, elevation, speed=1.5, tank_width="3 m")
    >>> round(waves["wave_resistance_N"], 2)
    0.73
    """
    table = ArrayTable(x=(x, "m"), y=(y, "m"), elevation=(elevation, "m"))
    return Result.of(inputs.reduce_waves(table, WaveOptions.among(locals())))
