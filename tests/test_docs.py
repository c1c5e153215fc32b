"""The manual leads nowhere that does not exist, and its examples of rigs and commands are valid."""

import re
import tomllib
from pathlib import Path

import pytest
import typer.main

from experiments.registry import experiment_of
from experiments.rig_file import checked_rig
from towtank.cli import app

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
FOLDERS = [*PROJECT["tool"]["importlinter"]["root_packages"], "benchmarks", "docs", "tests", ".ci"]
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
LINK = re.compile(r"\]\((?!\w+:)([^)\s]+)\)")
NAMED_PAGE = re.compile(r"(?<![\w/])docs/[\w-]+\.md(?:#[\w-]+)?")


def texts(*suffixes):
    """Kept files of a release cannot be mended, and this file names pages that do not exist."""
    paths = [*ROOT.glob("*"), *(path for name in FOLDERS for path in (ROOT / name).rglob("*"))]
    return {
        path: path.read_text("utf-8")
        for path in paths
        if (path.suffix in suffixes and path.is_file())
        and not path.is_relative_to(ROOT / "tests/fixtures/v1")
        and path != Path(__file__)
    }


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", FENCED.sub("", page.read_text("utf-8")))
    return {re.sub(r"[^\w -]", "", text.lower()).strip().replace(" ", "-") for text in headings}


def dead_ends(path, text):
    pointers = [(ROOT, pointer) for pointer in NAMED_PAGE.findall(text)]
    if path.suffix == ".md":
        prose = re.sub(r"`[^`]*`", "", FENCED.sub("", text))
        pointers += [(path.parent, pointer) for pointer in LINK.findall(prose)]
    for start, pointer in pointers:
        name, _, anchor = pointer.partition("#")
        target = start / name if name else path
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield pointer


def test_every_page_and_heading_that_is_pointed_to_exists():
    everything = texts(".md", ".py", ".toml", ".csv", ".yml", ".css")
    assert ROOT / "towtank/template/rig.toml" in everything
    found = {path: list(dead_ends(path, text)) for path, text in everything.items()}
    assert {path: pointers for path, pointers in found.items() if pointers} == {}


def test_a_dead_end_is_found_in_a_comment_and_in_a_link():
    comment = "# See docs/nowhere.md, docs/rig.md#nothing and docs/rig.md#the-plan."
    assert list(dead_ends(ROOT / "a.toml", comment)) == ["docs/nowhere.md", "docs/rig.md#nothing"]
    page = "[a](gone.md) [b](#run) [c](#walk) ![d](gone.png) [e](https://example.org) `f[0](x)`"
    assert list(dead_ends(DOCS / "rig.md", page)) == ["gone.md", "#walk", "gone.png"]


def test_the_index_leads_to_every_page():
    linked = LINK.findall((DOCS / "index.md").read_text("utf-8"))
    assert {page.name for page in DOCS.glob("*.md")} - set(linked) == {"index.md"}


def test_the_glossary_knows_where_each_class_is():
    text = (DOCS / "glossary.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| (?:`(\w+)`|\w+) \| `([\w/.]+)` \|", text)
    assert len(rows) > 20
    for name, place in rows:
        path = ROOT / place / "__init__.py" if (ROOT / place).is_dir() else ROOT / place
        assert f"class {name}" in path.read_text("utf-8") or not name, name


def unknown_words(line):
    """Of a command line: a command or a flag that the program does not have."""
    words = re.sub(r'"[^"]*"| #.*', "", line).split()[1:]
    command = typer.main.get_command(app)
    while words and words[0][0] != "-" and hasattr(command, "commands"):
        if words[0] not in command.commands:
            return words[:1]
        command = command.commands[words.pop(0)]
    flags = {"--help", *(flag for p in command.params for flag in (*p.opts, *p.secondary_opts))}
    return [word for word in words if word.startswith("--") and word.split("=")[0] not in flags]


def test_the_commands_in_the_examples_exist_with_their_flags():
    lines = {
        line
        for text in texts(".md").values()
        for language, block in FENCED.findall(text)
        for line in block.replace("\\\n", " ").splitlines()
        if language in ("sh", "") and line.startswith("towtank ")
    }
    assert len(lines) > 20
    assert {line: words for line in lines if (words := unknown_words(line))} == {}
    assert unknown_words("towtank reduce drag a.csv --sped 1") == ["--sped"]


def rig_examples(page):
    blocks = FENCED.findall((DOCS / page).read_text("utf-8"))
    return [tomllib.loads(block) for language, block in blocks if language == "toml"]


def test_the_complete_rig_is_complete():
    rig = checked_rig(rig_examples("rig.md")[0])
    experiment_of(rig).check(rig)
    assert rig.tank.length == pytest.approx(91.44)


@pytest.mark.parametrize("part", rig_examples("ni-daqmx.md") + rig_examples("serial-devices.md"))
def test_the_example_of_a_device_fits_into_a_rig(part):
    tables = rig_examples("rig.md")[0]
    ((kind, devices),) = part.items()
    ((name, table),) = devices.items()
    name = "added" if kind == "sources" else name
    tables[kind][name] = table
    assert checked_rig(tables).model_dump()[kind][name]["driver"] == table["driver"]
