"""Small forms: a row for a run outside the plan, and the day's particulars."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLabel, QLineEdit, QWidget

from gui.console.session_start import PARTICULARS, Particulars
from gui.widgets.text import plain, sentence, spoken, typed
from gui.widgets.theme import look, styled
from hydro.errors import InputError
from hydro.units.display import shown
from instruments.rig.setup import Setup
from instruments.rig.tow import Row


class Form(QDialog):
    """Never modal. It stays open, with the reason, if `submit` raises `InputError`."""

    def __init__(self, parent: QWidget | None, title: str, verb: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(420)
        self.fields: dict[str, QLineEdit] = {}
        self.rows = QFormLayout(self)
        self.fault = styled(QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText), state="bad")
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.go = styled(
            self.buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole), "primary"
        )
        self.buttons.accepted.connect(self._submit)
        self.buttons.rejected.connect(self.reject)
        self.rows.addRow(self.fault)
        self.rows.addRow(self.buttons)
        self.go.setDefault(True)
        self._system = look().system

    def add(self, label: str, field: QWidget) -> None:
        self.rows.insertRow(self.rows.rowCount() - 2, label, field)

    def ask(self, key: str, name: str, unit: str) -> None:
        self.fields[key] = QLineEdit()
        self.add(shown(unit, self._system).label(sentence(spoken(name))), self.fields[key])

    def value(self, key: str, name: str, unit: str) -> float | None:
        if look().system != self._system:
            raise InputError("the units were changed while this form was open; open it again")
        try:
            return typed(text, unit) if (text := self.fields[key].text().strip()) else None
        except InputError as error:
            raise InputError(f"{spoken(name)}: {error}") from None

    def submit(self) -> None:
        raise NotImplementedError

    def attempt(self, work: Callable[[], object]) -> bool:
        try:
            work()
        except InputError as error:
            self.fault.setText(str(error))
            self.resize(self.width(), self.heightForWidth(self.width()))
            return False
        self.fault.clear()
        return True

    def _submit(self) -> None:
        if self.attempt(self.submit):
            self.accept()


class OneOffForm(Form):
    def __init__(
        self, parent: QWidget, units: Mapping[str, str], like: Row, run: Callable[[Row], None]
    ) -> None:
        super().__init__(parent, "A run outside the plan", "Run it now")
        self._units, self._run = units, run
        for name, unit in units.items():
            self.ask(name, name, unit)
            self.fields[name].setText(plain(like.get(name), unit, 7))

    def submit(self) -> None:
        row = {name: self.value(name, name, unit) for name, unit in self._units.items()}
        self._run({name: value for name, value in row.items() if value is not None})


class ParticularsForm(Form):
    """`then` is given what differs from the rig file."""

    def __init__(
        self, parent: QWidget | None, title: str, verb: str, then: Callable[[Particulars], None]
    ) -> None:
        super().__init__(parent, title, verb)
        self._then = then
        self._filed: dict[str, str] = {}

    def ask_particulars(self) -> None:
        self.ask("operator", "operator", "")
        for key, (name, unit) in PARTICULARS.items():
            self.ask(key, name, unit or "")

    def fill(self, filed: Setup, given: Setup) -> None:
        """`filed` is as the rig file has it, and `given` as it stands."""
        self._filed, texts = _texts(filed), _texts(given)
        for key, text in (texts | ({"operator": given.operator} if given.operator else {})).items():
            if not self.fields[key].isModified():
                self.fields[key].setText(text)

    def submit(self) -> None:
        changes: dict[str, str] = {"operator": self.fields["operator"].text().strip()}
        for key, (name, unit) in PARTICULARS.items():
            text = self.fields[key].text().strip()
            if text and text != self._filed.get(key):
                changes[key] = text if unit is None else f"{self.value(key, name, unit)!r} {unit}"
        self._then(changes)


def _texts(setup: Setup) -> dict[str, str]:
    texts = {}
    for key, (_, unit) in PARTICULARS.items():
        table, name = key.split(".")
        value = getattr(getattr(setup.rig, table), name)
        texts[key] = value if unit is None else plain(value, unit, 6)
    return texts
