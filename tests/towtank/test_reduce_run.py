"""`reduce run` on files as loggers save them."""

import json

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from typer.testing import CliRunner

import towtank as api
from hydro.errors import InputError
from sessions.tables.table import write_table
from towtank.cli import app

TIME = np.arange(0, 40, 0.04)
PACE = np.interp(TIME, [10, 12, 30, 32], [0, 1, 1, 0])
NOISE = np.random.default_rng(1).normal(0, 0.03, len(TIME))


def command(*words):
    done = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    "starts",
    [
        [{"wf_start_time": np.datetime64(f"{day}T00:00:0{s}")} for s in (0, 6)]
        for day in ("2021-05-06", "1904-01-01")
    ]
    + [[{"wf_start_offset": 0.0}, {"wf_start_offset": 6.0}]],
    ids=["dated", "relative", "offset"],
)
def test_tdms_channels_that_start_apart_are_put_on_one_clock(tmp_path, starts):
    force = np.interp(TIME + 6, TIME, 10 * PACE**2) + NOISE
    with TdmsWriter(path := tmp_path / "run.tdms") as writer:
        writer.write_segment(
            [
                ChannelObject(
                    "tow", name, values, {"wf_increment": 0.04, "unit_string": unit} | start
                )
                for name, values, unit, start in zip(
                    ("speed", "force"), (PACE, force), ("m/s", "N"), starts, strict=True
                )
            ]
        )
    command("import", path, "--session", tmp_path / "day")
    for source in (path, tmp_path / "day"):
        found = command("reduce", "run", source)
        assert found["channels"]["force"]["mean"] == pytest.approx(10, abs=0.02)
        assert found["trust"] == "sound"


@pytest.mark.parametrize("window", [(), ("--window", "14s", "28s")])
def test_a_table_with_no_speed(tmp_path, window):
    write_table(path := tmp_path / "a.csv", {"time [s]": TIME, "F [N]": 1 + 3.2 * PACE**2 + NOISE})
    found = command("reduce", "run", path, *window)
    assert list(found["channels"]) == ["F"]
    assert found["channels"]["F"]["mean"] == pytest.approx(3.2, abs=0.01)
    assert found["rest_s"][1] <= 10.5
    with pytest.raises(InputError, match="no numbers in a column 'U'"):
        command("reduce", "run", path, "--speed-column", "U")
    result = api.reduce_run(TIME, None, {"F": 1 + 3.2 * PACE**2 + NOISE})
    assert result["channels"]["F"]["mean"] == pytest.approx(3.2, abs=0.01)


def test_a_position_gives_the_speed_and_two_speeds_need_a_choice(tmp_path):
    columns = {"time [s]": TIME, "F [N]": 3.2 * PACE**2 + NOISE, "x [mm]": np.cumsum(32 * PACE)}
    write_table(path := tmp_path / "a.csv", columns)
    speed = command("reduce", "run", path)["channels"]["speed from x"]
    assert speed["mean"] == pytest.approx(0.8, abs=0.001)
    write_table(path, columns | {"wheel [m/s]": 0.8 * PACE, "log [m/s]": 0.7 * PACE})
    with pytest.raises(InputError, match="--speed-column"):
        command("reduce", "run", path)


@pytest.mark.parametrize(("separator", "mark"), [("\t", "."), (";", ",")])
def test_catman_text_is_read_as_it_was_saved(tmp_path, separator, mark):
    force = 0.9 + np.sin(19 * TIME) + NOISE
    rows = [
        ["Time DEVICE_1 (Sample rate 1)", "Fx", "Speed_X"],
        ["s", "N", "m/s"],
        ["dt =40 ms"] * 3,
        ["0  Tare", "-8.3 N Tare", "0 m/s Tare"],
        ["Sensor: None"] * 3,
        [],
        *([f"{t:.3f}", f"{f:.3f}", "-0.504"] for t, f in zip(TIME, force, strict=True)),
    ]
    head = "HBM_CATMAN_DATAFILE_40\n\n1/2/2020\n10:00\nCHANNELS: 3\n"
    head += f"SEPARATOR: {ord(separator)}\nMAXLINES: 1000\n\n"
    body = "\n".join(separator.join(row).replace(".", mark) for row in rows)
    (path := tmp_path / "run.asc").write_text(head + body + "\n", "cp1252")
    found = command("reduce", "run", path)
    assert found["channels"]["Fx"]["mean"] == pytest.approx(force.mean(), abs=1e-4)
    assert (found["channels"]["Speed_X"]["mean"], found["trust"]) == (
        pytest.approx(-0.504),
        "sound",
    )


@pytest.mark.parametrize(
    "name", ["cse1_neg_020", "cse1_neg_050", "cse1_pos_012", "cse1_pos_040", "drag_sway_020_pos"]
)
def test_real_steady_records_give_their_whole_means(outside, name):
    path = outside / "catman" / f"{name}.asc"
    means = np.loadtxt(path, skiprows=38, encoding="latin1").mean(axis=0)[1:]
    found = command("reduce", "run", path)
    assert [c["mean"] for c in found["channels"].values()] == pytest.approx(means, abs=0.0015)
    assert found["trust"] == "sound"
