from pathlib import Path
from zipfile import ZipFile

from hatchling.builders.wheel import WheelBuilder


def test_the_wheel_marks_every_package_as_typed_and_holds_the_template(tmp_path):
    builder = WheelBuilder(str(Path(__file__).parent.parent))
    (wheel,) = builder.build(directory=str(tmp_path), versions=["standard"])
    with ZipFile(wheel) as archive:
        names = set(archive.namelist())
    packages = {name.split("/")[0] for name in names if name.endswith(".py")}
    assert {"towtank", "hydro"} < packages
    assert {f"{package}/py.typed" for package in packages} <= names
    assert {"towtank/template/rig.toml", "towtank/template/plan.csv"} <= names
