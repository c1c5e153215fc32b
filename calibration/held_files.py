"""Files that another program holds open, as virus scanners and sync clients do with new ones.

Windows then refuses to rename, replace or delete them, and sometimes to open them. This is in the
lowest package that touches a disk, so that every package shares the one retry.
"""

import errno
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

PATIENCE_S = 2.0
"""Less than the silence after which an engine takes a waiting console for dead."""
_FOLDER_NOT_EMPTY, _MAPPED = 145, 1224  # Windows' own numbers; deleted files linger while held.

T = TypeVar("T")


def is_held(error: BaseException) -> bool:
    """Whether it may pass. Windows reports a held file just as it does a forbidden one."""
    return isinstance(error, OSError) and (
        isinstance(error, PermissionError)
        or error.errno == errno.EBUSY
        or getattr(error, "winerror", None) in (_FOLDER_NOT_EMPTY, _MAPPED)
    )


def patiently(action: Callable[[], T]) -> T:
    """Try again for as long as a file is held, up to `PATIENCE_S`."""
    deadline, pause = time.monotonic() + PATIENCE_S, 0.002
    while True:
        try:
            return action()
        except OSError as error:
            if not is_held(error) or time.monotonic() >= deadline:
                raise
        time.sleep(pause)
        pause = min(2 * pause, 0.05)


def discard(path: Path) -> bool:
    """Delete a file that does no harm if it stays. Says whether it is gone."""
    try:
        patiently(lambda: path.unlink(missing_ok=True))
    except OSError:
        return False
    return True


def discard_folder(folder: Path) -> None:
    with suppress(OSError):
        patiently(lambda: shutil.rmtree(folder))


@contextmanager
def scratch_folder(prefix: str = "towtank-", within: Path | None = None) -> Iterator[Path]:
    """Unlike a `TemporaryDirectory`, it does not fail the finished work if a file is held."""
    folder = Path(tempfile.mkdtemp(prefix=prefix, dir=within))
    try:
        yield folder
    finally:
        discard_folder(folder)
