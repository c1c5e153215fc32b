"""Which axes of a rig have passed their first move. It is kept beside the rig's calibrations."""

import csv
import hashlib
import json
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from daq.messages import Proof
from hydro.errors import InputError
from instruments.rig.setup import Setup
from instruments.source import Layout

FILE = "first-moves.csv"
REMINDER = "No first move has proved the direction and the distance of"
_COLUMNS = ("date", "rig", "axis", "settings", "outcome", "fault")
_HARMLESS = {"alarm", "clips_at", "drift_limit", "low_pass", "recalibrate_after"}


def reminder(axes: Sequence[str]) -> list[str]:
    if not axes:
        return []
    return [f"{REMINDER}: {', '.join(axes)}. Use the Axes tab, or `towtank first-move`."]


class FirstMoveLog:
    """A pass is void once the settings change. A failure stands until there is a pass."""

    def __init__(self, setup: Setup, layouts: Mapping[str, Layout]) -> None:
        self._rig, self._path = setup.rig.name, setup.folder and setup.folder / FILE
        self._settings = {name: _digest(setup, layouts, name) for name in setup.rig.axes.fitted}
        self._last: dict[str, dict[str, str]] = {}
        if self._path and self._path.exists():
            # A spreadsheet may have saved it again, in its own encoding.
            with self._path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
                rows = csv.DictReader(file, _COLUMNS, restval="")
                self._last = {row["axis"]: row for row in rows if row["rig"] == self._rig}

    def proof(self, axis: str) -> Proof:
        row = self._last.get(axis, {})
        if row.get("outcome") == "failed":
            return "failed"
        passed = row.get("outcome") == "passed" and row["settings"] == self._settings[axis]
        return "passed" if passed else "due"

    def refuse_failed(self, axis: str) -> None:
        if self.proof(axis) == "failed":
            raise InputError(
                f"the {axis} axis failed its first move ({self._last[axis]['fault']}); make the "
                "first move again before any other"
            )

    def note(self, axis: str, fault: str | None) -> None:
        """It holds for this connection even if the file cannot be written."""
        date = datetime.now().astimezone().isoformat(timespec="seconds")
        outcome = "failed" if fault else "passed"
        row = (date, self._rig, axis, self._settings[axis], outcome, fault or "")
        self._last[axis] = dict(zip(_COLUMNS, row, strict=True))
        if not self._path:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([row] if file.tell() else [_COLUMNS, row])
        except OSError as error:
            raise InputError(
                f"the {axis} axis {outcome} its first move{f' ({fault})' if fault else ''}, but "
                f"{self._path} cannot be written ({error.strerror}); check your rights to it"
            ) from None


def _digest(setup: Setup, layouts: Mapping[str, Layout], axis: str) -> str:
    """Of the drive and its feedback. The axis's limits may be widened without a new first move."""
    rig = setup.rig
    table = rig.axes.fitted[axis]
    parts: list[Any] = [table.driver, table.load().model_dump(mode="json", exclude_defaults=True)]
    if table.feedback:
        sensor = rig.sensors[table.feedback]
        channels = (rig.sources[sensor.source].model_extra or {}).get("channels")
        parts += [
            sensor.model_dump(mode="json", exclude_defaults=True, exclude=_HARMLESS),
            channels.get(sensor.channel) if isinstance(channels, dict) else None,
            bool(setup.column(table.feedback, layouts)[1].slope > 0),
        ]
    text = json.dumps(parts, sort_keys=True, default=str)
    return "#" + hashlib.sha256(text.encode()).hexdigest()[:12]
