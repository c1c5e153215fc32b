"""A ring buffer in a memory-mapped file: one writer that never waits, and readers that may lag."""

import mmap
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from calibration.held_files import patiently
from hydro.arrays import Floats
from instruments.source import Layout

_PREFIX = "towtank-ring-"
_HEAD_BYTES = 64
_LARGEST_BYTES = 2**25


def _row(layout: Layout) -> np.dtype[Any]:
    return np.dtype([("time", "f8"), ("samples", layout.dtype, (len(layout.channels),))])


class Ring:
    """The writer announces how far it is about to write, so a reader can tell what it overtook."""

    def __init__(self, path: Path, layout: Layout) -> None:
        with patiently(lambda: path.open("r+b")) as file:
            memory = mmap.mmap(file.fileno(), 0)
        self._claimed = np.frombuffer(memory, np.int64, 1)
        self._rows = np.frombuffer(memory, _row(layout), offset=_HEAD_BYTES)
        self.head = 0
        """Rows that this side has written, or has read."""

    @staticmethod
    def create(path: Path, layout: Layout, rows: int | None = None) -> "Ring":
        size = _row(layout).itemsize
        rows = rows or min(_LARGEST_BYTES // size, int(300 * (layout.rate_hz or 100)))
        # Real zeros: a sparse file on a full disk would kill the writer in mid-run.
        path.write_bytes(bytes(_HEAD_BYTES + rows * size))
        return Ring(path, layout)

    def write(self, time_s: Floats, samples: NDArray[Any]) -> None:
        size, end = len(self._rows), self.head + len(samples)
        self._claimed[0] = end
        row = max(self.head, end - size)
        while row < end:
            count = min(end - row, size - row % size)
            part, given = (
                self._rows[row % size :][:count],
                slice(row - self.head, row - self.head + count),
            )
            part["time"], part["samples"] = time_s[given], samples[given]
            row += count
        self.head = end

    def read(self, end: int) -> tuple[Floats, NDArray[Any], int]:
        """Times and samples up to the writer's `head`, and how many rows before them were lost."""
        size = len(self._rows)
        start = min(end, max(self.head, int(self._claimed[0]) - size))
        rows = self._rows.take(np.arange(start, end), mode="wrap")
        rows = rows[max(0, int(self._claimed[0]) - size - start) :]
        skipped, self.head = end - self.head - len(rows), end
        return np.ascontiguousarray(rows["time"]), np.ascontiguousarray(rows["samples"]), skipped


@contextmanager
def ring_folder() -> Iterator[Path]:
    """A folder for this process's rings. Those of processes that died are swept first."""
    for old in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):
            # A new folder is not yet locked by its owner.
            if any(old.glob("*.ring")) or time.time() - old.stat().st_mtime > 60:
                with FileLock(old / "lock", timeout=0):
                    pass
                shutil.rmtree(old)
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
    try:
        with FileLock(folder / "lock"):
            yield folder
    finally:
        # Windows keeps a file that a console has mapped; that console then removes the folder.
        shutil.rmtree(folder, ignore_errors=True)
