import json
import shutil
import tracemalloc
from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from hydro.errors import InputError
from instruments.source import Layout
from sessions.journal import Rows
from sessions.recovery import check
from sessions.run import DamagedRunError, Ending, Header, Mark
from sessions.run_file import read_outline, read_pieces, read_run, verify
from sessions.sealer import seal
from sessions.session import Session


def test_a_run_opens_with_plain_h5py(session, recording):
    recording.sealed(session, 7)
    assert [path.name for path in (session.folder / "runs").iterdir()] == ["0007.h5"]
    with h5py.File(session.folder / "runs/0007.h5") as file:
        assert (file.attrs["format_version"], file.attrs["status"]) == (1, "complete")
        samples = file["/raw/daq/samples"]
        assert_array_equal(samples[()], recording.counts, strict=True)
        assert list(samples.attrs["channels"]) == ["drag", "Δp"]
        assert list(samples.attrs["units"]) == ["V", "µV"]
        assert samples.attrs["rate_hz"] == 100
        assert file["/raw/daq/gaps"][()].tolist() == [[20, 5]]
        assert "rate_hz" not in file["/raw/meter/samples"].attrs
        assert file["/raw/meter/time_s"][()].tolist() == [0.01, 0.07, 0.3]
        assert file["/raw/silent/samples"].shape == (0, 1)
        assert json.loads(file["header"][()])["setup"] == {"model": "Série 60"}


@pytest.mark.parametrize("name", ["setup", ', "setup": ', "depth"])
def test_a_header_reads_back_whatever_its_names(recording, name):
    named = {"first": 1.0, name: 2.0}
    sources = dict.fromkeys(named, recording.header.sources["daq"])
    header = replace(recording.header, sources=sources, row=named, setup=named)
    assert Header.from_json(header.to_json().encode(), "here") == header


def test_a_run_reads_back_with_its_gap_left_open(session, recording):
    run = read_run(recording.sealed(session))
    assert run.outline.header == recording.header
    assert run.outline.marks == (Mark("zero", 0.0), Mark("steady", 0.2))
    assert (run.outline.complete, run.outline.duration_s) == (True, 0.35)
    assert run.outline.missing == {"daq": 5, "meter": 0, "silent": 0}
    assert_array_equal(run.streams["daq"].time_s, np.r_[0:20, 25:35] / 100)
    assert_array_equal(run.streams["meter"].samples, [[15.5], [np.nan], [15.75]])
    assert len(run.streams["silent"].time_s) == 0


def test_a_run_without_a_clock_lasts_until_its_last_reading(session, recording):
    entries = [entry for entry in recording.entries if getattr(entry, "source", "") == "meter"]
    sources = {"meter": recording.header.sources["meter"]}
    assert read_outline(recording.sealed(session, 1, entries, sources=sources)).duration_s == 0.3


@settings(max_examples=40)
@given(
    dtype=st.sampled_from(["int16", "uint32", "float32", "float64", ">i4", "uint8"]),
    width=st.sampled_from([1, 3, 32]),
    blocks=st.lists(
        st.tuples(st.sampled_from([0, 0, 1, 999]), st.sampled_from([0, 1, 512, 1024, 20_000])),
        max_size=5,
    ),
)
def test_any_blocks_and_gaps_come_back_bit_for_bit(
    tmp_path_factory, recording, dtype, width, blocks
):
    session = Session.create(tmp_path_factory.mktemp("blocks"))
    layout = Layout(tuple(map(str, range(width))), ("V",) * width, dtype, 1000.0)
    random, entries, index, first = np.random.default_rng(1), [], [], 0
    for gap, count in blocks:
        data = random.bytes(count * width * np.dtype(dtype).itemsize)
        entries.append(Rows("a", first + gap, np.frombuffer(data, dtype).reshape(count, width)))
        index += range(first + gap, first + gap + count)
        first += gap + count
    path = recording.sealed(session, 1, entries, sources={"a": layout})
    for pieces in ([read_run(path).streams["a"]], list(read_pieces(path, "a"))):
        read = b"".join(piece.samples.tobytes() for piece in pieces)
        assert read == b"".join(rows.samples.tobytes() for rows in entries)
        assert_array_equal(np.concatenate([p.time_s for p in pieces]), np.array(index) / 1000)
    shutil.rmtree(session.folder)


def test_sealing_and_reading_a_long_run_take_little_memory(session, recording):
    layout = Layout(tuple(map(str, range(32))), ("V",) * 32, "int32", 1e4)
    block = np.ones((1000, 32), np.int32)
    entries = [Rows("ramp", 1000 * n, block) for n in range(250)]
    journal = recording.journal(session, 1, entries, sources={"ramp": layout})
    tracemalloc.start()
    try:
        seal(journal)
        total = sum(piece.samples.sum() for piece in read_pieces(session.path(1), "ramp"))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert total == 250 * block.size
    assert peak < 250 * block.nbytes / 4


def test_a_file_damaged_anywhere_is_refused_or_reads_the_same(session, recording):
    path = recording.sealed(session)
    sound, good = path.read_bytes(), read_run(path)
    for at in range(0, len(sound), 61):
        path.write_bytes(sound[:at] + bytes([sound[at] ^ 0x10]) + sound[at + 1 :])
        try:
            verify(path)
        except DamagedRunError:
            continue
        run = read_run(path)
        assert run.outline == good.outline
        for name, stream in good.streams.items():
            assert_array_equal(run.streams[name].samples, stream.samples)
            assert_array_equal(run.streams[name].time_s, stream.time_s)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data, counts: b"",
        lambda data, counts: data[: len(data) // 2],
        lambda data, counts: data.replace(counts, bytes(len(counts))),
        lambda data, counts: data.replace(b'"speed": 1.25', b'"speed": 1.75'),
    ],
    ids=["empty", "cut", "false zeros", "plan row"],
)
def test_a_damaged_run_is_named_and_the_others_still_open(session, recording, damage):
    recording.sealed(session, 1)
    path = recording.sealed(session, 2)
    recording.sealed(session, 3, [Ending("aborted", "stop pressed")])
    path.write_bytes(damage(path.read_bytes(), recording.counts.tobytes()))
    findings, _ = check(session)
    assert [finding.status for finding in findings] == ["complete", "damaged", "aborted"]
    assert "0002.h5" in findings[1].reason
    with pytest.raises(DamagedRunError, match=r"0002\.h5"):
        read_run(path)


def test_a_file_from_a_newer_version_is_refused_in_words(session, recording):
    path = recording.sealed(session)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(InputError, match=r"0001\.h5 has format version 2.*upgrade"):
        read_outline(path)
