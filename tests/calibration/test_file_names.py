from pathlib import PureWindowsPath

import pytest

from calibration.archive import file_record
from calibration.file_names import portable, require_usable
from calibration.records import Record


@pytest.mark.parametrize(
    ("name", "made"),
    [
        ("aux", "aux_"),
        ("CON.tar.gz", "CON_.tar.gz"),
        ("nul .csv", "nul_ .csv"),
        ("Com¹", "Com¹_"),
        ("lpt9.", "lpt9_"),
        ("12:30?", "12_30_"),
        ("auxiliary.con", "auxiliary.con"),
        ("com10", "com10"),
    ],
)
def test_made_up_names(name, made):
    assert portable(name) == made


def test_a_sensor_called_aux_keeps_its_name_but_not_in_its_file(tmp_path):
    path = file_record(Record(kind="linear", sensor="aux"), tmp_path)
    assert path.name.startswith("aux_.linear.")
    assert '"sensor":"aux"' in path.read_text()


@pytest.mark.parametrize("path", [r"C:\tank\aux\day", "con.csv", r"..\run 12:30.csv"])
def test_windows_refuses_a_users_name(path):
    require_usable(PureWindowsPath(r"\\server\share\..\control.csv"))
    require_usable(PureWindowsPath(r"C:\tank\day.aux"))
    with pytest.raises(OSError, match="Windows"):
        require_usable(PureWindowsPath(path))
