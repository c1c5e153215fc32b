"""An imported run on its way to the disk, by the same journal and sealer as a recording."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import datetime
from importlib.metadata import version

import numpy as np

from calibration.held_files import discard, is_held
from hydro.errors import InputError
from instruments.source import Layout
from sessions.importing.traces import Bundle
from sessions.journal import JournalWriter, Rows
from sessions.run import Ending, Header, Mark, Outline, Run, Stream
from sessions.sealer import seal
from sessions.session import Session

_BLOCK_VALUES = 2**21
_RESERVED = "axes"  # The source in which a recorded run keeps its axes' positions.


@dataclass(frozen=True)
class Draft:
    """`blocks` can be read once, and hold `rows` in all."""

    header: Header
    blocks: Iterable[Rows]
    rows: int
    marks: tuple[Mark, ...] = ()


def delay(first: Bundle, other: Bundle) -> float:
    return (other.started - first.started).total_seconds() if first.started and other.started else 0


def draft_of(bundles: list[Bundle], undated: datetime) -> Draft:
    """The first of `bundles` began first. The one with most rows becomes the clock."""
    sources: dict[str, Bundle] = {}
    for bundle in sorted(bundles, key=len, reverse=True):
        name = re.sub(r"[\W_]+", "_", bundle.name).strip("_") or "data"
        sources[_unique(name, [*sources, _RESERVED])] = bundle
    started = ((bundles[0].dated and bundles[0].started) or undated).isoformat()
    layouts = {name: _layout(bundle) for name, bundle in sources.items()}
    header = Header(0, started, f"towtank {version('towtank')}", False, layouts, {})
    blocks = (
        rows
        for name, bundle in sources.items()
        for rows in _blocks(name, bundle, delay(bundles[0], bundle))
    )
    return Draft(header, blocks, sum(map(len, bundles)))


def in_memory(draft: Draft) -> Run:
    blocks, streams = list(draft.blocks), {}
    for name, layout in draft.header.sources.items():
        own = [rows for rows in blocks if rows.source == name]
        samples = np.concatenate([rows.samples for rows in own])
        if layout.rate_hz:
            time = (own[0].first + np.arange(len(samples))) / layout.rate_hz
        else:
            time = np.concatenate([rows.time_s for rows in own if rows.time_s is not None])
        streams[name] = Stream(time, samples)
    counts = {name: len(stream.samples) for name, stream in streams.items()}
    outline = Outline(draft.header, (), Ending("complete"), counts, dict.fromkeys(counts, 0))
    return Run(outline, streams)


def amended(draft: Draft, amend: Callable[[Run], Run]) -> Draft:
    """`amend` sees the whole run in memory. It may add unclocked sources, but change no sample."""
    blocks, streams = list(draft.blocks), draft.header.sources
    run = amend(in_memory(replace(draft, blocks=blocks)))
    blocks += [Rows(n, 0, s.samples, s.time_s) for n, s in run.streams.items() if n not in streams]
    return Draft(run.outline.header, blocks, draft.rows, run.outline.marks)


def store(draft: Draft, session: Session, number: int, progress: Callable[[float], None]) -> None:
    """A run that fails part of the way leaves nothing behind, since its file is still there."""
    journal, done = session.path(number, ".journal"), 0
    try:
        with closing(JournalWriter(journal, replace(draft.header, number=number))) as writer:
            for rows in draft.blocks:
                writer.write(rows)
                done += len(rows.samples)
                progress(0.8 * done / draft.rows)
            for mark in draft.marks:
                writer.write(mark)
            writer.write(Ending("complete"))
        seal(journal)
    except OSError as error:
        cure = "try again once no other program holds it" if is_held(error) else "free some space"
        raise InputError(f"{journal}: cannot write it ({error.strerror}); {cure}") from None
    finally:
        discard(journal)


def _unique(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name}_{count}" for count in range(2, len(taken) + 2))
    return next(each for each in (name, *numbered) if each not in taken)


def _layout(bundle: Bundle) -> Layout:
    names: list[str] = []
    for trace in bundle.traces:
        names.append(_unique(trace.name.replace("\0", ""), names))
    dtype = np.result_type(*(trace.values.dtype for trace in bundle.traces))
    units = tuple(trace.unit.replace("\0", "") for trace in bundle.traces)
    return Layout(tuple(names), units, "uint8" if dtype.kind == "b" else dtype.name, bundle.rate_hz)


def _blocks(name: str, bundle: Bundle, delay_s: float) -> Iterator[Rows]:
    step, first = _BLOCK_VALUES // len(bundle.traces), round(delay_s * (bundle.rate_hz or 0))
    for start in range(0, len(bundle), step):
        rows = slice(start, start + step)
        time = None if bundle.time_s is None else bundle.time_s[rows] + delay_s
        yield Rows(
            name, first + start, np.column_stack([t.values[rows] for t in bundle.traces]), time
        )
