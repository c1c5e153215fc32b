"""Recovering the runs that a crash left as journals, and verifying a whole session."""

from dataclasses import dataclass

from calibration.held_files import discard
from hydro.errors import InputError
from sessions.documents import settle
from sessions.run import DamagedRunError, Status
from sessions.session import Session

# An engine whose parent has just died needs a moment to finish its file.
PATIENCE_S = 5.0


@dataclass(frozen=True)
class Finding:
    number: int
    status: Status
    reason: str
    duration_s: float = 0.0
    missing_samples: int = 0


def recover(session: Session) -> list[str]:
    """Seal what is left unsealed, and say what happened. Other leftovers are cleared in silence."""
    for name in {draft.name.split(".")[0] for draft in session.folder.glob("*.*.waiting")}:
        settle(session.folder / f"{name}.json")
    for number in session.numbers(".sealing"):
        if not session.path(number, ".journal").exists():
            discard(session.path(number, ".sealing"))
    if not session.numbers(".journal"):
        return []
    from sessions.run_file import read_outline
    from sessions.sealer import held_up, seal

    notices = []
    with session.recording(PATIENCE_S):
        for number in session.numbers(".journal"):
            journal, was_sealed = session.path(number, ".journal"), session.path(number).exists()
            try:
                seal(journal)
                if session.path(number).exists() and not (was_sealed and journal.exists()):
                    seconds = read_outline(session.path(number)).duration_s
                    notices.append(f"Run {number} was recovered, with {seconds:.1f} s of samples.")
            except (InputError, OSError, RuntimeError) as error:
                if not (was_sealed and held_up(error)):
                    notices.append(f"Run {number} is not sealed: {error}")
    return notices


def check(session: Session) -> tuple[list[Finding], list[str]]:
    """Recover what can be, then verify every run against its checksums."""
    try:
        notices = recover(session)
    except InputError as error:
        notices = [f"Nothing was recovered. {error}"]
    notices += [
        f"Run {number}'s journal was corrupt part of the way; it is kept as "
        f"{session.path(number, '.corrupt')}."
        for number in session.numbers(".corrupt")
    ]
    numbers = {n for suffix in (".h5", ".journal", ".corrupt") for n in session.numbers(suffix)}
    return [_examine(session, number) for number in sorted(numbers)], notices


def _examine(session: Session, number: int) -> Finding:
    from sessions.run_file import verify

    if not session.path(number).exists():
        if session.path(number, ".journal").exists():
            return Finding(number, "interrupted", "it is still a journal")
        return Finding(number, "damaged", f"{session.path(number, '.corrupt')} has a bad header")
    try:
        outline = verify(session.path(number))
    except DamagedRunError as error:
        return Finding(number, "damaged", str(error))
    assert outline.ending
    status, reason = outline.ending.status, outline.ending.reason
    return Finding(number, status, reason, outline.duration_s, sum(outline.missing.values()))
