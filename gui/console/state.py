"""The live console's state in words, and what it offers to do next."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from daq.messages import Began
from daq.running.plan_runner import PlanRunner
from gui.widgets.connection import Connection
from gui.widgets.controls import Offer
from gui.widgets.text import PHASES, clock, row_text, sentence

Action = Callable[[], None]


@dataclass(frozen=True)
class Actions:
    """What the operator can ask for, by a button or from a menu."""

    stop: Action
    reset: Action
    proceed: Action
    run_next: Action
    run_all: Action
    pause: Action
    repeat: Action
    one_off: Action
    record: Action
    report: Action
    replay: Action
    particulars: Action
    another_session: Action


def phase(connection: Connection, dispatch: PlanRunner | None) -> tuple[str, str]:
    """The large word, and its state."""
    status = connection.status
    if status.stopped:
        return "Stopping" if status.busy else "Stopped", "bad"
    if not connection.layouts:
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


def whereabouts(
    connection: Connection, dispatch: PlanRunner | None, began: Began | None, folder: Path
) -> tuple[str, str]:
    """The lines above and below the large word."""
    if began and not (dispatch and dispatch.running and began.header.row):
        own = began.session == folder.absolute()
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


def offers(
    connection: Connection,
    dispatch: PlanRunner | None,
    act: Actions,
    why: str,
    has_runs: bool,
    leaving: bool,
) -> tuple[Offer, Offer]:
    """The two buttons. `why` says what keeps a job from starting, if anything does."""
    status, due = connection.status, bool(dispatch and dispatch.agenda.waiting)
    second = Offer("Replay the session", act.replay, "Ctrl+L")
    if not dispatch:
        first = Offer("Record", None if why else act.record, why or "F8")
    elif dispatch.mode:
        text = "Pause after this run" if dispatch.running else "Pause"
        pause = act.pause if dispatch.more_to_come else None
        first, second = (
            Offer("Running…"),
            Offer("Pausing…" if dispatch.pausing else text, pause, "F6"),
        )
    elif not due and has_runs:
        first = Offer("Write report", act.report, "Ctrl+P")
    else:
        first = Offer("Run next", None if why else act.run_next, why or "F5")
        second = Offer("Run all", None if why else act.run_all, why or "Shift+F5")
    if status.stopped:
        name = "Reset" if connection.alive else "Restart engine"
        first = Offer(name, None if connection.busy or leaving else act.reset, "Ctrl+R")
    elif status.prompt:
        first = Offer("Done, go on", act.proceed, "Ctrl+Return")
    elif status.phase == "settle" and status.wait_s > 2 * connection.pace:
        first = Offer("Skip the wait", act.proceed, "Ctrl+Return")
    elif status.phase == "record":
        first = Offer("End recording", act.proceed, "Ctrl+Return")
    return first, second
