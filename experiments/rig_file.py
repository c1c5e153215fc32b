"""Reading a rig file. Every fault is named by its line and key, with the cure."""

import difflib
import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from calibration.archive import history, newest
from experiments.registry import experiment_of, options_type
from hydro.errors import InputError
from instruments.rig.schema import AXES_SOURCE, Rig
from instruments.rig.setup import Setup
from instruments.sensors import PressureTransducer, Pulser, Tachometer
from instruments.settings import describe
from instruments.source import Layout
from sessions.run import require_version

Key = Sequence[str | int]
_LARGEST = 2**20


class RigError(InputError):
    """A fault at one key of a rig. Reading the file adds its name and line."""

    def __init__(self, key: Key, cause: str) -> None:
        super().__init__(f"{'.'.join(map(str, key))}: {cause}")
        self.key = key


def load_setup(path: Path) -> Setup:
    """The rig in a file, with the newest of its calibrations."""
    text = _text(path)
    try:
        tables = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        cure = 'write each line as key = "value", with a number and its unit inside the quotes'
        raise InputError(f"{path}: this is not TOML: {error}; {cure}") from None
    if isinstance(version := tables.get("format_version", 1), int):
        require_version(version, path)
    try:
        rig = checked_rig(tables)
        folder = path.parent / rig.calibrations
        setup = Setup(rig, newest(r for r in history(folder) if _belongs(r, rig)), folder=folder)
        _check_overloads(setup)
        if rig.test:
            with _at("test"):
                experiment_of(rig).check(rig)
            # Not in `Rig` itself, so that a stored run opens whatever its rig said.
            if fault := options_type(rig.test["type"]).fault_in(rig):
                raise RigError(*fault)
    except RigError as error:
        raise InputError(f"{path}{_line(text, error.key)}: {error}") from None
    return setup


def checked_rig(tables: dict[str, Any]) -> Rig:
    with _at():
        rig = Rig.model_validate(tables)
    if not rig.sources:
        raise RigError(["sources"], "there is none; add a table such as [sources.daq]")
    channels = {}
    for index, (name, table) in enumerate(rig.sources.items()):
        with _at("sources", name):
            driver = table.load()
            channels[name] = driver.channel_names()
            if name == AXES_SOURCE:
                raise InputError("that name is kept for the axes' positions; choose another")
            if index == 0 and not driver.clocked:
                raise InputError("the first source is the clock; put a clocked one before this")
    for name, sensor in rig.sensors.items():
        _require(("sensors", name, "source"), sensor.source, list(channels))
        _require(("sensors", name, "channel"), sensor.channel, channels[sensor.source])
    for name in rig.axes.fitted:
        _check_axis(rig, name)
    if rig.test:
        with _at("test"):
            experiment_of(rig)
    return rig


def _check_axis(rig: Rig, name: str) -> None:
    table, feedback = rig.axes.fitted[name], ("axes", name, "feedback")
    with _at("axes", name):
        driver = table.load()
    if table.feedback is not None:
        _require(feedback, table.feedback, list(rig.sensors))
        sensor = rig.sensors[table.feedback]
        watched = name == "carriage" and driver.by_hand and isinstance(sensor, Tachometer)
        if sensor.unit != table.unit and not watched:
            raise RigError(feedback, f"that sensor reads {sensor.unit}; name one for the position")
        if name == "carriage" and not isinstance(sensor, Pulser | Tachometer):
            raise RigError(feedback, "the carriage's speed needs a pulser or a tachometer")
    elif driver.needs_feedback or name == "carriage":
        raise RigError(feedback, "it is missing; name the sensor that measures this axis")
    if name == "carriage":
        if rig.tank.length is None:
            raise RigError(("tank", "length"), "it is missing; the carriage's interlock needs it")
        if table.travel[0] < 0 or table.travel[1] > rig.tank.length:
            raise RigError(("axes", name, "travel"), "it must lie between 0 and the tank's length")


def _check_overloads(setup: Setup) -> None:
    for name, sensor in setup.rig.sensors.items():
        found = setup.rig.sources[sensor.source].ranges().get(sensor.channel)
        if not (found and isinstance(sensor, PressureTransducer)):
            continue
        _, size, unit = found
        if unit == "A":
            continue  # The limits of a 4–20 mA loop are its transmitter's, and stop the motion.
        try:
            _, line = setup.column(
                name, {sensor.source: Layout((sensor.channel,), (unit,), "", None)}
            )
        except InputError:
            continue  # With no calibration at all, the engine will not connect.
        if needed := sensor.hidden_overload(line):
            raise RigError(
                ("sensors", name, "overload"),
                f"it cannot be seen: the motion must stop at a reading of {needed:.3g} {unit}, but "
                f"the channel '{sensor.channel}' has a `range` of {size:g} {unit}; widen that "
                "`range`, turn the amplifier's gain down, or set `clips_at` within the range to "
                "stop there",
            )


def _belongs(record: Any, rig: Rig) -> bool:
    """A record is void once its sensor has been swapped for one with another serial number."""
    sensor = rig.sensors.get(record.sensor)
    swapped = sensor and sensor.serial and record.serial and sensor.serial != record.serial
    return not swapped and (rig.simulated or not record.simulated)


def _require(key: Key, name: str, known: Sequence[str]) -> None:
    if name not in known:
        raise RigError(key, f"there is no '{name}'; use one of: {', '.join(known) or '(none)'}")


@contextmanager
def _at(*key: str) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the better clue.
        faults = error.errors()
        fault = min(faults, key=lambda fault: fault["type"] != "extra_forbidden")
        if fault["type"] == "missing" and isinstance(given := fault["input"], dict):
            # Where a table also holds a driver's keys, nothing else would call it unknown.
            for typo in difflib.get_close_matches(str(fault["loc"][-1]), list(given), 1, 0.8):
                fault |= {"type": "extra_forbidden", "loc": (*fault["loc"][:-1], typo)}
        place = [*key, *fault["loc"]]
        if place[:1] == ["sensors"] and len(place) > 2 and place[2] != "[key]":
            del place[2]  # pydantic puts the sensor's type there
        raise RigError([p for p in place if p != "[key]"], describe(fault)) from None
    except RigError:
        raise
    except InputError as error:
        raise RigError(key, str(error)) from None


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST + 1)
    except OSError as error:
        cure = "give a rig file, or a built-in such as sim:wake-survey; `towtank init` writes one"
        raise InputError(f"{path}: cannot read it ({error.strerror}); {cure}") from None
    if len(data) > _LARGEST:
        raise InputError(f"{path}: it is over 1 MB, so it is not a rig file")
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        # Of an old Windows code page, only the signs of units can be read without a guess.
        if re.search(rb"[^\x00-\x7f\xb0\xb2\xb3\xb5]", data):
            line = data[: error.start].count(b"\n") + 1
            raise InputError(f"{path}, line {line}: this is not UTF-8; save it as that") from None
        text = data.decode("cp1252")
    return re.sub(r"\r\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ")


def _line(text: str, key: Key) -> str:
    """The line that matches most of the key."""
    wanted, table = list(map(str, key)), []
    best = (0, 0)
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[([^\[\]=]+)\]", line):
            here = table = [part.strip(" \"'") for part in header[1].split(".")]
        elif assignment := re.match(r"""\s*["']?([^=#"']+?)["']?\s*=""", line):
            here = [*table, *assignment[1].split(".")]
        else:
            continue
        if here == wanted[: len(here)] and len(here) > best[0]:
            best = (len(here), number)
    return f", line {best[1]}" if best[0] else ""
