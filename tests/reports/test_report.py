import base64
from html.parser import HTMLParser
from importlib.metadata import version
from xml.etree import ElementTree

import pytest

from experiments.reduction import SessionReduction
from experiments.result import Sheet
from hydro.errors import InputError
from reports import page
from reports.report import write_report
from sessions.importing.importer import Hints, import_file
from sessions.session import Session, Verdict

MARKUP = '<b>=1+1</b><script src="x">&amp; $\\frac$ 波'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_a_report_stands_alone_tells_the_whole_day_and_keeps_text_as_text(kept, tmp_path):
    session, out = Session(kept), tmp_path / "report.html"
    session.judge(3, Verdict(True, MARKUP))
    SessionReduction(session, changes={"model": {"name": MARKUP}}).keep()
    (tmp_path / "old.tsv").write_text(f"time [s]\t{MARKUP} [V]\n0\t1\n1\t2\n", "utf-8")
    import_file(tmp_path / "old.tsv", kept, Hints())
    write_report(session, out)
    found, day = Page(out.read_text("utf-8")), SessionReduction(session)
    day.refresh()
    result, text = day.result(), "\n".join(found.texts)
    assert not found.tags & {"b", "script", "link", "iframe"}
    assert found.texts.count(MARKUP) == 2
    assert len(found.links) == len(result.charts) + 1
    for link in found.links:
        drawing = ElementTree.fromstring(
            base64.b64decode(link.split("data:image/svg+xml;base64,")[1])
        )
    assert MARKUP in drawing.itertext()
    wanted = [readout.text("metric") for readout in result.readouts]
    wanted += ["Simulated", "5.638 m", "6.42 m²", "12.6 °C", "999.4 kg/m³", "load-cell"]
    wanted += ["26.5067 N/V", "rejected", "Water not yet calm", "Budget", "old.tsv"]
    for words in (*wanted, result.method[:60], f"towtank {version('towtank')}", "model.name"):
        assert words in text


def test_a_report_is_refused_before_any_work(kept, tmp_path):
    (tmp_path / "r.html").write_text("mine")
    for session, name, says in [
        (Session(kept), "r.html", "--force"),
        (Session(kept), "r.pdf", "must end in .html"),
        (Session(kept), "r.html/r.html", "cannot write"),
        (Session.create(tmp_path / "empty"), "e.html", "no finished runs"),
    ]:
        with pytest.raises(InputError, match=says):
            write_report(session, tmp_path / name)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["day-1", "empty", "r.html"]


def test_a_tables_numbers_share_their_places_and_an_interval_takes_no_offset():
    columns = {
        "T": [10.0, 15.0],
        "T ±": [0.1, float("nan")],
        "x": [-1.23456, 0.001],
        "ok": [True, None],
    }
    cells = Page(page.table(Sheet("t", columns, {"T": "degC", "T ±": "degC"}), "us")).texts
    assert [cell for cell in cells[5:] if cell.strip()] == [
        *("50", "0.18", "−1.235", "yes"),
        *("59", "–", "0.001"),
    ]
