"""The look of every window: light or dark, and metric or US units. Colour is kept for state.

Widgets choose their style through `styled`:
  role: "title", "caption", "big" (labels); "primary", "stop" (buttons); "card" (frames)
  state: "good", "warn", "bad" (labels, and frames of the role "banner")
"""

from dataclasses import dataclass
from typing import TypeVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from hydro.units.display import System

W = TypeVar("W", bound=QWidget)


@dataclass(frozen=True)
class Colours:
    window: str
    panel: str
    line: str
    text: str
    muted: str
    accent: str
    good: str
    warn: str
    bad: str
    curves: str

    def curve(self, index: int) -> str:
        cycle = self.curves.split()
        return cycle[index % len(cycle)]

    def state(self, name: str) -> str:
        return {"good": self.good, "warn": self.warn, "bad": self.bad}.get(name, self.muted)

    def trust(self, name: str) -> str:
        return {"sound": self.good, "doubtful": self.warn}.get(name, self.accent)

    def tint(self, colour: str, share: float = 0.18) -> str:
        """A little of that colour over the panel's."""
        over, under = QColor(colour).rgb(), QColor(self.panel).rgb()
        mixed = (share * (over >> n & 255) + (1 - share) * (under >> n & 255) for n in (16, 8, 0))
        return "#" + "".join(f"{round(part):02x}" for part in mixed)


LIGHT = Colours(
    window="#eef1f4",
    panel="#ffffff",
    line="#cdd4dc",
    text="#17212b",
    muted="#586675",
    accent="#1663b5",
    good="#1a7a3e",
    warn="#9a5b00",
    bad="#c4231c",
    curves="#1f6fc0 #d9730d #12907c #9455c4 #c2407e #6f7d16 #1a9cc4 #8a5a3c #556270 #b39500",
)
DARK = Colours(
    window="#12171d",
    panel="#1b222b",
    line="#36414e",
    text="#e8edf2",
    muted="#9aa8b7",
    accent="#5aa7f5",
    good="#56c982",
    warn="#f2b340",
    bad="#ff7168",
    curves="#62aefc #ffa04d #43cdb4 #c197f0 #f283b6 #bccb57 #6bdcf5 #cfa183 #aab6c3 #f0dc5a",
)


class Look(QObject):
    """`changed` follows a change of theme or of units."""

    changed = Signal()

    def __init__(self, app: QApplication) -> None:
        super().__init__(app)
        self._app = app
        self.dark = False
        self.system: System = "metric"
        app.setStyle("Fusion")
        self._apply()

    @property
    def colours(self) -> Colours:
        return DARK if self.dark else LIGHT

    def choose(self, *, dark: bool | None = None, system: System | None = None) -> None:
        self.system = system or self.system
        if dark is not None and dark != self.dark:
            self.dark = dark
            self._apply()
        self.changed.emit()

    def _apply(self) -> None:
        self._app.setPalette(_palette(self.colours))
        self._app.setStyleSheet(_sheet(self.colours))


def look() -> Look:
    """The application's. The first call styles it."""
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    return app.findChild(Look) or Look(app)


def styled(widget: W, role: str | None = None, state: str | None = None) -> W:
    for name, value in (("role", role), ("state", state)):
        if value is not None and widget.property(name) != value:
            widget.setProperty(name, value)
            widget.style().unpolish(widget)
            widget.style().polish(widget)
    return widget


