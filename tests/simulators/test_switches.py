"""Faults are turned on in a rig file or on the command line."""

import pytest

from experiments.rig_file import load_setup
from gui.console.session_start import open_demo_session
from hydro.errors import InputError
from simulators.builtin_rigs import load_demo, write_copy
from simulators.demos import DEMOS, find_demo
from simulators.faults import Fault
from simulators.in_memory import rehearse


def source(setup):
    return setup.rig.model_dump(mode="json", exclude_none=True)["sources"]["tank"]


def with_line(folder, line):
    write_copy("wave-cut", folder, calibrated=False)
    rig = folder / "rig.toml"
    rig.write_text(rig.read_text("utf-8").replace("seed = 0", f"seed = 0\n{line}"), "utf-8")
    return load_setup(rig)


def test_a_calm_rig_is_stored_without_the_key(demo):
    assert "faults" not in source(demo[0])


def test_every_fault_applies_to_some_demo():
    assert {fault for name in DEMOS for fault in find_demo(name).faults} == set(Fault)


def test_a_rig_file_turns_a_fault_on(tmp_path):
    tows = load_demo("wave-cut")[1].tows(with_line(tmp_path, "").rig)[:1]
    calm, rough = (
        rehearse(with_line(tmp_path, line), tows)[0].streams["tank"].samples[:600, 0].std()
        for line in ("faults = []", 'faults = ["residual-waves"]')
    )
    assert rough > 2 * calm


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ('["surj"]', "line .*no fault 'surj'; use any of wandering-zeros, residual-waves, off-"),
        ('["late-clamp"]', "'late-clamp' does not apply to wave-cut; use any of wandering-zeros"),
        ('"off-centre"', "give a list"),
    ],
)
def test_a_wrong_fault_is_refused_with_those_that_apply(tmp_path, value, message):
    with pytest.raises(InputError, match=message):
        with_line(tmp_path, f"faults = {value}")


def test_calibrations_are_made_in_calm_with_the_same_gains():
    calm, rough = (load_demo("wave-cut", 2, on)[0] for on in ((), find_demo("wave-cut").faults))
    assert rough.records == calm.records


@pytest.mark.parametrize("name", DEMOS)
@pytest.mark.parametrize("count", [1, pytest.param(None, marks=pytest.mark.slow)])
def test_a_rough_demo_trips_no_interlock(name, count):
    setup, plan = load_demo(name, 1, find_demo(name).faults)
    tows = plan.tows(setup.rig)[:count]
    assert [run.outline.complete for run in rehearse(setup, tows)] == [True] * len(tows)


def test_the_command_passes_its_faults_on_and_gives_their_truth(towtank, tmp_path):
    found = towtank.json("demo", "wave-cut", "--fault", "off-centre", "--session", tmp_path)
    truth = find_demo("wave-cut").truth
    assert found["truth"] == pytest.approx(truth(0, frozenset(["off-centre"])))
    assert found["truth"] != pytest.approx(truth(0))


def test_the_command_refuses_a_fault_before_it_makes_a_session(towtank, tmp_path):
    words = ("demo", "planing", "--rough", "--fault", "off-centre", "--session", tmp_path / "day")
    assert "does not apply to planing" in towtank.refusal(*words)
    assert not (tmp_path / "day").exists()


def test_the_console_opens_with_the_faults(tmp_path):
    faults = frozenset(["bracket-shadows"])
    opened = open_demo_session("propeller-cuts", 0, tmp_path, faults)
    assert source(opened.setup)["faults"] == ["bracket-shadows"]
    assert opened.truth().value == find_demo("propeller-cuts").truth(0, faults)
