"""A session: the folder that holds a day's runs, with the operator's verdicts beside them."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from calibration.file_names import require_usable
from hydro.errors import InputError
from sessions.disk import sync_folder
from sessions.documents import read_document, write_document
from sessions.run import FORMAT_VERSION, require_version


class SessionBusyError(InputError):
    """Another program is recording into the session."""


@dataclass(frozen=True)
class Verdict:
    """The operator's word on a run. `accepted` is None until one is given.

    `window_s` replaces the run's own measuring window. `entries` were read by eye, and are in SI.
    """

    accepted: bool | None = None
    note: str = ""
    window_s: Sequence[float] | None = None
    entries: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Session:
    folder: Path

    @staticmethod
    def create(folder: Path) -> "Session":
        """The session in this folder, made if need be."""
        try:
            require_usable(folder)
            (folder / "runs").mkdir(parents=True, exist_ok=True)
            sync_folder(folder)
            sync_folder(folder.absolute().parent)
        except OSError as error:
            raise InputError(
                f"{folder}: cannot make a session there ({error.strerror}); choose another folder"
            ) from None
        return Session(folder)

    @staticmethod
    def open(folder: Path) -> "Session":
        if not (folder / "runs").is_dir():
            cause = "it has no runs/ folder" if folder.exists() else "there is no such folder"
            raise InputError(f"{folder} is not a session: {cause}; give a session's folder")
        return Session(folder)

    def path(self, number: int, suffix: str = ".h5") -> Path:
        return self.folder / "runs" / f"{number:04d}{suffix}"

    def numbers(self, suffix: str = ".h5") -> list[int]:
        paths = (self.folder / "runs").glob(f"*{suffix}")
        return sorted({int(path.stem) for path in paths if path.stem.isdecimal()})

    def unsealed(self) -> list[int]:
        """A journal beside its sealed run is only one that could not yet be deleted."""
        return [number for number in self.numbers(".journal") if not self.path(number).exists()]

    def next_number(self) -> int:
        return max(self.numbers(".*"), default=0) + 1

    @contextmanager
    def recording(self, patience: float = 0.0) -> Iterator[None]:
        """The sole right to add runs. The operating system holds it, so it dies with its owner."""
        lock = FileLock(self.folder / ".recording.lock")
        try:
            lock.acquire(timeout=patience)
        except Timeout:
            raise SessionBusyError(
                f"{self.folder}: another towtank is recording into this session; "
                "close it, or choose another folder"
            ) from None
        except OSError as error:
            raise InputError(
                f"{self.folder}: cannot write there ({error.strerror}); use a writable copy"
            ) from None
        try:
            yield
        finally:
            lock.release()

    def verdicts(self) -> dict[int, Verdict]:
        stored = self.read("verdicts").get("runs", {})
        try:
            return {int(number): Verdict(**fields) for number, fields in stored.items()}
        except (ValueError, TypeError, AttributeError) as error:
            path = self.folder / "verdicts.json"
            raise InputError(f"{path} cannot be read ({error}); mend or remove it") from None

    def judge(self, number: int, verdict: Verdict) -> None:
        verdicts = self.verdicts() | {number: verdict}
        self.write("verdicts", {"runs": {n: asdict(v) for n, v in verdicts.items()}})

    def read(self, name: str) -> dict[str, Any]:
        """A document kept beside the runs; empty if there is none."""
        path = self.folder / f"{name}.json"
        try:
            document: dict[str, Any] = json.loads(read_document(path))
            version = document.pop("format_version")
        except FileNotFoundError:
            return {}
        except PermissionError as error:
            raise InputError(
                f"{path} cannot be read ({error.strerror}); close it in other programs"
            ) from None
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{path} cannot be read ({error}); mend or remove it") from None
        require_version(version, path)
        return document

    def write(self, name: str, document: dict[str, Any]) -> None:
        path = self.folder / f"{name}.json"
        try:
            write_document(
                path, json.dumps({"format_version": FORMAT_VERSION, **document}, indent=2)
            )
        except OSError as error:
            raise InputError(f"{path}: cannot write it ({error.strerror})") from None
