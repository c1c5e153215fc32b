"""Replay, and the read-only console on shore."""

import csv
import hashlib

import numpy as np
import psutil
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QImage
from PySide6.QtWidgets import QApplication

from calibration.linear import LinearRecord
from calibration.records import write_record
from experiments.reduction import SessionReduction
from gui.widgets import preferences
from gui.widgets.theme import look
from sessions.session import Session, Verdict


def reduced(folder, **options):
    day = SessionReduction(Session.open(folder), **options)
    day.refresh()
    return day


def force(replay, number=1):
    point = replay.entries[number].point
    return point.view.readouts[0].value if point else None


def fingerprints(folder):
    return {p: hashlib.md5(p.read_bytes()).digest() for p in folder.rglob("*") if p.is_file()}


def test_it_seeks_plays_and_lays_runs_over_each_other_with_no_engine(hands, qtbot, recorded):
    before = set(psutil.Process().children())
    replay = hands.replay(recorded)
    assert replay.standing.result.values == reduced(recorded).result().values
    hands.cell(replay.runs, 4, 0)
    seconds = replay.entries[5].outline.duration_s
    for tick in (600, 400):
        replay.slider.setValue(tick)
        hands.wait(lambda tick=tick: abs(replay.monitor.now - seconds * tick / 1000) < 0.02)
    hands.wait(lambda: replay.phase.text == "Measuring")
    assert float(replay.speed.text.split()[0]) == pytest.approx(1.1, abs=0.02)
    hands.wait(lambda: replay.standing.result.values.get("runs_used") == [1, 2, 3, 4])
    replay.pace.setCurrentText("0.25×")
    qtbot.keyClick(replay, Qt.Key.Key_Space)
    hands.wait(lambda: replay.monitor.now > 0.4 * seconds + 0.02)
    hands.click(replay, "Pause")

    hands.cell(replay.runs, 1, 0, Qt.KeyboardModifier.ControlModifier)
    hands.wait(lambda: replay.pages.compare.chart)
    assert [series.name for series in replay.pages.compare.chart.series] == ["Run 2", "Run 5"]
    assert set(psutil.Process().children()) <= before


def test_dragging_the_steady_window_changes_the_result_and_is_kept(hands, recorded):
    replay = hands.replay(recorded)
    strips, first = replay.pages.card.strips, force(replay)
    hands.wait(lambda: strips.draggable and strips.steady)
    low, high = strips.steady
    hands.drag(strips, *(QPoint(round(strips.x_of(t)), 30) for t in (low, low + 10)))
    hands.wait(lambda: force(replay) != first)
    window = Session(recorded).verdicts()[1].window_s
    assert window == pytest.approx([low + 10, high], abs=0.1)
    hands.wait(lambda: replay.standing.result.values == reduced(recorded).result().values)
    hands.menu(replay, "Restore the run's own steady window")
    hands.wait(lambda: force(replay) == first)

    # The same window, as a band on the run's own chart.
    view = replay.pages.run
    hands.wait(lambda: view.regions["window"].getRegion()[0] == pytest.approx(low))
    scene = (view.plot.vb.mapViewToScene(QPointF(t, 0)) for t in (high, high - 8))
    hands.drag(view.canvas.viewport(), *(view.canvas.mapFromScene(each) for each in scene))
    hands.wait(lambda: replay.entries[1].verdict.window_s)
    assert replay.entries[1].verdict.window_s == pytest.approx([low, high - 8], abs=0.5)


def test_another_calibration_is_tried_then_undone_or_kept(hands, recorded, tmp_path):
    replay = hands.replay(recorded)
    first = force(replay)
    record = replay.entries[1].setup.record(LinearRecord, "resistance")
    write_record(record.model_copy(update={"slope": 1.02 * record.slope}), tmp_path / "new.json")
    for answer, ratio in (("Undo", 1.0), ("Keep", 1.02)):
        hands.menu(replay, "Try another calibration…")
        hands.name_file(tmp_path / "new.json")
        hands.wait(lambda: force(replay) == pytest.approx(1.02 * first, rel=1e-6))
        assert not (recorded / "reduction.json").exists()
        hands.click(replay, answer)
        hands.wait(lambda ratio=ratio: force(replay) == pytest.approx(ratio * first, rel=1e-6))
    hands.wait((recorded / "reduction.json").exists)
    assert reduced(recorded).entries[1].point.view.readouts[0].value == pytest.approx(1.02 * first)
    hands.menu(replay, "Reduce as recorded")
    hands.wait(lambda: force(replay) == first)


