"""The live console's menus, and the forms and windows that they open."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from daq.messages import RecordJob
from experiments.plan import Plan, read_plan
from gui.console.forms import OneOffForm, ParticularsForm
from gui.console.session_start import Particulars, with_particulars
from gui.replay.window import Replay
from gui.views import menus
from gui.widgets.controls import stop_button
from gui.widgets.file_dialogs import ask_path
from hydro.errors import InputError

if TYPE_CHECKING:
    from gui.console.window import Console


def add_menus(console: "Console") -> QAction:
    """Gives the entry for a replay, which a button offers too."""
    entry, bar = menus.entry, console.menuBar()
    session, run = bar.addMenu("&Session"), bar.addMenu("&Run")
    entry(session, "&New or recent session…", partial(_another, console), "Ctrl+O")
    entry(session, "&Particulars…", partial(_particulars, console))
    replay = entry(session, "Re&play the session", partial(_replay, console), "Ctrl+L")
    session.addSeparator()
    menus.add_outputs(session, console)
    entry(run, "&Stop", console.stop, "Esc")
    entry(run, "R&eset after a stop", console.reset, "Ctrl+R")
    entry(run, "&Confirm, or skip the wait", console.proceed, "Ctrl+Return")
    run.addSeparator()
    if plan := console.plan:
        entry(run, "Run &next", partial(console.run, "next"), "F5")
        entry(run, "Run &all", partial(console.run, "all"), "Shift+F5")
        entry(run, "&Pause after this run", console.pause, "F6")
        entry(run, "Repea&t the selected run", console.repeat_run, "Ctrl+T")
        entry(run, "A run &outside the plan…", partial(_one_off, console), "F7")
    entry(run, "&Record without moving", partial(console.ask, RecordJob()), "F8")
    if plan:
        run.addSeparator()
        load = partial(_load_plan, console)
        tables = "Tables (*.csv *.tsv *.txt *.xlsx *.xls *.ods);;All files (*)"
        entry(run, "&Load a plan…", partial(ask_path, console, "Load a plan", load, kinds=tables))
        name = console.session.folder.absolute() / "plan.csv"
        save = partial(ask_path, console, "Save the plan", plan.save, kinds="*.csv", save_as=name)
        entry(run, "Sa&ve the plan…", save)
    entry(bar.addMenu("&Calibrate"), "Open the &wizard…", partial(_wizard, console), "F9")
    menus.add_results(console)
    menus.add_view(console)
    return replay


def _open(console: "Console", name: str, make: Callable[[], QWidget]) -> None:
    """One of each kind at a time."""
    if not ((window := console.others.get(name)) and window.isVisible()):
        try:
            window = console.others[name] = make()
        except InputError as error:
            console.complain(str(error))
            return
        window.destroyed.connect(partial(_forget, console.others, name, window))
    window.show()
    window.raise_()
    window.activateWindow()


def _forget(others: dict[str, QWidget], name: str, window: QWidget, *_: object) -> None:
    if others.get(name) is window:
        del others[name]


def _another(console: "Console") -> None:
    console.wants_another = True
    console.close()


def _replay(console: "Console") -> None:
    def make() -> QWidget:
        replay = Replay(console.session)
        replay.top.addWidget(stop_button(console.stop))  # It may cover the console's own.
        return replay

    _open(console, "replay", make)


def _wizard(console: "Console") -> None:
    from gui.wizard import open_wizard

    if console.connection.busy and "wizard" not in console.others:
        console.complain("the rig is busy; pause the plan, and then calibrate")
    else:
        _open(console, "wizard", lambda: open_wizard(console.connection, console))


def _one_off(console: "Console") -> None:
    assert console.plan
    agenda, run = console.plan.agenda, partial(console.start, "one-off")
    like = console.plan.chosen() or agenda.waiting or agenda.items[-1:]
    row = like[0].row if like else {}
    _open(console, "one-off", lambda: OneOffForm(console, agenda.columns, row, run))


def _particulars(console: "Console") -> None:
    def use(particulars: Particulars) -> None:
        if console.connection.busy:
            raise InputError("pause the plan first; these hold for the runs that are started later")
        changed = with_particulars(console.opening.filed, particulars)
        setup = replace(console.connection.setup, rig=changed.rig, operator=changed.operator)
        console.connection.use(setup)
        console.keep_notes(particulars=dict(particulars))

    def make() -> QWidget:
        form = ParticularsForm(console, "Particulars for the runs to come", "Use these", use)
        form.ask_particulars()
        form.fill(console.opening.filed, console.connection.setup)
        return form

    _open(console, "particulars", make)


def _load_plan(console: "Console", path: Path) -> None:
    plan, rig = console.plan, console.connection.setup.rig
    assert plan
    if console.connection.busy:
        raise InputError("pause the plan before you load another")

    def use(read: Plan) -> None:
        plan.replace(read.rows)
        console.complain(" ".join(read.warnings))

    console.reducer.do(lambda _: read_plan(path, rig), use)
