"""The viscous drag of a stored session, whichever instrument surveyed the wake."""

from dataclasses import replace
from itertools import compress

import numpy as np

from experiments.drag.rake_survey import NO_MODEL, RakeRun
from experiments.drag.traverse import Traverse
from experiments.reduction import ReducedRun, SessionReduction
from experiments.result import Result
from hydro.arrays import Bools
from hydro.drag.plane import WaterSurface
from hydro.drag.rake import RakeReading
from hydro.drag.repair import repair_surface
from hydro.errors import InputError
from hydro.spelling import option
from instruments.rig.tow import both_units


def session_drag(
    day: SessionReduction, kinds: tuple[str, ...], speed: float | None, surface: WaterSurface | None
) -> Result:
    """With a `speed`, only the runs at it count. A `surface` stands in for the wave probe's."""
    entries = [e for e in day.counted() if e.setup and e.setup.rig.test.get("type") in kinds]
    speeds = {e.number: e.point.data.speed for e in entries if e.point and not _empty(e)}

    def without(chosen: Bools) -> SessionReduction:
        gone = set(compress(speeds, chosen))
        for number in gone:
            del speeds[number]
        return day.with_runs(entry for entry in day.entries.values() if entry.number not in gone)

    if speed and speeds:
        nearest = min(speeds.values(), key=lambda known: abs(known - speed))
        if abs(nearest / speed - 1) > 0.01:
            known = ", ".join(
                dict.fromkeys(both_units(each, "m/s") for each in sorted(speeds.values()))
            )
            raise InputError(
                f"{day.session.folder}: no run is at {both_units(speed, 'm/s')}; leave out "
                f"{option('speed')}, or give one of {known}"
            )
        day = without(~np.isclose(list(speeds.values()), nearest))
    entries = [entry for entry in entries if entry.number in speeds] or entries

    warnings: list[str] = []
    if surface:
        if len(set(np.round(list(speeds.values()), 4))) > 1:
            raise InputError(
                f"{option('surface')}: a profile holds for one speed; say which with "
                f"{option('speed')}"
            )
        surface, warnings = repair_surface(surface)
        changed = [
            replace(entry, point=replace(entry.point, data=_under(surface, entry.point.data)))
            for entry in entries
            if entry.point
        ]
        day = day.with_runs((*day.entries.values(), *changed))

    used = [entry.setup.rig.test["type"] for entry in entries if entry.setup] or [kinds[0]]
    if len(set(used)) > 1:
        warnings.append(
            f"the session has pitot and rake runs; only the last kind, {used[-1]}, counts"
        )
    result = day.result(used[-1])
    # A speed that was only begun must not hide those that were finished.
    while "speeds" in result.values and (begun := _only_begun(result, day, speeds)):
        last = speeds[max(speeds)]
        warnings.append(f"the runs at {both_units(last, 'm/s')} are left out: {begun}")
        day = without(np.isclose(list(speeds.values()), last))
        result = day.result(used[-1])
    if "viscous_drag_N" not in result.values:
        raise InputError(f"{day.session.folder}: {'; '.join(result.warnings)}")
    return replace(result, warnings=(*warnings, *result.warnings))


def rake_tows(day: SessionReduction) -> tuple[list[RakeReading], float, bool, list[str]]:
    """The runs marked as without a model, or else all; gravity; whether simulated; remarks."""
    entries = day.counted("rake-survey")
    entries = [entry for entry in entries if _empty(entry)] or entries
    warnings = [f"run {e.number} is left out: {e.problem}" for e in entries if e.problem]
    warnings += [f"run {entry.number}: {text}" for entry in entries for text in entry.concerns]
    tows = [entry.point.data.reading for entry in entries if entry.point]
    if not tows or not (setup := entries[-1].setup):
        cause = "; ".join(warnings) or "it has no complete rake-survey run"
        raise InputError(f"{day.session.folder}: {cause}; run a plan without the model first")
    simulated = any(entry.outline and entry.outline.header.simulated for entry in entries)
    return tows, setup.rig.tank.gravity, simulated, warnings


def _only_begun(result: Result, day: SessionReduction, speeds: dict[int, float]) -> str:
    """Why the last of the runs' `speeds` has no drag to head a result with, if it has none."""
    if "viscous_drag_N" not in result.values:
        return result.warnings[0]
    points = (day.entries[n].point for n in speeds if np.isclose(speeds[n], speeds[max(speeds)]))
    depths = {point.data.depth for point in points if point}
    return "they are at one depth only" if len(depths) < 2 else ""


def _empty(entry: ReducedRun) -> bool:
    return bool(entry.outline and entry.outline.header.row.get(NO_MODEL))


def _under(surface: WaterSurface, run: RakeRun | Traverse) -> RakeRun | Traverse:
    if isinstance(run, RakeRun):
        return replace(run, surface=surface)
    elevation = np.interp(run.y, surface.y, surface.elevation, np.nan, np.nan)
    fields = run.fields | {"elevation": elevation}
    return replace(run, fields=fields, surface_error=0.0, level_error=0.0)
