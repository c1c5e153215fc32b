"""`towtank enter`: what was read by eye, typed in without the console."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from hydro.errors import InputError
from towtank.commands.options import AsJson, answer, open_reduction, pairs, positive


def enter(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A session's folder.")],
    run: Annotated[int, typer.Argument(help="The run's number.")],
    readings: Annotated[
        list[str], typer.Argument(metavar="NAME=VALUE...", help='Such as "wetted_length=14 in".')
    ],
    as_json: AsJson = False,
) -> None:
    """Type in what was read by eye during a run, or correct it."""
    from experiments.registry import experiment_of

    day = open_reduction(folder)
    if run not in (numbers := day.session.numbers()):
        cure = f"choose one from {numbers[0]} to {numbers[-1]}" if numbers else "make one first"
        raise InputError(f"{folder}: there is no run {run}; {cure}")
    entry = day.add(run, reduce=False)
    if not entry.setup:
        raise InputError(entry.problem)
    units = experiment_of(entry.setup.rig).entries if entry.setup.rig.test else {}
    entries = dict(entry.verdict.entries)
    for name, text in pairs("enter", readings).items():
        if name not in units:
            cure = f"use {', '.join(units)}" if units else "its test has nothing to type in"
            raise InputError(f"{folder}: run {run} takes no '{name}'; {cure}")
        entries[name] = positive(name, text, units[name])
    day.session.judge(run, replace(entry.verdict, entries=entries))
    lines = [f"Run {run}: {name} {entries[name]:.4g} {units.get(name, '')}" for name in entries]
    answer(as_json, {"run": run, "entries": entries}, lines)
