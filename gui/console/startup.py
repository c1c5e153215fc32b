"""The first window: which rig, which session, which model and who."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QDialogButtonBox, QHBoxLayout, QLabel, QWidget

from experiments.plan import Plan
from gui.console import session_start
from gui.console.forms import ParticularsForm
from gui.widgets import preferences
from gui.widgets.file_dialogs import ask_path
from gui.widgets.notices import button
from gui.widgets.theme import styled
from hydro.errors import InputError
from instruments.rig.setup import Setup
from sessions.session import Session
from simulators.builtin_rigs import BUILT_IN
from simulators.demos import DEMOS


class Startup(ParticularsForm):
    """Once accepted, `choice` is an `Opening` to run, or a session to look at and how."""

    def __init__(self, rig: str | None, session: Path | None, plan: Path | None) -> None:
        super().__init__(None, "towtank", "Open the console", self._open)
        self.choice: session_start.SessionStart | tuple[Session, bool] | None = None
        self._plan = plan
        self._loaded: tuple[str, tuple[Setup, Plan]] | None = None
        self._shown: tuple[str, str] | None = None
        self.setMinimumWidth(680)
        self.rows.setContentsMargins(20, 16, 20, 16)
        self.rows.insertRow(0, styled(QLabel("A day at the tank"), "big"))

        recent = [each for each in preferences.texts("sessions") if Path(each, "runs").is_dir()]
        fresh = session_start.new_folder(Path(recent[0]) if recent else None)
        folders = [*([str(session.absolute())] if session else []), str(fresh), *recent]
        self.session, self.session_note = self._chooser("Session", folders, "")
        rigs = [each for each in preferences.texts("rigs") if Path(each).is_file()]
        here = [str(path.absolute()) for path in [Path("rig.toml")] if path.is_file()]
        built_in = [BUILT_IN + name for name in (*DEMOS, "ramp")]
        names = [*filter(None, [rig]), *here, *rigs, *built_in]
        self.rig, self.rig_note = self._chooser("Rig", names, "*.toml")
        self.ask_particulars()
        self.fields["operator"].setText(preferences.text("operator"))
        self.replay = button("Replay", partial(self._look, False), "Go through its runs")
        self.watch = button("Watch", partial(self._look, True), "Read-only, as from the shore")
        for each in (self.replay, self.watch):
            self.buttons.addButton(each, QDialogButtonBox.ButtonRole.ResetRole)
        self._rig_given = rig is not None
        QTimer.singleShot(30, self, self._refresh)

    def _chooser(self, label: str, choices: list[str], kinds: str) -> tuple[QComboBox, QLabel]:
        box, row = QComboBox(editable=True), QWidget()
        box.addItems(list(dict.fromkeys(choices)))
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        if completer := box.completer():
            # Completing in line would turn a new name into an old one that begins alike.
            completer.setCompletionMode(completer.CompletionMode.PopupCompletion)
        box.activated.connect(self._refresh)
        if edit := box.lineEdit():
            edit.editingFinished.connect(self._refresh)

        def found(path: Path) -> None:
            box.setEditText(str(path))
            self._refresh()

        line = QHBoxLayout(row)
        line.setContentsMargins(0, 0, 0, 0)
        line.addWidget(box, 1)
        browse: Callable[[], object] = partial(ask_path, self, label, found, kinds=kinds)
        line.addWidget(button("Browse…", browse))
        note = styled(QLabel(" ", textFormat=Qt.TextFormat.PlainText), "caption")
        self.add(label, row)
        self.add("", note)
        return box, note

    @property
    def _folder(self) -> Path:
        if not (text := self.session.currentText().strip()):
            raise InputError("name a folder for the session")
        return Path(text).expanduser().absolute()

    def _refresh(self) -> None:
        if self._shown != (self.session.currentText(), self.rig.currentText()):
            self.attempt(self._describe)

    def _describe(self) -> None:
        other_session = not self._shown or self._shown[0] != self.session.currentText()
        self._shown = (self.session.currentText(), self.rig.currentText())
        runs, notes = len(Session(self._folder).numbers()), session_start.notes_of(self._folder)
        exists = (self._folder / "runs").is_dir()
        self.session_note.setText(
            f"It has {runs} run{'s' * (runs != 1)}" if exists else "A new session"
        )
        self.replay.setEnabled(runs > 0)
        self.watch.setEnabled(exists)
        if other_session and "rig" in notes and not self._rig_given:
            self.rig.setEditText(notes["rig"])
            self._shown = (self._shown[0], notes["rig"])
        self.rig_note.setText(" ")
        setup, plan = self._load()
        parts = ["SIMULATED: no real tank" * setup.rig.simulated, setup.rig.name]
        parts.append(f"{len(plan.rows)} rows in its plan" if plan.rows else "")
        self.rig_note.setText("  ·  ".join(filter(None, parts)))
        styled(self.rig_note, state="warn" if setup.rig.simulated else "")
        rig, given = self.rig.currentText().strip(), setup
        with suppress(InputError):
            if notes.get("rig") in (rig, str(Path(rig).absolute())):
                given = session_start.with_particulars(setup, notes.get("particulars", {}))
        self.fill(setup, given)

    def _load(self) -> tuple[Setup, Plan]:
        if not (rig := self.rig.currentText().strip()):
            raise InputError("choose a rig; `towtank init DIR` writes one to start from")
        if not self._loaded or self._loaded[0] != rig:
            self._loaded = rig, session_start.load(rig, self._plan)
        return self._loaded[1]

    def submit(self) -> None:
        if self._shown != (self.session.currentText(), self.rig.currentText()):
            self._describe()
        super().submit()

    def _open(self, particulars: session_start.Particulars) -> None:
        rig, given = self.rig.currentText().strip(), self._plan is not None
        self.choice = session_start.open_session(
            rig, self._load(), self._folder, particulars, given
        )
        preferences.remember("operator", particulars["operator"])

    def _look(self, read_only: bool) -> None:
        def choose() -> None:
            self.choice = Session.open(self._folder), read_only

        if self.attempt(choose):
            self.accept()
