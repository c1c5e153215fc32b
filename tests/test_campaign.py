"""The short campaign, and checks of the campaign's own truths and arithmetic."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import towtank
from campaign import hull_wake, planing, propeller_wake, resistance, runs, study
from campaign.__main__ import main
from campaign.family import DENSITY, Answer, Family
from campaign.score import Score, went_wrong
from campaign.strut import Strut, Tank

SHORTER = 12
CHANCE = 0.005  # that a program just at the reach fails one check


@pytest.mark.parametrize("test", study.TYPES)
def test_short_campaign_is_consistent_with_the_reach(test):
    trials = [
        study.try_family(test, family, range(math.ceil(study.full_size(test, family) / SHORTER)))
        for family in study.TYPES[test][0]
    ]
    missed = {kind: score.misses(CHANCE) for kind, score in study.totals(trials).items()}
    wrong = [
        f"{trial.family.name} {seed}: {answer}"
        for trial in trials
        for seed, answer in trial.answers
        if missed[trial.family.kind] and went_wrong(trial.family.kind, answer)
    ]
    assert not any(missed.values()), "\n".join([str(missed), *wrong])


def report_tank(k0):
    """IIHR Report 103's tank, in feet."""
    return Tank(math.sqrt(32.2 / k0), 10, gravity=32.2)


@pytest.mark.parametrize(("draft", "pounds"), [(0.5, 0.5135), (8, 0.9666)])
def test_strut_has_the_published_wave_resistance(draft, pounds):
    tank = report_tank(1.4)
    amplitudes = Strut(3, 0.04 * math.pi, draft).amplitudes(tank)
    assert tank.resistance(amplitudes, 1.94) == pytest.approx(pounds, abs=2e-4)


def test_strut_has_the_published_amplitudes_and_near_field():
    strut, tank = Strut(3, 0.04 * math.pi, 0.5), report_tank(1.288)
    centre = tank.shapes(np.array(0.0))
    assert (strut.amplitudes(tank) * centre)[[0, 2]] == pytest.approx(
        [-0.03333, -0.02167], abs=3e-5
    )
    near = replace(strut, draft=2).near_field(report_tank(1.4), np.array([7.0, 9])) * centre[:6]
    published = np.array([[-0.00295, -0.00068], [-0.00175, -0.00014]])
    assert near[:, [0, 2]] == pytest.approx(published, abs=3e-5)


def test_shallow_modes_meet_the_dispersion_relation():
    tank = Tank(0.85 * math.sqrt(9.80665 * 0.4), 4, 0.4)
    k, along = tank.wavenumbers()
    assert k[0] > 0.5 * tank.k0
    assert along**2 == pytest.approx(tank.k0 * k * np.tanh(k * 0.4))


def test_drag_of_a_gaussian_wake_is_its_closed_form():
    wake = hull_wake.plain(np.random.default_rng(0))
    wake = replace(wake, deficit=lambda y, d: 0.2 * np.exp(-((y / 0.1) ** 2) - (d / 0.15) ** 2))
    exact = DENSITY * wake.speed**2 * math.pi * 0.1 * 0.15 / 2 * (0.2 - 0.2**2 / 2)
    assert wake.drag() == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize(
    "survey", ["lobed", "under_waves", "layer_missed", "broad_loss", "submerged", "twin_hulls"]
)
def test_drag_is_the_sum_over_a_fine_grid(survey):
    wake = getattr(hull_wake, survey)(np.random.default_rng(1))
    dy, dz = wake.width / 10, wake.draft / 100
    y = np.arange(-400, 401)[:, None] * dy
    depth = (np.arange(1300) + 0.5) * dz - wake.elevation(y)
    u, loss = wake.flow(y, depth)
    integrand = DENSITY * (9.80665 * loss - (wake.outer(depth) - u) ** 2 / 2)
    assert wake.drag() == pytest.approx(integrand.sum() * dy * dz, rel=3e-4)


