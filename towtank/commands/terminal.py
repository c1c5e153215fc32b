"""Running a plan in the terminal: a progress bar, prompts, and the result at the end."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

from daq.computer.keyboard import read_line
from daq.messages import Began, Connected, Event, RunTows, Sealed, Status
from daq.running.headless import Outcome, run_plan
from experiments.plan import Plan
from hydro.errors import InputError
from instruments.rig.setup import Setup
from sessions.session import Session, Verdict
from simulators.builtin_rigs import read_by_eye
from towtank.commands.options import System, answer, summary


def ask(prompt: str) -> bool:
    print(f"{prompt} [Enter]", file=sys.stderr, flush=True)
    return read_line().endswith(b"\n")


def run_in_terminal(setup: Setup, session: Session, plan: Plan, pace: float) -> Outcome:
    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), refresh_per_second=4)
    task = bar.add_task("Starting", total=len(plan.rows))
    done, notice, seen = 0, None, {}

    def starting(job: RunTows) -> None:
        nonlocal done
        done = len(plan.rows) - len(job.tows)
        bar.update(task, completed=done)

    def follow(event: Event) -> None:
        nonlocal notice
        match event:
            case Connected(warnings=warnings):
                for warning in warnings:
                    print(f"Warning: {warning}", file=sys.stderr)
            case Began(header):
                seen[header.number] = read_by_eye(header)
            case Sealed(number=number):
                bar.advance(task, not event.problem)
                if seen.get(number):
                    session.judge(number, Verdict(entries=seen[number]))
            case Status(tow=int(tow)):
                wait = f" {event.wait_s:.0f} s" if event.phase == "settle" else ""
                place = f"Row {done + tow + 1} of {len(plan.rows)}"
                bar.update(task, description=f"{place}: {event.phase + wait:<13}")
                if event.notice not in (None, notice):
                    bar.console.print(event.notice, markup=False)
                notice = event.notice
        if not bar.live.is_started and isinstance(event, Status) and event.busy:
            bar.start()

    try:
        outcome = run_plan(setup, session, plan, pace, follow, ask, starting)
        bar.update(task, description="Stopped" if outcome.problem else "Done")
    finally:
        bar.stop()
    return outcome


def conclude(
    outcome: Outcome,
    session: Session,
    as_json: bool,
    units: System,
    values: Mapping[str, Any],
    lines: list[str],
) -> None:
    """Keep the result and its picture beside the runs, and print it. Exits 1 unless all was run."""
    from reports.figures import save_result

    result, picture = outcome.result, session.folder / "result.png"
    lines = [*summary(result, units), *lines, f"Session: {session.folder}"]
    warnings = [*outcome.notices, *result.warnings]
    values = {"result": result.values, **values, "session": str(session.folder)}
    try:
        if result.charts:
            save_result(replace(result, charts=result.charts[:1]), picture, units.value)
            lines.append(f"Picture: {picture}")
            values["picture"] = str(picture)
    except InputError as error:
        warnings.append(str(error))
    answer(as_json, values | {"stopped": outcome.problem or None}, lines, warnings)
    if outcome.problem:
        print(f"Stopped: {outcome.problem}", file=sys.stderr)
        raise typer.Exit(1)
