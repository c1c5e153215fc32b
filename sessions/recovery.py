"""Recovering the runs that a crash left as journals, and verifying a whole session."""

from dataclasses import dataclass

from hydro.errors import InputError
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
    """Seal what is left unsealed, and say what happened."""
    if not session.numbers(".journal"):
        return []
    from sessions.run_file import read_outline
    from sessions.sealer import seal

    notices = []
    with session.recording(PATIENCE_S):
        for number in session.numbers(".journal"):
            try:
                seal(session.path(number, ".journal"))
                if session.path(number).exists():
                    seconds = read_outline(session.path(number)).duration_s
                    notices.append(f"Run {number} was recovered, with {seconds:.1f} s of samples.")
            except (InputError, OSError, RuntimeError) as error:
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
