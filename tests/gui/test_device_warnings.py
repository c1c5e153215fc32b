"""A controller's risky setting stays in the operator's sight."""

from dataclasses import replace

from experiments.rig_file import checked_rig
from simulators.emulators.grbl import GrblEmulator


def test_the_console_shows_that_the_motors_are_let_go(hands, demo, tmp_path):
    with GrblEmulator(settings={1: 25}) as grbl:
        tables = demo[0].rig.model_dump(mode="json", exclude_none=True)
        tables["axes"]["traverse"] |= {"driver": "grbl", "port": grbl.url, "home_position": "0 m"}
        setup = replace(demo[0], rig=checked_rig(tables))
        console = hands.console("sim:wake-survey", tmp_path, setup=setup)
        assert "set $1=255" in console.notices.texts["devices"]
        hands.wait(lambda: "set $1=255" in console.checks.toPlainText())
        console.finish()
