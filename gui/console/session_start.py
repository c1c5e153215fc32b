"""What a console opens with: a rig, a session, the day's particulars and the plan. No Qt here."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from calibration.archive import history
from daq.messages import RunTows
from daq.running.editable_plan import EditablePlan
from experiments.plan import Plan, read_plan
from experiments.reduction import SessionReduction
from experiments.result import Readout
from experiments.rig_file import RigError, checked_rig
from hydro.errors import InputError
from instruments.rig.setup import Setup
from sessions.recovery import recover
from sessions.session import Session, SessionBusyError
from simulators.builtin_rigs import BUILT_IN, load_demo, load_rig
from simulators.demos import DEMOS, find_demo
from simulators.faults import CALM, Faults

Particulars = Mapping[str, str]
"""`operator`, and keys of the rig as they would be written there, such as `model.length`."""

PARTICULARS: dict[str, tuple[str, str | None]] = {
    "tank.temperature": ("water temperature", "degC"),
    "model.name": ("model", None),
    "model.length": ("length", "m"),
    "model.beam": ("beam", "m"),
    "model.wetted_area": ("wetted area", "m^2"),
}
NOTES = "console"
"""The session's document in which the console keeps the rig's name, particulars and plan."""


@dataclass
class SessionStart:
    """`filed` is the setup as the rig file has it. `job` starts with the engine.

    A demo's `truth` is the simulator's own value of the result.
    """

    filed: Setup
    setup: Setup
    session: Session
    agenda: EditablePlan | None
    notes: dict[str, Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    pace: float = 1.0
    job: RunTows | None = None
    truth: Callable[[], Readout] | None = None


def load(rig: str, plan: Path | None = None) -> tuple[Setup, Plan]:
    """By default the plan is a built-in rig's own, or plan.csv beside a rig file."""
    if rig.startswith(BUILT_IN) and (name := rig.removeprefix(BUILT_IN)) in DEMOS:
        setup, rows = load_demo(name)
    else:
        setup, rows, beside = load_rig(rig), Plan(()), Path(rig).with_name("plan.csv")
        if plan is None and setup.rig.test and beside.exists():
            try:
                rows = read_plan(beside, setup.rig)
            except InputError as error:
                rows = Plan((), warnings=(f"The plan was not loaded. {error}",))
    if plan and not setup.rig.test:
        raise InputError(f"{rig}: it has no [test] table, so it cannot run a plan; add one")
    return setup, read_plan(plan, setup.rig) if plan else rows


def with_particulars(setup: Setup, particulars: Particulars) -> Setup:
    tables = setup.rig.model_dump(mode="json", exclude_none=True)
    for key in PARTICULARS.keys() & particulars.keys():
        table, name = key.split(".")
        tables[table][name] = particulars[key]
    try:
        rig = checked_rig(tables) if PARTICULARS.keys() & particulars.keys() else setup.rig
    except RigError as error:
        key = ".".join(map(str, error.key))
        raise InputError(
            f"{PARTICULARS.get(key, (key,))[0]}{str(error).removeprefix(key)}"
        ) from None
    return replace(setup, rig=rig, operator=str(particulars.get("operator", "")))


def notes_of(folder: Path) -> dict[str, Any]:
    notes = Session(folder).read(NOTES) if folder.is_dir() else {}
    kinds = {"rig": str, "particulars": dict, "plan": dict}
    if not all(isinstance(notes.get(key, kind()), kind) for key, kind in kinds.items()):
        raise InputError(f"{folder / NOTES}.json cannot be read; mend or remove it")
    return notes


def new_folder(beside: Path | None = None) -> Path:
    parent = beside.parent if beside else Path("towtank-sessions").absolute()
    names = (f"{datetime.now():%Y-%m-%d}{f'-{n}' * (n > 1)}" for n in range(1, 10_000))
    return next(parent / name for name in names if not (parent / name).exists())


def in_use(session: Session, patience: float = 0.0) -> bool:
    """Whether another program is recording into it."""
    try:
        with session.recording(patience):
            return False
    except SessionBusyError:
        return True


def only_readable(session: Session) -> bool:
    try:
        return not os.access(session.folder, os.W_OK) or in_use(session)
    except InputError:
        return True


def open_session(
    rig: str,
    loaded: tuple[Setup, Plan],
    folder: Path,
    particulars: Particulars | None = None,
    plan_given: bool = False,
) -> SessionStart:
    """What the session remembers stands, unless it is given anew or was for another rig."""
    (filed, plan), notes = loaded, notes_of(folder)
    rig = rig if rig.startswith(BUILT_IN) else str(Path(rig).absolute())
    notes = notes if notes.get("rig") == rig else {"rig": rig}
    notes["particulars"] = dict(
        notes.get("particulars", {}) if particulars is None else particulars
    )
    if filed.folder is None:  # A built-in rig files its new calibrations in the session.
        filed = filed.with_records(history(folder / "calibrations"))
    setup = with_particulars(filed, notes["particulars"])
    session = Session.create(folder)
    with session.recording(patience=3.0):
        pass
    notices = [*recover(session), *plan.warnings]
    agenda = EditablePlan(setup.rig, plan.rows) if setup.rig.test else None
    if plan_given:
        notes.pop("plan", None)
    elif agenda and agenda.restore(notes.get("plan", {}), folder / f"{NOTES}.json"):
        notices.append("The plan is as you last edited it in this session.")
    session.write(NOTES, notes)
    return SessionStart(filed, setup, session, agenda, notes, notices)


def open_demo_session(name: str, seed: int, folder: Path, faults: Faults = CALM) -> SessionStart:
    """Its job is the rows that the session does not yet have."""
    opening = open_session(BUILT_IN + name, load_demo(name, seed, faults), folder, plan_given=True)
    assert opening.agenda
    day = SessionReduction(opening.session)
    day.refresh(reduce=False)
    counted = day.counted(opening.agenda.experiment.type)
    opening.agenda.match([entry.outline.header for entry in counted if entry.outline])
    tows = tuple(item.tow for item in opening.agenda.waiting if item.tow)
    demo = find_demo(name)

    def truth() -> Readout:
        return Readout("", demo.truth(seed, faults), "N" if demo.key.endswith("_N") else "")

    return replace(opening, pace=demo.pace, job=RunTows(tows) if tows else None, truth=truth)
