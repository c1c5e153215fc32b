"""The live console's state in words, and what it offers to do next."""

from functools import partial
from typing import TYPE_CHECKING

from daq.messages import RecordJob
from gui.widgets.controls import Offer
from gui.widgets.text import PHASES, clock, row_text, sentence

if TYPE_CHECKING:
    from gui.console.window import Console


def phase(console: "Console") -> tuple[str, str]:
    """The large word, and its state."""
    status, dispatch = console.connection.status, console.dispatch
    if status.stopped:
        return "Stopping" if status.busy else "Stopped", "bad"
    if not console.connection.layouts:
        return "Connecting", "muted"
    if status.prompt or status.question:
        return "Your turn", "warn"
    if not status.busy:
        done = dispatch and dispatch.agenda.items and not dispatch.agenda.waiting
        return "Plan done" if done else "Ready", ""
    if status.phase == "settle" and status.wait_s > 1:
        return f"Settling {clock(status.wait_s)}", "active"
    state = "good" if status.phase in ("measure", "record") else "active"
    return PHASES.get(status.phase, "Saving"), state


def whereabouts(console: "Console") -> tuple[str, str]:
    """The lines above and below the large word."""
    dispatch, began, connection = console.dispatch, console.began, console.connection
    if began and not (dispatch and dispatch.running and began.header.row):
        own = began.session == console.session.folder.absolute()
        elapsed = clock(connection.status.time_s - began.start_s)
        return f"Run {began.header.number}" if own else "Calibration tow", elapsed
    if not dispatch:
        return "State", ""
    agenda, places = dispatch.agenda, [f"run {began.header.number}"] if began else []
    item = dispatch.current or next(iter(agenda.waiting), None)
    if dispatch.mode == "one-off" and dispatch.row:
        places.append("outside the plan")
    elif item:
        place = f"row {agenda.items.index(item) + 1} of {len(agenda.items)}"
        places.append(place if dispatch.current else f"next is {place}")
    below = row_text(dispatch.row or (item.row if item else {}), agenda.columns)
    if connection.status.phase == "settle" and connection.setup.rig.run.calm:
        below = "or sooner, once the water is calm"
    return sentence(" · ".join(places)) or "State", below


def offers(console: "Console") -> tuple[Offer, Offer]:
    connection, dispatch, why = console.connection, console.dispatch, sentence(console.hindrance)
    status, due = connection.status, bool(dispatch and dispatch.agenda.waiting)
    second = Offer("Replay the session", console.replay_entry.trigger, "Ctrl+L")
    if not dispatch:
        first = Offer("Record", None if why else partial(console.ask, RecordJob()), why or "F8")
    elif dispatch.mode:
        text = "Pause after this run" if dispatch.running else "Pause"
        act = console.pause if dispatch.more_to_come else None
        first, second = (
            Offer("Running…"),
            Offer("Pausing…" if dispatch.pausing else text, act, "F6"),
        )
    elif not due and console.entries:
        first = Offer("Write report", partial(console.outputs.ask, "html"), "Ctrl+P")
    else:
        first = Offer("Run next", None if why else partial(console.run, "next"), why or "F5")
        second = Offer("Run all", None if why else partial(console.run, "all"), why or "Shift+F5")
    if status.stopped:
        name = "Reset" if connection.alive else "Restart engine"
        first = Offer(name, None if connection.busy or console.leaving else console.reset, "Ctrl+R")
    elif status.prompt:
        first = Offer("Done, go on", console.proceed, "Ctrl+Return")
    elif status.phase == "settle" and status.wait_s > 2 * connection.pace:
        first = Offer("Skip the wait", console.proceed, "Ctrl+Return")
    elif status.phase == "record":
        first = Offer("End recording", console.proceed, "Ctrl+Return")
    return first, second
