import json

import numpy as np
import pytest

import towtank
from hydro.errors import InputError
from sessions.tables.table import write_table
from tests.hydro.resistance.families import exact
from towtank.cli import app

SIZES = ("--length", "2.5 m", "--wetted-area", "1.2 m^2", "--temperature", "15 degC")
TOWS = exact(np.linspace(0.06, 0.24, 10), scatter=0.0005)


@pytest.fixture
def reduce(capsys, tmp_path):
    def run(tables, *words):
        paths = [tmp_path / f"model{index}.csv" for index in range(len(tables))]
        for path, (speed, force) in zip(paths, tables, strict=True):
            write_table(path, {"speed [m/s]": speed, "resistance [N]": force})
        line = ["reduce", "resistance", *map(str, paths), *SIZES, *words, "--json"]
        app(line, standalone_mode=False)
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(("rest", "zero", "sign"), [(0, 0.2, 1), (-0.002, -3, 1), (0.003, 5, -1)])
def test_a_row_at_rest_is_the_zero_of_the_others(reduce, rest, zero, sign):
    found = reduce([(np.r_[rest, TOWS.speed], np.r_[0, sign * TOWS.resistance] + zero)])
    assert (found["k"], found["k_prohaska"]) == pytest.approx((0.25, 0.25), abs=0.003)
    assert (found["zero_N"], found["trust"]) == (pytest.approx(zero), "sound")
    assert len(found["points"]) == len(TOWS.speed)


def test_rests_before_and_after_follow_a_drifting_zero(reduce):
    force = np.r_[0, TOWS.resistance, 0] + np.linspace(0.1, 0.4, 12)
    found = reduce([(np.r_[0, TOWS.speed, 0], force)])
    assert [row["resistance_N"] for row in found["points"]] == pytest.approx(TOWS.resistance, 1e-4)


def test_a_given_zero_is_taken_off_once(reduce):
    table = np.r_[0, TOWS.speed], np.r_[0, TOWS.resistance] - 0.2
    assert reduce([table], "--zero", "-0.2 N")["k"] == pytest.approx(0.25, abs=0.003)
    found = towtank.reduce_resistance(
        TOWS.speed, TOWS.resistance - 0.2, length=2.5, wetted_area=1.2, zero=-0.2
    )
    assert found["k"] == pytest.approx(0.25, abs=0.003)
    with pytest.raises(InputError, match="--zero"):
        reduce([table], "--zero", "2 m")


def test_each_table_keeps_its_own_doubts(reduce):
    tables = [(TOWS.speed, TOWS.resistance), (TOWS.speed[-3:], TOWS.resistance[-3:])]
    found = reduce(tables, "--scale", "20")
    assert [model["trust"] for model in found["models"]] == ["sound", "doubtful"]
    assert found["trust"] == "doubtful"
    assert found["doubts"][0].startswith("model1: too few speeds")
    assert (found["ship"]["k"], found["ship"]["k_method"]) == (found["k"], "prohaska")
