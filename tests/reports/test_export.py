import csv
import json
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest
from nptdms import TdmsFile
from numpy.testing import assert_allclose, assert_array_equal
from python_calamine import CalamineWorkbook
from scipy.io import loadmat

from hydro.errors import InputError
from instruments.source import Layout
from reports import matlab, writers
from reports.export import FORMATS, export_session
from sessions.journal import JournalWriter, Rows
from sessions.run import Ending, Header
from sessions.sealer import seal
from sessions.session import Session, Verdict


def by_label(rows):
    head, *body = rows
    return {label: [row[at] for row in body] for at, label in enumerate(head)}


def read_back(path, kind, table):
    """A table or a run as {"name [unit]": values}, by a reader that is not ours."""
    key = table.lower().replace(" ", "_")
    if kind == "csv":
        with (path / f"{key}.csv").open(encoding="utf-8", newline="") as file:
            return by_label(list(csv.reader(file)))
    if kind == "xlsx":
        with path.open("rb") as file:
            sheet = CalamineWorkbook.from_filelike(file).get_sheet_by_name(table)
            return by_label(sheet.to_python())
    if kind == "mat":
        found = loadmat(path, simplify_cells=True)[key]
        columns = [(name, found["units"][k], found[k]) for k, name in found["labels"].items()]
    else:
        channels = TdmsFile.read(path)[table].channels()
        columns = [(c.name, c.properties["unit_string"], c[:]) for c in channels]
    return {f"{n} [{unit}]" if len(unit) else n: np.atleast_1d(v) for n, unit, v in columns}


def floats(cells):
    return np.array([np.nan if cell == "" else float(cell) for cell in cells])


def plain(folder, blocks, names=("a", "b"), dtype="int32"):
    session = Session.create(folder)
    layout = Layout(names, ("V",) * len(names), dtype, 10.0)
    journal = session.path(number := session.next_number(), ".journal")
    header = Header(number, "2025-03-04T09:30:00+01:00", "test", True, {"daq": layout}, {})
    writer = JournalWriter(journal, header)
    for first, samples in blocks:
        writer.write(Rows("daq", first, samples))
    writer.write(Ending("complete"))
    writer.close()
    seal(journal)
    return session


@pytest.mark.parametrize("kind", FORMATS)
def test_calibrated_channels_results_and_notes_read_back(kept, tmp_path, kind):
    session, out = Session(kept), tmp_path / f"out-{kind}"
    notes = ["=1+1", 'Très "bien", ±2 °C\n波', "<b>x</b>", "<r>&</r>"]
    for number, note in enumerate(notes, 1):
        session.judge(number, Verdict(number != 2, note))
    export_session(session, out, kind, units="us")
    with h5py.File(session.path(3)) as file:
        samples = file["raw/tank/samples"]
        volts = samples[:, list(samples.attrs["channels"]).index("resistance")]
        records = json.loads(file["header"][()])["setup"]["calibrations"]
    line = next(record for record in records if record["sensor"] == "resistance")
    run = read_back(out, kind, "run_0003")
    pounds = (line["slope"] * volts + line["intercept"]) / 4.4482216152605
    assert_allclose(floats(run["resistance [lbf]"]), pounds, rtol=1e-14)
    assert_allclose(floats(run["time [s]"]), np.arange(len(volts)) / 40, rtol=1e-15)
    assert_allclose(floats(run["temperature [°F]"]), 54.7, atol=0.1)
    assert_allclose(
        floats(read_back(out, kind, "Points")["Speed [ft/s]"]), [2.95, 3.94, 4.59], 2e-3
    )
    assert len(read_back(out, kind, "Results")["Value"]) > 1
    log = read_back(out, kind, "Run log")
    assert list(log["Verdict"]) == ["accepted", "rejected", "accepted", "accepted"]
    assert [note.strip() for note in log["Note"]] == ["'" * (kind == "csv") + "=1+1", *notes[1:]]
    if kind == "xlsx":
        with zipfile.ZipFile(out) as book:
            assert not any(b"<f>" in book.read(name) for name in book.namelist())


@pytest.mark.parametrize("kind", FORMATS)
def test_a_gap_odd_names_and_missing_values_survive(tmp_path, kind):
    names = ("time", "end", "Δp/2 'a'", "units", "+X")
    samples = np.arange(20.0).reshape(4, 5)
    samples[1, 2] = np.nan
    session = plain(tmp_path / "day", [(0, samples[:2]), (7, samples[2:])], names, "float64")
    plain(tmp_path / "day", [])
    export_session(session, tmp_path / "out", kind)
    time, *channels = map(floats, read_back(tmp_path / "out", kind, "run_0001").values())
    assert time.tolist() == [0, 0.1, 0.7, 0.8]
    assert_array_equal(np.column_stack(channels), samples)
    assert len(read_back(tmp_path / "out", kind, "run_0002")["a [V]"]) == 0
    if kind == "tdms":
        assert "wf_increment" not in TdmsFile.read(tmp_path / "out")["run_0001"]["end"].properties


