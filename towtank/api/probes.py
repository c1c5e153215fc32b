"""Calibrating sensors and pitots from arrays, and turning a pitot's pressures into flow."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibration.linear import LinearRecord
from calibration.pitot.record import PitotRecord
from calibration.records import read_record, set_aside, write_record
from experiments.options import FluidOptions
from experiments.pitot.table import reduce_pitot_table
from experiments.shared.calibration_tables import linear_from_tables, pitot_from_tables
from hydro.arrays import Bools, Floats
from hydro.pitot.angles import Convention
from hydro.trust import Doubt, Trust, doubts_among, trust_of
from sessions.tables.table import ArrayTable
from towtank.api.calls import Array, Place, Quantity, public
from towtank.api.results import say


@dataclass(frozen=True, eq=False)
class PitotFlow:
    """The flow at a pitot, from `reduce_pitot`, with one value for each reading.

    Attributes
    ----------
    yaw, pitch : array
        In radians, with tan yaw = v/u and tan pitch = w/u.
    speed, u, v, w : array
        The speed, and its parts along the probe, to starboard and upwards, in m/s.
    valid : array of bool
        The readings that gave a flow. Use only those.
    warnings : tuple of str
        As for a `Result`.

    Examples
    --------
    >>> ahead = {f"dp_{side}": [500.0] for side in ("port", "starboard", "top", "bottom")}
    >>> flow = towtank.reduce_pitot(ahead, "probe.json")
    >>> flow.u[flow.valid].shape
    (1,)
    """

    yaw: Floats
    pitch: Floats
    speed: Floats
    u: Floats
    v: Floats
    w: Floats
    valid: Bools
    warnings: tuple[str, ...]

    @property
    def trust(self) -> Trust:
        """As for a `Result`."""
        return trust_of(self.warnings)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """As for a `Result`."""
        return doubts_among(self.warnings)


@public
def calibrate_linear(reading: Array, applied: Array) -> LinearRecord:
    """Fit applied = slope × reading + intercept, as `towtank calibrate linear` does.

    Parameters
    ----------
    reading, applied : array
        What the sensor read and what was applied to it, in the order taken and in any units.

    Returns
    -------
    LinearRecord
        It has `slope`, `intercept` and `see`, the standard error of estimate.

    Raises
    ------
    InputError
        If an argument is unusable, or the points do not give a line.

    Examples
    --------
    >>> round(towtank.calibrate_linear([0, 1, 2], [1, 4, 7]).slope, 6)
    3.0
    """
    table = ArrayTable(reading=(reading, ""), applied=(applied, ""))
    return linear_from_tables([table], "reading", "applied")


@public
def calibrate_pitot(
    yaw: Array,
    pitch: Array,
    q: Array,
    pressures: Mapping[str, Array],
    *,
    density: Quantity | None = None,
    angles: Convention = "projected",
    sensor: str = "pitot",
    serial: str = "",
    operator: str = "",
    out: Place | None = None,
) -> PitotRecord:
    """Calibrate a five-hole or four-hole pitot, as `towtank calibrate pitot` does.

    Parameters
    ----------
    yaw, pitch : array
        The flow's angles at each point, in radians.
    q : array
        The dynamic pressure, in Pa.
    pressures : dict of arrays
        In Pa: `p_centre`, `p_port`, `p_starboard`, `p_top` and `p_bottom` against static, or
        `dp_port`, `dp_starboard`, `dp_top` and `dp_bottom`, each the centre minus that side.
    density : float or str, optional
        In kg/m³. By default, fresh water at 15 °C.
    angles : {"projected", "gimbal", "gimbal-pitch-first", "cone-roll"}, optional
        What the angles mean. With "cone-roll", `yaw` is the cone and `pitch` the roll.
    sensor, serial, operator : str, optional
        The probe's name in the rig, its serial number, and who took the points.
    out : path, optional
        A file to write the calibration to. One that is there already is kept under a dated
        name.

    Returns
    -------
    PitotRecord
        The `probe` for `reduce_pitot`. It has `trust` and `doubts`, as a result does.

    Raises
    ------
    InputError
        If an argument is unusable, or the points do not give a calibration.

    Examples
    --------
    >>> yaw, pitch = np.radians(np.mgrid[-20:21:5, -20:21:5])
    >>> flow = np.stack([np.ones_like(yaw), np.tan(yaw), np.tan(pitch)], -1)
    >>> flow /= np.linalg.norm(flow, axis=-1, keepdims=True)
    >>> holes = towtank.hole_direction([0, 0.5, 0.5, 0.5, 0.5], np.radians([0, 270, 90, 0, 180]))
    >>> names = "p_centre", "p_port", "p_starboard", "p_top", "p_bottom"
    >>> pressures = {n: 1800 * (flow @ hole) ** 2 - 1000 for n, hole in zip(names, holes)}
    >>> probe = towtank.calibrate_pitot(yaw, pitch, 800, pressures)
    >>> probe.trust
    'sound'
    """
    first, second = ("cone", "roll") if angles == "cone-roll" else ("yaw", "pitch")
    holes = {name: (values, "Pa") for name, values in pressures.items()}
    table = ArrayTable(**holes | {first: (yaw, "rad"), second: (pitch, "rad"), "q": (q, "Pa")})
    labels = {"sensor": sensor, "serial": serial, "operator": operator}
    record = pitot_from_tables([table], _density(density), angles, **labels)
    if out is not None:
        if kept := set_aside(Path(out)):
            say([f"The calibration that was in {out} is kept as {kept.name}."])
        write_record(record, Path(out))
    return record


@public
def reduce_pitot(
    pressures: Mapping[str, Array],
    probe: PitotRecord | Place,
    *,
    density: Quantity | None = None,
) -> PitotFlow:
    """Turn a pitot's pressures into angles and velocities, as `towtank reduce pitot` does.

    Parameters
    ----------
    pressures : dict of arrays
        In Pa, named as for `calibrate_pitot`.
    probe : PitotRecord or path
        What `calibrate_pitot` gave, or its file.
    density : float or str, optional
        In kg/m³. By default, fresh water at 15 °C.

    Returns
    -------
    PitotFlow
        One value for each reading.

    Raises
    ------
    InputError
        If an argument is unusable, or a pressure that the probe needs is not given.

    Examples
    --------
    >>> ahead = {f"dp_{side}": [500.0] for side in ("port", "starboard", "top", "bottom")}
    >>> flow = towtank.reduce_pitot(ahead, "probe.json")
    >>> flow.valid
    array([ True])
    """
    record = probe if isinstance(probe, PitotRecord) else read_record(Path(probe), PitotRecord)
    table = ArrayTable(**{name: (values, "Pa") for name, values in pressures.items()})
    labelled, result = reduce_pitot_table(table, record, _density(density))
    found = {label.split()[0]: np.asarray(values) for label, values in labelled.items()}
    found |= {"yaw": np.radians(found["yaw"]), "pitch": np.radians(found["pitch"])}
    found["valid"] = found["valid"].astype(bool)
    return PitotFlow(**found, warnings=result.warnings)


def _density(given: Quantity | None) -> float:
    return FluidOptions.among({}, density=given).fluid[0]
