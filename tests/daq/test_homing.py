"""What the operator is asked before homing, and told of a controller's settings."""

from dataclasses import replace

import pytest

from daq.messages import Connected, Done, Home, RunTows, Status, Stop
from experiments.plan import Plan
from experiments.rig_file import checked_rig
from instruments.rig.tow import Hold, Move, Tow
from sessions.session import Session
from simulators.emulators.grbl_flavours import GrblHalEmulator
from towtank.commands.terminal import run_in_terminal

START = {"X": 3, "Y": 2, "Z": 1}


@pytest.fixture
def grbl(stack):
    return stack.enter_context(GrblHalEmulator(settings={1: 25}, start=START))


@pytest.fixture
def setup(demo, grbl):
    tables = demo[0].rig.model_dump(mode="json", exclude_none=True)
    for name, letter in (("traverse", "X"), ("vertical", "Y")):
        keys = {"driver": "grbl", "port": grbl.url, "letter": letter, "home_position": "0 m"}
        tables["axes"][name] |= keys | {"feedback": None}
    return replace(demo[0], rig=checked_rig(tables))


def test_nothing_moves_until_every_axis_is_named_and_confirmed(setup, grbl, engine):
    console = engine(setup, Home("traverse"), pace=1.0)
    console.send = lambda command: None  # Nobody confirms.
    warnings = console.next(Connected).warnings
    assert sum("lets its motors go 25 ms" in warning for warning in warnings) == 1
    assert sum("first move" in warning for warning in warnings) == len(warnings) - 1
    prompt = console.until(lambda event: isinstance(event, Status) and event.prompt).prompt
    assert "moves Z (not in this rig), then X (traverse) and Y (vertical)" in prompt
    console.link.send(Stop())
    console.next(Done)
    assert {letter: grbl.position(letter) for letter in START} == START


def test_a_plan_asks_once_for_the_axes_of_one_cycle(setup, grbl, engine):
    tow = Tow({}, 0.0, (Move("traverse", 0.002), Move("vertical", 0.05)), (Hold(1),))
    console = engine(setup, RunTows((tow,)), pace=1.0)
    console.phase("settle")
    (prompt,) = console.prompts
    assert prompt.startswith("The traverse axis is not homed. Homing the controller on")
    assert grbl.received.count(b"$H") == 1


def test_the_terminal_warns_before_it_asks(setup, demo, tmp_path, capsys, monkeypatch):
    seen = []
    monkeypatch.setattr(
        "towtank.commands.terminal.ask", lambda prompt: seen.append(capsys.readouterr().err)
    )
    outcome = run_in_terminal(setup, Session.create(tmp_path), Plan(demo[1].rows[:1]), 1.0)
    assert "Warning: grblHAL on socket" in seen[0]
    assert sum("set $1=255" in notice for notice in outcome.notices) == 1
