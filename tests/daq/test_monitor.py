"""What the strip charts, the health column and the checklist are drawn from."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.live.envelope import SLICES, Envelope, Extremes
from daq.live.monitor import Monitor
from daq.messages import Began, Connected, Samples, Status
from daq.running import checklist
from instruments.rig.schema import Rig
from instruments.rig.setup import Setup
from instruments.source import Layout
from sessions.run import Ending, Mark

RATE = 256.0
LAYOUTS = {
    "ai": Layout(("a", "b"), ("V", "V"), "<f8", RATE),
    "meter": Layout(("t",), ("degC",), "<f8", None),
}
CELL = {
    "type": "load-cell",
    "source": "ai",
    "channel": "a",
    "nominal": [["0 V", "0 N"], ["1 V", "10 N"]],
    "clips_at": ["-10 V", "10 V"],
    "alarm": ["-20 N", "60 N"],
    "drift_limit": "0.5 N",
}


class Bench:
    def __init__(self):
        self.monitor = Monitor(Setup(Rig.model_validate({"sensors": {"drag": CELL}})))
        self.monitor.handle(Connected(LAYOUTS))
        self.rng, self.count = np.random.default_rng(0), 0

    def feed(self, seconds, volts=0.0, noise=0.001, meter=True):
        time_s = (self.count + np.arange(round(seconds * RATE))) / RATE
        self.count += len(time_s)
        samples = self.rng.normal(0, [noise, 0.001], (len(time_s), 2))
        samples[:, 0] += volts(time_s) if callable(volts) else volts
        self.monitor.handle(Samples("ai", time_s, samples))
        if meter:
            self.monitor.handle(Samples("meter", time_s[-1:], np.array([[15.0]])))
        self.monitor.handle(Status())
        self.monitor.catch_up()
        found = {name: self.monitor.troubles(c) for name, c in self.monitor.channels.items()}
        return {name: troubles for name, troubles in found.items() if troubles}


@given(st.lists(st.integers(1, 3000), min_size=1, max_size=8))
def test_an_envelope_is_the_same_however_the_samples_came(sizes):
    values = np.random.default_rng(1).normal(size=(4 * -(-sum(sizes) // 4), 2))
    time_s, envelope = np.arange(len(values)) / 4000, Envelope(1.0, 2)
    for rows in np.split(np.arange(len(values)), np.cumsum(sizes)[:-1]):
        envelope.add(Extremes(time_s[rows], values[rows], values[rows]))
    slices = values.reshape(-1, 4, 2)[-SLICES:]
    _, low, high = envelope.between(0.0, np.inf)
    assert len(low) <= SLICES + 2
    assert np.array_equal(low[-SLICES:], slices.min(axis=1))
    assert np.array_equal(high[-SLICES:], slices.max(axis=1))


def test_one_sample_of_a_spike_shows_in_ten_minutes_raw_and_calibrated():
    bench = Bench()
    bench.feed(500, lambda time_s: 3.0 * (time_s == 100))
    for raw, peak in ((True, 3.0), (False, 30.0)):
        series = bench.monitor.history("drag", raw, 600.0).series[0]
        assert series.y.max() == pytest.approx(peak, rel=0.01)
        assert series.x[series.y.argmax()] == pytest.approx(100, abs=0.6)


def test_each_trouble_is_named_and_then_clears():
    bench = Bench()
    assert bench.feed(1) == {}
    assert bench.feed(1, 7.0) == {"drag": ["in alarm"]}
    assert bench.feed(1, 10.0)["drag"] == ["in alarm", "clipped"]
    assert bench.feed(3) == {}
    bench.feed(1, 1.0, noise=0)
    assert bench.feed(3, 1.0, noise=0) == {"drag": ["flat"]}
    assert bench.feed(3, meter=False) == {"t": ["stale"]}
    assert bench.feed(1, np.nan) == {"drag": ["missing"]}
    assert bench.monitor.troubles(bench.monitor.channels["b"], silent=True) == ["stale"]


def test_the_spectrum_gives_a_sine_wave_its_frequency_and_amplitude():
    bench = Bench()
    bench.feed(30, lambda time_s: 1 + 0.2 * np.sin(2 * np.pi * 12 * time_s))
    series = bench.monitor.spectrum("drag", raw=False).series[0]
    assert series.x[series.y.argmax()] == pytest.approx(12)
    assert series.y.max() == pytest.approx(2.0, rel=0.01)


def test_the_checklist_finds_a_drifted_zero_a_full_disk_and_a_missing_calibration():
    bench = Bench()
    monitor = bench.monitor
    monitor.handle(Began(None, 0.0, None))
    monitor.handle(Mark("zero", 0.0))
    bench.feed(5, 0.3)
    monitor.handle(Ending("complete"))
    assert checklist.zeros(monitor, "metric") is None
    bench.feed(7, 0.33)
    assert checklist.zeros(monitor, "metric").state == "good"
    bench.feed(7, 0.4)
    drifted = checklist.zeros(monitor, "metric")
    assert (drifted.state, "'drag' has moved 1 N" in drifted.lines[0]) == ("warn", True)
    states = [checklist.disk(free, LAYOUTS, 36_000).state for free in (1e6, 1e8, 1e10)]
    assert states == ["bad", "warn", "good"]
    assert "not calibrated" in checklist.calibrations(monitor.setup, datetime.now(UTC)).lines[0]
    assert checklist.devices(LAYOUTS, replace(Status(), stopped="lost"), {}).state == "bad"
