"""A command, its function and a rig take the same options, with the same ranges and results."""

import ast
import inspect
import json
import re
import shlex
import shutil
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
import typer.main
from typer.testing import CliRunner

import towtank
from experiments.registry import options_type
from experiments.rig_file import load_setup
from hydro.trust import Doubt
from sessions.session import Session
from sessions.tables.table import write_table
from towtank.cli import app

ROOT = Path(__file__).parents[2]
RIGS = ROOT / "tests/fixtures/v1/rigs"
DATA = Path(str(files("simulators") / "data"))
# How a table is read and an answer shown; a script has `read_table` and `Result` for those.
OF_THE_TERMINAL = {"unit", "column", "units", "figure", "json", "calibration"}
CRAFT = ("craft_load", "craft_speed", "craft_beam", "craft_density", "length_beam_ratio")
RENAMED = {"water": "sea_water", "force_column": "forces", "speed_column": "speed"}
RENAMED |= dict.fromkeys(CRAFT, "craft")


def command(line, *words):
    words = [*shlex.split(line), *map(str, words), "--json"]
    return json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)


def flags(**options):
    for key, value in options.items():
        if key == "craft":
            own = ("trim", "wetted_length")
            yield from flags(**{k if k in own else f"craft_{k}": v for k, v in value.items()})
        else:
            yield f"--{key.replace('_', '-')}"
            yield from () if value is True else value if isinstance(value, tuple) else [value]


def keys_of(group, name):
    found = typer.main.get_command(app).commands[group].commands[name]
    words = (each.opts[0] for each in found.params if each.param_type_name == "option")
    return {word[2:].replace("-", "_") for word in words} - OF_THE_TERMINAL


@pytest.mark.parametrize(
    ("line", "not_for_arrays"),
    [
        ("reduce drag", {"length"}),
        ("reduce rake", {"length"}),
        ("reduce wake", set()),
        ("reduce waves", set()),
        ("reduce resistance", {"volume", "out"}),
        ("reduce planing", set()),
        ("reduce run", {"run"}),
        ("reduce pitot", {"out"}),
        ("calibrate pitot", set()),
        ("calibrate rake", set()),
        ("calibrate linear", set()),
    ],
)
def test_a_function_has_the_options_of_its_command(line, not_for_arrays):
    arguments = inspect.signature(getattr(towtank, line.replace(" ", "_"))).parameters
    keys = {RENAMED.get(key, key) for key in keys_of(*line.split())}
    assert keys - arguments.keys() == not_for_arrays


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("drag", "wake-survey"),
        ("rake", "rake-survey"),
        ("wake", "propeller-cuts"),
        ("waves", "wave-cut"),
        ("resistance", "resistance"),
        ("planing", "planing"),
    ],
)
def test_every_option_of_a_command_is_a_key_of_its_model(name, kind):
    keys = {key.removeprefix("craft_") for key in options_type(kind).model_fields}
    given = {key.removeprefix("craft_") for key in keys_of("reduce", name) - {"out"}}
    assert {RENAMED["water"] if key == "water" else key for key in given} == keys - {
        "prohaska_abscissa"
    }


def arrays(path, **units):
    table = towtank.read_table(path)
    return {name: table.column(name, unit, missing=True) for name, unit in units.items()}


def saved(path, **columns):
    """Each column is its values and their unit."""
    cells = np.broadcast_arrays(*(values for values, _ in columns.values()))
    headers = (f"{name} [{unit}]" if unit else name for name, (_, unit) in columns.items())
    write_table(path, {header: each.ravel() for header, each in zip(headers, cells, strict=True)})
    return path, {name: values for name, (values, _) in columns.items()}


SHIP = {"scale": 24, "form_factor": 0.2, "ship_water": "fresh", "ship_temperature": "10 degC"}
SHIP |= {"roughness": "100 um", "friction_line": "schoenherr", "turbulent_re": 2e6}
SHIP |= {"blockage": "schuster", "midship_area": "0.3 m^2", "tank_width": "10 m"}
SHIP |= {"tank_depth": "5 m", "plateau": (0.08, 0.14), "prohaska": (0.11, 0.19)}
SHIP |= {"force_accuracy": "1 %", "speed_accuracy": "0.3 %", "area_accuracy": "1 %"}
WATER = {"density": "1.94 slug/ft^3", "gravity": "32.2 ft/s^2"}


def drag(folder):
    path = DATA / "series60/wake_4.0.csv"
    options = {"speed": "4 ft/s", "wetted_area": "17 ft^2", **WATER}
    return path, arrays(path, y="m", depth="m", u="m/s", head_loss="m"), options


