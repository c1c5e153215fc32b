"""The review of a pitot calibration: its errors, its range, and what simpler fits would give."""

import numpy as np

from calibration.pitot.record import PitotRecord, probe_of
from experiments.charts import Arrows, Chart, Scale, Series
from experiments.result import Readout, Result, Sheet
from hydro.arrays import Floats
from hydro.pitot.classic_methods import polynomial_errors, polynomial_order, sphere_errors
from hydro.pitot.region import spacing

YAW, PITCH = Scale("Yaw", "rad"), Scale("Pitch", "rad")


def _rms(errors: Floats) -> tuple[float, float]:
    """In angle (rad) and in relative speed."""
    return float(np.sqrt(np.mean(errors[:, :2] ** 2))), float(np.sqrt(np.mean(errors[:, 2] ** 2)))


def _points(record: PitotRecord) -> tuple[Floats, Floats, Floats]:
    """The angles, differences and q of the points that the fit uses."""
    used = record.used
    angles = np.column_stack([record.yaw, record.pitch])
    return angles[used], np.array(record.dp)[used], np.array(record.q)[used]


def change(record: PitotRecord, earlier: PitotRecord) -> tuple[float, float] | None:
    """How far the earlier calibration misreads this one's points: RMS angle and relative speed."""
    if earlier.sides != record.sides:
        return None
    angles, dp, q = _points(record)
    flow = probe_of(earlier).invert(dp, record.density)
    errors = np.column_stack([flow.yaw, flow.pitch, np.sqrt(flow.q / q) - 1])
    errors[:, :2] -= angles
    return _rms(errors[flow.valid]) if flow.valid.any() else None


def pressure_map(angles: Floats, dp: Floats) -> Chart:
    """The classic calibration net: points of equal yaw or pitch, joined in the plane of ratios."""
    first, second = (0, 2) if dp.shape[1] == 4 else (0, 1)
    size = np.linalg.norm(dp, axis=1) + 1e-12
    x, y = (dp[:, first + 1] - dp[:, first]) / size, (dp[:, second] - dp[:, second + 1]) / size
    series = [Series("", x, y, "points", colour=0)]
    settings = np.round(np.degrees(angles), 1)
    for axis in range(2):
        rows = [np.flatnonzero(settings[:, axis] == each) for each in np.unique(settings[:, axis])]
        rows = [row[np.argsort(settings[row, 1 - axis])] for row in rows if len(row) > 1]
        if rows and len(rows) <= 2 * np.sqrt(len(angles)):
            path = np.concatenate([[*row, -1] for row in rows])  # −1 picks the gap appended below
            name = f"Equal {('yaw', 'pitch')[axis]}"
            series.append(
                Series(name, np.append(x, np.nan)[path], np.append(y, np.nan)[path], colour=axis)
            )
    names = ("Starboard − port", "Top − bottom") if dp.shape[1] == 4 else ("2 − 1", "2 − 3")
    across, up = (Scale(f"{name} (dp / |dp|)") for name in names)
    return Chart("Calibration map", across, up, tuple(series))


def _charts(record: PitotRecord) -> tuple[Chart, ...]:
    angles, dp, _ = _points(record)
    errors, out = np.array(record.errors), ~record.used
    gain = float(f"{0.25 * spacing(angles) / max(_rms(errors)[0], 1e-6):.0e}")
    series = [Series("Points", angles[:, 0], angles[:, 1], "points")]
    for index, stored in enumerate(record.maps):
        x, y = np.transpose([*stored.outline, stored.outline[0]])
        series.append(Series("" if index else "Usable range", x, y, "dashed", colour=2))
    stalled = np.isin(np.arange(len(out)), record.stalled)
    for name, which, colour in (("Left out", out & ~stalled, 3), ("Stalled", stalled, 1)):
        if which.any():
            yaw, pitch = np.array(record.yaw)[which], np.array(record.pitch)[which]
            series.append(Series(name, yaw, pitch, "flagged", colour=colour))
    arrows = Arrows(f"Error × {gain:g}", *angles.T, *(gain * errors[:, :2].T))
    cone = np.arctan(np.hypot(*np.tan(angles).T))
    off_axis = Scale("Angle off the axis", "rad")
    return (
        Chart("Left-out error in angle", YAW, PITCH, tuple(series), arrows=arrows),
        pressure_map(angles, dp),
        Chart(
            "Left-out error in yaw and pitch",
            off_axis,
            Scale("Error", "rad"),
            tuple(Series(n, cone, errors[:, i], "points") for i, n in enumerate(("Yaw", "Pitch"))),
        ),
        Chart(
            "Left-out error in speed",
            off_axis,
            Scale("Error", "%"),
            (Series("", cone, 100 * errors[:, 2], "points"),),
        ),
    )


def review_pitot(record: PitotRecord, earlier: PitotRecord | None = None) -> Result:
    angles, dp, q = _points(record)
    ratios, order = dp / q[:, None], polynomial_order(len(q))
    methods = {
        "": ("This fit", np.radians(record.angle_rms_deg), record.speed_rms_percent / 100),
        "sphere_": ("Ideal sphere", *_rms(sphere_errors(angles, ratios))),
        "polynomial_": (f"Polynomial of order {order}", *_rms(polynomial_errors(angles, ratios))),
    }
    if earlier and (moved := change(record, earlier)):
        methods["earlier_"] = (f"Calibration of {earlier.date:%Y-%m-%d}", *moved)
    values: dict[str, object] = {}
    readouts = []
    for key, (name, angle, speed) in methods.items():
        values[f"{key}angle_rms_deg"] = float(np.degrees(angle))
        values[f"{key}speed_rms_percent"] = 100 * speed
        readouts += [
            Readout(f"{name}: RMS error in angle", angle, "rad"),
            Readout(f"{name}: RMS error in speed", 100 * speed, "%"),
        ]
    speeds = [float(np.sqrt(2 * stored.q / record.density)) for stored in record.maps]
    for name, column in zip(("yaw", "pitch"), angles.T, strict=True):
        values[f"{name}_range_deg"] = np.degrees([column.min(), column.max()]).tolist()
        readouts += [
            Readout(f"Usable {name} from", column.min(), "rad"),
            Readout(f"Usable {name} to", column.max(), "rad"),
        ]
    values |= {"points": len(q), "left_out": len(record.left_out), "speeds_m_s": speeds}
    values["stalled_deg"] = [
        np.degrees([record.yaw[point], record.pitch[point]]).round(3).tolist()
        for point in record.stalled
    ]
    readouts += [Readout("Calibrated at", speed, "m/s") for speed in speeds]
    names, in_angle, in_speed = zip(*methods.values(), strict=True)
    sheet = Sheet(
        "RMS errors",
        {"Method": names, "Angle": in_angle, "Speed": [100 * share for share in in_speed]},
        {"Angle": "rad", "Speed": "%"},
    )
    return Result(values, tuple(readouts), _charts(record), (sheet,), record.findings)
