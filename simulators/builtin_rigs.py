"""A demo as the files that a real rig has. The built-in rigs are loaded from just these."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from calibration.archive import file_record
from calibration.held_files import scratch_folder
from experiments.plan import Plan, read_plan
from experiments.rig_file import checked_rig, load_setup
from hydro.errors import InputError
from instruments.rig.setup import Setup
from instruments.rig.tow import Row
from sessions.run import Header
from sessions.tables.table import write_table
from simulators.demos import DEMOS, checked_faults, find_demo
from simulators.rig_text import rig_text

BUILT_IN = "sim:"


def write_copy(
    name: str, folder: Path, seed: int = 0, calibrated: bool = True, faults: Iterable[str] = ()
) -> None:
    """rig.toml, plan.csv and calibrations/."""
    demo, faults = find_demo(name), checked_faults(name, faults)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "rig.toml").write_text(rig_text(name, seed, faults), "utf-8")
    write_table(folder / "plan.csv", demo.replan(faults) if demo.replan else demo.plan)
    if calibrated:
        from simulators.calibration_bench import CalibrationBench

        stand = CalibrationBench(demo.scene(seed, faults), seed, faults=faults)
        demo.calibrate(stand)
        for record in stand.records:
            file_record(record, folder / "calibrations")


def load_demo(name: str, seed: int = 0, faults: Iterable[str] = ()) -> tuple[Setup, Plan]:
    with scratch_folder() as folder:
        write_copy(name, folder, seed, faults=faults)
        setup = replace(load_setup(folder / "rig.toml"), folder=None)
        return setup, Plan(read_plan(folder / "plan.csv", setup.rig).rows)


def load_rig(rig: str | Path) -> Setup:
    """A rig file, or a built-in such as "sim:ramp"."""
    if not str(rig).startswith(BUILT_IN):
        return load_setup(Path(rig))
    name = str(rig).removeprefix(BUILT_IN)
    if name == "ramp":
        return Setup(
            checked_rig({"name": "Self-test", "sources": {"ramp": {"driver": "sim-ramp"}}})
        )
    if name not in DEMOS:
        known = ", ".join(BUILT_IN + each for each in (*DEMOS, "ramp"))
        raise InputError(f"there is no built-in rig '{rig}'; use one of {known}, or a rig file")
    return load_demo(name)[0]


def read_by_eye(header: Header) -> Row:
    """What the operator of a simulated tank types in after a run."""
    for table in header.setup.get("rig", {}).get("sources", {}).values():
        if table["driver"] == "sim-tank" and (eye := find_demo(table["scene"]).eye) and header.row:
            return eye(table.get("seed", 0), header.row)
    return {}
