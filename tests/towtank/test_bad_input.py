"""Each argument of each public callable is spoilt in turn, in a call that otherwise works."""

import inspect
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import towtank

KEPT = Path(__file__).parents[1] / "fixtures/v1"
PROBE = next(KEPT.glob("calibrations/pitot*"))
SIDES = ("port", "starboard", "top", "bottom")
NEVER = ("no such thing", [[1, 2], [3], [4]], object(), 1j, {1: object()}, np.nan)
# These are good for some arguments. Whatever happens, it is no other kind of error.
PERHAPS = (None, -1, 0, np.inf, [], [1, 2, 3, 4, 5, 6, 7], True, b"1")
FREE_TEXT = ("sensor", "serial", "operator")
NEW_PATHS = ("out", "session")
GAPS = ("v", "w", "u95", "temperature", "zero_temperature", "wetted_length", "run", "draft")
GAPS += ("centre_of_pressure", "moment", "acceleration")


def working_calls():
    y, depth = np.meshgrid(np.linspace(-0.4, 0.4, 15), np.linspace(0.01, 0.35, 5))
    u = 1.2 - 0.24 * np.exp(-((y / 0.1) ** 2) - (depth / 0.1) ** 2)
    yield partial(
        towtank.reduce_drag, y=y, depth=depth, u=u, head_loss=(1.44 - u**2) / 19.6, speed=1.2
    )
    tube = [*["static", "total"] * 7, "static"]
    rake, total = {"y": y, "tube": tube, "zero": 0}, np.equal(tube, "total") / 19.6133
    yield partial(towtank.reduce_rake, depth=depth, reading=total * u**2, speed=1.2, **rake)
    yield partial(towtank.calibrate_rake, speed=1.2, reading=total * 1.44, run=depth, **rake)
    r, angle = np.meshgrid([0.03, 0.06, 0.1], np.arange(0, 6.2, 0.5))
    disc = {"speed": 2, "propeller_radius": 0.1, "hub_radius": 0.02}
    yield partial(towtank.reduce_wake, r=r, angle=angle, u=1 + r, **disc)
    x, y = np.meshgrid([6.0, 6.17, 6.41, 6.58], np.linspace(-1.5, 1.5, 21))
    waves = {"x": x, "y": y, "elevation": 0.01 * np.cos(9.80665 / 2.25 * x)}
    yield partial(towtank.reduce_waves, **waves, speed=1.5, tank_width=3)
    speed = np.linspace(0.7, 1.5, 6)
    hull = {"length": 6, "wetted_area": 7}
    yield partial(towtank.reduce_resistance, speed=speed, resistance=14 * speed**1.85, **hull)
    trim, load, speed = np.meshgrid(np.radians([2, 4, 6]), [100, 200], [8, 12])
    runs = {"trim": trim, "load": load, "speed": speed, "resistance": load * (trim + 0.004 / trim)}
    yield partial(towtank.reduce_planing, **runs, beam=0.4)
    time = np.arange(0, 40, 0.1)
    speed = np.interp(time, [5, 8, 32, 35], [0, 1.2, 1.2, 0])
    force = 10 * speed**2 + np.random.default_rng(0).normal(0, 0.05, len(time))
    yield partial(towtank.reduce_run, time=time, speed=speed, channels={"force": force})
    yield partial(towtank.calibrate_linear, reading=[0, 1, 2], applied=[1, 4, 7.1])
    yaw, pitch = np.radians(np.mgrid[-20:21:10, -20:21:10])
    slopes = zip(SIDES, (-yaw, yaw, pitch, -pitch), strict=True)
    pressures = {f"dp_{side}": 400 + 900 * slope for side, slope in slopes}
    yield partial(towtank.calibrate_pitot, yaw=yaw, pitch=pitch, q=800, pressures=pressures)
    yield partial(towtank.reduce_pitot, pressures=pressures, probe=PROBE)
    yield partial(towtank.hole_direction, cone=[0.1, 0.2], clock=[0, 1])
    holes = towtank.hole_direction([0, 0.5, 0.5, 0.5], [0, 0, 2, 4])
    yield partial(towtank.layout_sensitivity, holes=holes)
    yield partial(towtank.Towing, speed=1.5, width=3)
    yield (strut := partial(towtank.Strut, tow=towtank.Towing(1.5, 3), half_length=1, draft=0.3))
    yield partial(strut().near_field, order=1, x=[2, 3])
    yield partial(strut().elevation, x=[2, 3], y=[0, 1])
    yield (table := partial(towtank.read_table, path=KEPT / "rigs/resistance/plan.csv"))
    yield partial(table().column, name="speed", unit="m/s")
    yield partial(table().text, name="speed")
    yield partial(table().unit, name="speed")
    yield (session := partial(towtank.open_session, folder=KEPT / "session"))
    yield partial((day := session()).run, number=1)
    yield partial(day.result)
    yield partial(day.steady)
    yield partial(day.export, out="day.mat", format="mat", runs=[], overwrite=True)
    yield partial(day.report, out="day.html", overwrite=True)
    yield partial((result := day.result()).text)
    yield partial(result.headline, system="us")
    yield partial(result.save_figure, path="figure.svg")
    yield partial(towtank.run_plan, plan="plan.csv", rig="sim:resistance", session="day", fast=True)


@pytest.fixture(scope="module")
def calls():
    return {
        call.func.__qualname__.replace("Table.text", "cells").split(".")[-1]: call
        for call in working_calls()
    }


QUICK = [name for name in towtank.__all__ if name.islower() and name != "run_plan"]
QUICK += ["Towing", "Strut", "near_field", "elevation", "column", "unit", "run", "result", "steady"]
QUICK += ["cells", "text", "headline"]
SLOW_TO_SUCCEED = ["export", "report", "save_figure", "run_plan"]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", QUICK + SLOW_TO_SUCCEED)
def test_a_bad_argument_is_an_input_error(name, calls, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.csv").write_text("speed [m/s],duration [s]\n1,4\n", "utf-8")
    call, wrong = calls[name], []
    if name in QUICK:
        call()
    for key in inspect.signature(call.func).parameters.keys() - {"options"}:
        for value in NEVER:
            text, gap = isinstance(value, str), value is np.nan
            if (text and key in (*FREE_TEXT, *NEW_PATHS)) or (name, key) == (
                "elevation",
                "near_field",
            ):
                continue
            try:
                call(**{key: value})
            except towtank.InputError as error:
                wrong += [(key, value, error)] * (" --" in f" {error}")
            except Exception as error:
                wrong.append((key, value, error))
            else:
                wrong += [(key, value, "accepted")] * (key != "run" and not (gap and key in GAPS))
        for value in PERHAPS if name in QUICK else ():
            try:
                with suppress(towtank.InputError):
                    call(**{key: value})
            except Exception as error:
                wrong.append((key, value, error))
    assert not wrong, "\n".join(map(repr, wrong))


def test_a_place_that_cannot_be_written_is_an_input_error(calls, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.csv").write_text("speed [m/s],duration [s]\n1,4\n", "utf-8")
    for name, key, file in (
        ("export", "out", "a.mat"),
        ("save_figure", "path", "a.svg"),
        ("calibrate_rake", "out", "a.json"),
        ("run_plan", "session", "day"),
    ):
        with pytest.raises(towtank.InputError, match=r"plan\.csv"):
            calls[name](**{key: f"plan.csv/{file}"})
