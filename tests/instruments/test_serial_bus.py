"""A&D indicators with addresses, alone and several on one line."""

import itertools
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest

from hydro.errors import InputError
from instruments.drivers import Bench
from instruments.serial_line.source import SerialInstrument, Sieve
from instruments.source import DeviceError
from simulators.emulators.serial_meters import Indicator, IndicatorBus

QUICKEST = "socket" if sys.platform == "win32" else "pty"
POLLED = {"poll": "RW\r\n", "poll_interval": "10 ms", "timeout": "1 s"}
KEYS = {"format": "a&d", "channels": {"load": "kg"}}


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def started(stack):
    bench = Bench()

    def started(device, **keys):
        source = SerialInstrument(port=device.url, **KEYS | keys).source(bench)
        stack.callback(source.close)
        source.start()
        return source

    return started


def rows(source):
    while True:
        yield from source.read().samples.tolist()


def take(source, count):
    return list(itertools.islice(rows(source), count))


@pytest.mark.parametrize("address", [None, 7])
def test_a_lone_indicator_with_an_address_streams_and_flags_lo(stack, started, address):
    device = Indicator(lambda: -12.34, interval=0.005, transport=QUICKEST)
    device.prefix, device.out_of_range = "@07", "LO"
    source = started(stack.enter_context(device), address=address)
    assert take(source, 2) == [[-12.34, 0]] * 2
    device.capacity = 10
    np.testing.assert_equal(next(row for row in rows(source) if row[1]), [np.nan, 2])
    assert device.sent.startswith(b"@07ST,NT,-0012.34kg\r\n")
    assert b"@07LO,NT,+    .  kg\r\n" in device.sent


@pytest.mark.parametrize("echo", [False, True])
def test_three_indicators_are_asked_in_turn_and_each_keeps_its_readings(stack, started, echo):
    values = {address: itertools.count(100 * address).__next__ for address in (1, 2, 31)}
    bus = stack.enter_context(IndicatorBus(values, echo=echo, transport=QUICKEST))
    sources = [started(bus, address=address, **POLLED) for address in values]
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(take, sources, [15] * 3))
    for address, readings in zip(values, found, strict=True):
        first = readings[0][0]
        assert 0 <= first - 100 * address <= 3
        assert readings == [[first + i, 0] for i in range(15)]
    assert bus.collisions == 0
    assert set(bytes(bus.received).splitlines()) == {b"@01RW", b"@02RW", b"@31RW"}
    assert b"@31ST,NT,+3105.00kg\r\n" in bus.sent


def test_one_silent_indicator_is_named_and_the_other_outlives_it(stack, started):
    bus = stack.enter_context(IndicatorBus({1: lambda: 1.0, 2: lambda: 2.0}, transport=QUICKEST))
    one, two = (started(bus, address=address, **POLLED) for address in (1, 2))
    del bus.values[2]
    with pytest.raises(DeviceError, match=r"instrument @02 on .* no reading .* `address`"):
        take(two, 10**6)
    two.close()
    bus.values[1] = lambda: 5.0
    assert next(row for row in rows(one) if row != [1, 0]) == [5, 0]


def test_the_wrong_address_shows_the_line_that_came(stack, started):
    device = Indicator(lambda: 1.0, interval=0.005, transport=QUICKEST)
    device.prefix = "@07"
    with pytest.raises(DeviceError, match=r"'@07ST,NT,\+0001.00kg'; check `address`"):
        started(stack.enter_context(device), address=1, timeout="0.1 s")


def test_two_indicators_are_never_mixed_into_one_channel():
    sieve, passed = Sieve(SerialInstrument(port="COM1", **KEYS)), []
    lines = ["@01ST,NT,+0001.00kg", "@02ST,NT,+0002.00kg", "@02OL,NT,+    .  kg"]
    for line in [lines[0], *lines, lines[0]]:
        passed += [reading.values for reading in [sieve.reading(line)] if reading]
    assert passed == [(1.0,), (1.0,)]
    with pytest.raises(DeviceError, match=r"more than one indicator .*\(@01, @02\)"):
        sieve.reading(lines[1])


def test_a_rare_garbled_address_is_only_dropped():
    sieve = Sieve(SerialInstrument(port="COM1", **KEYS))
    lines = (["@01ST,NT,+0001.00kg"] * 60 + ["@09ST,NT,+0009.00kg", "ST,NT,+0009.00kg"]) * 5
    assert {reading.values for line in lines if (reading := sieve.reading(line))} == {(1.0,)}


def test_sources_on_one_line_must_agree_and_differ_in_address(stack, started):
    bus = stack.enter_context(IndicatorBus({1: lambda: 1.0}, transport=QUICKEST))
    first = started(bus, address=1, **POLLED)
    with pytest.raises(DeviceError, match="give each indicator its own"):
        started(bus, address=1, **POLLED)
    with pytest.raises(InputError, match="make them the same"):
        started(bus, address=2, baud=2400, **POLLED)
    assert take(first, 5) == [[1, 0]] * 5
