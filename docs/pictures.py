"""Draws the pictures on the tests' pages: `python docs/pictures.py [NAME ...]`."""

import math
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from io import BytesIO
from pathlib import Path

from PIL import Image

import towtank
from calibration.pitot.record import PitotRecord
from daq.calibrating.pitot_review import review_pitot
from daq.messages import RunTows
from daq.running.headless import run_job
from experiments.estimates import against_time, replayed
from experiments.reduction import SessionReduction
from experiments.result import Result
from experiments.steady.run import steady_view
from hydro.arrays import Floats
from hydro.units.display import System
from reports.figures import figure
from sessions.session import Session
from simulators.builtin_rigs import load_demo

DOCS = Path(__file__).parent
DATA = DOCS.parent / "simulators/data"


def towed(demo: str, folder: Path, runs: int | None = None, *faults: str) -> SessionReduction:
    setup, plan = load_demo(demo, faults=faults)
    session = Session.create(folder)
    if problem := run_job(setup, session, RunTows(plan.tows(setup.rig)[:runs]), math.inf):
        sys.exit(problem)
    day = SessionReduction(session)
    day.refresh()
    return day


def columns(file: str, **units: str) -> list[Floats]:
    table = towtank.read_table(DATA / file)
    return [table.column(name, unit, missing=True) for name, unit in units.items()]


def wake_survey(folder: Path) -> Result:
    day = towed("wake-survey", folder)
    result = day.result()
    return replace(result, charts=(result.charts[0], *against_time(list(replayed(day)))))


def viscous_drag(folder: Path) -> Result:
    y, elevation = columns("series60/surface_4.0.csv", y="m", elevation="m")
    wake = columns("series60/wake_4.0.csv", y="m", depth="m", u="m/s", head_loss="m")
    water = {"density": "1.94 slug/ft^3", "gravity": "32.2 ft/s^2"}
    return towtank.reduce_drag(*wake, speed="4 ft/s", surface=(y, elevation), **water)


def steady_run(folder: Path) -> Result:
    history = towed("resistance", folder, 1, "ringing").history(1)
    return steady_view(history, ["resistance"])[1]


def wave_cuts(folder: Path) -> Result:
    cuts = columns("strut/cuts_draft_8ft.csv", x="m", y="m", elevation="m")
    water = {"density": "1.94 slug/ft^3", "gravity": "32.2 ft/s^2"}
    return towtank.reduce_waves(*cuts, speed="4.7958 ft/s", tank_width="10 ft", **water)


def resistance(folder: Path) -> Result:
    units = {"speed": "m/s", "resistance": "N", "temperature": "degC"}
    speed, force, temperature = columns("form_factor/model_590.csv", **units)
    model = {"length": "5.638 m", "wetted_area": "6.42 m^2"}
    return towtank.reduce_resistance(speed, force, temperature=temperature, **model)


def planing(folder: Path) -> Result:
    runs = columns("planing/deadrise_20.csv", trim="rad", load="N", speed="m/s", resistance="N")
    craft = {"load": "10000 lbf", "speed": "55 ft/s", "beam": "7 ft", "trim": "8.5 deg"}
    return towtank.reduce_planing(*runs, beam="16 in", density="63.5 lb/ft^3", craft=craft)


def pitot(folder: Path) -> Result:
    record = load_demo("wake-survey")[0].record(PitotRecord, "pitot")
    assert record
    return review_pitot(record)


# For each page: its result, the units, and the titles of the charts to show.
PICTURES: dict[str, tuple[Callable[[Path], Result], System, Sequence[str]]] = {
    "wake-survey": (wake_survey, "us", ("Wake map", "Viscous drag so far")),
    "viscous-drag": (viscous_drag, "us", ("Wake map", "Drag per depth")),
    "rake": (
        lambda folder: towed("rake-survey", folder).result(),
        "us",
        ("Wake map", "Axial velocity, levels 1 to 8"),
    ),
    "propeller-wake": (
        lambda folder: towed("propeller-wake", folder).result(),
        "us",
        ("Wake seen from astern", "Axial velocity"),
    ),
    "wave-cuts": (wave_cuts, "us", ("Fitted wave pattern", "Spectrum")),
    "steady-run": (steady_run, "metric", ("resistance", "speed")),
    "resistance": (resistance, "metric", ("Total resistance", "Form factor: plateau")),
    "planing": (planing, "us", ("Resistance at 8° of trim", "The craft against trim")),
    "pitot": (pitot, "metric", ("Calibration map", "Left-out error in angle")),
}


def draw(name: str) -> None:
    reduce, system, titles = PICTURES[name]
    with tempfile.TemporaryDirectory() as folder:
        result = reduce(Path(folder))
    charts = {chart.title: chart for chart in result.charts}
    page = figure([charts[title] for title in titles], system, result.headline(system))
    page.set_size_inches(10.5, 4.4)
    page.savefig(full := BytesIO(), dpi=100)
    # A palette makes the file a third of the size.
    Image.open(full).convert("RGB").quantize().save(DOCS / f"pictures/{name}.png", optimize=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        draw(name)
