"""Every command that has `--json`, on small inputs, and the keys that it prints.

A story is a few commands in one empty folder. Its inputs must stay as they are, since some keys
appear only when the data allow.
"""

import json
import shlex
import shutil
from contextlib import chdir
from functools import partial
from importlib.resources import files
from pathlib import Path
from unittest.mock import patch

import numpy as np
from serial.tools.list_ports_common import ListPortInfo
from typer.testing import CliRunner

from towtank.cli import app

KEPT = Path(__file__).parents[1] / "fixtures/v1"


def keys(value, path=""):
    """Such as `ship.points[].speed_m_s`."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield (here := f"{path}.{key}".removeprefix("."))
            yield from keys(inner, here)
    elif isinstance(value, list):
        for inner in value:
            yield from keys(inner, f"{path}[]")


def answer(line):
    done = CliRunner().invoke(app, [*shlex.split(line), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, f"{line}\n{done.output}"
    return json.loads(done.stdout)


def keys_of(story, folder):
    """For each command of the story, its keys."""
    shutil.copytree(str(files("simulators") / "data"), folder)
    found = {}
    with chdir(folder):
        for line in STORIES[story]():
            label, line = line if isinstance(line, tuple) else (line, line)
            found[label] = sorted(set(keys(answer(line))))
    return found


def write(name, header, *columns):
    rows = zip(*(column.ravel() for column in np.broadcast_arrays(*columns)), strict=True)
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    Path(name).write_text("\n".join(lines) + "\n", "utf-8")


def sessions():
    shutil.copytree(KEPT / "session", "day")
    shutil.copytree(KEPT / "calibrations", "records")
    yield "check day"
    yield "replay day --headless"
    yield "reduce resistance day"
    yield "reduce run day"
    yield "export day --format csv --out out --results-only"
    yield "report day --out day.html"
    yield "calibrate history records"
    yield "init tank"
    yield "record --rig sim:ramp --session ramp --seconds 0.2 --fast"
    yield "demo wave-probes --headless --session demo"


def devices():
    from simulators.emulators.ni import NiEmulator

    port = ListPortInfo("COM3", skip_link_detection=True)
    with (
        NiEmulator(lambda first, count, rate: {}) as emulator,
        patch("instruments.serial_line.port.comports", lambda: [port]),
    ):
        yield "devices --server ADDRESS", f"devices --server {emulator.address}"


def logs():
    time = np.arange(0, 40, 0.05)
    speed = np.interp(time, [5, 8, 32, 35], [0, 1.2, 1.2, 0])
    force = 10 * speed**2 + np.random.default_rng(0).normal(0, 0.1, len(time))
    write("log.csv", "time [s],speed [m/s],resistance [N]", time, speed, force)
    yield "reduce run log.csv"
    yield "import log.csv --session day"
    yield "reduce run day"
    yield "replay day --headless"
    weights = np.r_[0:6, 4:-1:-1]
    write("line.csv", "volts [V],force [N]", weights + 0.01 * np.sin(np.arange(11)), 9.8 * weights)
    yield "calibrate linear line.csv --reading volts --applied force"


def pitot():
    yaw, pitch = np.mgrid[-20:21:5, -20:21:5]
    flow = np.stack([np.ones(yaw.shape), *np.tan(np.radians([yaw, pitch]))], -1)
    flow /= np.linalg.norm(flow, axis=-1, keepdims=True)
    holes = {"centre": (1, 0, 0), "port": (0.8, 0.6, 0), "starboard": (0.8, -0.6, 0)}
    holes |= {"top": (0.8, 0, -0.6), "bottom": (0.8, 0, 0.6)}
    header = "yaw [deg],pitch [deg],q [Pa]," + ",".join(f"p_{name} [Pa]" for name in holes)
    pressures = (800 * (2.25 * (flow @ hole) ** 2 - 1.25) for hole in holes.values())
    write("points.csv", header, yaw, pitch, 800, *pressures)
    yield "calibrate pitot points.csv --out probe.json"
    yield "reduce pitot points.csv --probe probe.json --out flow.csv"


def wakes():
    yield (
        "reduce drag series60/wake_4.0.csv --speed '4 ft/s' --surface series60/surface_4.0.csv "
        "--wetted-area '17.64 ft^2'"
    )
    y, tube = np.linspace(-0.4, 0.4, 41), np.array([*["static", "total"] * 20, "static"])
    depth, share = np.linspace(0.01, 0.35, 18)[:, None], np.where(tube == "static", -0.05, 1) / 19.6
    u = 1.2 - 0.24 * np.exp(-((y / 0.08) ** 2) - (depth / 0.1) ** 2)
    columns = "y [m],tube,zero [m],reading [m]"
    write("tows.csv", f"run,speed [m/s],{columns}", [[1], [2]], 1.2, y, tube, 0, 1.44 * share)
    write("rake.csv", f"depth [m],{columns}", depth, y, tube, 0, u**2 * share)
    yield "calibrate rake tows.csv --out rake.json"
    yield "reduce rake rake.csv --speed '1.2 m/s' --rake rake.json --wetted-area '1.6 m^2'"
    r, angle = np.linspace(0.02, 0.1, 5)[:, None], np.arange(0, 360, 15)
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    header = "r [m],angle [deg],u [m/s],v [m/s],w [m/s]"
    write("disc.csv", header, r, angle, 1 + 5 * r - 0.1 * cos, 0.05 * sin, 0.1 + 0 * sin)
    yield "reduce wake disc.csv --speed '2 m/s' --propeller-radius '0.1 m' --hub-radius '0.02 m'"


def waves():
    yield "reduce waves strut/cuts_draft_8ft.csv --speed '4.7958 ft/s' --tank-width '10 ft'"
    yield "cuts --speed '4.8 ft/s' --tank-width '10 ft' --first '9 ft'"
    yield "cuts --speed '4.8 ft/s' --tank-width '10 ft' --first '9 ft' --probes 4"


def resistance():
    hull = "--length '6.096 m' --wetted-area '9.698 m^2'"
    bare, wire = "form_factor/model_586_bare.csv", "form_factor/model_586_wire1mm.csv"
    yield (
        f"reduce resistance {wire} {hull} --scale 24 --blockage schuster "
        "--midship-area '0.3 m^2' --tank-width '10 m' --tank-depth '5 m'"
    )
    yield f"reduce resistance {bare} {wire} {hull} --volume '1.3 m^3'"


def planing():
    craft = "--beam '16 in' --craft-load '10000 lbf' --craft-speed '55 ft/s' --craft-beam '7 ft'"
    yield f"reduce planing planing/deadrise_00.csv --dead-rise '0 deg' {craft}"
    yield f"reduce planing planing/deadrise_10.csv planing/deadrise_20.csv {craft}"


def released_rig(name, rows, *after):
    """Some rows of a released demo's plan, on its released rig and calibrations."""
    shutil.copytree(KEPT / "rigs" / name, "tank")
    header, *plan = Path("tank/plan.csv").read_text("utf-8").splitlines()
    Path("few.csv").write_text("\n".join([header, *plan[rows]]) + "\n", "utf-8")
    yield "run few.csv --rig tank/rig.toml --session day --fast"
    yield from after


def survey():
    yield from released_rig("wake-survey", slice(0, 15, 5), "reduce drag day")
    plan = Path("few.csv").read_text("utf-8")
    Path("slower.csv").write_text(plan.replace("\n4.0,", "\n3.0,"), "utf-8")
    yield "run slower.csv --rig tank/rig.toml --session day --fast"
    shutil.copytree(KEPT / "session", "towing")
    yield "reduce resistance towing day"


STORIES = {
    story.__name__: story
    for story in (sessions, devices, logs, pitot, wakes, waves, resistance, planing, survey)
} | {
    f"{name} rig": partial(released_rig, name, *rest)
    for name, *rest in (
        ("rake-survey", slice(0, 15, 4), "reduce rake day"),
        ("propeller-wake", slice(0, 5, 2), "reduce wake day"),
        ("propeller-cuts", slice(8), "reduce wake day"),
        ("wave-cut", slice(4), "reduce waves day"),
        ("planing", slice(4), "enter day 2 'wetted_length=14 in'", "reduce planing day"),
    )
}
