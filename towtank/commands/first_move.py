"""The command that proves each driven axis's direction and distance."""

import sys
from typing import Annotated

import typer

from calibration.held_files import scratch_folder
from daq.computer.keyboard import read_line
from hydro.errors import InputError
from towtank.commands.options import AsJson, answer
from towtank.commands.running import Fast, Rig


def first_move(
    rig: Rig,
    axes: Annotated[
        list[str] | None, typer.Argument(metavar="[AXIS]...", help="Default: every driven axis.")
    ] = None,
    fast: Fast = False,
    as_json: AsJson = False,
) -> None:
    """Move each driven axis a short way, slowly, and ask if it went where it should."""
    from daq.engine.first_move_log import REMINDER
    from daq.messages import Connected, Event, FirstMove
    from daq.running.headless import pace_of, run_job
    from sessions.session import Session
    from simulators.builtin_rigs import load_rig
    from towtank.commands.terminal import ask

    setup = load_rig(rig)
    driven = [name for name, table in setup.rig.axes.fitted.items() if not table.load().by_hand]
    if not driven:
        raise InputError(f"{rig}: towtank drives none of its axes, so none needs a first move")
    for name in axes or ():
        if name not in driven:
            raise InputError(f"towtank drives no {name} axis; choose from {', '.join(driven)}")
    warnings: list[str] = []

    def follow(event: Event) -> None:
        for warning in event.warnings if isinstance(event, Connected) else ():
            if warning not in warnings and not warning.startswith(REMINDER):
                warnings.append(warning)
                print(f"Warning: {warning}", file=sys.stderr)

    passed, problem, pace = [], "", pace_of(setup, fast)
    with scratch_folder() as folder:
        session = Session.create(folder)  # The engine wants one, and records nothing in it.
        for name in axes or driven:
            if problem := run_job(setup, session, FirstMove(name), pace, follow, ask, _yes_or_no):
                break
            passed.append(name)
            if not as_json:
                print(f"The {name} axis has passed its first move.", flush=True)
    if as_json:
        answer(True, {"passed": passed, "stopped": problem or None}, [], warnings)
    if problem:
        print(f"Stopped: {problem}", file=sys.stderr)
        raise typer.Exit(1)


def _yes_or_no(question: str) -> bool | None:
    """A bare Enter is no answer: it is what confirms every other prompt."""
    while True:
        print(f"{question} [yes/no]", file=sys.stderr, flush=True)
        line = read_line()
        if (word := line.strip().lower()) in (b"y", b"yes", b"n", b"no"):
            return word.startswith(b"y")
        if not line.endswith(b"\n"):
            return None
