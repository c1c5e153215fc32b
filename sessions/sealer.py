"""Sealing: a journal becomes its run's HDF5 file, and is deleted only once that reads back right.

Run as a program, this seals each journal named on standard input. The engine keeps it in a process
of its own because HDF5 can crash on a full disk.
"""

import json
import os
import shutil
import signal
import sys
from pathlib import Path

from filelock import FileLock

from hydro.errors import InputError
from sessions import run_file
from sessions.disk import put_in_place, sync_folder
from sessions.journal import JournalReader
from sessions.run import DamagedRunError

_SPARE_BYTES = 2**22


def seal(journal: Path) -> None:
    """Safe to repeat after a kill at any point. A corrupt journal is kept as `.corrupt`."""
    sealed, partial = journal.with_suffix(".h5"), journal.with_suffix(".sealing")
    # A sealer may outlive its engine, and meet a recovery that has the same journal in mind.
    with FileLock(journal.parent.parent / ".sealing.lock"):
        if not journal.exists():
            return
        partial.unlink(missing_ok=True)
        if shutil.disk_usage(journal.parent).free < journal.stat().st_size + _SPARE_BYTES:
            raise InputError(
                f"{journal}: the disk is too full to seal it, but its samples are safe; "
                "free some space and run `towtank check`"
            )
        try:
            corrupt = _convert(journal, partial, sealed)
        finally:
            partial.unlink(missing_ok=True)
        if corrupt:
            journal.replace(journal.with_suffix(".corrupt"))
        else:
            journal.unlink()
        sync_folder(journal.parent)


def _convert(journal: Path, partial: Path, sealed: Path) -> bool:
    """Returns whether the journal was corrupt. One cut short within its header holds no run."""
    with journal.open("rb") as file:
        reader = JournalReader(file)
        if not reader.header:
            return reader.corrupt
        with run_file.create(partial, reader.header) as writer:
            writer.write(reader)
            for source in reader.header.sources:
                writer.vouch(source, reader.crc(source))
    outline = run_file.verify(partial)
    if not sealed.exists():
        put_in_place(partial, sealed)
    elif run_file.verify(sealed) != outline:
        raise DamagedRunError(f"{journal} is not the run in {sealed.name}; move one away")
    return reader.corrupt


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    for line in sys.stdin:
        try:
            seal(Path(json.loads(line)))
            problem = ""
        except (InputError, OSError, RuntimeError) as error:
            problem = str(error)
        try:
            print(json.dumps(problem), flush=True)
        except OSError:
            # The engine is gone; the work that it left is still done.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


if __name__ == "__main__":
    main()
