"""Each calibration's doubt widens the drag's interval by what a real error of that size does."""

import math

import pytest

from calibration.lag import LagRecord
from calibration.linear import LinearRecord
from calibration.pitot.fit import PitotRecord
from calibration.speed_offset import SpeedOffsetRecord
from experiments.calibrated_run import CalibratedRun
from experiments.registry import experiment_of
from simulators.builtin_rigs import load_demo
from simulators.in_memory import rehearse


@pytest.fixture(scope="module")
def day():
    """The setup, and what changed records do: the drag's shift, and the added standard error."""
    setup, plan = load_demo("wake-survey")
    experiment, runs = experiment_of(setup.rig), list(rehearse(setup, plan.tows(setup.rig)[::2]))

    def reduce(changed):
        points = [experiment.reduce_run(CalibratedRun(run, changed)) for run in runs]
        values = experiment.reduce_session(points, changed, None).values
        return values["viscous_drag_N"], values["budget"]

    drag, budget = reduce(setup)

    def effect(records, **changes):
        other, wider = reduce(setup.with_records(r.model_copy(update=changes) for r in records))
        added = sum(wider[part] ** 2 - budget[part] ** 2 for part in budget)
        return abs(other / drag - 1), math.sqrt(abs(added)) / 1.96 / drag

    return setup, effect


@pytest.mark.parametrize("sensor", ["dp_total", "traverse", "surface"])
def test_a_span_and_its_reference(day, sensor):
    setup, effect = day
    record = setup.record(LinearRecord, sensor)
    shift = effect([record], slope=1.02 * record.slope, intercept=1.02 * record.intercept)[0]
    assert effect([record], reference_error=0.02)[1] == pytest.approx(shift, rel=0.3)
    assert effect([record], slope_error=0.02 * record.slope)[1] == pytest.approx(shift, rel=0.3)


def test_the_pulser(day):
    setup, effect = day
    record = setup.record(LinearRecord, "pulser")
    shift = effect([record], slope=1.01 * record.slope)[0]
    assert effect([record], reference_error=0.01)[1] == pytest.approx(shift, rel=0.3)


def test_the_pitots_fit(day):
    setup, effect = day
    assert effect([setup.record(PitotRecord)], speed_rms_percent=3.0)[1] > 0.019


def test_the_speed_offset(day):
    setup, effect = day
    record = setup.record(SpeedOffsetRecord)
    # Four tows at 1 m/s that scatter by 2 mm leave 1 mm at that speed.
    shift = effect([record], coefficient=record.coefficient + 0.001)[0]
    assert effect([record], speeds=(1.0,) * 4, see=0.002)[1] == pytest.approx(shift, rel=0.3)


def test_a_wrong_lag_moves_the_wake_but_not_its_integral(day):
    setup, effect = day
    lags = [record for record in setup.records if isinstance(record, LagRecord)]
    assert len(lags) == 5
    for records in (lags, lags[:1], lags[-1:]):
        assert effect(records, delay_s=records[0].delay_s + 0.03)[0] < 0.0005