def test_the_shore_sees_each_sealed_run_and_verdict_and_writes_nothing(hands, recorded, tmp_path):
    session = Session(recorded)
    session.path(8).rename(tmp_path / "later")
    session.path(2).write_bytes(session.path(2).read_bytes()[:3000])
    with session.recording():
        shore = hands.replay(recorded, read_only=True)
        assert shore.cued.number == 7
        (tmp_path / "later").rename(session.path(8))
        hands.wait(lambda: shore.cued.number == 8)
        session.judge(3, Verdict(accepted=False))
        hands.wait(lambda: shore.standing.result.values["runs_used"] == [1, 4, 5, 6, 7, 8])
        before = fingerprints(recorded)
        assert not shore.verdict.reject.isEnabled()
        shore.set_window(12.0, 20.0)
        hands.wait(lambda: shore.entries[8].verdict.window_s)
        hands.cell(shore.runs, 1, 0)
        hands.wait(lambda: shore.verdict.word.text() == "Damaged")
        shore.close()
        assert fingerprints(recorded) == before


def test_plots_and_reports_are_saved_and_the_look_is_remembered(hands, recorded, tmp_path):
    replay = hands.replay(recorded)
    hands.menu(replay, "US units")
    for plot in (replay.pages.run, replay.pages.card.strips):
        for text, suffix in (("Save as a picture…", "png"), ("Save its numbers…", "csv")):
            plot.contextMenuEvent(
                QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(), QPoint())
            )
            hands.menu(menu := QApplication.activePopupWidget(), text)
            menu.close()
            hands.name_file(path := tmp_path / f"{type(plot).__name__}.{suffix}")
        assert QImage(str(path.with_suffix(".png"))).size() == plot.size()
        with path.open(encoding="utf-8-sig") as file:
            names, *rows = csv.reader(file)
        column = next(n for n, name in enumerate(names) if name.endswith("resistance [lbf]"))
        time_s, pounds = np.array(
            [row[column - 1 : column + 1] for row in rows if row[column]], float
        ).T
        steady = pounds[(time_s > 12) & (time_s < 32)].mean() - pounds[time_s < 2].mean()
        assert steady * 4.4482 == pytest.approx(force(replay), rel=0.05)

    hands.menu(replay, "To Excel…")
    hands.name_file(tmp_path / "day.xlsx")
    hands.wait(lambda: "Wrote" in replay.notices.texts["output"])
    assert (tmp_path / "day.xlsx").stat().st_size

    replay.split.moveSplitter(520, 1)
    sizes = replay.split.sizes()
    replay.close()
    look().choose(system="metric")
    preferences.restore_look()
    assert look().system == "us"
    assert hands.replay(recorded).split.sizes()[0] == sizes[0]


def test_a_band_on_the_sessions_chart_tries_an_option_of_the_test(hands, recorded):
    replay = hands.replay(recorded)
    view, charts = replay.pages.day, replay.standing.result.charts
    index = next(n for n, c in enumerate(charts) if any(b.option == "plateau" for b in c.bands))
    view.chooser.setCurrentIndex(index)
    view.chooser.activated.emit(index)
    view.regions["plateau"].setRegion((0.09, 0.21))
    expected = reduced(recorded, changes={"test": {"plateau": [0.09, 0.21]}}).result().values
    assert expected["k_plateau"] != reduced(recorded).result().values["k_plateau"]
    hands.wait(lambda: replay.standing.result.values == expected)
    assert "plateau from 0.09 to 0.21" in replay.notices.texts["trying"]