def test_wake_fraction_is_its_closed_form():
    survey = propeller_wake.circles(np.random.default_rng(0))
    survey = replace(survey, hub=0.2, wake=lambda r, angle: r * np.cos(angle) ** 2)
    assert survey.fraction() == pytest.approx((1 - 0.2**3) / (1 - 0.2**2) / 3)


def test_slow_model_has_its_form_factor():
    model = replace(resistance.prohaska(np.random.default_rng(0)), length=10, temperature=15)
    speed = 1.1386e-6 * 1e6 / 10  # Re 10⁶, where the ITTC-1957 line gives 0.075/16
    force = model.resistance(np.array(speed / math.sqrt(98.0665)))
    total = force / (0.5 * DENSITY * model.area * speed**2)
    assert total == pytest.approx((1 + model.k) * 0.075 / 16, rel=1e-5)


def test_quiet_run_settles_on_its_truth():
    random = np.random.default_rng(0)
    tow = replace(runs.light_model(random), noise=0, turbulence=0, vibration=0, steady=60)
    log = runs.logged(random, tow)
    settled = log.force[(log.held > 40) & (log.held < 55)]
    assert settled - log.force[0] == pytest.approx(tow.force, rel=1e-6)


def test_planing_surface_carries_its_load():
    series = replace(planing.given_trim(np.random.default_rng(0)), dead_rise=0)
    lift = 4**1.1 * (0.012 * 2 + 0.0055 * 32 / 9)  # at 4°, C_V 3 and four beams wetted
    assert series.wetted(np.array(4), np.array(lift * 9 / 2), np.array(3)) == pytest.approx(4)


def normal_answers(u95, trust="sound"):
    errors = np.random.default_rng(0).normal(size=4000)
    return [Answer(trust, (), error, u95, 0) for error in errors]


@pytest.mark.parametrize(
    ("u95", "trust", "missed"),
    [
        (1.96, "sound", []),
        (1, "sound", ["inside", "silent"]),
        (5, "sound", ["width"]),
        (1, "doubtful", ["sound", "inside"]),
    ],
)
def test_score_names_what_is_missed(u95, trust, missed):
    score = Score.of("ordinary", normal_answers(u95, trust))
    assert score.width == pytest.approx(u95 / 1.96, rel=0.05)
    assert score.misses() == score.misses(CHANCE) == missed


def test_readings_of_one_input_count_as_one_trial():
    answers = [Answer("doubtful" if n < 12 else "sound", (), 0.9, 1, 0) for n in range(36)]
    assert Score.of("ordinary", answers).misses(CHANCE) == ["sound"]
    assert Score.of("ordinary", answers, readings=6).misses(CHANCE) == []


def test_stated_accuracies_are_left_out_of_the_width():
    answers = [replace(each, stated=5) for each in normal_answers(math.hypot(1.96, 5))]
    assert Score.of("ordinary", answers).width == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize(
    ("error", "kind", "missed"),
    [
        (towtank.InputError, "hopeless", []),
        (towtank.InputError, "awkward", ["inside"]),
        (ZeroDivisionError, "hopeless", ["crashed"]),
    ],
)
def test_only_hopeless_input_may_be_refused(error, kind, missed):
    def case(random):
        raise error("no")

    assert Score.of(kind, Family("any", kind, case).answers(0)).misses() == missed


def test_command_exits_1_on_a_miss_and_lists_a_seed_that_repeats_it(monkeypatch, capsys):
    family = Family(
        "biased", "awkward", lambda random: Answer("sound", (), 5 + random.random(), 1, 0)
    )
    monkeypatch.setitem(study.TYPES, "run", ([family], 3))
    assert main(["run", "--json", "--misses"]) == 1
    last = json.loads(capsys.readouterr().out)["misses"][-1]
    main(["run", "--first-seed", str(last["seed"]), "--seeds", "1", "--misses"])
    assert f"{last['value']:.5g} ± 1 for 0, sound" in capsys.readouterr().out
