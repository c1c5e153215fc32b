"""The units of a towing tank, by their exact definitions. pint supplies any rarer one."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

_BASES = ("meter", "kilogram", "second", "ampere", "kelvin", "radian")


@dataclass(frozen=True)
class Measure:
    """A unit's size in SI, its powers of m, kg, s, A, K and rad, and the SI value of its zero."""

    size: Fraction = Fraction(1)
    kind: tuple[int, ...] = (0,) * len(_BASES)
    zero: Fraction = Fraction(0)

    def __mul__(self, other: "Measure") -> "Measure":
        """Within a product, as in V/°C, a temperature is a difference: its zero is dropped."""
        kind = tuple(a + b for a, b in zip(self.kind, other.kind, strict=True))
        return Measure(self.size * other.size, kind)

    def __pow__(self, power: int) -> "Measure":
        return Measure(self.size**power, tuple(power * a for a in self.kind))

    def __truediv__(self, other: "Measure") -> "Measure":
        return self * other**-1

    def __rmul__(self, factor: str | int | Fraction) -> "Measure":
        return Measure(Fraction(factor) * self.size, self.kind)


ONE = Measure()
_M, _KG, _S, _A, _K, _RAD = (Measure(kind=tuple(int(a == b) for a in _BASES)) for b in _BASES)
_G = "9.80665" * _M / _S**2
_FT, _IN, _LB = "0.3048" * _M, "0.0254" * _M, "0.45359237" * _KG
FOOT, INCH = float(_FT.size), float(_IN.size)
_N, _LBF = _KG * _M / _S**2, _LB * _G
_PA, _W = _N / _M**2, _N * _M / _S
_V, _HZ, _MIN, _HOUR = _W / _A, ONE / _S, 60 * _S, 3600 * _S
_TURN = Fraction(math.tau) * _RAD
_WATER, _MERCURY = 1000 * _KG / _M**3 * _G, "13595.1" * _KG / _M**3 * _G
_HEADS = {"m": _M, "cm": "0.01" * _M, "mm": "0.001" * _M, "in": _IN, "ft": _FT}

