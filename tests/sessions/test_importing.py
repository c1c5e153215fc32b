import re
from datetime import datetime, timedelta

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsFile, TdmsWriter
from numpy.testing import assert_allclose, assert_array_equal

from hydro.errors import InputError
from sessions.importing.importer import Hints, import_file
from sessions.run_file import read_run
from sessions.session import Session

NOON = datetime(2020, 5, 6, 12)
FORCE = np.arange(300) * 0.25 + 0.125


class Imported:
    def __init__(self, path, folder, **hints):
        numbers, warnings = import_file(path, folder, Hints(**hints))
        self.session, self.said = Session(folder), "\n".join(warnings)
        self.runs = [read_run(self.session.path(number)) for number in numbers]
        self.header = self.runs[0].outline.header
        self.layout = next(iter(self.header.sources.values()))
        self.values, self.times = {}, {}
        for source, layout in self.header.sources.items():
            stream = self.runs[0].streams[source]
            for name, values in zip(layout.channels, stream.samples.T, strict=True):
                self.values.setdefault(name, values)
                self.times.setdefault(name, stream.time_s)


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    def take(content, name="old.dat", **hints):
        path = tmp_path_factory.mktemp("import") / name
        if isinstance(content, list):
            with TdmsWriter(str(path)) as writer:
                for segment in content:
                    writer.write_segment([ChannelObject(*channel) for channel in segment])
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        found = Imported(path, path.parent / "day", **hints)
        found.data = path.read_bytes()
        return found

    return take


def wave(step=0.01, after=0, unit="lbf"):
    start = NOON + timedelta(seconds=after)
    return {"wf_increment": step, "unit_string": unit, "wf_start_time": start}


@pytest.fixture(scope="module")
def tdms(take):
    parts = np.split(FORCE, 3)
    return take([[("Tow/1", "Fx", p, wave()), ("Tow/1", "Fy", -p, wave())] for p in parts])


def test_a_tdms_file_becomes_a_run_with_its_names_units_and_date(tdms):
    with h5py.File(tdms.session.path(1)) as file:
        samples = file["raw/Tow_1/samples"]
        assert_array_equal(samples, np.column_stack([FORCE, -FORCE]))
        assert (list(samples.attrs["channels"]), samples.attrs["rate_hz"]) == (["Fx", "Fy"], 100)
        assert list(samples.attrs["units"]) == ["lbf", "lbf"]
        assert file.attrs["started"] == "2020-05-06T12:00:00+00:00"
    assert (tdms.said, tdms.session.verdicts()[1].note) == ("", "Imported from old.dat.")


@settings(max_examples=25)
@given(st.integers(1, 3900), st.sampled_from([b"", bytes(64)]))
def test_a_cut_tdms_file_gives_what_is_whole_and_says_so(take, tdms, lost, zeros):
    starts = [match.start() for match in re.finditer(b"TDSm", tdms.data)]
    cut = tdms.data + zeros if zeros else tdms.data[:-lost]
    found = take(cut)
    assert "truncated" in found.said or len(cut) in starts
    assert len(found.values["Fx"]) >= 100 * sum(end <= len(cut) for end in starts[1:])
    assert_array_equal(found.values["Fx"], FORCE[: len(found.values["Fx"])])
    assert_array_equal(found.values["Fy"], -FORCE[: len(found.values["Fy"])])


def test_groups_at_other_rates_align_and_later_ones_are_other_runs(take):
    found = take(
        [
            [
                ("slow", "T", np.arange(4, dtype=np.int16), wave(0.5, 1)),
                ("fast", "Fx", FORCE, wave()),
                ("fast", "remark", ["a", "b"]),
                ("next", "Fx", 2 * FORCE, wave(after=600)),
            ]
        ]
    )
    assert list(found.header.sources) == ["fast", "slow"]
    assert (found.times["T"].tolist(), found.values["T"].dtype) == ([1, 1.5, 2, 2.5], np.int16)
    assert_array_equal(found.runs[1].streams["next"].samples[:, 0], 2 * FORCE)
    assert "'remark' holds no real numbers" in found.said


@pytest.mark.parametrize(
    "clock",
    [
        ("g", "Time", np.arange(300) * 20.0, {"unit_string": "ms"}),
        ("g", "stamp", np.datetime64(NOON) + np.arange(300) * np.timedelta64(20, "ms")),
    ],
)
def test_a_channel_of_times_is_the_clock(take, clock):
    found = take([[clock, ("g", "Fx", FORCE)]], names={"drag": "fx"}, units={"drag": "N"})
    assert (found.layout.channels, found.layout.units) == (("drag",), ("N",))
    assert (found.layout.rate_hz, found.said) == (pytest.approx(50), "")


