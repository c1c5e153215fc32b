"""The wake in the propeller plane, on arrays."""

from experiments.propeller_wake import inputs
from experiments.propeller_wake.settings import WakeOptions
from hydro.errors import InputError
from sessions.tables.table import ArrayTable
from towtank.api.calls import Array, Quantity, public
from towtank.api.results import Result


@public
def reduce_wake(
    r: Array | None,
    angle: Array | None,
    u: Array,
    *,
    speed: Quantity,
    propeller_radius: Quantity,
    hub_radius: Quantity,
    v: Array | None = None,
    w: Array | None = None,
    mirror: bool = False,
    y: Array | None = None,
    z: Array | None = None,
    depth: Array | None = None,
    shaft_depth: Quantity | None = None,
) -> Result:
    """Work out the wake fraction and its harmonics, as `towtank reduce wake` does.

    Parameters
    ----------
    r, angle : array or None
        Each point's radius in m, and its angle from the top towards starboard in radians. Both
        are None for points that are placed by `y`.
    u : array
        The axial velocity of the water relative to the model, in m/s.
    speed : float or str
        The carriage speed, in m/s.
    propeller_radius, hub_radius : float or str
        In m. The hub's may be zero.
    v, w : array, optional
        The velocities to starboard and upwards, in m/s.
    mirror : bool, optional
        Complete a half disc with its mirror image.
    y, z, depth : array, optional
        For horizontal cuts, in m: the distance to starboard of the shaft, and either the height
        above it or the depth below still water.
    shaft_depth : float or str, optional
        In m. `depth` needs it. With it, `z` is measured up from still water.

    Returns
    -------
    Result
        Its first keys are `wake_fraction`, `u95` and `circles`.

    Raises
    ------
    InputError
        If an argument is unusable, or the points do not cover the disc.

    Examples
    --------
    >>> r, angle = np.meshgrid(np.linspace(0.02, 0.1, 5), np.radians(np.arange(0, 360, 15)))
    >>> u = 1.5 - 0.2 * np.cos(angle)
    >>> wake = towtank.reduce_wake(r, angle, u, speed=2, propeller_radius=0.1, hub_radius="2 cm")
    >>> round(wake["wake_fraction"], 3)
    0.25
    """
    options = WakeOptions.among(locals())
    places = {"r": r, "angle": angle, "y": y, "z": z, "depth": depth}
    given = {name: values for name, values in places.items() if values is not None}
    if list(given) not in (["r", "angle"], ["y", "z"], ["y", "depth"]):
        raise InputError("place the points by r and angle, by y and z, or by y and depth")
    columns = {name: (values, "rad" if name == "angle" else "m") for name, values in given.items()}
    table = ArrayTable(**columns, u=(u, "m/s"), v=(v, "m/s"), w=(w, "m/s"))
    return Result.of(inputs.reduce_wake(table, options))