# A spelling listed twice has two meanings; the kind of quantity that is wanted picks one.
_SPELLINGS = [
    ("count counts pulse pulses sample samples cycle cycles dimensionless", ONE),
    ("% percent", "0.01" * ONE),
    ("ppm", "1e-6" * ONE),
    ("m metre metres meter meters", _M),
    ("km", 1000 * _M),
    ("dm", "0.1" * _M),
    ("cm centimetre centimetres centimeter centimeters", "0.01" * _M),
    ("mm millimetre millimetres millimeter millimeters", "0.001" * _M),
    ("um μm micron", "1e-6" * _M),
    ("ft foot feet '", _FT),
    ('in inch inches "', _IN),
    ("l L litre litres liter liters", "0.001" * _M**3),
    ("s sec secs second seconds", _S),
    ("ms msec", "0.001" * _S),
    ("us μs", "1e-6" * _S),
    ("min mins minute minutes", _MIN),
    ("h hr hour hours", _HOUR),
    ("Hz hertz", _HZ),
    ("kHz", 1000 * _HZ),
    ("MHz", "1e6" * _HZ),
    ("mHz", "0.001" * _HZ),
    ("mps", _M / _S),
    ("fps", _FT / _S),
    ("fpm", _FT / _MIN),
    ("ips", _IN / _S),
    ("kn kt kts knot knots", 1852 * _M / _HOUR),
    ("kph kmh", 1000 * _M / _HOUR),
    ("mph", 5280 * _FT / _HOUR),
    ("g", _G),
    ("kg kilogram kilograms", _KG),
    ("g gram grams", "0.001" * _KG),
    ("t tonne tonnes", 1000 * _KG),
    ("lbm lb lbs pound pounds", _LB),
    ("oz", "1/16" * _LB),
    ("slug slugs", _LBF * _S**2 / _FT),
    ("pcf", _LB / _FT**3),
    ("N newton newtons", _N),
    ("mN", "0.001" * _N),
    ("kN", 1000 * _N),
    ("MN", "1e6" * _N),
    ("kgf kp kilopond", _KG * _G),
    ("gf", "0.001" * _KG * _G),
    ("tf", 1000 * _KG * _G),
    ("lbf lb lbs pound pounds", _LBF),
    ("ozf oz", "1/16" * _LBF),
    ("Nm", _N * _M),
    ("kpm", _KG * _G * _M),
    ("Pa pascal pascals", _PA),
    ("mPa", "0.001" * _PA),
    ("hPa mbar", 100 * _PA),
    ("kPa", 1000 * _PA),
    ("MPa", "1e6" * _PA),
    ("bar", "1e5" * _PA),
    ("atm", 101325 * _PA),
    ("Torr", "101325/760" * _PA),
    ("psi psid psig", _LBF / _IN**2),
    ("psf", _LBF / _FT**2),
    *((f"{name}H2O", length * _WATER) for name, length in _HEADS.items()),
    *((f"{name}H2O", length) for name, length in _HEADS.items()),
    *((f"{name}Hg", length * _MERCURY) for name, length in _HEADS.items()),
    ("cSt", "1e-6" * _M**2 / _S),
    ("W watt watts", _W),
    ("kW", 1000 * _W),
    ("V volt volts", _V),
    ("mV millivolt millivolts", "0.001" * _V),
    ("uV μV", "1e-6" * _V),
    ("A amp amps", _A),
    ("mA", "0.001" * _A),
    ("ohm ohms Ω", _V / _A),
    ("K kelvin delta_degC", _K),
    ("degC C celsius", Measure(_K.size, _K.kind, Fraction("273.15"))),
    ("degF F fahrenheit", Measure(Fraction(5, 9), _K.kind, Fraction("459.67") * 5 / 9)),
    ("rad radian radians", _RAD),
    ("mrad", "0.001" * _RAD),
    ("deg degs degree degrees °", "1/360" * _TURN),
    *(("rev revs revolution revolutions turn turns", turn) for turn in (_TURN, ONE)),
    *(("rps", turn / _S) for turn in (_TURN, ONE)),
    *(("rpm", turn / _MIN) for turn in (_TURN, ONE)),
]
_EXACT: dict[str, set[Measure]] = {}
_ANY_CASE: dict[str, set[Measure]] = {}
for _names, _measure in _SPELLINGS:
    for _name in _names.split():
        _EXACT.setdefault(_name, set()).add(_measure)
        _ANY_CASE.setdefault(_name.casefold(), set()).add(_measure)

# Spellings that pint, or ignoring case, would read as one of two things that people mean by them.
DOUBTFUL = {
    "MV": "mV",
    "MA": "mA",
    "Mm": "mm",
    "Ms": "ms",
    "ton": "tonne, tf or lbf",
    "tons": "tonne, tf or lbf",
    "grad": "deg",
    "Grad": "deg",
    "mil": "in or mm",
}


def common(symbol: str) -> set[Measure]:
    """What a symbol can mean at a tank. Letter case is ignored only if it is wrong as written."""
    return _EXACT.get(symbol) or _ANY_CASE.get(symbol.casefold(), set())


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def rare(symbol: str) -> set[Measure]:
    """What pint means by one symbol. It is never given an expression, which it would evaluate."""
    import pint

    try:
        name = _registry().get_name(symbol)
        zero, one = (_registry().Quantity(x, name).to_base_units() for x in (0.0, 1.0))
    except (pint.PintError, ValueError, KeyError):
        return set()
    powers = dict(one.unit_items())
    if zero.magnitude or not powers or set(powers) - set(_BASES):
        return set()
    if any(power != int(power) for power in powers.values()):
        return set()
    kind = tuple(int(powers.get(base, 0)) for base in _BASES)
    return {Measure(Fraction(f"{one.magnitude:.15g}"), kind)}
