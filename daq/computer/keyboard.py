"""The operator's answers in a terminal, for a thread that may be left waiting for ever."""

import os
import sys
from contextlib import suppress


def read_line() -> bytes:
    """With its newline, unless the input has ended. `input` would block the program's exit."""
    line = b""
    with suppress(OSError):  # A terminal that has hung up.
        while not line.endswith(b"\n"):
            if sys.platform == "win32":
                from daq.computer.windows import await_piped_input

                await_piped_input()
            if not (key := os.read(0, 1)):
                break
            line += key
    return line
