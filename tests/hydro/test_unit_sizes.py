import pint
import pytest

from hydro.units.display import number, shown
from hydro.units.parse import conversion

# One of our symbols, the same unit to pint, and base units. The base units matter: a wrong watt
# would cancel between kW and W.
SYMBOLS = {
    "1": {"%": "percent", "ppm": "ppm"},
    "m": {
        **{name: name for name in ("km", "dm", "cm", "mm", "um", "ft")},
        "in": "inch",
        "mH2O": "m",
        "cmH2O": "cm",
        "mmH2O": "mm",
        "ftH2O": "ft",
    },
    "m^3": {"l": "liter"},
    "s": {"ms": "ms", "us": "us", "min": "minute", "h": "hour"},
    "1/s": {"Hz": "Hz", "kHz": "kHz", "MHz": "MHz", "mHz": "mHz", "rps": "1/s", "rpm": "1/minute"},
    "m/s": {"fps": "ft/s", "fpm": "ft/minute", "ips": "inch/s", "kn": "knot", "mph": "mph"},
    "kg": {"gram": "gram", "t": "tonne", "lbm": "pound", "oz": "ounce", "slug": "slug"},
    "kg*m/s^2": {name: name for name in ("N", "mN", "kN", "MN", "kgf", "gf", "tf", "lbf", "ozf")},
    "kg*m^2/s^2": {"Nm": "N*m", "kpm": "kgf*m"},
    "kg/m/s^2": {
        **{name: name for name in ("Pa", "mPa", "hPa", "mbar", "kPa", "MPa", "bar", "atm", "psi")},
        **{name: name for name in ("cmH2O", "inH2O", "ftH2O", "cmHg", "mmHg", "inHg")},
    },
    "kg*m^2/s^3": {"W": "W", "kW": "kW"},
    "kg*m^2/s^3/A": {"V": "V", "mV": "mV", "uV": "uV"},
    "kg*m^2/s^3/A^2": {"ohm": "ohm"},
    "A": {"mA": "mA"},
    "rad": {"mrad": "mrad", "deg": "degree", "rev": "turn"},
    "rad/s": {"rps": "turn/s", "rpm": "turn/minute"},
}

# Exact by definition, and a horsepower is 550 ft·lbf/s.
FT, LBF = 0.3048, 0.45359237 * 9.80665
US = {
    "m": ("ft", FT),
    "m^2": ("ft²", FT**2),
    "m^3": ("ft³", FT**3),
    "m/s": ("ft/s", FT),
    "m/s^2": ("ft/s²", FT),
    "m^2/s": ("ft²/s", FT**2),
    "kg/m^3": ("slug/ft³", LBF / FT**4),
    "1/m": ("1/ft", 1 / FT),
    "N": ("lbf", LBF),
    "kN": ("lbf", LBF / 1000),
    "N/m": ("lbf/ft", LBF / FT),
    "N*m": ("lbf·ft", LBF * FT),
    "Pa": ("in H₂O", 1000 * 9.80665 * 0.0254),
    "W": ("hp", 550 * FT * LBF),
    "kW": ("hp", 0.55 * FT * LBF),
}


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize("base", SYMBOLS)
def test_each_symbol_has_pints_size_in_base_units(registry, base):
    for ours, theirs in SYMBOLS[base].items():
        size = registry.Quantity(1.0, theirs).to("" if base == "1" else base).magnitude
        assert conversion(ours, base) == pytest.approx((size, 0), rel=1e-12, abs=0), ours


@pytest.mark.parametrize("unit", US)
def test_us_units_are_shown_by_their_definitions(unit):
    symbol, size = US[unit]
    to = shown(unit, "us")
    assert (to.symbol, to(3 * size), to.to_si(3)) == (
        symbol,
        pytest.approx(3),
        pytest.approx(3 * size),
    )


def test_a_temperature_is_shown_with_its_zero_but_its_interval_without():
    fahrenheit = shown("degC", "us")
    assert (fahrenheit(100.0), fahrenheit.to_si(59.0)) == pytest.approx((212, 15))
    assert number(15, "degC", "us", u95=0.5) == "59.00 ± 0.90 °F"


def test_an_interval_has_two_figures_and_a_bare_value_four():
    assert number(12.34567, "N", "metric", u95=0.0432) == "12.346 ± 0.043 N"
    assert number(1234.4, "N", "metric", u95=43.2) == "1234 ± 43 N"
    assert number(987.64, "N", "metric") == "987.6 N"
    assert number(98765.4, "N", "metric") == "98765 N"
