"""Python's garbage collection, kept on Qt's thread while any window with threads is open."""

import gc
from typing import ClassVar

from PySide6.QtCore import QObject, QTimer


class GcTimer(QTimer):
    """A collection begins in whichever thread allocates, and a Qt item freed there can crash."""

    _open: ClassVar[int] = 0

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent, interval=100)
        self.timeout.connect(self._sweep)
        self.start()
        GcTimer._open += 1
        gc.disable()

    def close(self) -> None:
        if self.isActive():
            self.stop()
            GcTimer._open -= 1
            if not GcTimer._open:
                gc.enable()

    def _sweep(self) -> None:
        young, middle, old = gc.get_count()
        if young > 700:
            gc.collect(2 if old > 30 else 1 if middle > 10 else 0)