def lvm(*segments, columns="No", separator="\t"):
    word = {"\t": "Tab", ",": "Comma"}[separator]
    text = f"LabVIEW Measurement|\nSeparator|{word}\nX_Columns|{columns}\n***End_of_Header***|\n"
    for second, start, rows in segments:
        text += "|\nChannels|2||\nSamples|3|3|\nDate|2020/05/06|2020/05/06|\n"
        text += f"Time|12:00:{second:05.2f}|12:00:{second:05.2f}|\nY_Unit_Label|N|m/s|\n"
        text += f"X0|{start}|{start}|\nDelta_X|0.5|0.5|\n***End_of_Header***|||\n"
        text += f"X_Value|drag|speed|Comment\n{rows}"
    return text.replace("|", separator).replace("\n", "\r\n")


FIRST, SECOND = "|1.50|7.00\n|2.50|7.00\n|3.50|7.00\n", "|4.50|7.00\n|5.50|7.00\n|6.50|7.00\n"
TIMED = "".join(f"{n / 2}|{n + 1.5:.2f}|7.00\n" for n in range(6))
LVM_FORMS = {
    "segments that count on": lvm((0, 0, FIRST), (0, 1.5, SECOND)),
    "segments that count anew": lvm((0, 0, FIRST), (1.51, 0, SECOND)),
    "one header": lvm((0, 0, FIRST + SECOND)),
    "decimal commas": lvm((0, 0, FIRST + SECOND)).replace(".", ","),
    "commas between": lvm((0, 0, FIRST + SECOND), separator=","),
    "a time column": lvm((0, 0, TIMED), columns="One"),
    "a special block": lvm((0, 0, f"{FIRST}***Start_Special***\nx|y\n***End_Special***\n{SECOND}")),
    "UTF-16": lvm((0, 0, FIRST + SECOND)).encode("utf-16"),
    "no last line ending": lvm((0, 0, FIRST + SECOND)).rstrip(),
}


@pytest.mark.parametrize("form", LVM_FORMS)
def test_every_form_of_lvm_gives_the_same_run(take, form):
    found = take(LVM_FORMS[form])
    assert found.values["drag"].tolist() == [1.5, 2.5, 3.5, 4.5, 5.5, 6.5]
    assert (found.layout.units, found.layout.rate_hz, found.said) == (("N", "m/s"), 2, "")


def test_a_pause_between_lvm_segments_stays_a_pause_and_comments_are_kept(take):
    found = take(lvm((0, 0, FIRST), (10, 0, SECOND.replace("\n", "|wave\\2C big\n", 1))))
    assert found.times["drag"].tolist() == [0, 0.5, 1, 10, 10.5, 11]
    assert "uneven" in found.said
    assert "wave, big" in found.session.verdicts()[1].note


TABLE = "time [s],drag [N],speed [m/s]\n" + TIMED.replace("|", ",")


@pytest.mark.parametrize("text", [lvm((0, 0, FIRST), (0, 1.5, SECOND)), TABLE], ids=["lvm", "csv"])
@pytest.mark.parametrize("lost", range(1, 9))
def test_a_text_file_cut_within_a_row_loses_only_that_row(take, text, lost):
    found = take(text.rstrip()[:-lost])
    assert found.values["drag"].tolist() == [1.5, 2.5, 3.5, 4.5, 5.5]
    assert "truncated" in found.said


@pytest.mark.parametrize(
    ("times", "says", "stored"),
    [
        ([5, 5.1, 5.2, 5.3, 5.4, 5.5], "", np.arange(6) / 10),
        ([0, 0.033, 0.067, 0.1, 0.133, 0.167], "", np.arange(6) * 0.0334),
        ([0, 1, 2, 7, 8, 9], "uneven", [0, 1, 2, 7, 8, 9]),
        ([0, 0, 2, 2, 4, 5], "repeats 2 times, first at row 2", range(6)),
        ([0, 1, 3, 2, 4, 5], "steps backwards 1 times, first at row 4", range(6)),
        ([0, 1, 2, 0, 1, 2], "steps backwards 1 times", range(6)),
    ],
)
def test_faulty_stamps_are_reported_and_no_row_is_lost(take, times, says, stored):
    found = take("time [s];x [m]\n" + "".join(f"{t:.4f};{n}\n" for n, t in enumerate(times)))
    assert found.values["x"].tolist() == [0, 1, 2, 3, 4, 5]
    assert_allclose(found.times["x"], stored)
    assert says in found.said if says else not found.said
    if "times" in says:
        assert found.values["time as written"].tolist() == times


