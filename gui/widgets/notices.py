"""Prompts, alarms and questions, in the window itself: a dialog would stand in Stop's way."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from gui.widgets.text import sentence
from gui.widgets.theme import styled

_LONGEST = 360
_MOST, _MOST_LINES = 3, 8


def button(text: str, pressed: Callable[[], object], tip: str = "") -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.setToolTip(tip)
    # A click leaves the keyboard where it was, so that a later Space cannot repeat it.
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: pressed())
    return made


class Notices(QWidget):
    """One notice for each key. The newest few are shown, and those that wait for an answer."""

    def __init__(self) -> None:
        super().__init__()
        self.texts: dict[str, str] = {}
        self._frames: dict[str, QFrame] = {}
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(4)
        self.hide()

    def post(
        self,
        key: str,
        text: str | None,
        state: str = "",
        answers: Mapping[str, Callable[[], object]] | None = None,
    ) -> None:
        """No text takes it down. Without `answers` it can be dismissed."""
        if (text or None) == self.texts.get(key):
            return
        if old := self._frames.pop(key, None):
            del self.texts[key]
            old.hide()
            old.deleteLater()
        if text:
            self.texts[key], self._frames[key] = text, self._frame(key, text, state, answers)
            self._column.insertWidget(0, self._frames[key])
        for age, frame in enumerate(reversed(self._frames.values())):
            frame.setVisible(age < _MOST or bool(frame.property("pinned")))
        self.setVisible(bool(self._frames))

    def _frame(
        self, key: str, text: str, state: str, answers: Mapping[str, Callable[[], object]] | None
    ) -> QFrame:
        frame = styled(QFrame(), "banner", state)
        frame.setProperty("pinned", answers is not None)
        # An instruction is never cut short, and no warning crowds out the next.
        most = len(text) if answers is not None else _LONGEST
        parts = (" ".join(part.split()) for part in text.splitlines()[:_MOST_LINES])
        line = " ".join(part[:most] + "…" * (len(part) > most) for part in parts)
        starts_with_path = any(mark in line.partition(" ")[0] for mark in "/\\.")
        label = QLabel(line if starts_with_path else sentence(line), wordWrap=True)
        label.setTextFormat(Qt.TextFormat.PlainText)
        label.setToolTip(text)
        label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        row = QHBoxLayout(frame)
        row.setContentsMargins(12, 5, 6, 5)
        row.addWidget(styled(label, "title" if answers is not None else None), 1)
        if answers is None:
            answers = {"Dismiss": lambda: self.post(key, None)}
        for name, answer in answers.items():
            row.addWidget(button(name, answer))
        return frame
