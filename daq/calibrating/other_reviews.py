"""The reviews of a line's lag, a wave probe's speed offset, and a rake."""

import numpy as np

from calibration.lag import LagRecord, gain, step_response
from calibration.rake import RakeRecord
from calibration.speed_offset import SpeedOffsetRecord
from experiments.charts import Chart, Scale, Series
from experiments.result import Readout, Result
from hydro.numerics.statistics import student_t95

_FLAT = 0.05
_ACROSS = Scale("y, to starboard", "m")


def review_lag(record: LagRecord, earlier: LagRecord | None = None) -> Result:
    error, warnings = record.delay_error_s, []
    # A traverse's error is mostly an allowance, and a step's only the scatter of its repeats.
    u95 = error and error * (student_t95(len(record.delays) - 1) if record.damping else 2)
    name = "Delay, without any dead time" if record.damping else "Delay"
    readouts = [Readout(name, record.delay_s, "s", u95)]
    traces = [(np.array(x), np.array(y)) for x, y in record.traces]
    charts: tuple[Chart, ...] = ()
    if record.natural_hz and record.damping:
        line = record.natural_hz, record.damping
        frequency = record.natural_hz * np.linspace(0, 3, 1000)
        response = gain(frequency, *line)
        flat = float(frequency[np.argmax(np.abs(response - 1) > _FLAT)])
        readouts += [
            Readout("Natural frequency", record.natural_hz, "Hz"),
            Readout("Damping ratio", record.damping),
            Readout(f"Flat within {100 * _FLAT:g} % up to", flat, "Hz"),
        ]
        time = traces[0][0]
        steps = [Series(f"Step {n}", *trace, "points") for n, trace in enumerate(traces, 1)]
        steps.append(Series("Fit", time, step_response(time, *line)))
        hertz = Scale("Frequency", "Hz")
        charts = (
            Chart("Step response", Scale("Time", "s"), Scale("Share of the step"), tuple(steps)),
            Chart("Frequency response", hertz, Scale("Gain"), (Series("", frequency, response),)),
        )
    elif traces:
        ways = (Series("To starboard", *traces[0]), Series("To port", *traces[1]))
        charts = (Chart("The two directions", _ACROSS, Scale("Pressure", "Pa"), ways),)
    if record.delays and np.ptp(record.delays) > 0.2 * abs(record.delay_s):
        warnings.append("The repeats disagree by over 20 %; take them again.")
    if record.delay_s < 0:
        warnings.append("The delay is negative: the position's signal lags more than the pressure.")
    if earlier:
        moved = record.delay_s - earlier.delay_s
        readouts.append(Readout(f"Change since {earlier.date:%Y-%m-%d}", moved, "s"))
        if moved > 0.3 * abs(earlier.delay_s):
            warnings.append("The delay has grown by over 30 %: the line may hold air. Flush it.")
    return Result({"delay_s": record.delay_s}, tuple(readouts), charts, warnings=tuple(warnings))


def review_speed_offset(
    record: SpeedOffsetRecord, earlier: SpeedOffsetRecord | None = None
) -> Result:
    speeds, offsets = np.array(record.speeds), np.array(record.offsets)
    top, along = float(speeds.max()), np.linspace(0, speeds.max(), 50)
    u95 = student_t95(len(speeds) - 1) * record.error(top)
    readouts = [
        Readout("Offset at the highest speed", record.coefficient * top**2, "m", u95),
        Readout("Standard error of estimate", record.see, "m"),
    ]
    if earlier:
        moved = (record.coefficient - earlier.coefficient) * top**2
        readouts.append(Readout(f"Change since {earlier.date:%Y-%m-%d}", moved, "m"))
    fit = (Series("Tows", speeds, offsets, "points"), Series("Fit", along, record.offset(along)))
    residuals = (Series("", speeds, offsets - record.offset(speeds), "points"),)
    charts = (
        Chart("Fit", Scale("Speed", "m/s"), Scale("Offset", "m"), fit),
        Chart("Residuals", Scale("Speed", "m/s"), Scale("Measured − fit", "m"), residuals),
    )
    return Result({"coefficient": record.coefficient}, tuple(readouts), charts)


def review_rake(record: RakeRecord, earlier: RakeRecord | None = None) -> Result:
    static, total = np.array(record.static_y), np.array(record.total_y)
    coefficients, each = np.array(record.coefficients), np.array(record.tow_coefficients)
    readouts = [
        Readout("Lowest coefficient", coefficients.min()),
        Readout("Highest coefficient", coefficients.max()),
        Readout("Scatter of one tow", float(np.sqrt(np.nanmean((each - coefficients) ** 2)))),
    ]
    series = [
        Series("Each tow", np.tile(static, len(each)), each.ravel(), "points"),
        Series("Mean", static, coefficients),
    ]
    if earlier and len(earlier.coefficients) == len(coefficients):
        moved = float(np.abs(coefficients - earlier.coefficients).max())
        readouts.append(Readout(f"Largest change since {earlier.date:%Y-%m-%d}", moved))
        series.append(Series("Before", static, np.array(earlier.coefficients), "dashed"))
    warnings = [
        f"Static tube {tube + 1} from port is suspect in tow {tow + 1}, which is left out for it."
        for tow, tube in np.argwhere(np.isnan(each))
    ]
    if len(each) == 1:
        warnings.append("One tow cannot show how well the tubes repeat; add some.")
    short = (Series("", total, 100 * np.array(record.shortfalls), "points"),)
    charts = (
        Chart("Static tubes", _ACROSS, Scale("Coefficient C"), tuple(series)),
        Chart("Total tubes", _ACROSS, Scale("Shortfall", "%"), short),
    )
    return Result({}, tuple(readouts), charts, warnings=tuple(warnings))
