"""A certificate as plain fields."""

from fractions import Fraction
from typing import Any

import numpy as np

from acpar.core.errors import InputError
from acpar.formats.stored.tagged import floats, indices, typed
from acpar.ledger.goal import Goal
from acpar.ledger.proof_steps import (
    Certificate,
    Claim,
    Dual,
    Keep,
    LayerDistances,
    Mirror,
    Multipliers,
    Narrow,
    Point,
    Step,
    Witness,
)
from acpar.structures.exchanges import Exchanges
from acpar.structures.subtour_cuts import SubtourCuts

_MULTIPLIERS = ("multipliers", "knapsack multipliers")
_ANY = 2**62
"""No limit on an index. The checker compares it with the constraint."""


def certificate_fields(certificate: Certificate) -> dict[str, Any]:
    goal = certificate.goal
    return {
        "goal": [goal.bound, goal.gap, goal.relative, goal.strict],
        "steps": list(map(_step_fields, certificate.steps)),
    }


def certificate_from(stored: dict[str, Any]) -> Certificate:
    bound, gap, relative, strict = stored["goal"]
    bound, gap = (typed(figure, int, Fraction, type(None)) for figure in (bound, gap))
    if max(abs(bound or 0), abs(gap or 0)) > 10**200:
        raise InputError("the bound of the certificate is out of range")
    goal = Goal(bound, gap, typed(relative, bool), typed(strict, bool), certify=True)
    return Certificate(goal, tuple(map(_step, stored["steps"])))


def _step_fields(step: Step) -> list[Any]:
    match step:
        case Keep():
            return ["keep", step.pairs]
        case Dual():
            return ["dual", list(step.terms), step.costless]
        case Point():
            return ["point", step.columns, step.amounts, step.total]
        case LayerDistances():
            return ["distances", step.before, step.after]
        case Witness():
            return ["witness", step.pairs]
        case Narrow():
            return ["narrow", step.pairs]
        case SubtourCuts() if step.teeth.size:
            return ["blossoms", step.starts, step.members, step.teeth.reshape(-1)]
        case SubtourCuts():
            return ["subtours", step.starts, step.members]
        case Multipliers():
            kind = "knapsack multipliers" if step.by_knapsacks else "multipliers"
            return [kind, step.values, step.costless, step.forced]
        case Mirror():
            return ["mirror"]
        case Claim():
            return ["claim", step.pairs, float(step.lower)]
        case Exchanges():
            return ["exchanges", step.ends[0], step.ends[1], step.moves.reshape(-1) + 1]


def _step(fields: Any) -> Step:
    match typed(fields, list):
        case [str(kind), pairs] if kind == "keep":
            return Keep(None if pairs is None else indices(pairs, _ANY))
        case [str(kind), list(terms), bool(costless)] if kind == "dual":
            return Dual(tuple(map(floats, terms)), costless)
        case [str(kind), columns, amounts, float(total)] if kind == "point":
            return Point(indices(columns, _ANY), floats(amounts), total)
        case [str(kind), before, after] if kind == "distances":
            return LayerDistances(floats(before), floats(after))
        case [str(kind), pairs] if kind == "witness":
            return Witness(indices(pairs, _ANY))
        case [str(kind), pairs] if kind == "narrow":
            return Narrow(None if pairs is None else indices(pairs, _ANY))
        case [str(kind), starts, members] if kind == "subtours":
            return SubtourCuts(indices(starts, _ANY), indices(members, _ANY))
        case [str(kind), starts, members, teeth] if kind == "blossoms":
            sets = indices(starts, _ANY), indices(members, _ANY)
            return SubtourCuts(*sets, indices(teeth, _ANY).reshape(3, -1))
        case [str(kind), values, bool(costless), int() | None as forced] if kind in _MULTIPLIERS:
            return Multipliers(floats(values), costless, forced, kind != "multipliers")
        case [str(kind)] if kind == "mirror":
            return Mirror()
        case [str(kind), pairs, float(lower)] if kind == "claim":
            return Claim(indices(pairs, _ANY), lower)
        case [str(kind), firsts, seconds, moves] if kind == "exchanges":
            ends = [indices(firsts, _ANY), indices(seconds, _ANY, len(firsts))]
            return Exchanges(np.array(ends), indices(moves, _ANY).reshape(-1, 4) - 1)
    raise InputError("a step of the certificate is unknown")
