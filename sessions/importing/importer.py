"""Another program's file becomes a run."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

from calibration.held_files import PATIENCE_S
from hydro.errors import InputError
from hydro.spelling import option
from sessions.importing.logged import (
    Logged,
    clock_name,
    clock_seconds,
    read_history,
    stored_history,
)
from sessions.importing.lvm import read_lvm
from sessions.importing.staging import amended, delay, draft_of, in_memory, store
from sessions.importing.traces import Bundle, Foreign, Trace, clocked
from sessions.recovery import recover
from sessions.run import Run
from sessions.session import Session, Verdict
from sessions.tables.numbers import is_missing, is_number
from sessions.tables.table import read_table


@dataclass(frozen=True)
class Hints:
    """What the file leaves out. `names` maps ours to the file's; `rate_hz` replaces its times."""

    units: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    rate_hz: float | None = None


def import_file(
    path: Path,
    folder: Path,
    hints: Hints,
    progress: Callable[[float], None] = lambda done: None,
    adopt: Callable[[Run, list[str]], Run] | None = None,
) -> tuple[list[int], list[str]]:
    """The new runs' numbers, and warnings. Parts that do not overlap in time are separate runs.

    `adopt` gives a run its rig, row and phases.
    """
    with _opened(path, hints) as found:
        runs, warnings = _runs(_timed(path, found, hints.rate_hz)), found.warnings
        if bare := [t.name for run in runs for bundle in run for t in bundle.traces if not t.unit]:
            warnings.append(
                f"{path}: no unit for {', '.join(map(repr, dict.fromkeys(bare)))}; to give one, "
                f"import with {option('unit', {bare[0]: 'UNIT'})}"
            )
        modified = datetime.fromtimestamp(path.stat().st_mtime, UTC)
        drafts = [draft_of(bundles, modified) for bundles in runs]
        if adopt:
            if len(drafts) > 1:
                raise InputError(
                    f"{path} holds {len(drafts)} runs; with {option('rig')}, give one to a file"
                )
            try:
                drafts = [amended(drafts[0], lambda run: adopt(run, warnings))]
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
        said = [text.replace(str(path), path.name) for text in warnings]
        note = "\n".join([f"Imported from {path.name}.", *found.notes, *said])
        session, numbers = Session.create(folder), []
        notices = recover(session)
        with session.recording(PATIENCE_S):
            for draft in drafts:
                numbers.append(number := session.next_number())
                store(draft, session, number, progress)
                session.judge(number, Verdict(note=note))
    return numbers, [*notices, *warnings]


def read_log(path: Path, hints: Hints) -> Logged:
    """Any file that can be imported, as one time history, with nothing stored."""
    if not _is_labview(path):
        return read_history(read_table(path, units=hints.units, names=hints.names), hints.rate_hz)
    with _opened(path, hints) as found:
        runs = _runs(_timed(path, found, hints.rate_hz))
        if len(runs) > 1:
            raise InputError(f"{path} holds {len(runs)} runs; import it, and reduce each of them")
        logged = stored_history(in_memory(draft_of(runs[0], datetime.now(UTC))))
    return replace(logged, warnings=tuple(found.warnings))


