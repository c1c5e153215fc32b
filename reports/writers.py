"""Channels and tables as CSV, xlsx and TDMS files."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from calibration.held_files import scratch_folder
from hydro.errors import InputError
from hydro.spelling import option
from reports.channels import Channels
from reports.columns import Column, is_numeric
from sessions.tables.table import inert

Tables = Mapping[str, Sequence[Column]]

SHEET_ROWS = 1_048_576
WORKBOOK_CELLS = 25_000_000
_CELL_LETTERS = 32_767


def distinct(names: Iterable[str], longest: int = 200) -> list[str]:
    """Cut to length, and numbered where they would be the same in any letter case."""
    found: dict[str, str] = {}
    for name in names:
        unique, count = name[:longest], 1
        while unique.casefold() in found:
            count += 1
            unique = f"{name[: longest - len(str(count)) - 1]}_{count}"
        found[unique.casefold()] = unique
    return list(found.values())


def write_csv_table(path: Path, columns: Sequence[Column]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(inert(column.label) for column in columns)
        for row in zip(*(column.values for column in columns), strict=True):
            writer.writerow("" if value is None else inert(value) for value in row)


def write_csv_channels(path: Path, runs: Sequence[Channels], numbered: bool) -> None:
    """Runs in turn under one header, which with `numbered` ends in a column for the run."""
    labels = list(dict.fromkeys(label for run in runs for label in run.labels))
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(map(inert, labels + ["run"] * numbered))
        for run in runs:
            cells = ["%r" if label in run.labels else "" for label in labels]
            line = ",".join(cells + [str(run.header.number)] * numbered) + "\n"
            order = [run.labels.index(label) for label in labels if label in run.labels]
            for piece in run.pieces():
                rows = zip(*(piece[index].tolist() for index in order), strict=True)
                file.write("".join([line % row for row in rows]).replace("nan", "NaN"))


def write_xlsx(path: Path, tables: Tables, runs: Sequence[Channels]) -> None:
    """A run too long for a worksheet goes on in the next."""
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    if (cells := sum(run.rows * len(run.names) for run in runs)) > WORKBOOK_CELLS:
        raise InputError(
            f"{cells:,} values are too many for a workbook, whose limit is {WORKBOOK_CELLS:,} "
            f"({SHEET_ROWS:,} rows to a worksheet); export as csv, mat or tdms, choose runs with "
            f"{option('runs')}, or give {option('results_only', True)}"
        )
    parts = [run.title for run in runs for _ in range(0, run.rows or 1, SHEET_ROWS - 1)]
    titles = (re.sub(r"[][:*?/\\']", " ", title) for title in (*tables, *parts))
    names = iter(distinct(titles, 31))
    with scratch_folder(".", path.parent) as scratch:
        options = {"constant_memory": True, "tmpdir": str(scratch), "use_zip64": True}
        book = xlsxwriter.Workbook(path, options)
        bold = book.add_format({"bold": True})

        def begin(labels: Sequence[str], widths: Iterable[int]) -> Any:
            # Each sheet holds a scratch file open, and a long day would run out of them.
            for done in book.worksheets()[-1:]:
                done._opt_close()
            sheet = book.add_worksheet(next(names))
            sheet.freeze_panes(1, 0)
            for index, (label, width) in enumerate(zip(labels, widths, strict=True)):
                sheet.set_column(index, index, min(60, max(12, width + 2, len(label) + 2)))
                sheet.write_string(0, index, label, bold)
            return sheet

        try:
            for columns in tables.values():
                texts = ([v for v in c.values if isinstance(v, str)] for c in columns)
                widths = (max(map(len, each), default=0) for each in texts)
                sheet = begin([column.label for column in columns], widths)
                for row, values in enumerate(zip(*(c.values for c in columns), strict=True), 1):
                    _write_row(sheet, row, values)
            for run in runs:
                sheet, row = begin(run.labels, map(len, run.labels)), 0
                for piece in run.pieces():
                    for values in zip(*(channel.tolist() for channel in piece), strict=True):
                        if (row := row + 1) == SHEET_ROWS:
                            sheet, row = begin(run.labels, map(len, run.labels)), 1
                        _write_row(sheet, row, values)
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in book.worksheets():
                sheet._opt_close()


def _write_row(sheet: Any, row: int, values: Iterable[Any]) -> None:
    for index, value in enumerate(values):
        if isinstance(value, str):
            # XlsxWriter takes text within <r>…</r> for its own markup.
            text = value + " " * (value.startswith("<r>") and value.endswith("</r>"))
            sheet.write_string(row, index, text[:_CELL_LETTERS])
        elif value is not None and math.isfinite(value):
            sheet.write_number(row, index, float(value))


def write_tdms(path: Path, tables: Tables, runs: Sequence[Channels]) -> None:
    """A group for each run and each table. Evenly spaced channels are waveforms."""
    from nptdms import ChannelObject, GroupObject, TdmsWriter

    with path.open("wb") as file, TdmsWriter(file) as writer:
        for run in runs:
            started = datetime.fromisoformat(run.header.started)
            if started.tzinfo:
                started = started.astimezone(UTC).replace(tzinfo=None)
            about = {"simulated": run.header.simulated, "software": run.header.software}
            writer.write_segment([GroupObject(run.title, about | dict(run.header.row))])
            timing: dict[str, Any] = {"wf_start_time": started, "wf_start_offset": 0.0}
            if run.rate_hz:
                timing |= {"wf_increment": 1 / run.rate_hz, "wf_samples": run.rows}
            properties = [{"unit_string": unit, **timing} for unit in run.units]
            for piece in run.pieces():
                channels = zip(distinct(run.names), piece, properties, strict=True)
                writer.write_segment([ChannelObject(run.title, *each) for each in channels])
                properties = [{}] * len(piece)
        for title, columns in tables.items():
            writer.write_segment(
                [ChannelObject(title, c.name, _array(c), {"unit_string": c.unit}) for c in columns]
            )


def _array(column: Column) -> Any:
    if is_numeric(column):
        return np.array(column.values, float)
    return ["" if value is None else str(value) for value in column.values]
