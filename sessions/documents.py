"""Small JSON files that are rewritten during a day, even while another program holds them open.

Each version is written as `NAME.N.waiting`, and then takes the file's name. Until it can, it is the
one that is read. It is renamed only once the older ones are gone, so the highest is the newest.
"""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from calibration.held_files import discard, patiently
from sessions.disk import sync_folder


def read_document(path: Path) -> bytes:
    return patiently(lambda: _newest(path) or (path, path.read_bytes()))[1]


def write_document(path: Path, text: str) -> None:
    """`text` is a JSON object, so that half of it can never be taken for the whole."""
    draft, file = patiently(lambda: _new_draft(path))
    try:
        with file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
    except OSError:
        discard(draft)
        raise
    settle(path)
    sync_folder(path.parent)


def settle(path: Path) -> None:
    """Give the newest version its name, if that can be done yet."""

    def rename() -> None:
        if newest := _newest(path):
            for draft in _waiting(path).values():
                if draft == newest[0]:
                    draft.replace(path)
                    return
                draft.unlink(missing_ok=True)

    with suppress(OSError):
        patiently(rename)


def _new_draft(path: Path) -> tuple[Path, BinaryIO]:
    number = max(_waiting(path), default=0)
    while True:
        number += 1
        draft = path.with_suffix(f".{number}.waiting")
        with suppress(FileExistsError):  # Another program is writing too.
            return draft, draft.open("xb")


def _waiting(path: Path) -> dict[int, Path]:
    """Oldest first."""
    drafts = {draft.suffixes[-2][1:]: draft for draft in path.parent.glob(f"{path.stem}.*.waiting")}
    return dict(sorted((int(n), draft) for n, draft in drafts.items() if n.isdecimal()))


def _newest(path: Path) -> tuple[Path, bytes] | None:
    for draft in reversed(_waiting(path).values()):
        with suppress(FileNotFoundError, ValueError):  # Renamed meanwhile, or cut short.
            json.loads(data := draft.read_bytes())
            return draft, data
    return None
