"""Jogging and homing each axis."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QLineEdit, QPushButton, QScrollArea, QWidget

from daq.messages import Home, Jog, Status
from gui.widgets.notices import button
from gui.widgets.text import plain, sentence, steady, typed
from gui.widgets.theme import look, styled
from hydro.errors import InputError
from hydro.units.display import shown
from instruments.rig.schema import Rig
from instruments.rig.tow import Move


class AxesPanel(QScrollArea):
    """One number serves each axis: Go moves to it, and − and + move by it."""

    asked = Signal(object)
    complained = Signal(str)

    def __init__(self, rig: Rig, status: Callable[[], Status]) -> None:
        super().__init__(widgetResizable=True)
        self._tables, self._status = rig.axes.fitted, status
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
            grid.addWidget(styled(QLabel(sentence(name)), "title"), 2 * index, 0)
            grid.addWidget(self._places[name], 2 * index, 1, 1, 4)
            grid.addWidget(self.fields[name], 2 * index + 1, 0)
            actions: list[tuple[str, Callable[[], None], str]] = [
                ("Go to", partial(self._jog, name, 0), "Move to the place typed"),
                ("− by", partial(self._jog, name, -1), "Move back by the distance typed"),
                ("+ by", partial(self._jog, name, 1), "Move on by the distance typed"),
                ("Home", partial(self.asked.emit, Home(name)), "Find the axis's reference"),
            ]
            for column, (text, act, tip) in enumerate(actions, 1):
                self.buttons[name, text] = button(text, act, tip)
                grid.addWidget(self.buttons[name, text], 2 * index + 1, column)
        grid.setRowStretch(2 * len(self._tables), 1)
        self.setFrameShape(self.Shape.NoFrame)
        self.setWidget(self._inner)
        look().changed.connect(self._name_units)
        self._name_units()

    def review(self, free: bool) -> None:
        status = self._status()
        for each in self.buttons.values():
            each.setEnabled(free)
        for name, label in self._places.items():
            table, axis = self._tables[name], status.axes.get(name)
            if axis is None or axis.position is None:
                label.setText("not homed" if axis else "–")
            else:
                label.setText(steady(axis.position, table.unit, table.tolerance / 2))

    def _name_units(self) -> None:
        """A number typed as feet must not be taken as metres."""
        for name, field in self.fields.items():
            table = self._tables[name]
            low, high = (plain(end, table.unit, 4) for end in table.travel)
            field.clear()
            field.setPlaceholderText(f"{low} to {high} {shown(table.unit, look().system).symbol}")

    def _jog(self, name: str, sign: int) -> None:
        axis, text = self._status().axes.get(name), self.fields[name].text()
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
