"""The few calls to Windows itself."""

import _winapi
import ctypes
import msvcrt
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from ctypes import wintypes
from typing import Any

assert sys.platform == "win32"

_CTRL_CLOSE = 2  # Below it are Ctrl-C and Ctrl-Break, and above it log-off and shut-down.
_WM_ENDSESSION = 0x16
_GWLP_WNDPROC = -4
_FIRST_TO_END = 0x3FF
_CONTINUOUS, _SYSTEM_REQUIRED, _DISPLAY_REQUIRED = 0x80000000, 1, 2

_kernel = ctypes.WinDLL("kernel32")
_ConsoleHandler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)
_MESSAGE = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)
_WindowHandler = ctypes.WINFUNCTYPE(wintypes.LPARAM, *_MESSAGE)


def asleep_s() -> float:
    """The tick count goes on through a sleep, and the unbiased time does not."""
    awake = ctypes.c_uint64()
    _kernel.GetTickCount64.restype = ctypes.c_uint64
    _kernel.QueryUnbiasedInterruptTime(ctypes.byref(awake))
    return float(_kernel.GetTickCount64() / 1e3 - awake.value / 1e7)


def stay_awake(wanted: bool) -> None:
    """For as long as this thread lives. Many laptops sleep as soon as their screen goes dark."""
    needs = _SYSTEM_REQUIRED | _DISPLAY_REQUIRED if wanted else 0
    _kernel.SetThreadExecutionState(wintypes.DWORD(_CONTINUOUS | needs))


def await_piped_input() -> None:
    """A read that waits on a pipe would hang the import of any library that looks at that pipe."""
    with suppress(OSError):  # It has ended, or is no pipe.
        while not _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))[0]:
            time.sleep(0.02)


@contextmanager
def console_events(closed: Callable[[bool], None]) -> Iterator[None]:
    """`closed` is told whether it is a log-off. Windows ends the process when it returns."""

    def hear(event: int) -> bool:
        if event >= _CTRL_CLOSE:
            closed(event > _CTRL_CLOSE)
        return event >= _CTRL_CLOSE

    _handlers.append(handler := _ConsoleHandler(hear))
    _kernel.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        _kernel.SetConsoleCtrlHandler(handler, False)


_handlers: list[Any] = []  # Kept for good, as one may still be running when it is taken off.


def await_log_off(finish: Callable[[], None]) -> None:
    """Never returns. A process that has loaded user32, as Python does, is told only by a window."""
    user = ctypes.WinDLL("user32")
    user.DefWindowProcW.argtypes, user.DefWindowProcW.restype = _MESSAGE, wintypes.LPARAM
    user.CreateWindowExW.restype = wintypes.HWND

    def hear(window: int, message: int, certain: int, detail: int) -> int:
        if message == _WM_ENDSESSION and certain:
            finish()
        return int(user.DefWindowProcW(window, message, certain, detail))

    _kernel.SetProcessShutdownParameters(_FIRST_TO_END, 0)  # Before the sealer, which it needs.
    handler, message = _WindowHandler(hear), wintypes.MSG()
    window = user.CreateWindowExW(0, "STATIC", "towtank", 0, 0, 0, 0, 0, None, None, None, None)
    user.SetWindowLongPtrW(wintypes.HWND(window), _GWLP_WNDPROC, handler)
    with console_events(lambda _: finish()):
        while user.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
            user.DispatchMessageW(ctypes.byref(message))