def test_a_csv_file_holds_every_run_with_the_tables_beside_it(kept, tmp_path):
    export_session(Session(kept), tmp_path / "all.csv", "csv", runs=[1, 4], raw=True)
    with (tmp_path / "all.csv").open(encoding="utf-8") as file:
        columns = by_label(list(csv.reader(file)))
    assert (set(columns["run"]), "resistance [V]" in columns) == ({"1", "4"}, True)
    assert (tmp_path / "all.results.csv").exists()


def test_a_run_too_long_for_a_worksheet_is_split_and_never_cut(tmp_path, monkeypatch):
    monkeypatch.setattr(writers, "SHEET_ROWS", 11)
    session = plain(tmp_path / "day", [(0, np.arange(60).reshape(30, 2))])
    export_session(session, out := tmp_path / "out.xlsx", "xlsx")
    parts = [read_back(out, "xlsx", name) for name in ("run_0001", "run_0001_2", "run_0001_3")]
    assert [value for part in parts for value in part["b [V]"]] == list(range(1, 60, 2))


@pytest.mark.parametrize(
    ("kind", "module", "limit"),
    [("xlsx", writers, "WORKBOOK_CELLS"), ("mat", matlab, "VARIABLE_BYTES")],
)
def test_what_a_format_cannot_hold_is_refused(kept, tmp_path, monkeypatch, kind, module, limit):
    monkeypatch.setattr(module, limit, 1000)
    with pytest.raises(InputError, match="tdms"):
        export_session(Session(kept), tmp_path / "out", kind)
    assert list(tmp_path.iterdir()) == [kept]


@pytest.mark.parametrize("kind", ["mat", "tdms"])
def test_a_long_run_streams(tmp_path, kind):
    counts = np.arange(4_000_000, dtype=np.int32).reshape(-1, 16)
    names = tuple("abcdefghijklmnop")
    blocks = [(first, counts[first : first + 10_000]) for first in range(0, len(counts), 10_000)]
    session, shares = plain(tmp_path / "day", blocks, names), []
    tracemalloc.start()
    try:
        export_session(session, tmp_path / "out", kind, progress=shares.append)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 0.75 * counts.nbytes
    assert (shares == sorted(shares), len(shares) > 10, shares[-1]) == (True, True, 1)
    assert_array_equal(read_back(tmp_path / "out", kind, "run_0001")["p [V]"], counts[:, -1])


@pytest.mark.parametrize("kind", FORMATS)
def test_an_existing_file_is_replaced_only_when_asked_and_only_by_a_whole_one(tmp_path, kind):
    def cancel(done):
        raise KeyboardInterrupt

    session = plain(tmp_path / "day", [(0, np.ones((3, 2)))])
    (out := tmp_path / f"out.{kind}").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        export_session(session, out, kind)
    with pytest.raises(KeyboardInterrupt):
        export_session(session, out, kind, overwrite=True, progress=cancel)
    assert (out.read_text(), sorted(tmp_path.iterdir())) == ("mine", [session.folder, out])
    export_session(session, out, kind, overwrite=True)
    assert out.read_bytes() != b"mine"


def test_a_run_file_is_never_the_destination(kept):
    with pytest.raises(InputError, match="runs/"):
        export_session(Session(kept), kept / "runs/0001.h5", "mat", overwrite=True)


def test_a_damaged_run_is_named_and_the_others_are_exported(tmp_path):
    counts = np.arange(2000, dtype=np.int32).reshape(-1, 2)
    plain(tmp_path / "day", [(0, counts)])
    session = plain(tmp_path / "day", [(0, counts)])
    session.path(1).write_bytes(session.path(1).read_bytes().replace(counts[5].tobytes(), bytes(8)))
    written = export_session(session, tmp_path / "out", "csv")
    assert "0001.h5 is damaged" in written.warnings[0]
    assert [path.name for path in (tmp_path / "out").glob("run_0*")] == ["run_0002.csv"]
    assert read_back(tmp_path / "out", "csv", "Run log")["Status"] == ["damaged", "complete"]


def test_an_option_that_does_not_apply_is_named(towtank, kept):
    words = "--format", "csv", "--out", kept.parent / "out", "--results-only", "--run", 1
    assert towtank.json("export", kept, *words)["warnings"] == [
        "--run is not used: --results-only writes no channels"
    ]
    said = towtank.json("replay", kept, "--watch", "--no-estimates")["warnings"]
    assert said[-1].startswith("--watch is not used")
