"""A progress bar for commands that may take a while."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE_S = 0.5


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Call what it yields with the share done. A quick job shows nothing."""
    from rich.console import Console
    from rich.progress import Progress

    bar, began = Progress(console=Console(stderr=True), refresh_per_second=4), time.monotonic()
    task = bar.add_task(label, total=1)

    def show(done: float) -> None:
        bar.update(task, completed=done)
        if time.monotonic() - began > _PATIENCE_S:
            bar.start()

    try:
        yield show
        bar.update(task, completed=1)
    finally:
        if bar.live.is_started:
            bar.stop()
