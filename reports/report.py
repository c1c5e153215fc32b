"""The test report: one HTML file that says what was tested, how, and with what result."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

import numpy as np

from calibration.records import Record
from experiments.charts import Chart, Scale, Series
from experiments.reduction import ReducedRun
from experiments.result import Sheet
from hydro.errors import InputError
from hydro.units.display import System, number
from instruments.rig.schema import Rig
from reports import page
from reports.channels import Channels, channels_of
from reports.contents import Contents, calibration_log, gather, ranges, run_log, sheet_of
from reports.destination import drafts
from reports.export import Written
from sessions.session import Session

_MOST_PLAIN_RUNS, _MOST_CHANNELS, _ENVELOPE_POINTS = 6, 6, 600


def write_report(
    session: Session,
    out: Path,
    *,
    units: System = "metric",
    calibrations: Iterable[Record] = (),
    overwrite: bool = False,
    progress: Callable[[float], None] = lambda done: None,
) -> Written:
    """`progress` is given the share done, and may raise to cancel; no file is then left."""
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: a report's name must end in .html; a browser prints it to PDF")
    with drafts([out], session, overwrite) as (draft,):
        contents = gather(session, calibrations)
        parts: list[str] = []
        rigs = [entry.setup.rig for entry in contents.entries if entry.setup]
        model = next((rig.model.name for rig in reversed(rigs) if rig.model.name), "")
        tests = ", ".join(contents.results) or "Recordings"
        title = f"{tests}: {model or session.folder.resolve().name}"
        sections = (_opening, _results, _recordings, _particulars, _logs, _method)
        for done, section in enumerate(sections, 1):
            parts += section(contents, units)
            progress(done / len(sections))
        draft.write_text(page.page(title, [page.tag("h1", title), *parts]), "utf-8", "replace")
    return Written((out,), tuple(contents.warnings))


def _opening(contents: Contents, system: System) -> Iterator[str]:
    headers = [entry.outline.header for entry in contents.entries if entry.outline]
    days = sorted({header.started[:10] for header in headers})
    operators = {entry.setup.operator for entry in contents.entries if entry.setup} - {""}
    count = len(contents.entries)
    about = [f"Session {contents.day.session.folder.resolve().name}"]
    about += [" to ".join(dict.fromkeys(days[:1] + days[-1:])), f"{count} run{'s' * (count != 1)}"]
    yield page.tag("p", " · ".join(filter(None, [*about, ", ".join(sorted(operators))])), "aside")
    if simulated := [header.number for header in headers if header.simulated]:
        which = "These data" if len(simulated) == len(headers) else f"Runs {ranges(simulated)}"
        yield page.tag("p", f"Simulated. {which} did not come from a real tank.", "simulated")
    if not contents.results:
        yield page.cautions(contents.warnings)


def _results(contents: Contents, system: System) -> Iterator[str]:
    for title, result in contents.results.items():
        yield page.tag("h2", f"Results: {title}" if len(contents.results) > 1 else "Results")
        if used := result.values.get("runs_used"):
            yield page.tag("p", f"From run{'s' * (len(used) > 1)} {ranges(used)}.", "aside")
        yield page.cautions(text for text in contents.warnings if text not in result.warnings)
        yield page.result_html(result, system)


def _recordings(contents: Contents, system: System) -> Iterator[str]:
    """Runs that belong to no test have only their time histories to show."""
    plain = [entry for entry in contents.entries if entry.outline and not entry.outline.header.row]
    if plain:
        yield page.tag("h2", "Time histories")
    for entry in plain[:_MOST_PLAIN_RUNS]:
        path = contents.day.session.path(entry.number)
        sources = channels_of(path, entry, system, False, [])
        charts = [chart for channels in sources for chart in _strips(channels)]
        yield page.tag("h3", f"Run {entry.number}")
        yield page.gallery(
            page.picture(chart, "metric", (5.6, 2.6)) for chart in charts[:_MOST_CHANNELS]
        )
        if len(charts) > _MOST_CHANNELS:
            yield page.tag("p", f"The first {_MOST_CHANNELS} of {len(charts)} channels.", "aside")
    if len(plain) > _MOST_PLAIN_RUNS:
        yield page.tag("p", f"The first {_MOST_PLAIN_RUNS} of {len(plain)} plain runs.", "aside")


def _strips(channels: Channels) -> Iterator[Chart]:
    """The least and greatest of each short stretch, so that thinning hides no spike."""
    if not channels.rows:
        return
    step, kept = channels.rows // _ENVELOPE_POINTS + 1, []
    for piece in channels.pieces():
        starts = np.arange(0, len(piece[0]), step)
        ends = [(np.fmin.reduceat(v, starts), np.fmax.reduceat(v, starts)) for v in piece]
        kept.append(np.array([np.column_stack(pair).ravel() for pair in ends], float))
    time, *others = np.hstack(kept)
    for name, label, values in zip(channels.names[1:], channels.labels[1:], others, strict=True):
        series = Series("", time, np.where(abs(values) < 1e100, values, np.nan))
        unit = label.removeprefix(name).strip()
        yield Chart(name, Scale("Time", "s"), Scale(unit[1:-1]), (series,))


def _particulars(contents: Contents, system: System) -> Iterator[str]:
    """Once for each rig that the session saw."""
    groups: dict[str, list[ReducedRun]] = {}
    for entry in contents.entries:
        if entry.setup and entry.setup.rig.sources:
            groups.setdefault(entry.setup.rig.model_dump_json(), []).append(entry)
    for entries in groups.values():
        assert entries[0].setup
        rig, which = entries[0].setup.rig, ranges([entry.number for entry in entries])
        yield page.tag("h2", "Model, water and rig" + f": runs {which}" * (len(groups) > 1))
        temperatures = [t for entry in entries if (t := _temperature(contents, entry)) is not None]
        blocks = _facts(rig, temperatures or [rig.tank.temperature], system)
        yield f'<div class="particulars">{"".join(blocks)}</div>'
        yield page.table(_sensors(rig, entries[0]), system)


def _temperature(contents: Contents, entry: ReducedRun) -> float | None:
    if entry.point is None:
        return None
    return contents.day.history(entry.number).temperature


def _facts(rig: Rig, temperatures: Sequence[float], system: System) -> Iterator[str]:
    def sizes(owner: object, **units: str) -> dict[str, str]:
        return {
            name.replace("_", " ").capitalize(): page.typeset(number(value, unit, system))
            for name, unit in units.items()
            if (value := getattr(owner, name)) is not None
        }

    model = sizes(rig.model, length="m", beam="m", wetted_area="m^2", midship_area="m^2")
    yield page.facts("Model", {"Name": rig.model.name} | model | sizes(rig.model, volume="m^3"))
    extremes = (round(min(temperatures), 1), round(max(temperatures), 1))
    kind = "Sea water" if rig.tank.sea_water else "Fresh water"
    water = {
        "Kind": "Of a stated density" if rig.tank.density else kind,
        "Temperature": " to ".join(dict.fromkeys(number(t, "degC", system) for t in extremes)),
    }
    properties = rig.tank.water(float(np.clip(np.mean(temperatures), 0, 40)))
    yield page.facts("Water", water | sizes(properties, density="kg/m^3", viscosity="m^2/s"))
    tank = sizes(rig.tank, length="m", width="m", depth="m", gravity="m/s^2")
    yield page.facts("Tank", {"Rig": rig.name} | tank | {"Axes": ", ".join(rig.axes.fitted)})
    keys = {key: value for key, value in rig.test.items() if key != "type" and value is not None}
    yield page.facts("Test", {k.replace("_", " ").capitalize(): str(v) for k, v in keys.items()})


def _sensors(rig: Rig, entry: ReducedRun) -> Sheet:
    assert entry.outline
    layouts = entry.outline.header.sources
    drivers = {name: table.driver for name, table in rig.sources.items()}
    rows = [
        {"Sensor": name, "Type": sensor.type, "Serial": sensor.serial}
        | {"Source": sensor.source, "Driver": drivers.get(sensor.source, "imported")}
        | {"Channel": sensor.channel, "Rate": layouts[sensor.source].rate_hz}
        | {"Low-pass": sensor.low_pass}
        for name, sensor in rig.sensors.items()
        if sensor.source in layouts
    ]
    return sheet_of("Sensors", rows, {"Rate": "Hz", "Low-pass": "Hz"})


def _logs(contents: Contents, system: System) -> Iterator[str]:
    for sheet in (calibration_log(contents.entries), run_log(contents.entries)):
        if sheet.columns:
            yield page.tag("h2", sheet.title)
            yield page.table(sheet, system, caption=False)


def _method(contents: Contents, system: System) -> Iterator[str]:
    yield page.tag("h2", "Method and software")
    for result in contents.results.values():
        yield from (page.tag("p", text) for text in result.method.split("\n\n") if text)
    changes = contents.day.changes
    if changed := [f"{table}.{key}" for table, keys in changes.items() for key in keys]:
        yield page.tag("p", f"Set after the runs were recorded: {', '.join(changed)}.")
    if sensors := dict.fromkeys(record.sensor or record.kind for record in contents.day.records):
        yield page.tag("p", f"Calibrations replaced after recording: {', '.join(sensors)}.")
    recorders = sorted({e.outline.header.software for e in contents.entries if e.outline})
    yield page.tag(
        "p",
        f"Recorded by {', '.join(recorders) or 'an unknown version'}. Reduced and reported by "
        f"towtank {version('towtank')} on {datetime.now():%Y-%m-%d}, from raw samples that were "
        "verified against their checksums.",
    )
