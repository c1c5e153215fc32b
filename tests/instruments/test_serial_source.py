import itertools
import sys
import threading
from contextlib import ExitStack

import numpy as np
import pytest

from instruments.clock import monotonic
from instruments.drivers import Bench, SourceDriver, find_driver
from instruments.serial_line.port import serial_ports
from instruments.serial_line.source import SerialInstrument
from instruments.source import DeviceError, Layout
from simulators.emulators.serial_meters import Indicator, Tachometer

# pyserial pauses for 0.3 s whenever it closes a socket.
QUICKEST = "socket" if sys.platform == "win32" else "pty"
BOTH = sorted({"socket", QUICKEST})


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def meter(stack):
    def meter(kind=Indicator, value=lambda: 12.34, **options):
        return stack.enter_context(
            kind(value, **{"interval": 0.005, "transport": QUICKEST} | options)
        )

    return meter


@pytest.fixture
def started(stack):
    def started(device, **keys):
        format = "a&d" if isinstance(device, Indicator) else "laurel"
        keys = {"port": device.url, "format": format, "channels": {"drag": "kg"}} | keys
        source = SerialInstrument(**keys).source(Bench())
        stack.callback(source.close)
        source.layout = source.start()
        return source

    return started


def rows(source):
    while True:
        yield from source.read().samples.tolist()


def take(source, count):
    return list(itertools.islice(rows(source), count))


def hush(device, source):
    """End the stream, and read up to a last line of known value."""
    device.wait_for(lambda: not setattr(device, "interval", None))
    device.inject(b"ST,NT,+0077.00kg\r\n")
    next(row for row in rows(source) if row[0] == 77)


@pytest.mark.parametrize("transport", BOTH)
@pytest.mark.parametrize("kind", [Indicator, Tachometer])
def test_every_reading_arrives_in_order_with_its_time(meter, started, kind, transport):
    before = monotonic()
    source = started(meter(kind, itertools.count().__next__, transport=transport))
    assert source.layout == Layout(("drag", "status"), ("kg", ""), "float64", None)
    blocks = [source.read() for _ in range(10)]
    assert [block.first for block in blocks] == [0] + [block.end for block in blocks[:-1]]
    samples = np.concatenate([block.samples for block in blocks])
    stamps = np.concatenate([block.stamps for block in blocks])
    assert samples.dtype == np.float64
    assert samples.tolist() == [[samples[0, 0] + i, 0] for i in range(len(stamps))]
    assert np.all(np.diff([before, *stamps, monotonic()]) >= 0)


@pytest.mark.parametrize(
    ("kind", "poll", "reply"),
    [(Indicator, "RW\r\n", b"ST,NT,-0001.50kg\r\n"), (Tachometer, "*1B1\r", b"-0001.50A\r")],
)
def test_transcript_of_polling(meter, started, kind, poll, reply):
    device = meter(kind, lambda: -1.5, interval=None)
    source = started(device, poll=poll, poll_interval="10 ms")
    assert take(source, 3) == [[-1.5, 0]] * 3
    source.close()
    device.wait_for(lambda: device.sent == reply * device.received.count(b"\r"))
    assert device.received == poll.encode() * device.received.count(b"\r")


def test_transcript_of_a_stream_with_every_kind_of_bad_line(meter, started):
    device = meter()
    source = started(device)
    hush(device, source)
    device.inject(
        b"US,NT,+0001.00kg\r\n?\r\nI\r\n\xfe\x00\x13\r\nST,NT,+00ST,NT,+0002.00kg\r\n03.00kg\r\n"
        b"ST,NT,+0004.00lb\r\nOL,NT,+    .  kg\r\n" + b"9" * 999 + b"\r\nST,NT,+0005,00kg\r"
    )
    np.testing.assert_equal(take(source, 3), [[1, 1], [np.nan, 2], [5, 0]])
    empty = source.read()
    assert (empty.samples.shape, empty.stamps.shape, device.received) == ((0, 2), (0,), b"")


