"""The forms and windows that the live console opens."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from experiments.plan import Plan, read_plan
from gui.console.forms import OneOffForm, ParticularsForm
from gui.console.plan_table import PlanTable
from gui.console.session_start import Particulars, with_particulars
from gui.replay.window import Replay
from gui.views.session_window import Window
from gui.widgets.connection import Connection
from gui.widgets.controls import stop_button
from hydro.errors import InputError
from instruments.rig.setup import Setup
from instruments.rig.tow import Row


@dataclass(frozen=True)
class Dialogs:
    """`opened` holds them by name, one of each kind at a time."""

    window: Window
    connection: Connection
    plan: PlanTable | None
    opened: dict[str, QWidget] = field(default_factory=dict)

    def replay(self, stop: Callable[[], None]) -> None:
        def make() -> QWidget:
            replay = Replay(self.window.session)
            replay.top.addWidget(stop_button(stop))  # It may cover the console's own.
            return replay

        self._open("replay", make)

    def wizard(self) -> None:
        from gui.wizard import open_wizard

        if self.connection.busy and "wizard" not in self.opened:
            self.window.complain("the rig is busy; pause the plan, and then calibrate")
        else:
            self._open("wizard", lambda: open_wizard(self.connection, self.window))

    def one_off(self, run: Callable[[Row], None]) -> None:
        assert self.plan
        agenda = self.plan.agenda
        like = self.plan.chosen() or agenda.waiting or agenda.items[-1:]
        row = like[0].row if like else {}
        self._open("one-off", lambda: OneOffForm(self.window, agenda.columns, row, run))

    def particulars(self, filed: Setup, keep: Callable[..., None]) -> None:
        """`filed` is the rig as its file has it."""
        connection = self.connection

        def use(particulars: Particulars) -> None:
            if connection.busy:
                raise InputError(
                    "pause the plan first; these hold for the runs that are started later"
                )
            changed = with_particulars(filed, particulars)
            connection.use(replace(connection.setup, rig=changed.rig, operator=changed.operator))
            keep(particulars=dict(particulars))

        def make() -> QWidget:
            title = "Particulars for the runs to come"
            form = ParticularsForm(self.window, title, "Use these", use)
            form.ask_particulars()
            form.fill(filed, connection.setup)
            return form

        self._open("particulars", make)

    def load_plan(self, path: Path) -> None:
        plan, rig = self.plan, self.connection.setup.rig
        assert plan
        if self.connection.busy:
            raise InputError("pause the plan before you load another")

        def use(read: Plan) -> None:
            plan.replace(read.rows)
            self.window.complain(" ".join(read.warnings))

        self.window.reducer.do(lambda _: read_plan(path, rig), use)

    def _open(self, name: str, make: Callable[[], QWidget]) -> None:
        if not ((window := self.opened.get(name)) and window.isVisible()):
            try:
                window = self.opened[name] = make()
            except InputError as error:
                self.window.complain(str(error))
                return
            window.destroyed.connect(partial(_forget, self.opened, name, window))
        window.show()
        window.raise_()
        window.activateWindow()


def _forget(opened: dict[str, QWidget], name: str, window: QWidget, *_: object) -> None:
    if opened.get(name) is window:
        del opened[name]
