"""The wake survey's reduction, on rehearsed runs whose truth the simulator knows."""

from dataclasses import replace

import numpy as np
import pytest

from experiments.calibrated_run import CalibratedRun
from experiments.plan import Plan
from experiments.registry import experiment_of
from hydro.errors import InputError
from simulators.builtin_rigs import load_demo
from simulators.in_memory import rehearse
from simulators.scenes import series60

LBF = 4.4482216


def traverses(setup, rows, reduce_with=None, **stage):
    tows = [replace(tow, stage=stage) for tow in Plan(tuple(rows)).tows(setup.rig)]
    histories = [CalibratedRun(run, reduce_with or setup) for run in rehearse(setup, tows)]
    return histories, [experiment_of(setup.rig).reduce_run(history) for history in histories]


def centroid(traverse):
    loss = traverse.fields["head_loss"].clip(0.003) - 0.003
    return loss @ traverse.y / loss.sum()


def test_the_simulators_field_is_the_published_table():
    foot = series60.FOOT
    u, _, _, loss = series60.wake(
        np.array([-0.2, 0.0, 1.1]) * foot, np.array([0.05, 0.7, 0.3]) * foot
    )
    assert u / foot == pytest.approx([3.38, 3.69, 4.0])
    assert loss / foot == pytest.approx([0.073, 0.041, 0.0])
    assert series60.true_drag(999.1, 9.80665) / LBF == pytest.approx(0.916, abs=0.005)


def test_a_traverse_recovers_the_flow_and_the_surface(demo):
    (history,), (point,) = traverses(demo[0], demo[1].rows[3:4])
    y, fields = point.data.y, point.data.fields
    true = dict(
        zip(
            ("u", "v", "w", "head_loss"),
            series60.wake(y, y * 0 + history.row["depth"]),
            strict=True,
        )
    )
    true["elevation"] = series60.elevation(y)
    limits = {"u": 0.003, "v": 0.003, "w": 0.003, "head_loss": 2e-4, "elevation": 1e-4}
    for name, limit in limits.items():
        assert np.sqrt(np.mean((fields[name] - true[name]) ** 2)) < limit, name
    assert abs(true["v"]).max() > 0.02
    assert (*history.concerns(), *point.concerns) == ()


def test_opposite_traverses_agree_only_once_the_lag_is_corrected(demo):
    setup, row = demo[0], demo[1].rows[1] | {"traverse_speed": 0.09}
    rows = [row, row | {"y_from": row["y_to"], "y_to": row["y_from"]}]
    unaware = replace(setup, records=tuple(r for r in setup.records if r.kind != "lag"))
    apart = [
        abs(np.subtract(*(centroid(point.data) for point in traverses(setup, rows, each)[1])))
        for each in (setup, unaware)
    ]
    assert apart[0] < 0.002
    assert apart[1] == pytest.approx(2 * 0.12 * 0.09, rel=0.3)


def test_a_traverse_that_ends_inside_the_wake_is_flagged(demo):
    _, (point,) = traverses(demo[0], [demo[1].rows[0] | {"y_from": -0.2}])
    assert [concern[:48] for concern in point.concerns] == [
        "wake not closed: it reaches into the port margin"
    ]


def test_a_blocked_line_gives_no_point(demo):
    with pytest.raises(InputError, match="no valid samples"):
        traverses(demo[0], demo[1].rows[:1], **{"frozen:dp_top": 1})


def test_speed_and_zero_are_held_to_the_rigs_limits(demo, altered):
    strict = altered(
        demo[0], {"run.speed_tolerance": "1e-7 m/s", "sensors.dp_total.drift_limit": "0.001 Pa"}
    )
    (history,), _ = traverses(strict, demo[1].rows[:1])
    assert [text.split(":")[0] for text in history.concerns()] == [
        "speed out of tolerance",
        "zero drifted",
    ]


def test_vibration_in_the_lines_does_not_cost_a_traverse_its_samples():
    setup, plan = load_demo("wake-survey", 1, ["vibration"])
    (history,), (point,) = traverses(setup, plan.rows[3:4])
    y = point.data.y
    true = series60.wake(y, 0 * y + history.row["depth"])[3]
    assert point.concerns == ()
    assert point.data.fields["head_loss"].mean() == pytest.approx(true.mean(), abs=3e-5)
