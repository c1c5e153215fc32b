"""A flow's records with their reviews, and putting them in force."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from calibration.archive import file_record
from calibration.lag import LagRecord
from calibration.linear import LinearRecord
from calibration.pitot.record import PitotRecord
from calibration.procedure import fits
from calibration.procedure.state import DENSITY, LONGEST_DAYS, SPEED, Procedure
from calibration.rake import RakeRecord, fit_rake
from calibration.records import Record
from calibration.speed_offset import SpeedOffsetRecord
from daq.calibrating.calibrator import Engine
from daq.calibrating.folders import archive_of
from daq.calibrating.linear_review import review_linear
from daq.calibrating.other_reviews import review_lag, review_rake, review_speed_offset
from daq.calibrating.pitot_review import review_pitot
from experiments.drag.rake_survey import RakeSurvey
from experiments.registry import experiment_of
from experiments.result import Result
from experiments.shared.calibration_tables import pitot_from_tables
from hydro.drag.rake import RakeReading
from hydro.errors import InputError
from hydro.spelling import option
from hydro.units.display import System
from instruments.rig.setup import Setup
from instruments.sensors import RotaryPotentiometer
from sessions.tables.table import read_table


@dataclass(frozen=True, eq=False)
class Review:
    """Without a `record`, the result's warning says why there is none."""

    sensor: str
    record: Record | None
    result: Result


def review_of(record: Record, earlier: Any = None, system: System = "metric") -> Result:
    """`earlier` is a record of the same kind to compare it with."""
    match record:
        case LinearRecord():
            return review_linear(record, earlier, system)
        case PitotRecord():
            return review_pitot(record, earlier)
        case LagRecord():
            return review_lag(record, earlier)
        case SpeedOffsetRecord():
            return review_speed_offset(record, earlier)
    assert isinstance(record, RakeRecord)
    return review_rake(record, earlier)


def _rake(procedure: Procedure, setup: Setup) -> RakeRecord:
    rake, gravity = experiment_of(setup.rig), setup.rig.tank.gravity
    assert isinstance(rake, RakeSurvey)
    if not procedure.points:
        raise InputError("too few points: no tow has been made")
    total, static = (sorted(each, key=each.__getitem__) for each in (rake.total, rake.static))
    total_y, static_y = (np.sort(list(each.values())) for each in (rake.total, rake.static))
    tows = []
    for _, point in procedure.points:
        read = point.readings
        h, p, h0 = (
            np.array([read[name] for name in names]) / (read[DENSITY] * gravity)
            for names in (total, static, rake.reference)
        )
        tows.append(RakeReading(read[SPEED], 0.0, total_y, h, static_y, p, h0))
    return fit_rake(tows, gravity, **procedure.about("rake", procedure.serial))


def _fit(procedure: Procedure, setup: Setup, name: str) -> Record:
    if procedure.method == "rake":
        return _rake(procedure, setup)
    if procedure.method == "pitot":
        return fits.pitot(
            procedure, procedure.about(name, procedure.serial), setup.record(PitotRecord)
        )
    sensor = setup.rig.sensors[name]
    about = procedure.about(name, sensor.serial)
    match procedure.method:
        case "span":
            return fits.span(procedure, name, about)
        case "span-check":
            return fits.span_check(procedure, name, about, setup.record(LinearRecord, name))
        case "rotary":
            assert isinstance(sensor, RotaryPotentiometer)
            return fits.rotary(procedure, name, about, sensor.track)
        case "pulser":
            return fits.pulser(procedure, name, about)
        case "speed-offset":
            return fits.speed_offset(procedure, name, about)
    return fits.lag(procedure, name, about)


def _against_nominal(record: Record, setup: Setup) -> list[str]:
    sensor = setup.rig.sensors.get(record.sensor)
    if not (isinstance(record, LinearRecord) and sensor):
        return []
    try:
        ratio = record.slope / sensor.nominal_line(record.reading_unit).slope
    except InputError:
        return []
    if ratio < 0:
        return ["It reads backwards from the rig's nominal line: its lines or wires are swapped."]
    if not 0.5 < ratio < 2:
        return [f"The slope is {ratio:.3g} times the rig's nominal one; check the units and gain."]
    return []


def review_flow(procedure: Procedure, setup: Setup, system: System) -> list[Review]:
    reviews = []
    for name in [procedure.method] if procedure.method in ("pitot", "rake") else procedure.sensors:
        try:
            record = _fit(procedure, setup, name)
        except InputError as error:
            reviews.append(Review(name, None, Result(warnings=(str(error),))))
            continue
        result = review_of(record, setup.record(type(record), name), system)
        warnings = [*_against_nominal(record, setup), *result.warnings]
        if procedure.waiting:
            warnings.append(
                f"{len(procedure.waiting)} of the {len(procedure.steps)} steps are still due."
            )
        reviews.append(Review(name, record, replace(result, warnings=tuple(warnings))))
    return reviews


def review_table(setup: Setup, given: Mapping[str, Any]) -> Review:
    """A pitot from the table that the answers name."""
    try:
        table = read_table(given["table"], units=given["units"], names=given["names"])
        record = pitot_from_tables(
            [table],
            setup.rig.tank.water(given["temperature"]).density,
            given["convention"] if "yaw" in table else None,
            sensor="pitot",
            serial=given["serial"],
            operator=given["operator"],
            temperature_c=given["temperature"],
            due=datetime.now(UTC) + timedelta(min(given["valid"], LONGEST_DAYS)),
        )
    except InputError as error:
        raise InputError(_as_fields(str(error))) from None
    result = review_pitot(record, setup.record(PitotRecord))
    warnings = (*map(_as_fields, table.warnings), *result.warnings)
    return Review("pitot", record, replace(result, warnings=warnings))


def _as_fields(text: str) -> str:
    """The table reader's cures name options of the command line, which here are fields."""
    text = text.replace(option("column"), "“Its column names”")
    return text.replace(option("unit"), "“Units that it lacks”")


def put_in_force(engine: Engine, records: Sequence[Record]) -> list[Path]:
    """File the records, and use them from the next job on."""
    archive = archive_of(engine.setup, engine.session)
    paths = [file_record(record, archive) for record in records]
    engine.use(engine.setup.with_records(records))
    return paths