def _start(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:  # The table reader explains such errors.
        return file.read(64)
    return b""


def _is_labview(path: Path) -> bool:
    start = _start(path).replace(b"\0", b"")
    return start.startswith(b"TDSm") or b"LabVIEW Measurement" in start or ".tdms" in path.suffix


@contextmanager
def _opened(path: Path, hints: Hints) -> Iterator[Foreign]:
    start = _start(path)
    if start.startswith(b"TDSm"):
        from sessions.importing.tdms import open_tdms

        with open_tdms(path) as found:
            yield _relabelled(path, found, hints)
    elif start and path.suffix.lower() in (".tdms", ".tdms_index"):
        raise InputError(
            f"{path}: no TDMS data at its start; give the .tdms file that LabVIEW wrote"
        )
    elif b"LabVIEW Measurement" in start.replace(b"\0", b""):
        yield _relabelled(path, read_lvm(path), hints)
    else:
        yield _table(path, hints)


def _table(path: Path, hints: Hints) -> Foreign:
    table = read_table(path, units=hints.units, names=hints.names, may_be_cut=True)
    clock = clock_name({name: table.unit(name) for name in table.names})
    traces = []
    for name in table.names:
        if name == clock:
            continue
        cells = [cell for cell in table.text(name) if not is_missing(cell)][:200]
        # (1.5) and 1.5- count, so that they are refused and their column is not dropped as text.
        if 2 * sum(is_number(cell.strip("()-")) for cell in cells) > len(cells):
            traces.append(
                Trace(name, table.unit(name) or "", table.column(name, None, missing=True))
            )
        else:
            table.warnings.append(f"{path}: '{name}' holds no numbers, and is left out")
    time = clock_seconds(table, clock, table.warnings) if clock and not hints.rate_hz else None
    return Foreign([Bundle("table", tuple(traces), None, time)] * bool(traces), table.warnings)


def _relabelled(path: Path, found: Foreign, hints: Hints) -> Foreign:
    ours = {theirs.casefold(): name for name, theirs in hints.names.items()}
    units = {name.casefold(): unit for name, unit in hints.units.items()}

    def relabelled(trace: Trace) -> Trace:
        name = ours.get(trace.name.casefold(), trace.name)
        unit = units.get(name.casefold(), units.get(trace.name.casefold(), trace.unit))
        if trace.unit not in ("", unit):
            found.warnings.append(
                f"{path}: '{name}' is in {trace.unit}, but {option('unit')} makes it {unit}"
            )
        return Trace(name, unit, trace.values)

    known = {trace.name.casefold() for bundle in found.bundles for trace in bundle.traces}
    known |= {ours[name].casefold() for name in known & ours.keys()}
    for name in (*hints.names.values(), *hints.units):
        if name.casefold() not in known:
            found.warnings.append(
                f"{path}: there is no channel '{name}', so its option is not used"
            )
    found.bundles = [replace(b, traces=tuple(map(relabelled, b.traces))) for b in found.bundles]
    return found


def _timed(path: Path, found: Foreign, rate_hz: float | None) -> list[Bundle]:
    if not found.bundles:
        cause = "".join(f" ({text.removeprefix(f'{path}: ')})" for text in found.warnings[:1])
        raise InputError(f"{path}: it holds no samples{cause}; give a file with a time history")
    timed = []
    for bundle in found.bundles:
        place = f"{path}, '{bundle.name}'" if len(found.bundles) > 1 else str(path)
        if rate_hz:
            timed.append(replace(bundle, rate_hz=rate_hz, time_s=None))
        elif bundle.rate_hz or bundle.time_s is not None:
            timed.append(clocked(bundle, place, found.warnings))
        else:
            names = ", ".join(repr(trace.name) for trace in bundle.traces[:30])
            found.warnings.append(f"{place}: no times for {names}, which are left out")
    if not timed:
        raise InputError(
            f"{path}: no time for its samples; give their rate, like {option('rate', '100 Hz')}, "
            f"or name a table's time column with {option('column', {'time': 'YOURS'})}"
        )
    return timed


def _runs(bundles: list[Bundle]) -> list[list[Bundle]]:
    if not all(bundle.started and bundle.dated == bundles[0].dated for bundle in bundles):
        return [[replace(b, started=bundles[0].started) for b in bundles]]
    runs: list[list[Bundle]] = []
    for bundle in sorted(bundles, key=lambda bundle: str(bundle.started)):
        if not runs or all(delay(b, bundle) > max(b.duration_s, 1) - 1e-6 for b in runs[-1]):
            runs.append([])
        runs[-1].append(bundle)
    return runs
