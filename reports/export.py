"""A session's calibrated channels and tables of results, for other programs."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from calibration.file_names import portable
from calibration.records import Record
from hydro.errors import InputError
from hydro.units.display import System
from reports import writers
from reports.channels import Channels, Piece, channels_of
from reports.columns import columns_of
from reports.contents import gather, sheets
from reports.destination import drafts
from reports.matlab import write_mat
from sessions.session import Session

_WRITERS = {"xlsx": writers.write_xlsx, "mat": write_mat, "tdms": writers.write_tdms}
FORMATS = ("csv", *_WRITERS)
_PIECE_VALUES = 2**17


@dataclass(frozen=True)
class Written:
    """The files that were made, and what their reader should know."""

    files: tuple[Path, ...]
    warnings: tuple[str, ...]


def export_session(
    session: Session,
    out: Path,
    format: str,
    *,
    units: System = "metric",
    runs: Collection[int] | None = None,
    raw: bool = False,
    calibrations: Iterable[Record] = (),
    overwrite: bool = False,
    progress: Callable[[float], None] = lambda done: None,
) -> Written:
    """`runs` chooses whose channels are written; the results are always those of the whole session.

    `progress` is given the share done, and may raise to cancel; no file is then left.
    """
    if format not in FORMATS:
        raise InputError(f"there is no format '{format}'; choose one of {', '.join(FORMATS)}")
    contents = gather(session, calibrations)
    if absent := sorted(set(runs or ()) - contents.day.entries.keys()):
        raise InputError(f"{session.folder} has no run {absent[0]}; `towtank check` lists its runs")
    warnings = list(contents.warnings)
    chosen = [
        channels
        for entry in contents.entries
        if runs is None or entry.number in runs
        for channels in channels_of(session.path(entry.number), entry, units, raw, warnings)
    ]
    chosen = _watched(chosen, progress)
    found = sheets(contents, units)
    titles = writers.distinct(sheet.title for sheet in found)
    tables = {title: columns_of(sheet, units) for title, sheet in zip(titles, found, strict=True)}
    jobs: dict[Path, Callable[[Path], None]]
    if format == "csv":
        jobs = _csv_files(out, tables, chosen)
    else:
        jobs = {out: partial(_WRITERS[format], tables=tables, runs=chosen)}
    with drafts(list(jobs), session, overwrite) as paths:
        for write, path in zip(jobs.values(), paths, strict=True):
            write(path)
    return Written(tuple(jobs), tuple(warnings))


def _csv_files(
    out: Path, tables: writers.Tables, runs: Sequence[Channels]
) -> dict[Path, Callable[[Path], None]]:
    """A folder gets a file for each run. NAME.csv gets all the runs, with the rest beside it."""
    together = out.suffix.lower() == ".csv" and not out.is_dir()
    groups: dict[str, list[Channels]] = {}
    for run in runs:
        groups.setdefault(run.source if together else run.title, []).append(run)
    jobs = [partial(writers.write_csv_channels, runs=g, numbered=together) for g in groups.values()]
    jobs += [partial(writers.write_csv_table, columns=columns) for columns in tables.values()]
    names = writers.distinct(
        portable(re.sub(r"\W+", "_", n.lower()).strip("_")) for n in (*groups, *tables)
    )
    if together:
        paths = [out, *(out.with_suffix(f".{name}.csv") for name in names[1:])]
    else:
        paths = [out / f"{name}.csv" for name in names]
    return dict(zip(paths, jobs, strict=True))


def _watched(runs: Sequence[Channels], progress: Callable[[float], None]) -> list[Channels]:
    """The same, in pieces small enough to turn into text, each of which reports progress."""
    total, done = sum(run.rows * len(run.names) for run in runs) or 1, 0

    def pieces(run: Channels) -> Iterator[Piece]:
        nonlocal done
        step = max(1, _PIECE_VALUES // len(run.names))
        for piece in run.pieces():
            for start in range(0, len(piece[0]) or 1, step):
                yield (part := [values[start : start + step] for values in piece])
                done += len(part) * len(part[0])
                progress(done / total)

    return [replace(run, pieces=partial(pieces, run)) for run in runs]
