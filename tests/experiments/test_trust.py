"""One verdict on every result, shown wherever its number is."""

import copy
import csv
import json
import pickle
from dataclasses import replace

import pytest

import towtank as api
from experiments.charts import Chart, Scale
from experiments.reduction import SessionReduction
from experiments.result import Readout, Result
from hydro.trust import Doubt, Unfinished, placed
from sessions.session import Session, Verdict

OPEN = Doubt("the wake is open at the top", "add a level at 12 mm")
SHORT = Unfinished("two depths are in", "go deeper")
NOTE = "the water is taken to be at 15 °C"


@pytest.mark.parametrize(
    ("warnings", "trust", "doubts"),
    [
        ((), "sound", []),
        ((NOTE,), "sound", []),
        ((NOTE, SHORT), "provisional", ["two depths are in: go deeper"]),
        ((SHORT, OPEN, OPEN), "doubtful", [str(OPEN), str(SHORT)]),
    ],
)
def test_trust_follows_the_gravest_warning_through_every_change(warnings, trust, doubts):
    result = replace(Result({"x": 1}, warnings=(OPEN,)), warnings=warnings)
    assert json.loads(json.dumps(result.values)) == {"x": 1, "trust": trust, "doubts": doubts}
    assert set(doubts) <= set(result.warnings)
    assert copy.deepcopy(result).trust == pickle.loads(pickle.dumps(result)).trust == trust


def test_a_doubt_that_is_given_a_place_stays_a_doubt():
    result = Result(warnings=placed("run 3: ", (NOTE, SHORT)))
    assert result.values["doubts"] == ["run 3: two depths are in: go deeper"]
    assert result.notes == (f"run 3: {NOTE}",)


def test_a_script_sees_it_in_text_in_a_notebook_and_on_the_figure(tmp_path):
    chart = Chart("Map", Scale("y"), Scale("z"))
    result = api.Result({}, (Readout("Drag", 4.1, "N", 0.25),), (chart,), warnings=(NOTE, OPEN))
    assert result.text().splitlines() == [
        "Drag: 4.10 ± 0.25 N (95 %), doubtful",
        f"Warning: {NOTE}",
        f"Doubt: {OPEN}",
    ]
    assert ">doubtful<" in result._repr_html_()
    result.save_figure(tmp_path / "map.svg")
    drawn = (tmp_path / "map.svg").read_text("utf-8")
    assert "(95 %), doubtful" in drawn
    assert OPEN in drawn


def test_an_unfinished_test_says_so_in_the_terminal_the_export_and_the_report(towtank, kept):
    answer = towtank.json("replay", kept, "--no-estimates")
    trust, doubts = answer["result"]["trust"], answer["result"]["doubts"]
    assert trust != "sound"  # Three speeds fix no form factor.
    assert doubts
    assert set(doubts) <= set(answer["warnings"])
    said = towtank("replay", kept, "--headless")
    assert said.stdout.splitlines()[1].endswith(f", {trust}")
    assert doubts[0] in said.stderr

    session = api.open_session(kept)
    session.export(kept.parent / "out", "csv")
    session.report(kept.parent / "report.html")

    def rows(name):
        return list(
            csv.DictReader((kept.parent / "out" / name).read_text("utf-8-sig").splitlines())
        )

    assert {row["Trust"] for row in rows("results.csv")} == {trust}
    assert [row["Warning"] for row in rows("warnings.csv") if row["Kind"] != "Warning"] == doubts
    assert f">{trust}</em>" in (kept.parent / "report.html").read_text("utf-8")


def test_a_runs_doubt_outlasts_its_acceptance_but_not_its_rejection(kept):
    day = SessionReduction(Session.open(kept))
    day.refresh()
    clipped = Doubt("'resistance' was clipped", "lower the gain")

    def said(accepted):
        entry = replace(day.entries[1], verdict=Verdict(accepted), concerns=(clipped, "too slow"))
        result = day.with_runs((*day.entries.values(), entry)).result()
        return f"run 1: {clipped}" in result.doubts, "run 1: too slow" in result.warnings

    assert [said(None), said(True), said(False)] == [(True, True), (True, False), (False, False)]


def test_rows_that_are_still_due_are_a_reason_to_wait(kept):
    day = SessionReduction(Session.open(kept))
    day.refresh()
    added = set(day.result(due=2).doubts) - set(day.result().doubts)
    assert [(type(each), each.cause) for each in added] == [
        (Unfinished, "2 rows of the plan are still due")
    ]
