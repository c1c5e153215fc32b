import math
import subprocess
import sys

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydro.errors import InputError
from hydro.units.parse import conversion, is_unit, quantity

# Our spellings, what pint calls the same unit, and the unit that both are converted to.
SPELLINGS = [
    ("fps|FPS|FT/S|ft/sec|feet per second|ft s-1|ft·s⁻¹|ft / s|ft.s^-1|ft./sec.", "ft/s", "m/s"),
    ("kn|kt|kts|KN|Knots", "knot", "m/s"),
    ("M/S|ms-1|mps|m s^(-1)", "m/s", "ft/s"),
    ("mph", "mph", "m/s"),
    ("km/h|kph", "km/hour", "m/s"),
    ("in/min", "inch/minute", "m/s"),
    ("kgf|kp|KGF|kg-f", "kgf", "N"),
    ("lb|lbs|LBF|pounds|lb_f", "lbf", "N"),
    ("oz|ozf", "ozf", "N"),
    ("KN|kN", "kN", "N"),
    ("kip", "kip", "N"),
    ("ft-lb|lbf ft|ft*lb", "ft*lbf", "N*m"),
    ("Nm|N-m|N.m", "N*m", "lbf*in"),
    ("lb/ft³|lbm/ft^3|lb/cu ft|pcf", "lb/ft^3", "kg/m^3"),
    ("slug/ft3|slugs/ft**3|lb s^2/ft^4|lb-sec2/ft4", "slug/ft^3", "kg/m^3"),
    ("kp s²/m⁴", "kgf*s^2/m^4", "kg/m^3"),
    ("g/cm3|t/m³|kg/l", "g/cm^3", "kg/m^3"),
    ("in H2O|inH2O|in. H₂O|inches of water|IN H2O|in WC|in w.g.", "inH2O", "Pa"),
    ('in H2O|inches of water|in|"|″', "inch", "m"),
    ("mm H2O|mmWS|mmAq|kp/m2", "kgf/m^2", "Pa"),
    ("mm H2O|MM", "mm", "m"),
    ("mm Hg", "mmHg", "Pa"),
    ("Torr|torr", "torr", "Pa"),
    ("psf|lb/ft²|lb per sq ft", "lbf/ft^2", "Pa"),
    ("psi|PSI", "psi", "Pa"),
    ("ft²|ft2|sq ft|square feet|sq. ft.", "ft^2", "m^2"),
    ("°|deg|DEG|º|Degrees", "degree", "rad"),
    ("°/s|deg/s", "degree/s", "rad/s"),
    ("rpm|RPM|rev/min", "rpm", "rad/s"),
    ("rpm", "1/minute", "Hz"),
    ("kS/s|khz", "kHz", "Hz"),
    ("°C|degC|deg C|℃|ºC|C|degrees Celsius|° c", "degC", "K"),
    ("°F|degF|F|deg. F", "degF", "degC"),
    ("mV/°F", "mV/delta_degF", "V/K"),
    ("µV|μV|uV", "uV", "V"),
    ("mV/V|mv/v", "mV/V", "V/V"),
    ("V/(ft/s)", "V*s/ft", "V*s/m"),
    ("1/ft|/ft|per foot|pulses/ft|ft−1", "1/ft", "1/m"),
    ("g", "standard_gravity", "m/s^2"),
    ("cSt", "cSt", "m^2/s"),
    ("%", "percent", "1"),
]


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize(("ours", "theirs", "to"), SPELLINGS)
def test_the_trades_spellings_agree_with_pint(registry, ours, theirs, to):
    expected = registry.Quantity(7.0, theirs).to("" if to == "1" else to).magnitude
    for unit in ours.split("|"):
        scale, offset = conversion(unit, to)
        assert 7 * scale + offset == pytest.approx(expected, rel=1e-13), unit
        assert quantity(f"7 {unit}", to) == pytest.approx(expected, rel=1e-13), unit


def test_factors_are_rounded_once():
    assert conversion("degC", "K") == (1.0, 273.15)
    assert conversion("degF", "degC") == (5 / 9, -160 / 9)
    assert conversion("in", "m") == (0.0254, 0.0)
    assert quantity("3 ft", "m") == 0.9144
    assert quantity("59 °F", "degC") == 15.0
    assert quantity("180°", "rad") == math.pi


@pytest.mark.parametrize("text", ["−1.5 m", "-1,5 m", " -1.5m ", "-15e−1\u00a0m", "-1500 mm"])
def test_a_number_may_be_typed_in_several_ways(text):
    assert quantity(text, "m") == -1.5


@pytest.mark.parametrize(
    ("text", "to", "says"),
    [
        ("4", "m/s", "has no unit; write it like '4 m/s'"),
        ("4 blorps", "m/s", "'blorps' is not a known unit"),
        ("4 ft", "m/s", "is a length, not a speed"),
        ("62.4 lbf/ft^3", "kg/m^3", "weight density, not a mass density; divide it by gravity"),
        ("4 kg", "N", "write kgf"),
        ("4 kN", "m/s", "is a force"),
        ("4 kn", "N", "is a speed"),
        ("4 deg", "1", "is an angle"),
        ("4 %", "rad", "not an angle"),
        ("4 Hz", "rad/s", "is a frequency"),
        ("4 rad/s", "Hz", "is an angular speed"),
        ("4 Pa", "m", "give it as a head"),
        ("4 deg", "degC", "write °C or °F"),
        ("4 mpa", "Pa", "two things"),
        ("4 MV", "V", "write mV"),
        ("4 ton", "kg", "two things"),
        ("10,000 lbf", "N", "write 10000 or 10.000"),
        ("1 000 N", "N", "one plain number"),
        ("1 1/2 in", "m", "one plain number"),
        ("1.2.3 m", "m", "one plain number"),
        ("nan m", "m", "one plain number"),
        ("1e999 m", "m", "too large"),
        ("1e307 km", "m", "too large"),
        ("5 ft 3", "m", "not a known unit"),
        ("4 m/", "m", "not a known unit"),
        ("4 m**9**9**9", "m", "not a known unit"),
        ("4 m*2", "m", "not a known unit"),
        ("4 dB", "1", "not a known unit"),
        ("4 " + "(" * 5000, "m", "not a known unit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_quantity_is_refused_with_its_cause(text, to, says):
    with pytest.raises(InputError) as refusal:
        quantity(text, to)
    assert says in str(refusal.value)


def test_everyday_and_identical_units_never_load_pint():
    script = (
        "import sys; from hydro.units.parse import *;"
        "print(conversion('blorp', 'blorp'), quantity('1 ft/s', 'm/s'), 'pint' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "(1.0, 0.0) 0.3048 False\n"


@given(st.floats(-1e300, 1e300), st.sampled_from(["m/s", "degC", "rad", "1/m"]))
def test_a_written_quantity_reads_back_bit_for_bit(value, unit):
    assert quantity(f"{value!r} {unit}", unit) == value


PIECES = [*"ms()/*^-+.,°%019 ²", "ft", "lb", "**", "H2O", "degC", "per", "inf", "_", "kip"]


@given(st.text(max_size=12) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_a_finite_number_or_a_refusal(unit):
    try:
        assert math.isfinite(quantity(f"1 {unit}", "m"))
    except InputError:
        assert is_unit(unit) in (True, False)
