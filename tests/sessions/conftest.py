from dataclasses import replace

import numpy as np
import pytest

from instruments.source import Layout
from sessions.journal import JournalWriter, Rows
from sessions.run import Ending, Header, Mark
from sessions.sealer import seal
from sessions.session import Session


class Recording:
    """A small run with a gap, an unclocked source and a source that never delivered."""

    header = Header(
        number=1,
        started="2025-03-04T09:30:00+00:00",
        software="test",
        simulated=True,
        sources={
            "daq": Layout(("drag", "Δp"), ("V", "µV"), "int16", 100.0),
            "meter": Layout(("water",), ("°C",), "float64", None),
            "silent": Layout(("x",), ("",), "float32", 10.0),
        },
        setup={"model": "Série 60"},
        row={"speed": 1.25},
    )
    counts = np.arange(60, dtype=np.int16).reshape(30, 2)
    entries = (
        Mark("zero", 0.0),
        Rows("daq", 0, counts[:10]),
        Rows("meter", 0, np.array([[15.5], [np.nan]]), np.array([0.01, 0.07])),
        Rows("daq", 10, counts[10:20]),
        Mark("steady", 0.2),
        Rows("daq", 25, counts[20:]),
        Rows("meter", 2, np.array([[15.75]]), np.array([0.3])),
        Ending("complete"),
    )

    def journal(self, session, number=1, entries=None, **changes):
        path = session.path(number, ".journal")
        writer = JournalWriter(path, replace(self.header, number=number, **changes))
        for entry in self.entries if entries is None else entries:
            writer.write(entry)
        writer.close()
        return path

    def sealed(self, session, number=1, entries=None, **changes):
        seal(self.journal(session, number, entries, **changes))
        return session.path(number)


@pytest.fixture(scope="session")
def recording():
    return Recording()


@pytest.fixture
def session(tmp_path):
    return Session.create(tmp_path / "day 1 é")
