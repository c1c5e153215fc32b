"""Sealing: a journal becomes its run's HDF5 file, and is deleted only once that reads back right.

Run as a program, this seals each journal named on standard input. The engine keeps it in a process
of its own because HDF5 can crash on a full disk.
"""

import json
import os
import shutil
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from calibration.held_files import discard, is_held, patiently
from hydro.errors import InputError
from sessions import run_file
from sessions.disk import put_in_place, sync_folder
from sessions.journal import JournalReader, Rows
from sessions.run import DamagedRunError, Ending, Mark

_SPARE_BYTES = 2**22


def seal(journal: Path) -> None:
    """Safe to repeat after a kill at any point. A corrupt journal is kept as `.corrupt`.

    A journal that another program holds stays beside its sealed run, until this is called again.
    """
    sealed, partial = journal.with_suffix(".h5"), journal.with_suffix(".sealing")
    # A sealer may outlive its engine, and meet a recovery that has the same journal in mind.
    with FileLock(journal.parent.parent / ".sealing.lock"):
        if not journal.exists():
            return
        if sealed.exists():
            same, corrupt = _compare(journal, sealed)
            if not same:
                raise DamagedRunError(f"{journal} is not the run in {sealed.name}; move one away")
        else:
            corrupt = _draft(journal, partial)
            if partial.exists():
                put_in_place(partial, sealed)
        discard(partial)
        if corrupt:
            with suppress(PermissionError):
                patiently(lambda: journal.replace(journal.with_suffix(".corrupt")))
        else:
            discard(journal)
        sync_folder(journal.parent)


def _draft(journal: Path, partial: Path) -> bool:
    """Returns whether the journal was corrupt. One cut short within its header holds no run."""
    if partial.exists():
        # A good draft is kept, because a new one would only be held all over again.
        try:
            same, corrupt = _compare(journal, partial)
            if same:
                return corrupt
        except DamagedRunError as error:
            if held_up(error):
                raise
        patiently(partial.unlink)
    if shutil.disk_usage(journal.parent).free < journal.stat().st_size + _SPARE_BYTES:
        raise InputError(
            f"{journal}: the disk is too full to seal it, but its samples are safe; "
            "free some space and run `towtank check`"
        )
    with _reading(journal) as reader:
        if reader.header:
            try:
                with run_file.create(partial, reader.header) as writer:
                    writer.write(reader)
                    for source in reader.header.sources:
                        writer.vouch(source, reader.crc(source))
                run_file.verify(partial)
            except BaseException as error:
                if not held_up(error):
                    discard(partial)
                raise
        return reader.corrupt


def _compare(journal: Path, path: Path) -> tuple[bool, bool]:
    """Whether that file holds all that the journal does, and whether the journal is corrupt."""
    outline = run_file.verify(path)
    with _reading(journal) as reader:
        if not reader.header:
            return False, reader.corrupt
        entries = [entry for entry in reader if not isinstance(entry, Rows)]
        ending = next((each for each in entries if isinstance(each, Ending)), run_file.BROKEN_OFF)
        marks = tuple(each for each in entries if isinstance(each, Mark))
        same = (reader.header, marks, ending) == (outline.header, outline.marks, outline.ending)
        crcs = {source: reader.crc(source) for source in reader.header.sources}
        return same and crcs == run_file.checksums(path), reader.corrupt


@contextmanager
def _reading(journal: Path) -> Iterator[JournalReader]:
    with patiently(lambda: journal.open("rb")) as file:
        yield JournalReader(file)


def held_up(error: BaseException) -> bool:
    """Whether sealing failed only because another program holds a file."""
    return is_held(error) or isinstance(error, run_file.HeldRunError)


def main() -> None:
    """Answers each journal with its problem, and whether to try it again later."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    for line in sys.stdin:
        journal = Path(json.loads(line))
        try:
            seal(journal)
            answer = "", journal.exists()
        except (InputError, OSError, RuntimeError) as error:
            answer = str(error), held_up(error)
        try:
            print(json.dumps(answer), flush=True)
        except OSError:
            # The engine is gone; the work that it left is still done.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


if __name__ == "__main__":
    main()
