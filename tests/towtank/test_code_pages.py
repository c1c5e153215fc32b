import io
import os
import subprocess

import pytest

from towtank import Result
from towtank.code_pages import spell_out_missing_signs


@pytest.mark.parametrize(
    ("text", "page", "written"),
    [
        ("Δp = −3 ± 1 Pa at 15 °C", "cp1252", "Deltap = -3 ± 1 Pa at 15 °C"),
        ("ν₀ ≈ 1.1 × 10⁻⁶ m²/s", "cp1252", "nu0 ~ 1.1 × 10^-6 m²/s"),
        ("Série ± 2 m² 水\udc80", "ascii", "Serie +/- 2 m^2 ??"),
    ],
)
def test_a_missing_sign_keeps_its_meaning(monkeypatch, text, page, written):
    monkeypatch.setattr("sys.stdout", None)
    monkeypatch.setattr("sys.stderr", None)
    spell_out_missing_signs()
    assert text.encode(page, "spell").decode(page) == written


def test_both_outputs_of_a_command(towtank, tmp_path):
    options = {"env": os.environ | {"PYTHONIOENCODING": "cp1252"}, "capture_output": True}
    for code, stream in ((0, "stdout"), (2, "stderr")):
        done = subprocess.run(towtank.line("init", tmp_path / "Δ₂"), **options)
        assert done.returncode == code
        assert b"Delta2" in getattr(done, stream)


def test_a_script_can_print_a_result(monkeypatch):
    monkeypatch.setattr("sys.stdout", pipe := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    print(Result(warnings=("H₀ − H is negative",)), end="", flush=True)
    assert pipe.buffer.getvalue() == b"Warning: H0 - H is negative"
