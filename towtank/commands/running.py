"""The commands that run a rig: console, demo, run and record."""

import math
import os
import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from hydro.errors import InputError
from simulators.demos import DEMOS
from towtank.commands.options import (
    AsJson,
    ColumnNames,
    ColumnUnits,
    Headless,
    System,
    Units,
    answer,
    pairs,
)

_RIG = "A rig file, or a built-in: sim:ramp, or sim:NAME for a demo."
Rig = Annotated[str, typer.Option(help=_RIG)]
Folder = Annotated[Path, typer.Option("--session", help="The session's folder; made if need be.")]
Fast = Annotated[bool, typer.Option("--fast", help="Run a simulated rig as fast as it can go.")]


def has_display() -> bool:
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if platform.startswith(("offscreen", "minimal")):
        return False
    desktop = sys.platform in ("win32", "darwin")
    return desktop or any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY"))


def console(
    rig: Annotated[str | None, typer.Option(help=_RIG)] = None,
    session: Annotated[Path | None, typer.Option(help="The session's folder.")] = None,
    plan: Annotated[Path | None, typer.Option(help="Default: plan.csv beside the rig.")] = None,
) -> None:
    """Open the console. This is also what `towtank` does with no command."""
    from gui.launch import open_console

    open_console(rig, session, plan)


def demo(
    name: Annotated[str, typer.Argument(help=f"One of {', '.join(DEMOS)}.")] = "wake-survey",
    session: Annotated[
        Path | None, typer.Option(help="Default: a new folder in towtank-sessions/.")
    ] = None,
    headless: Headless = False,
    seed: Annotated[int, typer.Option(min=0, help="Fixes the sensors' errors and noise.")] = 0,
    rough: Annotated[
        bool, typer.Option("--rough", help="Turn on every fault that applies to the demo.")
    ] = False,
    fault: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Turn on one fault, such as surge. Repeatable."),
    ] = None,
    units: Annotated[System | None, typer.Option(help="The units of text and figures.")] = None,
    as_json: AsJson = False,
) -> None:
    """Run a whole test on a simulated tank: in the console, or in the terminal with no display."""
    from simulators.demos import checked_faults, find_demo

    chosen = find_demo(name)
    faults = checked_faults(name, [*(fault or ()), *(chosen.faults if rough else ())])
    folder = session or Path("towtank-sessions") / f"{name}-{datetime.now():%Y%m%d-%H%M%S}"
    if not (headless or as_json) and has_display():
        from gui.launch import open_demo

        open_demo(name, seed, folder, units.value if units else None, faults)
        return

    from hydro.units.display import number
    from sessions.session import Session
    from simulators.builtin_rigs import load_demo
    from towtank.commands.terminal import conclude, run_in_terminal

    opened, units = Session.create(folder), units or System(chosen.units)
    setup, plan = load_demo(name, seed, faults)
    outcome = run_in_terminal(setup, opened, plan, math.inf)
    truth = chosen.truth(seed, faults)
    text = number(truth, "N" if chosen.key.endswith("_N") else "", units.value)
    lines = [f"Faults: {', '.join(sorted(faults))}"] if faults else []
    lines.append(f"The simulator's truth: {text}")
    conclude(outcome, opened, as_json, units, {"truth": truth}, lines)


def run(
    plan: Annotated[Path, typer.Argument(help="A table with one row for each run.")],
    rig: Rig,
    session: Folder,
    fast: Fast = False,
    unit: ColumnUnits = None,
    column: ColumnNames = None,
    units: Units = System.metric,
    as_json: AsJson = False,
) -> None:
    """Run a plan without a window, or resume it. Ctrl-C stops the motion."""
    from daq.running.headless import pace_of
    from experiments.plan import read_plan
    from experiments.registry import experiment_of
    from sessions.session import Session
    from simulators.builtin_rigs import load_rig
    from towtank.commands.terminal import conclude, run_in_terminal

    setup = load_rig(rig)
    if not setup.rig.test:
        raise InputError(f"{rig}: it has no [test] table, so it cannot run a plan; add one")
    rows = read_plan(plan, setup.rig, pairs("--unit", unit), pairs("--column", column))
    pace = pace_of(setup, fast)
    rows.tows(setup.rig)
    for reminder in setup.reminders(datetime.now().astimezone()) + experiment_of(setup.rig).lacks(
        setup
    ):
        print(f"Warning: {reminder}", file=sys.stderr)
    opened = Session.create(session)
    conclude(run_in_terminal(setup, opened, rows, pace), opened, as_json, units, {}, [])


def record(
    rig: Rig,
    session: Folder,
    seconds: Annotated[str, typer.Option(metavar="N", help="How long to record for.")],
    fast: Fast = False,
    as_json: AsJson = False,
) -> None:
    """Add one plain run to a session. Nothing moves."""
    from daq.messages import Began, Connected, Event, Flowing, RecordJob, Sealed, Status
    from daq.running.headless import pace_of, run_job
    from sessions.recovery import recover
    from sessions.session import Session
    from simulators.builtin_rigs import load_rig

    length, setup = _seconds(seconds), load_rig(rig)
    pace, opened, numbers = pace_of(setup, fast), Session.create(session), []
    notices = recover(opened)
    told: set[str] = set()

    def follow(event: Event) -> None:
        if isinstance(event, Began):
            numbers.append(event.header.number)
        elif isinstance(event, Connected):
            notices.extend(event.warnings)
        elif isinstance(event, Status) and event.notice and event.notice not in told:
            told.add(event.notice)
            print(f"Warning: {event.notice}", file=sys.stderr)
        elif isinstance(event, Connected):
            for warning in event.warnings:
                print(f"Warning: {warning}", file=sys.stderr)
        elif isinstance(event, Sealed) and event.problem:
            print(f"Warning: run {event.number} is not sealed: {event.problem}", file=sys.stderr)
        elif isinstance(event, Flowing):
            print("recording", file=sys.stderr, flush=True)

    problem = run_job(setup, opened, RecordJob(length), pace, follow)
    kept = [number for number in numbers if opened.path(number).exists()]
    values = {"run": kept[0] if kept else None, "stopped": problem or None}
    answer(as_json, values, [f"Run {number}: {opened.path(number)}" for number in kept], notices)
    if problem:
        print(f"Stopped: {problem}", file=sys.stderr)
        raise typer.Exit(1)


def _seconds(text: str) -> float:
    from towtank.commands.options import positive

    try:
        float(text)
    except ValueError:
        return positive("--seconds", text, "s")
    return positive("--seconds", f"{text} s", "s")