def _palette(c: Colours) -> QPalette:
    role, palette = QPalette.ColorRole, QPalette(QColor(c.panel), QColor(c.window))
    for colour, roles in (
        (c.text, (role.WindowText, role.Text, role.ButtonText, role.HighlightedText)),
        (c.text, (role.ToolTipText,)),
        (c.panel, (role.Base, role.Button, role.ToolTipBase)),
        (c.window, (role.AlternateBase,)),
        (c.muted, (role.PlaceholderText,)),
        (c.accent, (role.Link, role.Accent)),
        (c.tint(c.accent, 0.28), (role.Highlight,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(c.tint(c.muted, 0.6)))
    return palette


def _sheet(c: Colours) -> str:
    states = "".join(
        f"""
        QLabel[state="{name}"] {{ color: {c.state(name)}; }}
        QPushButton[role="lamp"][state="{name}"] {{ color: {c.state(name)};
            background: {"transparent" if name == "good" else c.tint(c.state(name))}; }}
        QFrame[role="banner"][state="{name}"] {{
            background: {c.tint(c.state(name))}; border-color: {c.state(name)}; }}"""
        for name in ("good", "warn", "bad")
    )
    return f"""
        QWidget {{ font-size: 13px; }}
        QLabel[role="title"] {{ font-size: 15px; font-weight: 600; }}
        QLabel[role="caption"] {{ color: {c.muted}; }}
        QLabel[role="big"] {{ font-size: 34px; font-weight: 600; }}
        QLabel[role="badge"] {{ background: {c.warn}; color: {c.panel}; font-weight: 700;
            border-radius: 4px; padding: 3px 10px; }}
        QFrame[role="card"] {{ background: {c.panel}; border-radius: 6px; }}
        QFrame[role="banner"] {{ background: {c.tint(c.accent)}; border-radius: 6px;
            border: 1px solid {c.accent}; }}
        QPushButton[role="lamp"] {{ color: {c.muted}; background: transparent; border: none;
            font-weight: 600; padding: 5px 2px; }}
        {states}
        QComboBox[role="title"] {{ font-size: 15px; font-weight: 600; }}
        QPushButton {{ background: {c.panel}; border: 1px solid {c.line}; border-radius: 5px;
            padding: 5px 10px; }}
        QPushButton:hover, QPushButton:focus {{ border-color: {c.accent}; }}
        QPushButton:pressed, QPushButton:checked {{ background: {c.tint(c.accent, 0.28)}; }}
        QPushButton[role="primary"] {{ background: {c.accent}; color: {c.panel}; border: none;
            font-size: 17px; font-weight: 600; padding: 8px 10px; }}
        QPushButton[role="primary"]:disabled {{ background: {c.line}; color: {c.muted}; }}
        QPushButton[role="stop"] {{ background: #cf2018; color: white; border: none;
            font-size: 24px; font-weight: 700; padding: 8px 22px; }}
        QPushButton[role="stop"]:pressed {{ background: #8f130e; }}
        QLineEdit {{ background: {c.panel}; border: 1px solid {c.line}; border-radius: 4px;
            padding: 4px; }}
        QLineEdit:focus {{ border-color: {c.accent}; }}
        QTableView QLineEdit {{ padding: 0; border-radius: 0; }}
        QTabWidget::pane {{ border: none; }}
        QTabBar::tab {{ padding: 6px 12px; color: {c.muted}; border: none;
            border-bottom: 2px solid transparent; margin-bottom: 4px; }}
        QTabBar::tab:selected {{ color: {c.text}; border-bottom-color: {c.accent}; }}
        QTableView, QTreeView, QListWidget, QTextBrowser {{ border: none; }}
        QHeaderView {{ background: {c.panel}; }}
        QHeaderView::section {{ background: {c.panel}; color: {c.muted}; border: none;
            border-bottom: 1px solid {c.line}; padding: 3px; }}
        QScrollBar {{ background: transparent; }}
        QScrollBar:vertical {{ width: 12px; }}
        QScrollBar:horizontal {{ height: 12px; }}
        QScrollBar::handle {{ background: {c.line}; border-radius: 4px; margin: 2px;
            min-height: 24px; min-width: 8px; }}
        QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
        QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
        QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
        QSplitter::handle {{ background: {c.window}; }}
        QMenu {{ border: 1px solid {c.line}; }}
        QStatusBar::item {{ border: none; }}
    """
