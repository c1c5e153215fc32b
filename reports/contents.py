"""What a session has to tell, as tables. The report and the exports hold the same ones."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from calibration.linear import LinearRecord
from calibration.records import Record
from experiments.reduction import ReducedRun, SessionReduction
from experiments.registry import experiment_of
from experiments.result import Result, Sheet
from hydro.errors import InputError
from hydro.trust import kind_of
from hydro.units.display import System, shown
from sessions.session import Session

_FITS = {
    "delay_s": "delay {:.3g} s",
    "coefficient": "{:.4g} × speed², in SI",
    "angle_rms_deg": "RMS error {:.2g}° in angle",
    "speed_rms_percent": "{:.2g} % in speed",
    "shortfall_error": "total heads to {:.1e} of the velocity head",
}


@dataclass(frozen=True)
class Contents:
    """`results` has one for each test type in the session, under its title."""

    day: SessionReduction
    entries: Sequence[ReducedRun]
    results: Mapping[str, Result]
    warnings: Sequence[str]


def gather(session: Session, records: Iterable[Record] = ()) -> Contents:
    """Verify and reduce every run. `records` replace the calibrations that the runs embed."""
    day = SessionReduction(session, records)
    day.refresh()
    warnings = [
        f"run {number} is not sealed, and is left out; `towtank check` recovers it"
        for number in session.unsealed()
    ]
    day.verify()
    for number, entry in day.entries.items():
        if not entry.outline:
            warnings.append(f"run {number} is left out: {entry.problem}")
    if not day.entries:
        cure = "run `towtank check` on it" if warnings else "record or import one first"
        raise InputError(f"{session.folder}: the session has no finished runs; {cure}")
    trials = [experiment_of(e.setup.rig) for e in day.counted() if e.setup and e.setup.rig.test]
    titles = {experiment.type: experiment.title for experiment in trials}
    results = {title: day.result(kind) for kind, title in titles.items()}
    return Contents(day, [day.entries[n] for n in sorted(day.entries)], results, warnings)


def sheet_of(title: str, rows: Sequence[Mapping[str, Any]], units: Mapping[str, str]) -> Sheet:
    """A column that is empty in every row is left out."""
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [row.get(name) for row in rows] for name in names}
    return Sheet(title, {n: c for n, c in columns.items() if set(c) - {None, ""}}, units)


def headline_sheet(result: Result, system: System) -> Sheet:
    """Already in the user's units, since each row has its own."""
    rows = []
    for readout in result.readouts:
        to = shown(readout.unit, system)
        u95 = None if readout.u95 is None else readout.u95 * to.scale
        row = {"Quantity": readout.label, "Value": to(readout.value)}
        rows.append(row | {"± (95 %)": u95, "Unit": to.symbol, "Trust": result.trust})
    return sheet_of("Results", rows, {})


def run_log(entries: Sequence[ReducedRun]) -> Sheet:
    units, rows = {"Recorded": "s"}, []
    for entry in entries:
        if entry.setup and entry.setup.rig.test:
            experiment = experiment_of(entry.setup.rig)
            units |= {**experiment.columns, **experiment.optional, **experiment.entries}
    for entry in entries:
        row: dict[str, Any] = {"Run": entry.number, "Started": None, "Recorded": None}
        remarks = [entry.problem, *entry.concerns]
        row |= dict.fromkeys(units)
        if (outline := entry.outline) and outline.ending:
            started = outline.header.started[:19].replace("T", " ")
            row |= {"Started": started, "Recorded": outline.duration_s, **outline.header.row}
            remarks.insert(0, outline.ending.reason)
        verdict = {None: "", True: "accepted", False: "rejected"}[entry.verdict.accepted]
        if window := entry.verdict.window_s:
            remarks.append(f"window set to {window[0]:.1f}–{window[1]:.1f} s")
        row |= {**entry.verdict.entries, "Status": entry.status, "Verdict": verdict}
        rows.append(row | {"Note": entry.verdict.note, "Remarks": "; ".join(filter(None, remarks))})
    return sheet_of("Run log", rows, units)


def calibration_log(entries: Sequence[ReducedRun]) -> Sheet:
    """Each record that a run was reduced with. A line's numbers are in its own units."""
    records: dict[tuple[Any, ...], tuple[Record, list[int]]] = {}
    for entry in entries:
        for record in entry.setup.records if entry.setup else ():
            key = record.sensor, record.kind, record.date, getattr(record, "slope", None)
            records.setdefault(key, (record, []))[1].append(entry.number)
    rows = []
    for record, numbers in records.values():
        row: dict[str, Any] = {"Sensor": record.sensor, "Kind": record.kind}
        row |= {"Serial": record.serial, "Date": f"{record.date:%Y-%m-%d}", "By": record.operator}
        row |= {"Runs": ranges(numbers), "Fit": _fit(record)}
        rows.append(row)
    return sheet_of("Calibrations", rows, {})


def _fit(record: Record) -> str:
    if isinstance(record, LinearRecord):
        return (
            f"{record.slope:.6g} {record.unit}/{record.reading_unit} {record.intercept:+.4g} "
            f"{record.unit}; SEE {record.see:.2g} {record.unit}, {len(record.readings)} points"
        )
    fields = dict(record)
    return ", ".join(
        text.format(fields[k]) for k, text in _FITS.items() if fields.get(k) is not None
    )


def ranges(numbers: Sequence[int]) -> str:
    """Such as "1–4, 7"."""
    spans: list[list[int]] = []
    for number in numbers:
        if spans and spans[-1][1] == number - 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return ", ".join(f"{first}–{last}" if last > first else str(first) for first, last in spans)


def sheets(contents: Contents, system: System) -> list[Sheet]:
    """Every table of an export. The first is the headline, if there is one."""
    found = []
    for title, result in contents.results.items():
        own = [headline_sheet(result, system), *result.sheets]
        said = (*result.doubts, *result.notes)
        own.append(Sheet("Warnings", {"Warning": said, "Kind": [kind_of(text) for text in said]}))
        prefix = f"{title} " if len(contents.results) > 1 else ""
        found += [replace(sheet, title=prefix + sheet.title) for sheet in own]
    marks = [
        {"Run": entry.number, "Phase": mark.phase, "From": mark.time_s}
        for entry in contents.entries
        for mark in (entry.outline.marks if entry.outline else ())
    ]
    origins = [
        {"Run": e.number, "Recorded by": e.outline.header.software}
        | {"Origin": "simulated" if e.outline.header.simulated else "measured"}
        for e in contents.entries
        if e.outline
    ]
    found += [run_log(contents.entries), calibration_log(contents.entries)]
    found += [sheet_of("Phases", marks, {"From": "s"}), sheet_of("Origin", origins, {})]
    return [sheet for sheet in found if any(map(len, sheet.columns.values()))]
