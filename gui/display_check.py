"""Saying in words why Qt cannot start. Left to itself it aborts, or blames the wrong library."""

import os
import re
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from hydro.errors import InputError

_WITHOUT = "Or work without a window: `towtank demo --headless`, `towtank run`."
# Debian's names for those that do not follow from the library's own.
_PACKAGES = {"libglib-2.0.so.0": "libglib2.0-0", "libgthread-2.0.so.0": "libglib2.0-0"}


def require_qt() -> None:
    chosen = os.environ.get("QT_QPA_PLATFORM") or sys.platform in ("win32", "darwin")
    if not (chosen or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError(
            "the console needs a display, and neither DISPLAY nor WAYLAND_DISPLAY is set; "
            f"start it on a desktop, or through `ssh -X`. {_WITHOUT}"
        )
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        raise InputError(explain(str(error))) from None


def explain(complaint: str) -> str:
    if missing := missing_libraries(complaint):
        return (
            f"the console needs system libraries that are missing: {', '.join(missing)}. On Debian "
            f"or Ubuntu: sudo apt install {' '.join(dict.fromkeys(map(package, missing)))}. "
            + _WITHOUT
        )
    if "connect to display" in complaint:
        display = os.environ.get("DISPLAY", "")
        return f"the console cannot reach the display '{display}'; check DISPLAY. {_WITHOUT}"
    return f"Qt cannot start the console: {complaint.strip().splitlines()[0]} {_WITHOUT}"


def package(library: str) -> str:
    name, _, version = library.lower().partition(".so.")
    return _PACKAGES.get(library, name + "-" * name[-1].isdigit() + version)


def missing_libraries(complaint: str) -> list[str]:
    """The loader names only the first, so `ldd` is asked for the rest."""
    found = re.findall(r"(lib[\w.+-]+\.so\.\d+): cannot open shared object", complaint)
    with suppress(OSError, ImportError, ValueError, subprocess.SubprocessError):
        if (spec := find_spec("PySide6")) and spec.origin:
            qt = Path(spec.origin).parent / "Qt"
            parts = [qt / "plugins/platforms/libqxcb.so", qt / "lib/libQt6Widgets.so.6"]
            listed = subprocess.run(["ldd", *parts], capture_output=True, text=True, timeout=20)
            found += re.findall(r"(\S+\.so\.\d+) => not found", listed.stdout)
    return sorted(set(found))
