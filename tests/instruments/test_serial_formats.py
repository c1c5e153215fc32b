import math
import re
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instruments.serial_line.formats import (
    Reading,
    Status,
    parse_a_and_d,
    parse_laurel,
    parse_numbers,
    parse_pattern,
)
from instruments.serial_line.port import LONGEST_LINE, LineFramer
from instruments.serial_line.source import SerialInstrument, Sieve

COUNTS = st.integers(-99999, 99999)
SPELLINGS = {
    "a&d": lambda counts: f"ST,NT,{counts / 100:+08.2f}kg",
    "laurel": lambda counts: f"{counts / 100:+08.2f}A",
}


@given(
    st.lists(
        st.tuples(
            st.text("ab ,\x00\x85\xff", max_size=9) | st.sampled_from(["x" * 256, "y" * 257]),
            st.sampled_from(["\r", "\n", "\r\n"]),
        )
    ),
    st.lists(st.integers(0, 700)),
)
def test_lines_do_not_depend_on_how_the_bytes_are_split(lines, cuts):
    stream = ("".join(text + end for text, end in lines) + "unfinished").encode("latin-1")
    framer = LineFramer()
    edges = pairwise([0, *sorted(cuts), None])
    found = [line for start, end in edges for line in framer.feed(stream[start:end])]
    assert found == [text for text, _ in lines if 0 < len(text) <= LONGEST_LINE]


def test_a_line_that_stalls_is_not_joined_to_the_next():
    framer = LineFramer()
    assert framer.feed(b"1.5\n12") == ["1.5"]
    framer.stalled()
    assert framer.feed(b"13.5\n14.5\n") == ["14.5"]
    framer.stalled()
    assert framer.feed(b"15.5\n") == ["15.5"]


@pytest.mark.parametrize(
    ("line", "reading"),
    [
        ("ST,NT,+0012.34kg", Reading((12.34,), Status.GOOD, "kg")),
        ("US,GS,-0012,34 g", Reading((-12.34,), Status.UNSTABLE, "g")),
        ("HD,G ,+0001234 lb", Reading((1234,), Status.UNSTABLE, "lb")),
        ("ST,+00012.34  N", Reading((12.34,), Status.GOOD, "N")),
        ("@01ST,NT,+0123.45kg", Reading((123.45,), Status.GOOD, "kg", 1)),
        ("@23US,GS,-00123.0 t", Reading((-123.0,), Status.UNSTABLE, "t", 23)),
        ("@1ST,NT,+0123.45kg", None),
        ("@01@02ST,NT,+0123.45kg", None),
        ("@23?", None),
        ("ST,TR,+0012.34kg", None),
        ("ST,NT,+00.2.34kg", None),
        ("ST,NT,+0012.34", None),
        ("?", None),
    ],
)
def test_a_and_d_lines(line, reading):
    assert parse_a_and_d(line) == reading


@pytest.mark.parametrize(
    ("line", "values"),
    [
        ("+999.99A", (999.99,)),
        (" 1234.56", (1234.56,)),
        ("-  12.50D", (-12.5,)),
        (" 123456.I", (123456,)),
        (" 0001.50-0002.25B", (1.5, -2.25)),
    ],
)
def test_laurel_lines(line, values):
    assert parse_laurel(line, len(values)) == Reading(values)


@pytest.mark.parametrize(
    "line",
    ["OL,GS,+    .  kg", "OL,NT,-9999.99kg", "OL,+9999999E+19"]
    + ["LO,NT,+    .  kg", "LO,GS,-    .   g", "LO,GS,        kg", "@07OL,GS,+    .  kg"]
    + [f"+999.99{letter}" for letter in "EFGHMPUXeh"],
)
def test_an_overload_has_no_value(line):
    reading = parse_a_and_d(line) or parse_laurel(line)
    assert reading.status == Status.OVERLOAD
    assert math.isnan(*reading.values)


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=4),
    st.sampled_from([",", "; ", "\t", "  "]),
)
def test_numbers_come_back_exactly_and_only_in_the_right_count(values, between):
    line = between.join(map(repr, values))
    assert parse_numbers(line, len(values)) == Reading(tuple(values))
    assert parse_numbers(line, len(values) + 1) is None


@pytest.mark.parametrize("line", ["nan", "inf", "1e999", "1_0", "\u0663", "-", "", "1,5"])
def test_what_only_python_calls_a_number_is_refused(line):
    assert parse_numbers(line, 1) is None


def test_a_pattern_gives_values_unit_and_status():
    pattern = re.compile(r"T=(?:(?P<overload>---)|(?P<t>\S+)) (?P<unit>\w)(?P<unstable>\?)?")
    assert parse_pattern("T=15,2 C?", pattern, ["t"]) == Reading((15.2,), Status.UNSTABLE, "C")
    assert parse_pattern("T=--- C", pattern, ["t"]).status == Status.OVERLOAD
    assert parse_pattern("T=hot C", pattern, ["t"]) is None


@given(st.binary(max_size=30))
def test_random_bytes_are_no_reading(noise):
    line = noise.decode("latin-1")
    assert parse_a_and_d(line) is None
    assert parse_laurel(line) is None


@pytest.mark.parametrize("format", SPELLINGS)
@given(COUNTS, COUNTS, st.integers(0, 16), st.integers(0, 16))
def test_the_head_of_one_line_on_the_tail_of_another_is_no_reading(format, one, two, head, tail):
    spell = SPELLINGS[format]
    sieve = Sieve(SerialInstrument(port="COM1", format=format, channels={"load": "kg"}))
    sieve.reading(spell(0))
    assert sieve.reading(spell(one)).values == (one / 100,)
    spliced = spell(one)[:head] + spell(two)[tail:]
    # Without a checksum, a splice that is exactly one line long cannot be told from a line.
    if len(spliced) != len(spell(one)):
        assert sieve.reading(spliced) is None
    assert sieve.reading(spell(two)).values == (two / 100,)
