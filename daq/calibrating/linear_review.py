"""The review of a straight-line calibration."""

import numpy as np

from calibration.linear import LinearRecord
from calibration.linearity import linearity, slope_change
from experiments.charts import Chart, Scale, Series
from experiments.result import Readout, Result
from hydro.trust import Doubt
from hydro.units.display import System, number

_POOR = 0.02  # a standard error of this share of the span is no working sensor's
_MOVED = 0.01


def _round_the_track(record: LinearRecord, track: tuple[float, float]) -> list[Readout]:
    low, high = np.sort(record.line(np.array(track)))
    gap = 2 * np.pi - (high - low)
    readouts = [
        Readout("Dead band", gap, "rad"),
        Readout("Its middle, from top dead centre", (high + gap / 2) % (2 * np.pi), "rad"),
    ]
    if (top := 2 * np.pi * np.ceil(low / (2 * np.pi))) <= high:
        reading = (top - record.intercept) / record.slope
        readouts.append(Readout("Reading at top dead centre", reading, record.reading_unit))
    return readouts


def review_linear(
    record: LinearRecord, earlier: LinearRecord | None = None, system: System | None = None
) -> Result:
    """Without a `system` the record is in a table's own units, and is shown in them."""
    found = linearity(record)
    readings, applied = np.array(record.readings), np.array(record.applied)

    def scale(label: str, unit: str) -> Scale:
        return Scale(label, unit) if system or not unit else Scale(f"{label} [{unit}]")

    def amount(value: float) -> str:
        return (
            number(value, record.unit, system) if system else f"{value:.4g} {record.unit}".strip()
        )

    shares = {"non_linearity": found.non_linearity, "hysteresis": found.hysteresis}
    percents = {key: None if share is None else 100 * share for key, share in shares.items()}
    values = {
        **record.model_dump(include={"slope", "intercept", "see", "slope_error"}),
        **{f"{key}_percent": percent for key, percent in percents.items()},
        "points": len(applied),
        "unit": record.unit,
        "reading_unit": record.reading_unit,
    }
    readouts = [
        Readout(f"Slope, per {record.reading_unit}", record.slope, record.unit),
        Readout("Standard error of the slope", 100 * record.fit_error, "%"),
        Readout("Intercept", record.intercept, record.unit),
        Readout("Standard error of estimate", record.see, record.unit),
    ]
    if record.reference_error:
        readouts.append(Readout("Reference, good to (95 %)", 200 * record.reference_error, "%"))
    for label, percent in zip(("Non-linearity", "Hysteresis"), percents.values(), strict=True):
        if percent is not None:
            readouts.append(Readout(f"{label}, of the span", percent, "%"))
    warnings: list[str] = [
        Doubt(
            f"The point at {amount(applied[point])}, going "
            f"{'down' if found.falling[point] else 'up'}, is suspect, "
            f"{amount(abs(found.residuals[point]))} off the line, and is in the fit",
            "take it again or leave it out.",
        )
        for point in found.suspects
    ]
    if len(applied) == 2:
        cause = "Two points always fit a line, and show neither scatter nor curvature"
        warnings.append(Doubt(cause, "take a third between them."))
    if record.see > _POOR * np.ptp(applied):
        warnings.append(
            Doubt(
                f"The points scatter by {record.see / np.ptp(applied):.0%} of the span, so a "
                "straight line describes them poorly",
                "look at the residuals.",
            )
        )
    if record.track:
        readouts += _round_the_track(record, record.track)
    if earlier and (earlier.unit, earlier.reading_unit) == (record.unit, record.reading_unit):
        moved, u95 = slope_change(record, earlier)
        values["slope_change_percent"] = 100 * moved
        since = f"since {earlier.date:%Y-%m-%d}"
        readouts.append(Readout(f"Change of slope {since}", 100 * moved, "%", 100 * u95))
        if not record.track and record.reading_unit != "count":
            middle = -record.intercept / record.slope
            shift = earlier.slope * middle + earlier.intercept
            readouts.append(Readout(f"Change of zero {since}", shift, record.unit))
        if abs(moved) > max(u95, _MOVED):
            warnings.append(f"The slope has changed by {100 * moved:+.1f} % {since}.")

    ends = np.array([readings.min(), readings.max()])
    suspect = np.isin(np.arange(len(applied)), found.suspects)
    kinds = {"Going up": ~found.falling, "Going down": found.falling, "Suspect": suspect}
    residuals = tuple(
        Series(name, applied[at], found.residuals[at], "flagged" if at is suspect else "points")
        for name, at in kinds.items()
        if at.any()
    )
    fit = (Series("Points", readings, applied, "points"), Series("Fit", ends, record.line(ends)))
    charts = (
        Chart("Fit", scale("Reading", record.reading_unit), scale("Applied", record.unit), fit),
        Chart(
            "Residuals",
            scale("Applied", record.unit),
            scale("Indicated − applied", record.unit),
            residuals,
        ),
    )
    return Result(values, tuple(readouts), charts, warnings=tuple(warnings))
