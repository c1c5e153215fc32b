"""One run's verdict with its reasons, and the operator's word on it."""

from html import escape

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QTextBrowser,
    QVBoxLayout,
)

from experiments.reduction import ReducedRun
from experiments.registry import experiment_of
from gui.views.run_list import plan_units, reasons, standing
from gui.widgets.notices import button
from gui.widgets.text import plain, row_text, sentence, spoken, typed
from gui.widgets.theme import look, styled
from hydro.errors import InputError
from hydro.units.display import shown


class VerdictCard(QFrame):
    """`judged` gives a run's number and the fields of its `Verdict` to change."""

    judged = Signal(int, object)
    complained = Signal(str)

    def __init__(self, read_only: bool) -> None:
        super().__init__()
        styled(self, "card")
        self.entry: ReducedRun | None = None
        self._read_only = read_only
        self._units: dict[str, str] = {}
        self.fields: dict[str, QLineEdit] = {}
        self.title, self.word = styled(QLabel(), "title"), styled(QLabel(), "title")
        self.reasons = QTextBrowser()
        self.reasons.document().setDocumentMargin(0)
        self.reasons.setFixedHeight(54)
        self.note = QLineEdit(placeholderText="Add a note")
        self.note.editingFinished.connect(self._noted)
        self.accept = button("Accept", lambda: self.decide(True), "Keep it, and do not repeat it")
        self.reject = button(
            "Reject", lambda: self.decide(False), "Leave it out; its row is due again"
        )
        self.buttons = QHBoxLayout()
        for each in (self.accept, self.reject):
            each.setCheckable(True)
            self.buttons.addWidget(each)
        self._form = QFormLayout()
        top = QHBoxLayout()
        top.addWidget(self.title, 1)
        top.addWidget(self.word)
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 6, 10, 8)
        column.setSpacing(4)
        column.addLayout(top)
        column.addWidget(self.reasons)
        column.addLayout(self._form)
        column.addWidget(self.note)
        column.addLayout(self.buttons)
        look().changed.connect(self._write)
        self._write()

    @property
    def typing(self) -> bool:
        return any(f.hasFocus() and f.isModified() for f in (self.note, *self.fields.values()))

    def show_run(self, entry: ReducedRun | None) -> None:
        if entry is not self.entry:
            if not (entry and self.entry and entry.number == self.entry.number):
                self._noted()
                self._entered()
            self.entry = entry
            self._write()

    def decide(self, accepted: bool) -> None:
        """The same word again takes it back."""
        if self.entry and (self.accept if accepted else self.reject).isEnabled():
            again = self.entry.verdict.accepted is accepted
            self.judged.emit(self.entry.number, {"accepted": None if again else accepted})
            self._write()

    def _noted(self) -> None:
        if self.entry and self.note.isModified():
            self.note.setModified(False)
            self.judged.emit(self.entry.number, {"note": self.note.text().strip()})

    def _entered(self) -> None:
        if not (self.entry and any(field.isModified() for field in self.fields.values())):
            return
        entries = dict(self.entry.verdict.entries)
        for name, field in self.fields.items():
            try:
                if not field.text().strip():
                    entries.pop(name, None)
                elif field.isModified() or field.text() != plain(
                    entries.get(name), self._units[name]
                ):
                    entries[name] = typed(field.text(), self._units[name])
            except InputError as error:
                self.complained.emit(f"{spoken(name)}: {error}")
            field.setModified(False)
        self.judged.emit(self.entry.number, {"entries": entries})

    def _write(self) -> None:
        entry, colours = self.entry, look().colours
        word, state = standing(entry) if entry else ("", "")
        self.title.setText(f"Run {entry.number}" if entry else "No run yet")
        styled(self.word, state=state).setText(sentence(word))
        row = entry.outline.header.row if entry and entry.outline else {}
        found = [sentence(text) for text in reasons(entry)] if entry else []
        lines = [(colours.state(state) if state != "good" else colours.warn, t) for t in found]
        if entry and entry.outline:
            length = f"{entry.outline.duration_s:.0f} s long"
            about = ", ".join(filter(None, [row_text(row, plan_units(entry)), length]))
            lines.append((colours.muted, sentence(about)))
            if window := entry.verdict.window_s:
                lines.append((colours.text, f"Your window: {window[0]:.1f} to {window[1]:.1f} s"))
            if entry.point and not found:
                lines.append((colours.muted, "No reason to repeat it was found."))
        elif not entry:
            lines.append((colours.muted, "Each run's verdict appears here, with its reasons."))
        self.reasons.setHtml("".join(f'<div style="color:{c}">{escape(t)}</div>' for c, t in lines))
        open_ = bool(entry) and not self._read_only
        for widget in (self.accept, self.reject, self.note):
            widget.setEnabled(open_)
        self.accept.setEnabled(open_ and bool(entry and entry.status == "complete"))
        self.accept.setChecked(bool(entry and entry.verdict.accepted))
        self.reject.setChecked(bool(entry and entry.verdict.accepted is False))
        if not self.note.isModified():
            self.note.setText(entry.verdict.note if entry else "")
        self._write_entries(entry if entry and row and plan_units(entry) else None)

    def _write_entries(self, entry: ReducedRun | None) -> None:
        units = dict(experiment_of(entry.setup.rig).entries) if entry and entry.setup else {}
        if units != self._units:
            self._units, self.fields = units, {}
            while self._form.rowCount():
                self._form.removeRow(0)
            for name in units:
                self.fields[name] = QLineEdit(placeholderText="Type in what you read")
                self.fields[name].setEnabled(not self._read_only)
                self.fields[name].editingFinished.connect(self._entered)
                self._form.addRow(name, self.fields[name])
        for name, field in self.fields.items():
            if isinstance(label := self._form.labelForField(field), QLabel):
                label.setText(shown(units[name], look().system).label(sentence(spoken(name))))
            if entry and not field.isModified():
                field.setText(plain(entry.verdict.entries.get(name), units[name]))
