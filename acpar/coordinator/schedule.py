"""Which of a constraint's phases run, and how often, given what the ledger knows by then."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from acpar.coordinator.tuning import TUNING
from acpar.ledger.goal import Goal
from acpar.ledger.ledger import Ledger
from acpar.structures.strategy import OracleName, Phase, Probing, Repeat


def phases_to_run(
    phases: tuple[Phase, ...], for_optima: tuple[Phase, ...], ledger: Ledger, goal: Goal
) -> Iterator[Phase]:
    """Each is drawn once the one before has finished."""
    for number, phase in enumerate(phases):
        if number > 0 and not _could_tell_more(phase, ledger):
            break
        yield from _repeated(phase, ledger)
    for phase in for_optima if goal.keeps_only_optima and not goal.exact else ():
        if _has_open_pairs(ledger) and ledger.snapshot.proved is None:  # it would lean on claims
            yield from _repeated(phase, ledger)
    if goal.effort.complete:
        yield from _completions(ledger)


def _could_tell_more(phase: Phase, ledger: Ledger) -> bool:
    """A phase that does not probe is also worth running for its bound on the optimum alone."""
    is_bounded = not ledger.snapshot.thresholds.unbounded
    wants_bound = phase.probing is Probing.NEVER and is_bounded and _is_optimum_open(ledger)
    if not (_has_open_pairs(ledger) or wants_bound):
        return False
    return not phase.only_if_few or _has_few_open_pairs(ledger)


def _repeated(phase: Phase, ledger: Ledger) -> Iterator[Phase]:
    if phase.repeat is Repeat.NEVER:
        yield phase
        return
    share = 1.0 if phase.repeat is Repeat.TO_FIXPOINT else 1 - TUNING.notable_share
    while True:
        before = _pairs_left(ledger)
        yield phase
        if not _has_open_pairs(ledger) or _pairs_left(ledger) >= share * before:
            return
        phase = replace(phase, local_search=False)


def _completions(ledger: Ledger) -> Iterator[Phase]:
    """One is enough, unless claims were withdrawn or the bound of a gap moved meanwhile."""
    before = None
    while _has_open_pairs(ledger) or _is_optimum_open(ledger):
        state = ledger.trusts_mip, ledger.snapshot.thresholds
        if state == before:
            return
        before = state
        yield Phase(OracleName.COMPLETION)


def _pairs_left(ledger: Ledger) -> int:
    return ledger.snapshot.pairs.count if ledger.intervals is None else len(ledger.alive())


def _has_open_pairs(ledger: Ledger) -> bool:
    snapshot = ledger.snapshot
    is_hopeless = snapshot.lower_bound > snapshot.thresholds.cutoff
    return ledger.intervals is not None and not ledger.complete and not is_hopeless


def _has_few_open_pairs(ledger: Ledger) -> bool:
    assert ledger.intervals is not None
    return ledger.intervals.open_count * len(ledger.snapshot.pairs.variables) <= TUNING.few_probes


def _is_optimum_open(ledger: Ledger) -> bool:
    """The optimum may be within the bound, and is not known."""
    if ledger.intervals is None or ledger.infeasible:
        return False
    snapshot = ledger.snapshot
    return not snapshot.thresholds.cost_range.closed(
        np.array([snapshot.lower_bound]), np.array([snapshot.upper_bound])
    )[0]
