"""Writing a report or an export while the console goes on."""

from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from calibration.file_names import portable
from gui.widgets.file_dialogs import ask_path
from gui.widgets.notices import Notices
from gui.widgets.theme import look
from hydro.errors import InputError
from hydro.units.display import System
from sessions.session import Session

if TYPE_CHECKING:
    from reports.export import Written

EXPORTS = {"xlsx": "Excel", "csv": "CSV", "mat": "MATLAB", "tdms": "TDMS"}


class Outputs:
    """One at a time, from what the session keeps. `review` tells how it is going."""

    def __init__(self, session: Session, notices: Notices, read_only: bool) -> None:
        self._session, self._notices = session, notices
        self._folder = Path() if read_only else session.folder.absolute()
        self._thread = ThreadPoolExecutor(1, "outputs")
        self._work: Future[Written] | None = None
        self._share, self._cancelled = 0.0, False

    def ask(self, suffix: str) -> None:
        title = "Write the report" if suffix == "html" else "Export the session"
        name = self._folder / portable(f"{self._session.folder.absolute().name}.{suffix}")
        ask_path(
            self._notices, title, partial(self.write, suffix), kinds=f"*.{suffix}", save_as=name
        )

    def write(self, suffix: str, path: Path) -> None:
        if self._work:
            raise InputError("another file is still being written; wait for it, or cancel it")
        self._share, self._cancelled = 0.0, False
        self._work = self._thread.submit(self._write, suffix, path, look().system)
        self._notices.post("output", f"Writing {path}…", "", {"Cancel": self._cancel})

    def review(self) -> str:
        if not self._work:
            return ""
        if not self._work.done():
            return f"Writing: {self._share:.0%}"
        work, self._work, post = self._work, None, partial(self._notices.post, "output")
        if isinstance(error := work.exception(), CancelledError):
            post(None)
        elif error:
            post(f"Nothing was written: {error}", "bad")
        else:
            first, *more = work.result().files
            text = f"Wrote {first}" + f" and {len(more)} more beside it" * bool(more)
            show = partial(QDesktopServices.openUrl, QUrl.fromLocalFile(first.absolute()))
            post(text, "good", {"Open": show, "Dismiss": partial(post, None)})
        return ""

    def close(self) -> None:
        self._cancel()
        self._thread.shutdown()

    def _cancel(self) -> None:
        self._cancelled = True

    def _progress(self, share: float) -> None:
        self._share = share
        if self._cancelled:
            raise CancelledError

    def _write(self, suffix: str, path: Path, system: System) -> "Written":
        from reports.export import export_session
        from reports.report import write_report

        write = write_report if suffix == "html" else partial(export_session, format=suffix)
        # The dialog has asked about the file that it names, but not about those beside a CSV.
        return write(
            self._session, path, units=system, overwrite=path.exists(), progress=self._progress
        )
