"""The live console's menus."""

from functools import partial

from gui.console.dialogs import Dialogs
from gui.console.state import Actions
from gui.views import menus
from gui.views.session_window import Window
from gui.widgets.file_dialogs import ask_path

_TABLES = "Tables (*.csv *.tsv *.txt *.xlsx *.xls *.ods);;All files (*)"


def add_menus(window: Window, act: Actions, dialogs: Dialogs) -> None:
    entry, bar = menus.entry, window.menuBar()
    session, run = bar.addMenu("&Session"), bar.addMenu("&Run")
    entry(session, "&New or recent session…", act.another_session, "Ctrl+O")
    entry(session, "&Particulars…", act.particulars)
    entry(session, "Re&play the session", act.replay, "Ctrl+L")
    session.addSeparator()
    menus.add_outputs(session, window)
    entry(run, "&Stop", act.stop, "Esc")
    entry(run, "R&eset after a stop", act.reset, "Ctrl+R")
    entry(run, "&Confirm, or skip the wait", act.proceed, "Ctrl+Return")
    run.addSeparator()
    if dialogs.plan:
        entry(run, "Run &next", act.run_next, "F5")
        entry(run, "Run &all", act.run_all, "Shift+F5")
        entry(run, "&Pause after this run", act.pause, "F6")
        entry(run, "Repea&t the selected run", act.repeat, "Ctrl+T")
        entry(run, "A run &outside the plan…", act.one_off, "F7")
    entry(run, "&Record without moving", act.record, "F8")
    if plan := dialogs.plan:
        run.addSeparator()
        load = partial(ask_path, window, "Load a plan", dialogs.load_plan, kinds=_TABLES)
        entry(run, "&Load a plan…", load)
        name = window.session.folder.absolute() / "plan.csv"
        save = partial(ask_path, window, "Save the plan", plan.save, kinds="*.csv", save_as=name)
        entry(run, "Sa&ve the plan…", save)
    entry(bar.addMenu("&Calibrate"), "Open the &wizard…", dialogs.wizard, "F9")
    menus.add_results(window)
    menus.add_view(window)
