"""From a path to a constraint, without the further rules of a plan."""

import os
from dataclasses import dataclass

from acpar.constraints.base import Constraint
from acpar.constraints.circuit import Circuit
from acpar.constraints.shortest_path import ShortestPath
from acpar.core.errors import InputError, printable
from acpar.formats.building import Built, build
from acpar.formats.choices import Choices
from acpar.formats.content import Details, Headings
from acpar.formats.detect import parse
from acpar.formats.hints import Hints
from acpar.formats.instances.numpy_files import HoldsStack
from acpar.formats.rules.earlier_plan import EarlierPlan
from acpar.formats.rules.rule_table import StatedRule
from acpar.formats.stored.documents import as_path


@dataclass(frozen=True)
class Reading:
    """A constraint that was read from a file, and how the file was understood."""

    name: str
    """The file's, without its folder."""
    built: Built
    description: str
    notes: list[str]
    """Each is a doubt too weak for a refusal, or says what was passed over."""
    headings: Headings
    details: Details
    own_rules: list[StatedRule] | None
    """Those of a workbook's sheet Rules."""
    earlier: EarlierPlan | None = None

    @property
    def constraint(self) -> Constraint:
        return self.built.constraint


def read_plainly(path: str | os.PathLike[str], hints: Hints, choices: Choices) -> Reading:
    file = as_path(path)
    try:
        parsed = parse(file, hints)
        built = build(parsed.content, choices, hints)
    except InputError as error:
        if isinstance(error, HoldsStack):
            error.choices = choices
        joint = ", " if str(error).startswith(("row ", "line ")) else ": "
        name = "standard input" if str(file) == "-" else printable(os.fspath(path))
        error.args = (f"{name}{joint}{error}",)
        raise
    return Reading(
        name=printable(file.name),
        built=built,
        description=", ".join([parsed.kind, built.constraint._size(), *built.remarks]),
        notes=[*parsed.notes, *built.notes],
        headings=_headings(parsed.headings, built.constraint, choices),
        details={} if choices.transpose else parsed.details,
        own_rules=parsed.rules,
    )


def _headings(own: Headings, constraint: Constraint, choices: Choices) -> Headings:
    if isinstance(constraint, Circuit | ShortestPath):
        return Headings("From", "To", own.cost)
    return Headings(own.value, own.variable, own.cost) if choices.transpose else own
