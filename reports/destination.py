"""Files for the user: whole or not at all, and never over another unasked."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from calibration.file_names import require_usable
from hydro.errors import InputError
from hydro.spelling import option
from sessions.disk import whole
from sessions.session import Session


class ExistsError(InputError):
    """A file is in the way; the caller may ask, and try again with `overwrite`."""


def require_free(paths: Sequence[Path], session: Session, overwrite: bool) -> None:
    for path in paths:
        if path.resolve().is_relative_to((session.folder / "runs").resolve()):
            raise InputError(f"{path}: only runs belong in the session's runs/; choose elsewhere")
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file")
        if path.exists() and not overwrite:
            raise ExistsError(
                f"{path} exists already; choose another name, or give {option('force', True)}"
            )


@contextmanager
def drafts(paths: Sequence[Path], session: Session, overwrite: bool) -> Iterator[list[Path]]:
    """Files to write, which take their names only once all of them are written."""
    try:
        require_usable(paths[0])
        require_free(paths, session, overwrite)
        paths[0].parent.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            yield [stack.enter_context(whole(path)) for path in paths]
    except OSError as error:
        raise InputError(
            f"{paths[0]}: cannot write it ({error.strerror}); close it in other programs, "
            "free some space, or choose another place"
        ) from None