@pytest.mark.parametrize("kind", [Indicator, Tachometer])
def test_half_lines_are_dropped_and_overloads_flagged(meter, started, kind):
    device = meter(kind)
    source = started(device)
    for keep in range(1, 9):
        device.cut_next_line(keep)
        assert take(source, 3) == [[12.34, 0]] * 3
    device.capacity = 10
    np.testing.assert_equal(next(row for row in rows(source) if row != [12.34, 0]), [np.nan, 2])


def test_a_change_of_unit_is_an_error_after_the_good_readings(meter, started):
    device = meter()
    source = started(device, channels={"drag": "kgf"}, unit_text="kg")
    hush(device, source)
    device.inject(b"ST,NT,+0001.00kg\r\n" + b"ST,NT,+0002.20lb\r\n" * 3)
    assert take(source, 1) == [[1, 0]]
    with pytest.raises(DeviceError, match="reads in 'lb', but the rig expects 'kg'"):
        take(source, 1)


def test_silence_is_an_error(meter, started):
    device = meter()
    source = started(device, timeout="0.3 s")
    device.silent = True
    with pytest.raises(DeviceError, match=r"no reading for 0\.3 s; check its power"):
        take(source, 10**6)


def test_the_wrong_format_fails_at_the_start_shows_the_line_and_frees_the_port(meter, started):
    device = meter(Tachometer)
    with pytest.raises(DeviceError, match=r"'\+0012.34A', does not fit the format 'a&d'"):
        started(device, format="a&d", timeout="0.1 s")
    assert take(started(device), 1) == [[12.34, 0]]


@pytest.mark.parametrize("transport", BOTH)
def test_after_unplugging_a_new_source_starts(meter, started, transport):
    device = meter(transport=transport)
    source = started(device)
    device.unplug()
    with pytest.raises(DeviceError, match="is lost"):
        take(source, 10**6)
    source.close()
    with pytest.raises(DeviceError, match=r"does not open|is lost"):
        started(device)
    device.replug()
    assert started(device).read().first == 0


def test_close_ends_a_read_in_another_thread(meter, started):
    device = meter()
    source = started(device, timeout="1 h")
    device.silent = True
    closer = threading.Thread(target=source.close)
    closer.start()
    with pytest.raises(DeviceError, match="is closed"):
        take(source, 10**6)
    closer.join()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_port_in_use_is_refused(meter, started):
    device = meter()
    started(device)
    with pytest.raises(DeviceError, match="close any other program"):
        started(device)


def test_settings_round_trip():
    settings = find_driver("serial", SourceDriver)(
        port="COM3", format="laurel", channels={"a": "rpm", "b": "Hz"}, poll="*1B1\r"
    )
    assert SerialInstrument(**settings.model_dump(mode="json")) == settings
    assert (settings.channel_names(), settings.clocked) == (("a", "b", "status"), False)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"channels": {"status": "V"}}, "choose another name"),
        ({"format": "a&d", "channels": {"a": "kg", "b": "kg"}}, "one channel"),
        ({"format": "pattern"}, "both or neither"),
        ({"format": "pattern", "pattern": "("}, "not a regular expression"),
        ({"format": "pattern", "pattern": "(.*)"}, "no group for 'a'"),
        ({"poll": "Q\r", "poll_interval": "5 s"}, "raise `timeout`"),
        ({"address": 1}, "`address` is for"),
        ({"format": "a&d", "address": 0}, "address"),
        ({"format": "a&d", "address": 1, "poll": "@01RW\r"}, "take it out of `poll`"),
        ({"framing": "8X1"}, "framing"),
    ],
)
def test_contradictory_settings_are_refused(keys, words):
    with pytest.raises(ValueError, match=words):
        SerialInstrument(**{"port": "COM3", "format": "numbers", "channels": {"a": "V"}} | keys)


def test_the_list_of_ports_is_the_operating_systems():
    from serial.tools.list_ports import comports

    assert {found.port for found in serial_ports()} == {port.device for port in comports()}
