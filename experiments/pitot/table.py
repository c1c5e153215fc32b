"""A table of pitot pressures, reduced row for row."""

import numpy as np
from numpy.typing import ArrayLike

from calibration.pitot.record import PitotRecord, probe_of
from experiments.charts import Chart, Scale, Series
from experiments.result import Readout, Result
from experiments.shared.calibration_tables import differences
from hydro.trust import Doubt, doubts_among
from sessions.tables.table import Table


def reduce_pitot_table(
    table: Table, record: PitotRecord, density: float
) -> tuple[dict[str, ArrayLike], Result]:
    """The columns to write, by header, and a summary."""
    probe, dp = probe_of(record), differences(table, record.sides)
    flow = probe.invert(dp, density)
    centre = table.column("p_centre", "Pa", missing=True) if "p_centre" in table else None
    warnings = [*table.warnings, *probe.warnings(flow, dp, centre, swept=False)]
    missing = np.isnan(dp).any(axis=1)
    still = ~missing & np.isnan(flow.residual)
    reasons = {
        "a pressure is missing": missing,
        "there is too little flow from ahead": still,
        "the pressures fit no flow within the calibrated angles": ~(flow.valid | missing | still),
    }
    if dead := probe.dead_line(flow, dp, centre):
        # Some rows fit a flow by chance, but not the true one.
        reasons[f"the {dead} line is dead"] = flow.valid
        flow = probe.invert(dp * np.nan, density)
    columns: dict[str, ArrayLike] = {
        "yaw [deg]": np.degrees(flow.yaw).round(5),
        "pitch [deg]": np.degrees(flow.pitch).round(5),
        **{f"{name} [m/s]": getattr(flow, name).round(7) for name in ("speed", "u", "v", "w")},
        "valid": flow.valid.astype(int),
    }
    for reason, rows in reasons.items():
        if rows.any():
            lines = ", ".join(str(table.lines[row]) for row in np.flatnonzero(rows)[:5])
            warnings.append(
                f"{rows.sum()} of {len(dp)} rows are invalid because {reason}: line {lines}"
                f"{', …' if rows.sum() > 5 else '.'}"
            )
    if not flow.valid.any() and not doubts_among(warnings):
        cure = "check the pressures' columns and units, and that this is the right probe"
        warnings.append(Doubt("No row gives a flow", cure))
    valid, row = int(flow.valid.sum()), np.arange(1.0, len(dp) + 1)
    readouts = [Readout("Valid rows", 100 * valid / max(len(dp), 1), "%")]
    if valid:
        readouts.append(Readout("Mean speed", float(np.nanmean(flow.speed)), "m/s"))
    edge = np.array([*record.maps[0].outline, record.maps[0].outline[0]])
    charts = (
        Chart(
            "Velocity",
            Scale("Row"),
            Scale("Velocity", "m/s"),
            tuple(Series(name, row, getattr(flow, name), "points") for name in "uvw"),
        ),
        Chart(
            "Flow angles",
            Scale("Yaw", "rad"),
            Scale("Pitch", "rad"),
            (
                Series("Rows", flow.yaw, flow.pitch, "points"),
                Series("Calibrated range", edge[:, 0], edge[:, 1], "dashed"),
            ),
        ),
    )
    values = {"rows": len(dp), "valid_rows": valid}
    return columns, Result(values, tuple(readouts), charts, warnings=tuple(warnings))
