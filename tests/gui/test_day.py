"""A whole simulated day at the tank, through the real widgets."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

from experiments.reduction import SessionReduction
from gui.console.startup import Startup
from gui.console.window import Console
from sessions.run_file import verify
from sessions.session import Session
from simulators.builtin_rigs import write_copy

FOOT = 0.3048
STATE, SPEED, DEPTH, TRAVERSE_SPEED = 1, 2, 3, 6
PLAN = "speed [ft/s],depth [ft],y_from [ft],y_to [ft],traverse_speed [ft/s]\n" + "".join(
    f"4,{depth},-1.5,1.5,0.3\n" for depth in (0.1, 0.3, 0.5, 0.7, 0.9)
)


def arrive(hands, rig, folder, **particulars):
    startup = hands.show(Startup(rig, folder, None))
    hands.wait(lambda: "SIMULATED" in startup.rig_note.text())
    for key, text in particulars.items():
        hands.type(startup.fields[key], text, enter=False)
    hands.qtbot.keyClick(startup.fields["operator"], Qt.Key.Key_Return)
    assert startup.choice, startup.fault.text()
    return hands.ready(Console(replace(startup.choice, pace=60)))


def rest(hands, console, runs):
    hands.wait(lambda: len(console.entries) == runs and not console.connection.busy)


def test_a_day_with_an_abort_a_repeat_a_restart_and_a_replay(hands, qtbot, tmp_path):
    write_copy("wake-survey", tmp_path)
    (tmp_path / "plan.csv").write_text(PLAN, "utf-8")
    folder, particulars = tmp_path / "day", {"operator": "AB", "tank.temperature": "68 degF"}
    console = arrive(hands, str(tmp_path / "rig.toml"), folder, **particulars)
    table = console.plan.table
    assert console.badge.isVisible()
    hands.menu(console, "US units")
    assert hands.column(table, DEPTH) == ["0.1", "0.3", "0.5", "0.7", "0.9"]

    hands.click(console, "Run next")
    rest(hands, console, 1)
    hands.wait(lambda: console.verdict.word.text() == "Good")
    assert [s.name for s in console.pages.run.chart.series] == ["u − U", "v", "w"]

    # A row beyond the rig is refused. A slow one leaves time to stop it, from inside a field.
    hands.edit(table, 1, DEPTH, "9")
    assert hands.column(table, STATE)[:2] == ["run 1", "invalid"]
    hands.click(console, "Run next")
    assert "outside the vertical axis's travel" in console.notices.texts["work"]
    for column, text in ((DEPTH, "3.6 in"), (SPEED, "0.5"), (TRAVERSE_SPEED, "0.008")):
        hands.edit(table, 1, column, text)
    hands.click(console, "Run next")
    hands.wait(lambda: console.phase.text == "Measuring")
    hands.cell(table, 4, DEPTH)
    qtbot.keyClick(table, Qt.Key.Key_F2)
    editor = next(each for each in table.findChildren(QLineEdit) if each.isVisible())
    qtbot.keyClick(editor, Qt.Key.Key_Escape)
    rest(hands, console, 2)
    hands.wait(lambda: console.phase.text == "Stopped")
    assert console.verdict.word.text() == "Aborted"
    assert console.status.axes["carriage"].speed == 0
    assert not console.controls.second.isEnabled()
    hands.click(console, "Reset")

    hands.edit(table, 1, SPEED, "4")
    hands.edit(table, 1, TRAVERSE_SPEED, "0.3")
    hands.cell(table, 3, DEPTH)
    hands.click(console, "Skip")
    hands.click(console, "Run all")
    rest(hands, console, 5)
    assert hands.column(table, STATE) == ["run 1", "run 3", "run 4", "skipped", "run 5"]
    hands.wait(lambda: "from 4 runs" in console.headline.below)
    hands.wait(lambda: console.plan.advice.text().startswith("Most useful next depth"))

    hands.cell(table, 2, DEPTH)
    hands.type(console.verdict.note, "weed on the probe")
    hands.click(console, "Reject")
    hands.wait(lambda: "from 3 runs" in console.headline.below)
    hands.cell(table, 0, DEPTH)
    hands.click(console, "Repeat")
    states = hands.column(table, STATE)
    assert states == ["run 1", "run 3", "next", "", "skipped", "run 5"]
    console.close()
    hands.wait(lambda: console.finished)

    # After lunch, the session alone recalls the rig, the particulars and the edited plan.
    console = arrive(hands, None, folder)
    hands.wait(lambda: hands.column(console.plan.table, STATE) == states)
    hands.click(console, "Run all")
    rest(hands, console, 7)
    hands.menu(console, "A run outside the plan…")
    hands.type(console.others["one-off"].fields["depth"], "0.7")
    rest(hands, console, 8)
    hands.wait(
        lambda: "from 6 runs" in console.headline.below and console.phase.text == "Plan done"
    )

    session = Session.open(folder)
    outlines = [verify(session.path(number)) for number in session.numbers()]
    assert [each.ending.status for each in outlines] == ["complete", "aborted"] + ["complete"] * 6
    depths = [each.header.row["depth"] / FOOT for each in outlines]
    assert depths == pytest.approx([0.1, 0.3, 0.3, 0.5, 0.9, 0.1, 0.5, 0.7])
    assert session.verdicts()[4].note == "weed on the probe"
    day = SessionReduction(session)
    day.refresh()
    live = day.result().values
    hands.wait(lambda: console.standing.result.values == live)
    assert live["runs_used"] == [1, 3, 5, 6, 7, 8]
    assert live["viscous_drag_N"] == pytest.approx(0.907 * 4.448, rel=0.15)
    assert day.entries[8].setup.operator == "AB"
    assert day.entries[8].setup.rig.tank.temperature == pytest.approx(20)

    hands.click(console, "Replay the session")
    replay = console.others["replay"]
    hands.wait(lambda: replay.cued)
    replay.pace.setCurrentText("Flat out")
    hands.click(replay, "Play")
    hands.wait(lambda: replay.cued.number == 8 and not replay.playback.playing)
    hands.wait(lambda: replay.standing.result.values == live)
    assert not console.connection.busy
    assert session.numbers() == list(range(1, 9))
