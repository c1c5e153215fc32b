"""Running a plan from a script."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import fspath
from pathlib import Path

from daq.messages import Began, Event, Sealed
from daq.running import headless
from experiments.plan import read_plan
from hydro.errors import InputError
from sessions.session import Session, Verdict
from simulators.builtin_rigs import load_rig, read_by_eye
from towtank.api.calls import Place, public
from towtank.api.results import Result


class StoppedError(RuntimeError):
    """A plan was stopped, by an interlock, a device or the operator. Run it again to resume.

    Examples
    --------
    >>> _ = Path("plan.csv").write_text("speed [m/s],duration [s]\\n1.0,4\\n")
    >>> try:
    ...     result = towtank.run_plan("plan.csv", "sim:resistance", "day-2", fast=True)
    ... except towtank.StoppedError as error:
    ...     print("Stopped:", error)
    """


@public
def run_plan(
    plan: Place,
    rig: Place,
    session: Place,
    *,
    units: Mapping[str, str] | None = None,
    names: Mapping[str, str] | None = None,
    fast: bool = False,
    ask: Callable[[str], bool] = lambda prompt: False,
    on_run: Callable[[int], None] = lambda number: None,
) -> Result:
    """Run the rows of a plan that the session does not yet have, as `towtank run` does.

    Parameters
    ----------
    plan : path
        A table with one row for each run.
    rig : path
        A rig file, or a built-in such as "sim:resistance".
    session : path
        The session's folder. It is made if need be.
    units : dict, optional
        The unit of each column of the plan whose header has none.
    names : dict, optional
        The plan's name for each of our columns.
    fast : bool, optional
        Run a simulated rig as fast as it can go.
    ask : function, optional
        It is given each instruction for the operator, on another thread, and returns True once
        that is carried out. Without it, a plan that needs a hand stops.
    on_run : function, optional
        It is given the number of each run as that is stored.

    Returns
    -------
    Result
        The session's result.

    Raises
    ------
    InputError
        If the plan or the rig is unusable. Nothing has moved.
    StoppedError
        If the plan was stopped before its end.

    Examples
    --------
    >>> _ = Path("plan.csv").write_text("speed [m/s],duration [s]\\n1.0,4\\n")
    >>> towtank.run_plan("plan.csv", "sim:resistance", "day-2", fast=True)["runs_used"]
    [1]
    """
    setup = load_rig(fspath(rig))
    if not setup.rig.test:
        raise InputError(f"{rig}: it has no [test] table, so it cannot run a plan; add one")
    rows = read_plan(Path(plan), setup.rig, dict(units or {}), dict(names or {}))
    pace = headless.pace_of(setup, fast)
    rows.tows(setup.rig)
    opened, seen = Session.create(Path(session)), {}

    def follow(event: Event) -> None:
        if isinstance(event, Began):
            seen[event.header.number] = read_by_eye(event.header)
        elif isinstance(event, Sealed) and not event.problem:
            if seen.get(event.number):
                opened.judge(event.number, Verdict(entries=seen[event.number]))
            on_run(event.number)

    outcome = headless.run_plan(setup, opened, rows, pace, follow, ask)
    if outcome.problem:
        raise StoppedError(outcome.problem)
    return Result.of(replace(outcome.result, warnings=outcome.notices + outcome.result.warnings))
