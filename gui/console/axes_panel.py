"""Jogging and homing each axis, and its first move."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QLineEdit, QPushButton, QScrollArea, QWidget

from daq.engine.first_move_log import REMINDER, reminder
from daq.messages import Answer, FirstMove, Home, Jog, Status
from gui.widgets.connection import Connection
from gui.widgets.notices import Notices, button
from gui.widgets.text import plain, sentence, steady, typed
from gui.widgets.theme import look, styled
from hydro.errors import InputError
from hydro.units.display import shown
from instruments.rig.tow import Move

_PROOFS = {
    "due": ("Direction and distance not proved", "warn"),
    "passed": ("Passed its first move", "muted"),
    "failed": ("Failed its first move", "bad"),
}


class AxesPanel(QScrollArea):
    """One number serves each axis: Go moves to it, and − and + move by it."""

    asked = Signal(object)
    complained = Signal(str)

    def __init__(self, connection: Connection, notices: Notices) -> None:
        super().__init__(widgetResizable=True)
        self._connection, self._notices = connection, notices
        self._tables = connection.setup.rig.axes.fitted
        self._proofs: dict[str, QLabel] = {}
        self._passed: set[str] = set()
        self.fields: dict[str, QLineEdit] = {}
        self.buttons: dict[tuple[str, str], QPushButton] = {}
        self._places: dict[str, QLabel] = {}
        self._inner = QWidget()
        grid = QGridLayout(self._inner)
        grid.setContentsMargins(4, 0, 4, 0)
        grid.setSpacing(4)
        for index, name in enumerate(self._tables):
            self._places[name] = styled(QLabel(), "title")
            self._places[name].setAlignment(Qt.AlignmentFlag.AlignRight)
            self.fields[name] = QLineEdit()
            grid.addWidget(styled(QLabel(sentence(name)), "title"), 3 * index, 0)
            grid.addWidget(self._places[name], 3 * index, 1, 1, 4)
            grid.addWidget(self.fields[name], 3 * index + 1, 0)
            actions: list[tuple[str, Callable[[], None], str]] = [
                ("Go to", partial(self._jog, name, 0), "Move to the place typed"),
                ("− by", partial(self._jog, name, -1), "Move back by the distance typed"),
                ("+ by", partial(self._jog, name, 1), "Move on by the distance typed"),
                ("Home", partial(self.asked.emit, Home(name)), "Find the axis's reference"),
            ]
            for column, (text, act, tip) in enumerate(actions, 1):
                self.buttons[name, text] = button(text, act, tip)
                grid.addWidget(self.buttons[name, text], 3 * index + 1, column)
            if not self._tables[name].load().by_hand:
                tip = "A short, slow move, to prove its direction and its distance"
                first = button("First move", partial(self.asked.emit, FirstMove(name)), tip)
                self.buttons[name, "First move"], self._proofs[name] = first, QLabel()
                grid.addWidget(self._proofs[name], 3 * index + 2, 0, 1, 3)
                grid.addWidget(first, 3 * index + 2, 3, 1, 2)
        grid.setRowStretch(3 * len(self._tables), 1)
        self.setFrameShape(self.Shape.NoFrame)
        self.setWidget(self._inner)
        look().changed.connect(self._name_units)
        self._name_units()

    def review(self, free: bool) -> None:
        status = self._connection.status
        for each in self.buttons.values():
            each.setEnabled(free)
        for name, label in self._places.items():
            table, axis = self._tables[name], status.axes.get(name)
            if axis is None or axis.position is None:
                label.setText("–" if not axis else "position lost" if axis.doubt else "not homed")
            else:
                label.setText(steady(axis.position, table.unit, table.tolerance / 2))
        self._review_first_moves(status)

    def _review_first_moves(self, status: Status) -> None:
        connection, notices, question = self._connection, self._notices, status.question or ""
        answers = {
            word: partial(connection.send, Answer(question, word == "Yes"))
            for word in ("Yes", "No")
        }
        notices.post("question", question, "warn", answers)
        proofs = {name: axis.first_move for name, axis in status.axes.items() if axis.first_move}
        for name, proof in proofs.items():
            text, state = _PROOFS[proof]
            if self._proofs[name].text() != text:
                styled(self._proofs[name], None, state).setText(text)
        passed = {name for name, proof in proofs.items() if proof == "passed"}
        others = [each for each in connection.warnings if not each.startswith(REMINDER)]
        if passed - self._passed and len(others) < len(connection.warnings):
            connection.warnings = (*others, *reminder([n for n in proofs if n not in passed]))
            if "devices" in notices.texts:
                notices.post("devices", "\n".join(connection.warnings), "warn")
        self._passed = passed

    def _name_units(self) -> None:
        """A number typed as feet must not be taken as metres."""
        for name, field in self.fields.items():
            table = self._tables[name]
            low, high = (plain(end, table.unit, 4) for end in table.travel)
            field.clear()
            field.setPlaceholderText(f"{low} to {high} {shown(table.unit, look().system).symbol}")

    def _jog(self, name: str, sign: int) -> None:
        axis, text = self._connection.status.axes.get(name), self.fields[name].text()
        try:
            if not text.strip():
                raise InputError("type a place or a distance first")
            target = typed(text, self._tables[name].unit)
            if sign:
                if axis is None or axis.position is None:
                    raise InputError("its position is unknown; home it first")
                target = axis.position + sign * abs(target)
        except InputError as error:
            self.complained.emit(f"{name} axis: {error}")
            return
        self.asked.emit(Jog(Move(name, target)))
