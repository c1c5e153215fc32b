"""An operator who works the wizard through its widgets."""

import os
import re
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QPushButton

from calibration.linear import LinearRecord
from experiments.rig_file import checked_rig, load_setup
from gui.widgets.connection import Connection
from gui.widgets.theme import look
from gui.wizard import open_wizard
from sessions.session import Session
from simulators.builtin_rigs import load_demo, write_copy
from simulators.demos import find_demo
from simulators.emulators.tank import EmulatedTank

SEED = 3


class Operator:
    seed = SEED

    def __init__(self, qtbot, folder, demo, setup=None):
        self.qtbot, self.folder = qtbot, folder
        self.scene = find_demo(demo).scene(SEED)
        self.arrive(setup)

    def arrive(self, setup=None):
        look().choose(system="metric")
        setup = setup or load_setup(self.folder / "rig.toml")
        self.connection = Connection(setup, Session.create(self.folder / "day"), pace=80)
        self.wizard = open_wizard(self.connection)
        self.steps = self.wizard.steps
        self.qtbot.addWidget(self.wizard)
        self.wait(lambda: self.connection.layouts)

    def go_home(self):
        self.wizard.close()
        self.connection.close()

    def wait(self, until):
        try:
            self.qtbot.waitUntil(lambda: bool(until()), timeout=90_000)
        except self.qtbot.TimeoutError:
            pytest.fail(f"{self.steps.verdict.text()} {self.wizard.notices.texts}")

    def click(self, button):
        assert button.isVisible()
        assert button.isEnabled()
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def answer(self, text):
        def shown():
            buttons = self.wizard.notices.findChildren(QPushButton)
            return [each for each in buttons if each.text() == text and each.isVisible()]

        self.wait(shown)
        self.click(shown()[0])

    def choose(self, task, **answers):
        page = self.wizard.choice
        page.tasks.selectRow([each.key for each in page.offered].index(task))
        for key, text in answers.items():
            field = page.fields[key]
            (field.setCurrentText if isinstance(field, QComboBox) else field.setText)(text)
        return page

    def start(self, task, **answers):
        self.choose(task, **answers)
        self.look(f"{task}-choice")
        self.click(self.wizard.choice.start)

    @property
    def procedure(self):
        return self.steps.calibrator.procedure

    def next_action(self):
        offered = ("Home the axis", "Move there", "Take point", "Start towing", "Review")
        action = self.steps.action
        self.wait(lambda: action.isEnabled() and action.text() in offered)
        return action.text()

    def press(self):
        text = self.next_action()
        if text != "Review":
            self.look(f"{self.procedure.task}-steps")
        self.click(self.steps.action)
        assert not self.wizard.notices.texts
        return text

    def finish(self):
        """Press the one big button until the review shows."""
        tows = 0
        while (pressed := self.press()) != "Review":
            tows += pressed == "Start towing"
            assert tows < 2, [step.refusal for step in self.procedure.steps]
        self.look(f"{self.procedure.task}-review")

    def save(self):
        self.click(self.wizard.review.save)
        assert "Saved" in self.wizard.notices.texts["saved"]

    def calibrate(self, task, **answers):
        self.start(task, **answers)
        self.finish()
        warnings = [text for each in self.wizard.review.reviews for text in each.result.warnings]
        # The zeros wander with the operator's pace, which now and then makes a point suspect.
        assert [text for text in warnings if "is suspect" not in text] == []
        self.save()

    def findings(self):
        grid = self.wizard.review.findings.figures
        return {grid.item(n, 0).text(): grid.item(n, 1).text() for n in range(grid.rowCount())}

    def record(self, kind, sensor=None):
        """As the next day finds it in the rig's folder."""
        return load_setup(self.folder / "rig.toml").record(kind, sensor)

    def gain_error(self, sensor):
        return abs(self.record(LinearRecord, sensor).slope * self.scene.channels[sensor].gain - 1)

    def look(self, name):
        if folder := os.environ.get("TOWTANK_SCREENSHOTS"):
            self.qtbot.wait(1)
            self.wizard.grab().save(f"{folder}/wizard-{name}.png")


@pytest.fixture
def at_the_tank(qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr("gui.wizard.window._REFRESH_MS", 30)
    made = []

    def arrive(demo="wake-survey", calibrated=False, edit=lambda text: text):
        write_copy(demo, tmp_path, SEED, calibrated)
        rig = tmp_path / "rig.toml"
        text = edit(rig.read_text("utf-8"))
        if not re.search(r"^block", text, re.M):  # The engine's cost goes by blocks, not samples.
            text = text.replace('driver = "sim-tank"', 'driver = "sim-tank"\nblock = "0.25 s"')
        rig.write_text(text, "utf-8")
        made.append(Operator(qtbot, tmp_path, demo))
        return made[-1]

    yield arrive
    for operator in made:
        operator.go_home()


@pytest.fixture
def on_hardware(qtbot, tmp_path):
    """The real NI and Grbl drivers. Yaw is turned by hand under way, and pitch between tows."""
    with EmulatedTank(load_demo("wake-survey", SEED)[0], speedup=10) as tank:
        tables = tank.setup.rig.model_dump(mode="json", exclude_none=True)
        turning = {"max_speed": "20 deg/s", "acceleration": "60 deg/s^2", "tolerance": "0.1 deg"}
        tables["axes"]["yaw"] = {"driver": "manual", "travel": ["-30 deg", "30 deg"]} | turning
        setup = replace(tank.setup, rig=checked_rig(tables), folder=tmp_path / "calibrations")
        operator = Operator(qtbot, tmp_path, "wake-survey", setup)
        yield operator, tank
        operator.go_home()
