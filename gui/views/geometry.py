"""A window's size and the shares of its panes, as the operator last left them."""

from PySide6.QtWidgets import QMainWindow, QSplitter

from gui.views.pages import Pages
from gui.widgets import preferences

_SIDE = 420


class WindowGeometry:
    def __init__(self, window: QMainWindow, split: QSplitter, pages: Pages) -> None:
        self._window, self._pages = window, pages
        self._splitters = {
            "side": (split, [_SIDE, 930]),
            "charts": (pages.charts, [3800, 2900, 3300]),
            "overview": (pages.overview, [5700, 4300]),
            "signals": (pages.signals, [6000, 4000]),
            "spectrum": (pages.signals.side, [5400, 4600]),
            "result": (pages.result, [6200, 3800]),
        }
        room = window.screen().availableSize()
        window.resize(min(room.width(), 1600), min(room.height(), 950))
        window.restoreGeometry(preferences.blob("layout/window"))
        for key, (splitter, sizes) in self._splitters.items():
            kept = preferences.sizes(f"layout/{key}")
            self._divide(splitter, kept if len(kept) == len(sizes) else sizes)
        self._moved: dict[str, list[int]] = {}
        for splitter, _ in self._splitters.values():
            splitter.splitterMoved.connect(self._note)

    def reset(self) -> None:
        for key, (splitter, sizes) in self._splitters.items():
            self._divide(splitter, sizes)
            self._moved[key] = sizes

    def remember(self) -> None:
        preferences.remember("layout/window", self._window.saveGeometry())
        for key, sizes in self._moved.items():
            preferences.remember(f"layout/{key}", [str(size) for size in sizes])

    def _note(self) -> None:
        for key, (splitter, _) in self._splitters.items():
            if splitter.isVisible():
                # A hidden pane has no size, and must not come back shut.
                sizes = splitter.sizes()
                if splitter is self._pages.charts and self._pages.trend.isHidden():
                    sizes[1] = sum(sizes) // 2
                self._moved[key] = sizes

    def _divide(self, splitter: QSplitter, sizes: list[int]) -> None:
        splitter.setSizes(sizes)
        if splitter in self._pages.shares:
            self._pages.shares[splitter] = sizes
