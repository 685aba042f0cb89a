"""Describes acpar's public interface as plain data.

`python -m tests.released.interface` prints it. At each release, that goes into a new JSON file
beside this one, and `test_interface.py` holds every later version to all of those files.
"""

import enum
import inspect
import json
import subprocess
import sys
import tempfile
from dataclasses import fields, is_dataclass
from pathlib import Path

import highspy
import typer

import acpar
from acpar.cli.main import app

_PROTOCOLS = {"__init__", "__enter__", "__exit__", "__add__", "__getitem__", "__iter__", "__len__"}
_ACPAR = (sys.executable, "-m", "acpar")
_EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def describe():
    return {
        "names": {name: _described(getattr(acpar, name)) for name in acpar.__all__},
        "returned": {name: _members(type(value)) for name, value in _returned().items()},
        "commands": _commands(),
        "json": _json_keys(),
    }


def _described(value):
    if not inspect.isclass(value):
        return {"parameters": _parameters(value)}
    standard = ("builtins", "enum")
    bases = [
        base.__name__
        for base in value.__mro__[1:]
        if base.__module__ in standard or base.__name__ in acpar.__all__
    ]
    members = _members(value)
    if value in (acpar.Result, acpar.Job, acpar.Constraint):  # only acpar makes these
        members.pop("__init__", None)
    return {"bases": bases, "members": members}


def _members(kind):
    """For a method its parameters, for a member of an enum its value, and otherwise None."""
    if issubclass(kind, enum.Enum):
        return {member.name: member.value for member in kind}
    names = {field.name for field in fields(kind)} if is_dataclass(kind) else set()
    for base in kind.__mro__:
        if base.__module__.startswith("acpar"):
            names.update(vars(base))
    members = {}
    for name in sorted(names):
        if not name.startswith("_") or name in _PROTOCOLS:
            member = getattr(kind, name, None)
            members[name] = _parameters(member) if inspect.isfunction(member) else None
    return members


def _parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def _returned():
    """The objects that calls return, whose classes have no public name."""
    constraint = acpar.AllDifferent([[1, 2], [2, 1]])
    result = acpar.filter_domains(constraint, bound=2, certify=True, oracle="highs")
    model = highspy.Highs()
    model.silent()
    presolved = acpar.presolve(model)
    model.addBinary()
    return {
        "Result.stats": result.stats,
        "Result.kept()": result.kept(),
        "solve()": acpar.solve(constraint, oracle="highs"),
        "verify()": acpar.verify(constraint, result),
        "presolve()": presolved,
        "presolve().report": presolved.report,
        "optimize()": acpar.optimize(model),
        "assign()": acpar.assign([[1, 2], [2, 1]]),
        "solutions()": next(acpar.solutions(constraint, oracle="highs")),
    }


def _commands():
    group = typer.main.get_command(app)
    commands = {}
    for name, command in {"": group, **group.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        commands[name] = {
            "arguments": [[each.name, each.required, each.nargs] for each in arguments],
            "flags": {
                spelling: {"takes_value": not each.is_flag, "required": each.required}
                for each in command.params
                if each not in arguments
                for spelling in (*each.opts, *each.secondary_opts)
            },
        }
    return commands


def _json_keys():
    deliveries, quick = _EXAMPLES / "deliveries.csv", ("--oracle", "highs")
    with tempfile.TemporaryDirectory() as folder:
        lines = {
            "costs": [deliveries, *quick],
            "explain": [deliveries, "Van 1", "Market", *quick],
            "presolve": [_EXAMPLES / "crews.lp", "--bound", "12", "-o", Path(folder, "out.mps")],
            "solve": [deliveries, *quick],
            "solve a model": [_EXAMPLES / "crews.lp"],
        }
        printed = {
            name: subprocess.check_output([*_ACPAR, name.split()[0], *line, "--json"])
            for name, line in lines.items()
        }
    return {name: sorted(json.loads(text)) for name, text in printed.items()}


def _as_text(description):
    """A line for each name or command."""
    sections = []
    for section, entries in description.items():
        lines = (f"    {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
        sections.append(f'  "{section}": {{\n' + ",\n".join(lines) + "\n  }")
    return "{\n" + ",\n".join(sections) + "\n}"


if __name__ == "__main__":
    print(_as_text(describe()))
