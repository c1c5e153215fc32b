"""What a pitot's calibration says of the points that it leaves out."""

import numpy as np

from hydro.arrays import Floats
from hydro.pitot.blunders import Blunder
from hydro.pitot.region import place, reach


def listed(angles: Floats, most: int = 40) -> str:
    more = f"; and {len(angles) - most} more" if len(angles) > most else ""
    return "; ".join(map(place, angles[:most])) + more


def blunder_notes(blunders: list[Blunder], angles: Floats, speed: str) -> list[str]:
    warnings = []
    for each in blunders:
        if len(each.points) > 1:
            row = angles[each.points]
            fault = "it disagrees with the rows beside it"
            if each.shift is not None:
                axis = int(np.abs(each.shift).argmax())
                fault = (
                    f"it seems to have been taken at the wrong angle, "
                    f"{np.degrees(each.shift[axis]):+.1f}° off in {('yaw', 'pitch')[axis]}"
                )
            warnings.append(
                f"Left out the row of {len(row)} points{speed} {_course(row)}: {fault}. "
                "Take it again."
            )
    lone = angles[sorted(each.points[0] for each in blunders if len(each.points) == 1)]
    if len(lone):
        warnings.append(
            f"Left out {len(lone)} suspect point(s){speed}, far from what their neighbours give: "
            f"{listed(lone)}. Check them or take them again."
        )
    return warnings


def _course(row: Floats) -> str:
    degrees = np.round(np.degrees(row), 1) + 0.0
    fixed = int(np.ptp(degrees, axis=0).argmin())
    if np.ptp(degrees[:, fixed]) > 0.5:
        return f"through {listed(row)}"
    names, along = ("yaw", "pitch"), degrees[:, 1 - fixed]
    return (
        f"at {names[fixed]} {np.median(degrees[:, fixed]):g}° "
        f"({names[1 - fixed]} {along.min():g}° to {along.max():g}°)"
    )


def stall_note(stalled: Floats, kept: Floats, speed: str) -> str:
    in_a_row = len(stalled) > 2 and np.ptp(stalled, axis=0).min() < np.radians(0.5)
    inmost = stalled[np.argsort(np.hypot(*stalled.T), kind="stable")]
    where = _course(stalled) if in_a_row else f"at {listed(inmost, 4)}"
    return (
        f"Cut {len(stalled)} point(s){speed} where the head stalls, so that its pressures fold "
        f"back or jump: {where}. The calibration holds {reach(kept, stalled)}."
    )
