"""Every public name says what it takes and gives, and its example runs."""

import dataclasses
import doctest
import inspect
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from pydantic import BaseModel

import towtank
import towtank.drivers

RECORDS = Path(__file__).parents[1] / "fixtures/v1/calibrations"


def public_things():
    for module in (towtank, towtank.drivers):
        for name in module.__all__:
            found = getattr(module, name)
            if inspect.isfunction(found) or inspect.isclass(found):
                yield name, found
            if inspect.isclass(found):
                yield from members(name, found)


def members(name, cls):
    for member in set(dir(cls)) - {*dir(BaseModel), *dir(Exception)}:
        found = inspect.getattr_static(cls, member)
        found = getattr(found, "fget", None) or getattr(found, "__func__", found)
        if member[0] != "_" and inspect.isfunction(found):
            yield f"{name}.{member}", found


THINGS = dict(sorted(public_things()))


def sections(thing):
    _, *parts = re.split(r"(?m)^(\w+)\n-+\n", inspect.getdoc(thing))
    return dict(zip(parts[::2], parts[1::2], strict=True))


def parameters(thing):
    own = inspect.isfunction(thing) or dataclasses.is_dataclass(thing) or thing is towtank.Session
    names = inspect.signature(thing).parameters if own or thing is towtank.drivers.Unit else ()
    return {name for name in names if name[0] != "_"} - {"self", "cls"}


@pytest.mark.parametrize("name", THINGS)
def test_every_parameter_is_documented(name):
    thing, said = THINGS[name], sections(THINGS[name])
    heads = re.findall(r"(?m)^\**(\w[\w, ]*?)(?: : .*)?$", said.get("Parameters", ""))
    documented = {word for head in heads for word in head.split(", ")}
    assert documented <= parameters(thing)
    heads = re.findall(r"(?m)^(\w[\w, ]*?) : ", said.get("Attributes", ""))
    assert parameters(thing) <= documented | {word for head in heads for word in head.split(", ")}
    if "." not in name:
        assert "Examples" in said
    owner, _, member = name.rpartition(".")
    if not owner and inspect.isfunction(thing):
        assert {"Returns", "Raises"} <= said.keys()
    elif owner and not isinstance(inspect.getattr_static(THINGS[owner], member), property):
        assert ("Returns" in said) == (inspect.signature(thing).return_annotation is not None)


@pytest.mark.parametrize("name", [name for name in THINGS if ">>>" in (THINGS[name].__doc__ or "")])
def test_the_example_runs(name, kept, monkeypatch):
    monkeypatch.chdir(kept.parent)
    shutil.copy(next(RECORDS.glob("pitot*")), "probe.json")
    names = {"towtank": towtank, "np": np, "Path": Path, "__name__": "example"}
    example = doctest.DocTestParser().get_doctest(THINGS[name].__doc__, names, name, None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(example)
    assert tried > failed == 0
