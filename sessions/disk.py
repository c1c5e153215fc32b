"""Making what was written survive a power cut."""

import os
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from calibration.file_names import require_usable
from calibration.held_files import discard, patiently

_ABANDONED_S = 86_400.0


def sync_folder(folder: Path) -> None:
    """A new name is durable only once its folder is. Windows has no such call."""
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def put_in_place(partial: Path, path: Path) -> None:
    """Give a finished file its name, so that the name never shows half a file."""
    with patiently(lambda: partial.open("r+b")) as file:
        os.fsync(file.fileno())
    patiently(lambda: partial.replace(path))
    sync_folder(path.parent)


@contextmanager
def whole(path: Path) -> Iterator[Path]:
    """A draft to write, which becomes `path` if all goes well and is removed if not."""
    require_usable(path)
    _clear_drafts(path.parent)
    partial = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        yield partial
        put_in_place(partial, path)
    finally:
        discard(partial)


def _clear_drafts(folder: Path) -> None:
    """Those that a kill left behind, or that were held when they should have gone."""
    for old in folder.glob(f".{'[0-9a-f]' * 32}.partial"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > _ABANDONED_S:
                old.unlink()
