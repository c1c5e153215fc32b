import subprocess
import sys
import tempfile

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from daq.ring import Ring, ring_folder
from instruments.source import Layout

LAYOUT = Layout(("a", "b"), ("count", "count"), "<i4", 10.0)


def rows(start, end):
    index = np.arange(start, end)
    return index / 10, np.column_stack([index, -index])


@given(
    st.integers(1, 20), st.lists(st.tuples(st.integers(0, 50), st.booleans(), st.integers(0, 9)))
)
def test_a_reader_gets_the_newest_rows_and_knows_how_many_it_missed(tmp_path_factory, size, steps):
    path = tmp_path_factory.mktemp("ring") / "ring"
    writer = Ring.create(path, LAYOUT, size)
    reader = Ring(path, LAYOUT)
    for count, look, later in steps:
        writer.write(*rows(writer.head, writer.head + count))
        told = writer.head
        writer.write(*rows(told, told + later))  # while the news is on its way
        if look:
            start = reader.head
            time, samples, skipped = reader.read(told)
            assert skipped == min(max(writer.head - size, start), told) - start
            expected = rows(start + skipped, told)
            assert np.array_equal(time, expected[0])
            assert np.array_equal(samples, expected[1])


WRITER = """
import sys, numpy as np
from pathlib import Path
from daq.ring import Ring
from instruments.source import Layout
ring = Ring(Path(sys.argv[1]), Layout(("a", "b"), ("", ""), "<i4", 10.0))
for block in range(20_000):
    index = np.arange(ring.head, ring.head + 300)
    ring.write(index / 10, np.column_stack([index, -index]))
    print(ring.head, flush=True)
"""


def test_no_row_is_torn_by_a_writer_in_another_process(tmp_path):
    reader, seen = Ring.create(tmp_path / "ring", LAYOUT, 3000), 0
    with subprocess.Popen(
        [sys.executable, "-c", WRITER, tmp_path / "ring"], stdout=subprocess.PIPE
    ) as writer:
        for line in writer.stdout:
            time, samples, _ = reader.read(int(line))
            expected = rows(int(line) - len(time), int(line))
            assert np.array_equal(time, expected[0])
            assert np.array_equal(samples, expected[1])
            seen += len(time)
    assert seen >= 3000


def test_the_rings_of_the_dead_are_swept_and_those_of_the_living_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    dead = tmp_path / "towtank-ring-dead"
    dead.mkdir()
    (dead / "0.ring").touch()
    with ring_folder() as living:
        (living / "0.ring").touch()
        with ring_folder():
            assert living.exists()
            assert not dead.exists()
    assert list(tmp_path.iterdir()) == []
