"""Calibrating sensors and pitots from arrays, and turning a pitot's pressures into flow."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from calibration.linear import LinearRecord
from calibration.pitot.record import PitotRecord
from calibration.records import read_record
from experiments.pitot.table import reduce_pitot_table
from experiments.shared.calibration_tables import linear_from_tables, pitot_from_tables
from hydro.arrays import Bools, Floats
from hydro.trust import Doubt, Trust, doubts_among, trust_of
from sessions.tables.table import ArrayTable
from towtank.api.quantities import Quantity, fluid
from towtank.api.results import Place


@dataclass(frozen=True, eq=False)
class PitotFlow:
    """One value for each reading, with angles in radians. Use only those that are `valid`."""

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
        return trust_of(self.warnings)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        return doubts_among(self.warnings)


def calibrate_linear(reading: ArrayLike, applied: ArrayLike) -> LinearRecord:
    """applied = `slope` × reading + `intercept`, with `see`, the standard error of estimate."""
    table = ArrayTable(reading=(reading, ""), applied=(applied, ""))
    return linear_from_tables([table], "reading", "applied")


def calibrate_pitot(
    yaw: ArrayLike,
    pitch: ArrayLike,
    q: ArrayLike,
    pressures: Mapping[str, ArrayLike],
    *,
    density: Quantity | None = None,
) -> PitotRecord:
    """`q` is the dynamic pressure. `pressures` has `p_centre`, `p_port`, `p_starboard`, `p_top`
    and `p_bottom` against static, or `dp_port` … `dp_bottom`, centre minus side.

    The record has `trust` and `doubts`, as a result does.
    """
    holes = {name: (values, "Pa") for name, values in pressures.items()}
    table = ArrayTable(yaw=(yaw, "rad"), pitch=(pitch, "rad"), q=(q, "Pa"), **holes)
    return pitot_from_tables([table], fluid(density)[0], sensor="pitot")


def reduce_pitot(
    pressures: Mapping[str, ArrayLike],
    probe: PitotRecord | Place,
    *,
    density: Quantity | None = None,
) -> PitotFlow:
    """`probe` is what `calibrate_pitot` gave, or a calibration's file."""
    record = probe if isinstance(probe, PitotRecord) else read_record(Path(probe), PitotRecord)
    table = ArrayTable(**{name: (values, "Pa") for name, values in pressures.items()})
    labelled, result = reduce_pitot_table(table, record, fluid(density)[0])
    found = {label.split()[0]: np.asarray(values) for label, values in labelled.items()}
    found |= {"yaw": np.radians(found["yaw"]), "pitch": np.radians(found["pitch"])}
    found["valid"] = found["valid"].astype(bool)
    return PitotFlow(**found, warnings=result.warnings)
