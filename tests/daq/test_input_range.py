"""An NI input saturates at its `range`, however far its sensor's amplifier could go."""

from importlib.resources import files

import numpy as np
import pytest

from daq.live.channels import Feed
from daq.messages import Done, RunTows
from experiments.rig_file import load_setup
from hydro.errors import InputError
from instruments.rig.tow import Hold, Tow
from instruments.sensors import Quality
from instruments.source import Layout
from simulators.emulators.tank import EmulatedTank

TEMPLATE = (files("towtank") / "template/rig.toml").read_text("utf-8")
CLIPS = 'clips_at = ["-10 V", "10 V"]'


def template(folder, size, clips=CLIPS):
    """Its transducers give 5 inH2O per volt, so 80 % of their 40 inH2O is 6.4 V."""
    text = TEMPLATE.replace('"Dev1/ai2"', f'{{ input = "Dev1/ai2", range = "{size}" }}')
    (folder / "rig.toml").write_text(text.replace(CLIPS, clips), "utf-8")
    return load_setup(folder / "rig.toml")


@pytest.mark.parametrize("clips", [CLIPS, ""])
def test_a_rig_whose_overload_lies_beyond_the_range_is_refused(tmp_path, clips):
    with pytest.raises(
        InputError, match=r"line \d+: sensors.dp_top.overload: .*6\.4 V.*5 V; widen"
    ):
        template(tmp_path, "5 V", clips)


@pytest.mark.parametrize(
    ("size", "clips", "stops_at"),
    [("7 V", CLIPS, 6.4), ("10 V", "", 6.4), ("5 V", 'clips_at = ["-5 V", "5 V"]', 4.99)],
)
def test_an_overload_that_can_be_seen_is_accepted(tmp_path, size, clips, stops_at):
    sensor = template(tmp_path, size, clips).rig.sensors["dp_top"]
    assert sensor.safe_readings(sensor.nominal_line("V")) == pytest.approx((-stops_at, stops_at))


def test_the_live_view_calls_a_reading_at_the_range_clipped(tmp_path):
    setup = template(tmp_path, "7 V")
    names = setup.rig.sources["daq"].load().channel_names()
    feed = Feed("daq", {"daq": Layout(names, ("V",) * len(names), "<f8", 100.0)}, setup, (10.0,))
    feed.add(np.arange(10) / 100, np.full((10, len(names)), -7.0))
    assert [channel.name for channel in feed.channels if "clipped" in channel.seen] == ["dp_top"]


def test_a_saturated_input_stops_the_tow_and_is_flagged_in_its_file(demo, stack, engine, altered):
    tank = stack.enter_context(EmulatedTank(demo[0], speedup=10))
    terminal = tank.setup.rig.sources["tank"].model_extra["channels"]["dp_top"]
    setup = altered(
        tank.setup, {"sources.tank.channels.dp_top": {"input": terminal, "range": "2 V"}}
    )
    console = engine(setup, RunTows((Tow({"speed": 0.3}, 0.3, (), (Hold(200),)),)))
    console.phase("measure")
    tank.stage["dp_top"] = 20_000.0
    assert "'dp_top' came near overload" in console.next(Done).problem
    signal = console.history().signal("dp_top")
    assert signal.flags[-1] & Quality.CLIPPED
    assert np.isnan(signal.usable[-1])
    assert np.isfinite(signal.usable[:100]).all()