def rake(folder):
    y, tube = np.linspace(-0.4, 0.4, 21), np.array([*["static", "total"] * 10, "static"])
    depth, warmer = np.linspace(0.01, 0.35, 8)[:, None], np.linspace(0, 1, 21)
    u = 1.2 - 0.24 * np.exp(-((y / 0.1) ** 2) - (depth / 0.1) ** 2)
    columns = {"depth": (depth, "m"), "y": (y, "m"), "tube": (tube, ""), "zero": (0.0, "m")}
    columns |= {"reading": ((tube == "total") * u**2 / 19.6 - 0.01 * warmer, "m")}
    columns |= {"temperature": (20 + warmer, "degC"), "zero_temperature": (20.0, "degC")}
    return *saved(folder / "a.csv", **columns), {"speed": "1.2 m/s", "drift": "-10 mm/K", **WATER}


def wake(folder):
    y, z = np.meshgrid(np.linspace(-0.12, 0.12, 25), np.linspace(-0.12, 0.12, 13))
    u = 0.8 + 8 * np.hypot(y, z) - z
    path, given = saved(folder / "a.csv", y=(y, "m"), depth=(0.3 - z, "m"), u=(u, "m/s"))
    options = {"speed": "2 m/s", "propeller_radius": "0.1 m", "hub_radius": "2 cm"}
    return path, given | {"r": None, "angle": None}, options | {"shaft_depth": "30 cm"}


def waves(folder):
    path = DATA / "strut/cuts_draft_8ft.csv"
    options = {"speed": "4.7958 ft/s", "tank_width": "10 ft", "tank_depth": "10 ft", **WATER}
    return path, arrays(path, x="m", y="m", elevation="m"), options | {"start": "1 m"}


def resistance(folder):
    path = DATA / "form_factor/model_590.csv"
    options = {"length": "5.638 m", "wetted_area": "6.42 m2", "zero": "0.1 N", **SHIP, **WATER}
    return path, arrays(path, speed="m/s", resistance="N", temperature="degC"), options


def planing(folder):
    trim, load, speed = np.meshgrid(np.radians([2, 4, 6, 8]), [100.0, 200, 400], [8.0, 10, 12])
    columns = {"trim": (trim, "rad"), "load": (load, "N"), "speed": (speed, "m/s")}
    columns |= {"resistance": (load * (trim + 0.0004 * speed / trim), "N")}
    columns |= {"moment": (load * 0.1, "N*m"), "acceleration": (0.1, "m/s^2")}
    options = {"beam": "0.4 m", "towed_mass": "20 kg", "pivot_ahead": "0.3 m", **WATER}
    options |= {"pivot_above": "0.1 m", "dead_rise": "10 deg"}
    options |= {"craft": {"load": "25 kN", "speed": "22 m/s", "beam": "2 m", "trim": "4 deg"}}
    return *saved(folder / "a.csv", **columns), options


def numbers(value):
    if isinstance(value, dict):
        return [n for key in sorted(value.keys() - {"line"}) for n in numbers(value[key])]
    if isinstance(value, list | tuple):
        return [n for each in value for n in numbers(each)]
    return [value] if isinstance(value, int | float) and np.isfinite(value) else []


@pytest.mark.parametrize("case", [drag, rake, wake, waves, resistance, planing])
def test_a_function_gives_every_number_of_its_command(case, tmp_path):
    path, given, options = case(tmp_path)
    expected = command(f"reduce {case.__name__}", path, *flags(**options))
    found = getattr(towtank, f"reduce_{case.__name__}")(**given, **options)
    assert numbers(found.values) == pytest.approx(numbers(expected), rel=1e-6, abs=1e-9)
    assert (len(found.warnings), found.trust) == (len(expected["warnings"]), expected["trust"])
    assert not [text for text in found.warnings if " is not used" in text]


def test_a_session_takes_the_options_of_the_command_and_keeps_none(kept):
    session = towtank.open_session(kept)
    expected = command("reduce resistance", kept, *flags(**SHIP, **WATER))
    assert numbers(session.result(**SHIP, **WATER).values) == pytest.approx(numbers(expected))
    assert numbers(session.result().values) == numbers(command("reduce resistance", kept))
    expected = command("reduce run --run 3 --window '12 s' '16 s'", kept)
    assert numbers(session.steady(3, window=(12, "16 s")).values) == numbers(expected)
    with pytest.raises(towtank.InputError, match="mirror is no option of this test; it has: "):
        session.result(mirror=True)


@pytest.mark.parametrize("case", [drag, rake, waves, resistance, planing])
def test_one_range_holds_for_the_command_the_function_and_the_rig(case, tmp_path):
    path, given, options = case(tmp_path)
    options, said = options | {"density": "998 g/cm^3"}, "density: .* is outside .* check its unit"
    with pytest.raises(towtank.InputError, match=f"^--{said}"):
        command(f"reduce {case.__name__}", path, *flags(**options))
    with pytest.raises(towtank.InputError, match=f"^{said}"):
        getattr(towtank, f"reduce_{case.__name__}")(**given, **options)
    name = {drag: "wake-survey", rake: "rake-survey", waves: "wave-cut"}.get(case, case.__name__)
    rig = shutil.copytree(RIGS / name, tmp_path / "tank") / "rig.toml"
    text = re.sub(r"(?m)^density.*", "", rig.read_text("utf-8"))
    rig.write_text(text.replace("[tank]", '[tank]\ndensity = "998 g/cm^3"'), "utf-8")
    with pytest.raises(towtank.InputError, match=rf"line \d+: tank\.{said}"):
        load_setup(rig)


