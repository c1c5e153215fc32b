"""Names that Windows cannot give to a file. Writing to `aux.csv` there opens a serial port."""

import errno
import re
import sys
from pathlib import PurePath, PureWindowsPath

_DEVICE = re.compile(r"^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|$))", re.I)
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]')


def portable(name: str) -> str:
    """For a name that towtank makes up. The same on every system, since folders get copied."""
    name = _FORBIDDEN.sub("_", name).rstrip(". ") or "_"
    return _DEVICE.sub(r"\1_", name)


def require_usable(path: PurePath) -> None:
    """For a name that the user chose. Raises `OSError` on Windows, and nothing elsewhere."""
    if sys.platform == "win32" or isinstance(path, PureWindowsPath):
        for name in path.parts[bool(path.anchor) :]:
            if _DEVICE.match(name):
                raise OSError(errno.EINVAL, f"Windows keeps the name '{name}' for a device")
            # A colon would not fail: it would hide the data in a stream of another file.
            if sign := _FORBIDDEN.search(name):
                raise OSError(errno.EINVAL, f"Windows allows no {sign[0]!r} in a name")
