"""Which oracle works next on what the ones before have left."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from acpar.ledger.goal import Goal
from acpar.ledger.ledger import Ledger
from acpar.lp.lagrangian_form import HasLagrangianForm
from acpar.structures.base import Problem
from acpar.structures.strategy import Probing, Recipe

_FEW_PROBES = 1_000_000  # pairs times variables
_WORTHWHILE = 0.9
_OWN_ROWS = Recipe(oracles=("highs",), probing="once")


@dataclass(frozen=True)
class Phase:
    """A root solve, and then some work for each set."""

    oracle: str
    sets: bool = True
    probing: Probing = "once"
    search: bool = True
    """Look for supports by local search."""


def passes(first: str, asked: str, problem: Problem, goal: Goal, ledger: Ledger) -> Iterator[Phase]:
    """Each is drawn once the one before is finished. `first` is the oracle that begins."""
    effort = goal.effort
    if problem.recipe is None and first != "lagrangian" and not effort.probe:
        yield Phase(first, probing="never" if effort.probe is False else "once")
    elif isinstance(problem.structure, HasLagrangianForm):
        yield from _relaxations(first, asked, problem.recipe or _OWN_ROWS, goal, ledger)
    else:
        yield Phase(first)
    if effort.complete:
        yield from _completions(ledger)


def _completions(ledger: Ledger) -> Iterator[Phase]:
    """One is enough, unless claims were withdrawn or the bound of a gap moved meanwhile."""
    before = None
    while _is_open(ledger) or _is_enclosed(ledger):
        assert ledger.intervals is not None
        state = ledger.trusts_mip, ledger.snapshot.thresholds
        if state == before:
            return
        before = state
        yield Phase("mip")


def _relaxations(
    first: str, asked: str, recipe: Recipe, goal: Goal, ledger: Ledger
) -> Iterator[Phase]:
    probe = goal.effort.probe
    probing: Probing = recipe.probing if probe is None else "fixpoint" if probe else "never"
    if first == "lagrangian":
        if asked != "auto" or "highs" not in recipe.oracles:
            yield from _repeated(Phase(first, probing=probing), ledger)
            return
        yield Phase(first, probing="few" if recipe.early_probes and probing != "never" else "never")
        if not (
            _is_open(ledger) or (_is_enclosed(ledger) and not ledger.snapshot.thresholds.unbounded)
        ):
            return
        if not recipe.lp_when_many and not _are_few(ledger):
            return
    if recipe.sets or probing in ("never", "few"):
        yield from _repeated(Phase("highs", recipe.sets, "never"), ledger)
        if (
            probing == "never"
            or not _is_open(ledger)
            or (probing == "few" and not _are_few(ledger))
        ):
            return
    yield from _repeated(Phase("highs", False, probing, search=ledger.intervals is None), ledger)


def _repeated(work: Phase, ledger: Ledger) -> Iterator[Phase]:
    """Without the pairs that it removed a relaxation is stronger, so it may remove more."""
    while True:
        before = _left(ledger)
        yield work
        work = replace(work, search=False)
        share = 1.0 if work.probing == "fixpoint" else _WORTHWHILE
        if work.probing in ("once", "unused") or not (work.sets or work.probing != "never"):
            return
        if work.oracle == "lagrangian" and work.probing != "fixpoint":
            return
        if not _is_open(ledger) or _left(ledger) >= share * before:
            return


def _left(ledger: Ledger) -> int:
    return ledger.snapshot.pairs.count if ledger.intervals is None else len(ledger.alive())


def _is_open(ledger: Ledger) -> bool:
    hopeless = ledger.infeasible and (
        not ledger.snapshot.thresholds.exact or ledger.snapshot.lower_bound == np.inf
    )
    return ledger.intervals is not None and not ledger.complete and not hopeless


def _is_enclosed(ledger: Ledger) -> bool:
    """The optimum may be within the bound, and is not known."""
    snapshot = ledger.snapshot
    closed = snapshot.thresholds.cost_range.closed(
        np.array([snapshot.lower_bound]), np.array([snapshot.upper_bound])
    )
    return ledger.intervals is not None and not ledger.infeasible and not closed[0]


def _are_few(ledger: Ledger) -> bool:
    assert ledger.intervals is not None
    return ledger.intervals.open_count * len(ledger.snapshot.pairs.variables) <= _FEW_PROBES