def test_a_stored_session_opens_whatever_density_it_kept(kept):
    Session.open(kept).write("reduction", {"changes": {"tank": {"density": "998 g/cm^3"}}})
    assert towtank.open_session(kept).run(1).status == "complete"


def test_a_window_of_froude_numbers_replaces_one_that_the_console_kept(kept):
    line = "reduce resistance --prohaska 0.05 0.3"
    expected = command(line, kept)
    Session.open(kept).write("reduction", {"changes": {"test": {"prohaska_abscissa": [99, 90]}}})
    with pytest.raises(towtank.InputError, match="prohaska_abscissa"):
        command("reduce resistance", kept)
    assert command(line, kept) == expected


def unused(warnings):
    return sorted(re.findall(r"(\S+) is not used", "\n".join(warnings)))


def test_an_option_that_does_not_apply_is_named(kept, tmp_path):
    path, given, _ = resistance(tmp_path)
    hull = {"length": "5.6 m", "wetted_area": "6.4 m2"}
    idle = {"form_factor": 0.2, "roughness": "1 mm", "ship_water": "sea", "tank_width": "9 m"}
    words = flags(**hull, **idle, calibration=kept, temperature="11 degC", volume="1 m^3")
    expected = [
        "calibration",
        "form-factor",
        "roughness",
        "ship-water",
        "tank-width",
        "temperature",
        "volume",
    ]
    assert unused(command("reduce resistance", path, *words)["warnings"]) == [
        f"--{w}" for w in expected
    ]
    assert unused(towtank.reduce_resistance(**given, **hull, **idle).warnings) == sorted(idle)
    for name in ("resistance", "run"):
        found = command(f"reduce {name} --unit a=m --column a=b", kept)
        assert unused(found["warnings"]) == ["--column", "--unit"]
    r, angle = np.meshgrid([0.04, 0.07, 0.1], np.arange(0, 6.2, 0.3))
    found = towtank.reduce_wake(r, angle, 1 + r, **wake(tmp_path)[2], mirror=True)
    assert unused(found.warnings) == ["mirror", "shaft_depth"]
    with pytest.raises(towtank.InputError, match="--length does not apply to a table"):
        command("reduce drag --speed '4 ft/s' --length '3 m'", drag(tmp_path)[0])


def test_a_calibration_of_an_instrument_that_the_session_lacks_is_named(kept):
    pitot, own = (
        next(RIGS.glob("wake-survey/calibrations/pitot*")),
        RIGS / "resistance/calibrations",
    )
    for name in ("resistance", "run"):
        for records, said in ((pitot, ["--calibration"]), (own, [])):
            found = command(f"reduce {name}", kept, "--calibration", records)
            assert unused(found["warnings"]) == said
    with pytest.warns(UserWarning, match="^calibrations is not used: it is for 'pitot'"):
        towtank.open_session(kept, pitot)


def test_a_doubt_names_an_option_as_its_reader_would_type_it(tmp_path):
    path, given, _ = planing(tmp_path)
    (doubt,) = (d for d in towtank.reduce_planing(**given, beam=0.4).doubts if "inertia" in d)
    assert (type(doubt), doubt.cure) == (Doubt, "'acceleration' needs towed_mass")
    doubts = command("reduce planing --beam '0.4 m'", path)["doubts"]
    assert any(text.endswith("needs --towed-mass") for text in doubts)
    with pytest.raises(towtank.InputError, match=r"with names=\{'sped': 'speed'\}"):
        towtank.read_table(path).column("sped", "m/s")


def messages(path):
    """Every text in a module but its docstrings."""
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = (node for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
    return [node.value for node in texts if isinstance(node.value, str)]


def test_no_message_below_the_commands_spells_a_flag():
    below = "hydro calibration instruments sessions experiments daq simulators reports gui"
    paths = [
        path for name in (*below.split(), "towtank/api") for path in (ROOT / name).rglob("*.py")
    ]
    # A whole command line in backquotes, such as `towtank demo --headless`, is the same for all.
    flag, line = (
        re.compile(r"(?<![\w(-])--[a-z][a-z-]*"),
        re.compile(r"`towtank [^`]*`"),
    )
    # That one passes flags to the operating system's own program.
    paths = [p for p in paths if p.name != "sleep.py" and flag.search(p.read_text("utf-8"))]
    found = [
        (p.name, text) for p in paths for text in messages(p) if flag.search(line.sub("", text))
    ]
    assert found == []
