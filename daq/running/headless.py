"""Seeing a job through without a window."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

from daq.client import EngineClient
from daq.computer.endings import endings
from daq.messages import (
    Answer,
    Connected,
    Done,
    Event,
    Exited,
    Job,
    Proceed,
    RunTows,
    Sealed,
    Status,
    Stop,
)
from experiments.plan import Plan
from experiments.reduction import SessionReduction
from experiments.registry import experiment_of
from experiments.result import Result
from hydro.errors import InputError
from hydro.spelling import option
from instruments.rig.setup import Setup
from instruments.rig.tow import Tow
from sessions.recovery import recover
from sessions.session import Session

Listener = Callable[[Event], None]
Operator = Callable[[str], bool]
"""Shows a prompt, and returns once it is done; False if it never will be."""
Witness = Callable[[str], bool | None]
"""Shows a question, and returns its answer; None if there never will be one."""


@dataclass(frozen=True)
class Outcome:
    """`problem` says why the plan was not finished."""

    result: Result
    problem: str
    notices: tuple[str, ...]


def pace_of(setup: Setup, fast: bool) -> float:
    if fast and not all(table.load().simulated for table in setup.rig.sources.values()):
        raise InputError(f"only a simulated rig can run fast; leave out {option('fast')}")
    return math.inf if fast else 1.0


def run_job(
    setup: Setup,
    session: Session,
    job: Job,
    pace: float = 1.0,
    listener: Listener = lambda event: None,
    operator: Operator = lambda prompt: False,
    witness: Witness = lambda question: None,
) -> str:
    """Gives the reason if the job was stopped, and raises `InputError` if it was refused."""
    asked: tuple[str | None, str | None] = (None, None)
    link = EngineClient(setup, session, pace=pace, job=job, viewer=False, keep_alive=True)

    def ask(prompt: str) -> None:
        link.send(Proceed() if operator(prompt) else Stop(f"nobody answered: {prompt}"))

    def inquire(question: str) -> None:
        yes = witness(question)
        link.send(Stop(f"nobody answered: {question}") if yes is None else Answer(question, yes))

    with endings(lambda reason: link.send(Stop(reason))), link:
        while True:
            # Briefly, because on Windows Ctrl-C is heard only once the wait is over.
            for event in link.poll(wait=0.03):
                listener(event)
                match event:
                    case Status(prompt=prompt, question=question) if (prompt, question) != asked:
                        asked, show = (prompt, question), ask if prompt else inquire
                        if text := prompt or question:
                            threading.Thread(target=show, args=(text,), daemon=True).start()
                    case Done(problem, refused):
                        if refused:
                            raise InputError(problem)
                        return problem
                    case Exited(code):
                        return f"the engine died (code {code}); `towtank check` recovers its run"


def run_plan(
    setup: Setup,
    session: Session,
    plan: Plan,
    pace: float = 1.0,
    listener: Listener = lambda event: None,
    operator: Operator = lambda prompt: False,
    starting: Callable[[RunTows], None] = lambda job: None,
) -> Outcome:
    """Run the rows that the session does not yet have, and reduce the day."""
    tows = plan.tows(setup.rig)
    notices = recover(session)
    day, kind = SessionReduction(session), experiment_of(setup.rig).type
    day.refresh()

    unsealed: dict[int, str] = {}

    def due() -> tuple[Tow, ...]:
        done = plan.runs(entry.outline.header for entry in day.counted(kind) if entry.outline)
        return tuple(tow for tow, run in zip(tows, done, strict=True) if run is None)

    def follow(event: Event) -> None:
        if isinstance(event, Sealed) and not event.problem:
            day.add(event.number)
        elif isinstance(event, Sealed):
            unsealed[event.number] = event.problem
        elif isinstance(event, Connected):
            notices.extend(event.warnings)
        listener(event)

    starting(job := RunTows(due()))
    problem = run_job(setup, session, job, pace, follow, operator) if job.tows else ""
    day.refresh()
    notices += [
        f"Run {n} is not sealed: {unsealed[n]}" for n in session.unsealed() if n in unsealed
    ]
    return Outcome(day.result(kind, due=len(due())), problem, (*plan.warnings, *notices))
