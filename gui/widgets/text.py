"""Numbers and names between the operator and the program."""

import math
import re
from collections.abc import Mapping

from gui.widgets.theme import look
from hydro.errors import InputError
from hydro.units.display import number, shown
from hydro.units.parse import is_unit, quantity
from instruments.rig.setup import Setup
from instruments.rig.tow import Row
from sessions.session import Session

PHASES = {
    "home": "Homing",
    "jog": "Moving",
    "settle": "Settling",
    "position": "Positioning",
    "zero": "Zeroing",
    "ready": "Ready to tow",
    "accelerate": "Accelerating",
    "lead-in": "At speed",
    "measure": "Measuring",
    "brake": "Braking",
    "return": "Returning",
    "record": "Recording",
    "stopping": "Stopping",
}


def spoken(name: str) -> str:
    return name.replace("_", " ")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def heading(name: str, unit: str) -> str:
    """A narrow column's: a word to a line, and the unit last."""
    symbol = shown(unit, look().system).symbol
    words = spoken(name) if len(name) < 8 else spoken(name).replace(" ", "\n")
    return f"{words}\n{f'[{symbol}]' if symbol else ''}"


def plain(value: float | None, unit: str, figures: int = 5) -> str:
    """In the units of the screen, without their symbol."""
    if value is None or not math.isfinite(value):
        return ""
    return f"{round(shown(unit, look().system)(value), 12) + 0.0:.{figures}g}"


def steady(value: float, unit: str, step: float) -> str:
    """With its symbol, and always the decimals that show a change of `step`, which is in SI."""
    to = shown(unit, look().system)
    if not math.isfinite(value):
        return "–"
    places = min(max(0, -math.floor(math.log10(step * to.scale) + 1e-9)), 9)
    text = f"{round(to(value), places) + 0.0:.{places}f}"
    return f"{text}°" if to.symbol == "°" else f"{text} {to.symbol}".strip()


def typed(text: str, unit: str) -> float:
    """A bare number is in the units of the screen, and any other unit may be written after it."""
    try:
        value = shown(unit, look().system).to_si(float(text.replace("−", "-").replace(",", ".")))
    except ValueError:
        value = math.nan
    if math.isfinite(value) and not _thousands(text):
        return value
    # A rare unit would load pint, and a console that is silent for that long stops the run.
    symbol = re.sub(r"^[\s\d.+−-]*([eE][+-]?\d+)?", "", text)
    if unit and symbol != text and is_unit(symbol, everyday=True):
        return quantity(text, unit)
    example = f"1.25, or 1.25 {shown(unit, look().system).symbol}" if unit else "1.25"
    raise InputError(f"'{text}' is not clear as a number; type one such as {example}")


def _thousands(text: str) -> bool:
    """1,250 is one number in America and another in Europe."""
    whole, comma, rest = text.strip().lstrip("+-−").partition(",")
    return bool(comma) and len(rest) == 3 and whole.strip("0") != ""


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02d}"


def roughly(seconds: float) -> str:
    if seconds < 90:
        return f"{5 * math.ceil(seconds / 5)} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def row_text(row: Row, units: Mapping[str, str], most: int = 2) -> str:
    named = [(name, unit) for name, unit in units.items() if name in row][:most]
    return ", ".join(
        f"{spoken(name)} {number(row[name], unit, look().system)}" for name, unit in named
    )


def describe_setup(setup: Setup, session: Session) -> str:
    rig = setup.rig
    measured = any(sensor.type == "thermometer" for sensor in rig.sensors.values())
    water = f"water {number(rig.tank.temperature, 'degC', look().system)}"
    water = water if rig.test and not measured else ""
    parts = [
        rig.name,
        rig.model.name,
        water,
        setup.operator,
        f"session {session.folder.absolute().name}",
    ]
    return "  ·  ".join(filter(None, parts))
