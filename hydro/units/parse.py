"""Text with a unit to SI numbers, and back.

Factors are exact fractions, rounded once. An angle is a kind of its own, so degrees are not a
ratio and Hz is not rad/s.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

from hydro.errors import InputError
from hydro.units.symbols import DOUBTFUL, ONE, Measure, common, rare

_LONGEST = 60
_MINUS = str.maketrans("−–‐‑", "----")
_SIGNS = str.maketrans({"º": "°", "˚": "°", "′": "'", "’": "'", "″": '"', "”": '"', "⁄": "/"})
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_FACTOR = re.compile(
    r"""(?P<symbol>[a-z]+H2O|[^\W\d]+|[%°'"]|1(?=\ ?/)|\((?P<group>(?:[^()]|\([^()]*\))+)\))
        (?:(?:\ ?\^\ ?)?(?P<power>[-+]?[1-6])|\^\((?P<bracketed>-?[1-6])\))?
        (?:\.?\ ?(?P<next>[*/])\ ?|[-.\ ]+(?!\d)|$)""",
    re.VERBOSE | re.IGNORECASE,
)
_REWRITES = [
    (r"\*\*", "^"),
    (r"[·⋅×]", "*"),
    (r" per ", "/"),
    (r"^(?:/|per )", "1/"),
    (r"(?:°|\bdeg(?:rees?)?)[ ._]*([CF])(?:elsius|ahrenheit)?\b", r"deg\1"),
    (r"°K\b", "K"),
    (r"\binch(?:es)?(?![a-z])", "in"),
    (r"\b(?:feet|foot)(?![a-z])", "ft"),
    (r"\b(mm|cm|m|in|ft)[-._ ]*(?:of )?(?:H2O|water|w\.?[cgs]\b\.?|aq)", r"\1H2O"),
    (r"\b(mm|cm|in)[-._ ]*Hg", r"\1Hg"),
    (r"\b(?:sq|square)[. ]+([a-z]+)", r"\1^2"),
    (r"\b(?:cu|cubic)[. ]+([a-z]+)", r"\1^3"),
    (r"\b(lb|kg)[-_ ]f(?:orce)?\b", r"\1f"),
    (r"^ms\^?-([12])$", r"m/s^\1"),
    (r"^kgm\^?-3$", "kg/m^3"),
    (r"^(?-i:(k?)Sa?/s)$", r"\1Hz"),
]
_KINDS = {
    "1": "a plain number",
    "m": "a length",
    "m^2": "an area",
    "m^3": "a volume",
    "s": "a time",
    "Hz": "a frequency",
    "m/s": "a speed",
    "m/s^2": "an acceleration",
    "kg": "a mass",
    "N": "a force",
    "N*m": "a moment",
    "Pa": "a pressure",
    "kg/m^3": "a mass density",
    "N/m^3": "a weight density",
    "m^2/s": "a kinematic viscosity",
    "Pa*s": "a dynamic viscosity",
    "K": "a temperature",
    "rad": "an angle",
    "rad/s": "an angular speed",
    "V": "a voltage",
    "A": "a current",
}
_CURES = {
    ("N/m^3", "kg/m^3"): "divide it by gravity, or write lb/ft^3 for pounds of mass",
    ("kg", "N"): "for the weight of that mass write kgf, gf or lbf",
    ("m", "Pa"): "for a head of water write 'in H2O' or 'mm H2O'",
    ("Pa", "m"): "give it as a head, such as 'mm H2O'",
    ("rad", "K"): "write °C or °F",
    ("Hz", "rad/s"): "write rev/s, rpm or rad/s",
}

Lookup = Callable[[str], set[Measure]]


def _tidy(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.translate(_SIGNS)).translate(_MINUS)
    text = " ".join(text.split())
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text, flags=re.IGNORECASE)
    return text


def _product(text: str, lookup: Lookup) -> set[Measure]:
    """Every meaning of a product of powers of symbols; none if it is anything else."""
    meanings, at, sign = {ONE}, 0, 1
    while match := _FACTOR.match(text, at):
        symbol = match["symbol"]
        if symbol in DOUBTFUL:
            raise InputError(f"'{symbol}' can mean two things; write {DOUBTFUL[symbol]}")
        if match["group"]:
            factors = _product(match["group"].strip(), lookup)
        else:
            factors = {ONE} if symbol == "1" else lookup(symbol)
        power = sign * int(match["power"] or match["bracketed"] or 1)
        if at == 0 and match.end() == len(text) and power == 1 and not match["next"]:
            return factors
        meanings = {meaning * factor**power for meaning in meanings for factor in factors}
        if len(meanings) > 16 or not all(1e-60 < meaning.size < 1e60 for meaning in meanings):
            break
        at, sign = match.end(), -1 if match["next"] == "/" else 1
        if at == len(text) and not match["next"]:
            return meanings
    return set()


def _meanings(unit: str, lookup: Lookup = common) -> set[Measure]:
    if len(unit) > _LONGEST:
        return set()
    text = _tidy(unit)
    return {ONE} if text in ("", "1", "-") else _product(text, lookup)


def _known(unit: str) -> set[Measure]:
    return _meanings(unit, lambda symbol: common(symbol) or rare(symbol))


def is_unit(text: str, *, everyday: bool = False) -> bool:
    """Whether `text` is a unit. With `everyday`, only a tank's own count, and pint stays out."""
    try:
        return bool(text.strip() and (_meanings(text) if everyday else _known(text)))
    except InputError:
        return False


def _kind(meanings: set[Measure]) -> str:
    kinds = {meaning.kind for meaning in meanings}
    return next((si for si in reversed(_KINDS) if any(m.kind in kinds for m in _known(si))), "")


def _wrong_kind(unit: str, to: str) -> InputError:
    given, wanted = _kind(_known(unit)), _kind(_known(to))
    if not unit.strip():
        return InputError(f"the unit is missing; give one such as {to}")
    cure = _CURES.get((given, wanted), f"use a unit such as {to or '1 or %'}")
    what = f"is {_KINDS[given]}, not" if given else "is not"
    return InputError(f"'{unit}' {what} {_KINDS.get(wanted, f'of the same kind as {to}')}; {cure}")


@lru_cache(maxsize=1024)
def _exact(unit: str, to: str) -> tuple[Fraction, Fraction]:
    if unit == to:
        return Fraction(1), Fraction(0)
    for text in (unit, to):
        if not _known(text):
            example = f"; write one such as {to}" if text != to and to else ""
            raise InputError(f"'{text[:_LONGEST]}' is not a known unit{example}")
    found = {
        (given.size / wanted.size, (given.zero - wanted.zero) / wanted.size)
        for given in _known(unit)
        for wanted in _known(to)
        if given.kind == wanted.kind
    }
    if not found:
        raise _wrong_kind(unit, to)
    if len(found) > 1:
        raise InputError(
            f"'{unit}' can mean two things in {to}; mind the capitals (mN, MN) and write lbf or lbm"
        )
    return found.pop()


def conversion(unit: str, to: str) -> tuple[float, float]:
    """(scale, offset) such that a value in `unit` is value × scale + offset in `to`."""
    scale, offset = _exact(unit, to)
    return float(scale), float(offset)


def quantity(text: str, to: str) -> float:
    """The value in `to` of text such as "4 ft/s"."""
    match = _QUANTITY.fullmatch(text.translate(_MINUS).strip())
    if not match or re.match(r"[.,]|\d(?! ?/ ?[^\d ]|$)", match[2]):
        raise InputError(f"'{text}' is not one plain number with a unit; write it like '1.5 {to}'")
    number, unit = match.groups()
    if _THOUSANDS.fullmatch(number):
        whole, decimal = number.replace(",", ""), number.replace(",", ".")
        raise InputError(f"'{text}' can be read two ways; write {whole} or {decimal}")
    if not unit and to not in ("", "1"):
        raise InputError(f"'{text}' has no unit; write it like '{number} {to}'")
    scale, offset = _exact(unit, to)
    value = float(number.replace(",", "."))
    if not math.isfinite(value * float(scale) * 2):
        raise InputError(f"'{text}' is too large; check its exponent")
    return float(Fraction(repr(value)) * scale + offset)