def test_rows_written_newest_first_are_sorted(take):
    found = take("t [min],x [m]\n3,30\n2,20\n1,10\n")
    assert found.values["x"].tolist() == [10, 20, 30]
    assert_allclose(found.times["x"], [0, 60, 120])


def test_shuffled_rows_with_uneven_times_are_sorted(take):
    times = np.arange(40) ** 2
    rows = "".join(f"{t},{2 * t}\n" for t in np.random.default_rng(0).permutation(times))
    found = take("time [s],x [m]\n" + rows)
    assert_array_equal(found.times["x"], times)
    assert_array_equal(found.values["x"], 2 * times)


def test_a_rate_stands_in_for_times_and_a_temperature_is_no_clock(take):
    assert take("T [°C]\n1\n2\n", rate_hz=4.0).times["T"].tolist() == [0, 0.25]


@pytest.mark.parametrize(
    ("content", "name", "says"),
    [
        ("x [m]\n1\n2\n", "a.csv", "--rate"),
        ([[("g", "Fx", FORCE)]], "a.tdms", "--rate"),
        ("time [s],x\n1,1\n1,2\n", "a.csv", "never advances"),
        ("time [s],x,y\n1,(1.5),0\n2,(2.5),0\n", "a.csv", "line 2, column 'x'"),
        ("time [s],note\n1,a\n2,b\n", "a.csv", "no samples"),
        (b"TDSm\x0e\0", "a.tdms", "truncated"),
        (
            b"TDSm\x0e\0\0\0\x69\x12\0\0" + bytes([9] + [0] * 7) * 2 + b"\xff" * 9,
            "a.tdms",
            "damaged",
        ),
        ("time,x\n1,2\n", "a.tdms", "no TDMS data"),
        (lvm((0, 0, "|1|2\n|oops|2\n")), "a.lvm", "line 16, column 'drag': 'oops'"),
        (lvm(), "a.lvm", "no samples"),
        ("", "a.lvm", "empty"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_what_cannot_be_a_run_is_refused(take, content, name, says):
    with pytest.raises(InputError, match=f"{re.escape(name)}.*{says}"):
        take(content, name)


def test_an_import_that_is_broken_off_leaves_no_run(tmp_path):
    def cancel(done):
        raise KeyboardInterrupt

    (tmp_path / "a.csv").write_text(TABLE)
    with pytest.raises(KeyboardInterrupt):
        import_file(tmp_path / "a.csv", tmp_path / "day", Hints(), cancel)
    assert list((tmp_path / "day/runs").iterdir()) == []


def test_other_peoples_tdms_files_give_what_nptdms_reads(outside, tmp_path):
    paths = sorted(outside.glob("tdms/*.tdms"))
    for path in paths:
        (run,) = Imported(path, tmp_path).runs
        ours = [values for stream in run.streams.values() for values in stream.samples.T]
        theirs = [c[:] for group in TdmsFile.read(path).groups() for c in group.channels()]
        for one, other in zip(ours, theirs, strict=True):
            assert_array_equal(one, other, strict=True)
    assert len(paths) >= 4


def test_other_peoples_lvm_files_give_what_is_written_in_them(outside, tmp_path):
    paths = sorted(outside.glob("lvm/*.lvm"))
    for path in paths:
        lines = path.read_text("cp1252").splitlines()
        at = next(at for at, line in enumerate(lines) if line.startswith("X_Value"))
        rows = [line.split("\t") for line in lines[at + 1 :] if line.strip()]
        written = {
            name: [float(row[column].replace(",", ".")) for row in rows]
            for column, name in enumerate(lines[at].split("\t"))
            if name not in ("X_Value", "Comment") and rows[0][column]
        }
        assert {n: v.tolist() for n, v in Imported(path, tmp_path).values.items()} == written
    assert len(paths) >= 7


def test_a_real_loggers_run_is_imported_whole_and_reduces(outside, tmp_path, towtank):
    found = Imported(outside / "ntnu_run/slepelog.csv", tmp_path)
    assert "steps backwards 53 times" in found.said
    assert (len(found.values["Wagon Velocity"]), round(found.layout.rate_hz)) == (2670, 125)
    result = towtank.json("reduce", "run", tmp_path, "--speed-column", "Wagon Velocity")
    assert -1.58 < result["channels"]["NI 9237 Slot4 CH0 Force"]["mean"] < -1.45


def test_a_tdms_file_that_claims_millions_of_scales_is_refused(take):
    with pytest.raises(InputError, match=r"damaged TDMS .* 3,000,000 scales"):
        take([[("Tow", "Fx", FORCE, wave() | {"NI_Number_Of_Scales": 3_000_000})]])
