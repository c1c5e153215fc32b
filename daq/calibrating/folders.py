"""Where calibrations are kept: each flow has a folder of its own, with its points and its tows."""

from contextlib import suppress
from pathlib import Path

from calibration.procedure.state import Procedure
from calibration.records import read_record, unused, write_record
from hydro.errors import InputError
from instruments.rig.setup import Setup
from sessions.session import Session

_FILE = "flow.json"


def archive_of(setup: Setup, session: Session) -> Path:
    """The rig's folder of records. A built-in rig has none, and uses the session's."""
    return (setup.folder or session.folder / "calibrations").absolute()


def new_folder(archive: Path, procedure: Procedure) -> Path:
    return unused(archive / "points" / f"{procedure.date:%Y%m%dT%H%M%S}-{procedure.task}")


def save_flow(procedure: Procedure, folder: Path) -> None:
    write_record(procedure, folder / _FILE)


def unfinished(archive: Path, setup: Setup) -> list[tuple[Path, Procedure]]:
    """The flows that this rig can resume, newest first."""
    found, simulated = [], setup.rig.simulated
    for path in sorted(archive.glob(f"points/*/{_FILE}"), reverse=True):
        with suppress(InputError):
            procedure = read_record(path, Procedure)
            ours = (
                procedure.simulated == simulated
                and procedure.sensors.keys() <= setup.rig.sensors.keys()
            )
            if ours and not procedure.finished:
                found.append((path.parent, procedure))
    return found
