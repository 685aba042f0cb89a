"""What the hard constraints share with the others: propagators, the queue, limits and proofs."""

import itertools
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import acpar
from acpar.batch.execution import Attempt, ClaimedJob, encode, encode_request
from acpar.coordinator.request import Options
from acpar.core import deadline
from acpar.ledger.proof_steps import Claim, Mirror, Multipliers, Narrow
from acpar.oracles import warmup
from acpar.oracles.lagrangian.relaxation import LagrangianRelaxation
from acpar.structures.subtour_cuts import SubtourCuts
from tests.certificates.test_verify import with_marks, with_steps
from tests.conformance.hard_cases import HARD, make
from tests.conformance.test_conformance import bounds
from tests.conformance.truth import Truth
from tests.oracles.test_wrong_solver import LIES, lie_about
from tests.reference import random_costs
from tests.search.test_propagator import walk

MAIN = ["circuit", "resource-path", "multi-cost-regular", "at-most-n-value", "bin-packing-usage"]
TOWNS = acpar.Circuit(
    random_costs(14, 100) + 200 * (np.arange(14)[:, None] // 4 != np.arange(14) // 4)
)


def feasible(name):
    return next(
        (case, truth)
        for seed in itertools.count()
        if len((truth := Truth(case := make(name, "signed", seed))).levels) > 1
    )


@pytest.mark.parametrize("name", [name for name in HARD if "csp" not in name])
def test_a_propagator_agrees_with_brute_force(name):
    case, whole = feasible(name)
    levels = [(Fraction(level), whole.sign * float(level)) for level in whole.levels]
    propagator = acpar.Propagator(case.constraint, bound=levels[-1][1])
    steps = walk(np.random.default_rng(0), propagator, case.domains, levels[-1][0], levels, 12)
    for result, domains, bound in steps:
        truth = Truth(replace(case, domains=domains))
        truth.forced = dict.fromkeys(whole.forced, float("inf")) | truth.forced
        truth.check_snapshot(result, bound)


def test_a_propagator_starts_from_its_last_multipliers(monkeypatch):
    seen, at = [], LagrangianRelaxation.at
    monkeypatch.setattr(
        LagrangianRelaxation, "at", lambda *a, **k: seen.append(a[1].copy()) or at(*a, **k)
    )
    propagator = acpar.Propagator(TOWNS, gap=60, oracle="lagrangian", probe=False)
    first, last, count = seen[0], seen[-1], len(seen)
    propagator.remove(0, propagator._pairs.values.array[1])
    propagator.propagate()
    assert not first.any()
    assert last.any()
    assert (seen[count] == last).all()


@pytest.mark.parametrize("name", MAIN)
def test_a_stop_at_any_moment_is_valid_proved_and_can_be_resumed(name, monkeypatch):
    case, truth = feasible(name)
    bound = bounds(truth)[-1]
    options = {"bound": truth.sign * float(bound), "certify": True, "complete": True}
    monkeypatch.setattr(warmup, "wait", lambda *_: True)
    for limit in (0, 3, 10, 40, 150, 1000):
        with monkeypatch.context() as patch:
            patch.setattr(deadline, "time", SimpleNamespace(monotonic=itertools.count().__next__))
            stopped = acpar.filter_domains(case.constraint, time_limit=limit, **options)
        truth.check_snapshot(stopped, bound)
        acpar.verify(case.constraint, stopped, allow_unproved=True)
        work = ClaimedJob(
            1, encode_request(case.constraint, Options(**options)), 0.0, encode(stopped)
        )
        (run := Attempt(work, None).run).finish()
        truth.check_decided(run.result(), bound)
        acpar.verify(case.constraint, run.result(), allow_unproved=True)


def test_the_queue_completes_them():
    cases = [feasible(name) for name in MAIN]
    with acpar.Client() as client:
        results = client.map((case.constraint for case, _ in cases), exact=True, complete=True)
        for (_, truth), result in zip(cases, results, strict=True):
            truth.check_decided(result, exact=True)


@pytest.mark.parametrize("lie", ["noisy", "doubled", "absurd"])
@pytest.mark.parametrize("field", ["row_dual", "col_value"])
def test_a_lying_solver_makes_no_mark_wrong(monkeypatch, field, lie):
    lie_about(monkeypatch, field, LIES[lie], 0.6)
    for case, truth in map(feasible, MAIN):
        for oracle in ("highs", "lagrangian"):
            bound = truth.levels[0]
            result = acpar.filter_domains(case.constraint, bound=truth.sign * bound, oracle=oracle)
            truth.check_snapshot(result, bound)


def test_what_rests_on_the_mip_solver_is_said_and_needs_leave():
    weak = acpar.Circuit(TOWNS._arguments()["costs"], relaxation="assignment")
    result = acpar.filter_domains(weak, gap=0, complete=True, certify=True)
    assert result.unproved > 0
    with pytest.raises(acpar.CertificateError, match="allow_unproved"):
        acpar.verify(weak, result)
    report = acpar.verify(weak, result, allow_unproved=True)
    assert (report.unproved, report.proved) == (result.unproved, 182 - result.unproved)
    steps = [step for step in result._snapshot.certificate.steps if not isinstance(step, Claim)]
    with pytest.raises(acpar.CertificateError):
        acpar.verify(weak, with_steps(result, steps), allow_unproved=True)


@pytest.mark.parametrize("oracle", ["lagrangian", "highs"])
def test_forged_evidence_is_rejected(oracle):
    result = acpar.filter_domains(TOWNS, gap=30, oracle=oracle, certify=True)
    steps = result._snapshot.certificate.steps
    acpar.verify(TOWNS, with_steps(result, steps))
    whole = SubtourCuts(np.array([0, 14]), np.arange(14))
    weakened = [
        replace(step, values=0 * step.values) if isinstance(step, Multipliers) else step
        for step in steps
        if not isinstance(step, SubtourCuts)
    ]
    forgeries = {
        "not proved|does not fit": weakened,
        "no subtours": [whole, *steps],
        "only a symmetric": [*steps, Mirror()],
        "do not fit": [Multipliers(np.ones(3))],
        "is not proved": [Narrow(np.flatnonzero(result.marks >= 0)), Multipliers(np.zeros(28))],
    }
    for message, forged in forgeries.items():
        with pytest.raises(acpar.CertificateError, match=message):
            acpar.verify(TOWNS, with_steps(result, forged))
    for pair in np.flatnonzero(result.marks > 0)[::6]:
        with pytest.raises(acpar.CertificateError, match="not proved inconsistent"):
            acpar.verify(TOWNS, with_marks(result, np.where(np.arange(182) == pair, -1, 0)))
