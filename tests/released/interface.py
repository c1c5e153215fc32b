"""What users can type, call and write into a rig, as plain facts that two versions can compare.

Each part has `offers`, which a later version must keep, and `demands`, to which it must not add.
At a release, `python tests/released/interface.py FILE` writes that version's snapshot.
"""

import dataclasses
import inspect
import json
import runpy
import sys
import tempfile
from enum import Enum
from importlib.metadata import entry_points
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import typer.main
from pydantic import BaseModel

import towtank
import towtank.drivers
from experiments.registry import experiment_of
from experiments.rig_file import load_setup
from towtank.cli import app

RIGS = Path(__file__).parents[1] / "fixtures/v1/rigs"
SPECIAL = ("__getitem__", "__len__", "__contains__", "_repr_html_")


class Facts:
    """`offers` and `demands` each map a thing, such as a command, to a list of facts about it."""

    def __init__(self):
        self.offers, self.demands = {}, {}

    def offer(self, thing, *facts):
        self.offers.setdefault(thing, []).extend(facts)
        self.demands.setdefault(thing, [])

    def demand(self, thing, fact):
        self.demands.setdefault(thing, []).append(fact)


def shown(default):
    if inspect.isfunction(default):
        return "a function"
    return repr(default.value if isinstance(default, Enum) else default)


def commands():
    facts = Facts()
    _command(facts, "towtank", typer.main.get_command(app))
    return facts


def _command(facts, line, command):
    facts.offer(line)
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        names = [*each.opts, *each.secondary_opts]
        if each in arguments:
            names = [f"argument {arguments.index(each) + 1}"]
        if each.required:
            facts.demand(line, names[0])
        traits = list(_traits(each, get_type_hints(command.callback)[each.name]))
        facts.offer(line, *(f"{name} {trait}" for name in names for trait in traits))
    for name, inner in getattr(command, "commands", {}).items():
        _command(facts, f"{line} {name}", inner)


def _traits(parameter, hint):
    """The kind comes from the annotation, as typer's own account of it changes between versions."""
    kinds = [kind for kind in _within(hint) if not get_origin(kind) and kind is not type(None)]
    if kinds == [bool]:
        yield "is a switch"
    elif issubclass(kinds[0], Enum):
        yield from (f"takes {shown(choice)}" for choice in kinds[0])
    else:
        yield "takes " + ", ".join(kind.__name__ for kind in kinds)
    if parameter.multiple or parameter.nargs == -1:
        yield "repeats"
    if not parameter.required:
        yield f"defaults to {shown(parameter.default)}"


def api():
    facts = Facts()
    for module in (towtank, towtank.drivers):
        facts.offer(module.__name__, *module.__all__)
        for name in module.__all__:
            found, thing = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(found):
                _class(facts, thing, found)
            elif inspect.isfunction(found):
                _signature(facts, thing, found)
    # Scripts hold these, though they cannot import them.
    for name in ("read_table", "calibrate_linear", "calibrate_pitot", "calibrate_rake"):
        returned = inspect.signature(getattr(towtank, name), eval_str=True).return_annotation
        _class(facts, f"towtank.{name}()", returned, made_by_users=False)
    return facts


def _class(facts, thing, cls, made_by_users=True):
    ours = [base for base in cls.__mro__ if base not in (*BaseModel.__mro__, *Exception.__mro__)]
    ours = [base for base in ours if base.__module__ not in ("builtins", "typing")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    if issubclass(cls, BaseModel):
        names -= set(dir(BaseModel))
    facts.offer(thing, *(f"is {base.__name__}" for base in cls.__mro__ if _is_builtin_error(base)))
    for name in sorted(name for name in names if name[0] != "_" or name in SPECIAL):
        facts.offer(thing, name)
        if inspect.isroutine(member := getattr(cls, name, None)):
            _signature(facts, f"{thing}.{name}", member)
    if made_by_users and dataclasses.is_dataclass(cls):
        _signature(facts, f"{thing}()", cls)
    # A driver in another package must not be left without a method that it now needs.
    duties = names if getattr(cls, "_is_protocol", 0) else getattr(cls, "__abstractmethods__", ())
    for name in sorted(name for name in duties if name[0] != "_"):
        facts.demand(thing, name)


def _is_builtin_error(base):
    return base.__module__ == "builtins" and issubclass(base, Exception)


def _signature(facts, thing, function):
    facts.offer(thing)
    for place, each in enumerate(inspect.signature(function).parameters.values(), 1):
        if each.name[0] == "_":
            continue
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            facts.offer(thing, f"takes any {each.kind.description} argument")
            continue
        if each.kind is not each.KEYWORD_ONLY:
            facts.offer(thing, f"{each.name} at {place}")
        if each.kind is not each.POSITIONAL_ONLY:
            facts.offer(thing, f"{each.name} by name")
        if each.default is each.empty:
            facts.demand(thing, each.name)
        else:
            facts.offer(thing, f"{each.name} defaults to {shown(each.default)}")


def rig_keys():
    facts = Facts()
    rigs = [load_setup(path).rig for path in sorted(RIGS.glob("*/rig.toml"))]
    _table(facts, "rig", type(rigs[0]))
    for kind, rig in {rig.test["type"]: rig for rig in rigs}.items():
        _table(facts, f"test {kind}", type(experiment_of(rig)))
    for point in entry_points(group="towtank.drivers"):
        _table(facts, f"driver {point.name}", point.load())
    return facts


def _table(facts, thing, model):
    facts.offer(thing)
    for name, field in model.model_fields.items():
        key = field.alias or name
        facts.offer(thing, key)
        if field.is_required():
            facts.demand(thing, key)
        elif isinstance(field.default, str | int | float):
            facts.offer(thing, f"{key} defaults to {shown(field.default)}")
        for inner in _within(field.annotation):
            if get_origin(inner) is Literal:
                facts.offer(thing, *(f"{key} takes {value!r}" for value in get_args(inner)))
            elif get_origin(inner) is None and _is_model(inner):
                tag = inner.model_fields.get("type") or inner.model_fields.get("kind")
                variant = f" ({get_args(tag.annotation)[0]})" if tag else ""
                _table(facts, f"{thing}.{key}{variant}", inner)


def _is_model(annotation):
    return inspect.isclass(annotation) and issubclass(annotation, BaseModel)


def _within(annotation):
    yield annotation
    for inner in get_args(annotation):
        yield from _within(inner)


PARTS = {"commands": commands, "api": api, "rig keys": rig_keys}

if __name__ == "__main__":
    snapshot = {name: vars(part()) for name, part in PARTS.items()}
    answers = runpy.run_path(str(Path(__file__).with_name("answers.py")))
    with tempfile.TemporaryDirectory() as folder:
        snapshot["json"] = {
            name: answers["keys_of"](name, Path(folder) / name) for name in answers["STORIES"]
        }
    text = json.dumps(snapshot, indent=1, ensure_ascii=False)
    Path(sys.argv[1]).write_text(text + "\n", "utf-8")
