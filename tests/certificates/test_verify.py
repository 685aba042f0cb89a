"""`verify` accepts what is true and proved, and nothing else."""

import itertools
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import acpar
from acpar.batch.execution import encode_request
from acpar.certificates.dyadic import Dyadic
from acpar.coordinator.request import Options
from acpar.core import deadline
from acpar.formats.stored import envelope
from acpar.formats.stored.documents import document_of, object_in
from acpar.ledger.proof_steps import Dual, Keep, Point
from acpar.oracles import warmup
from tests.conformance.cases import COSTS, make
from tests.conformance.test_conformance import SEEDS, SUBJECTS, bounds
from tests.conformance.truth import Truth
from tests.reference import assert_sound, forced_costs, random_costs

MATRIX = random_costs(30)
CONSTRAINT, FORCED = acpar.AllDifferent(MATRIX), forced_costs(MATRIX)
both_oracles = pytest.mark.parametrize("oracle", ["highs", "network"])


def certified(oracle, **options):
    return acpar.filter_domains(
        CONSTRAINT, bound=FORCED.min() + 120, oracle=oracle, certify=True, **options
    )


def with_steps(result, steps):
    """The same claims on other evidence."""
    forged = object_in(envelope.unpack(envelope.pack(document_of(result))))
    snapshot = replace(forged._snapshot, root=forged._snapshot.root._replace(steps=tuple(steps)))
    return replace(forged, _snapshot=snapshot)


def with_marks(result, marks):
    forged = replace(result)
    vars(forged)["marks"] = marks
    return forged


@pytest.mark.parametrize(("name", "oracle"), SUBJECTS)
def test_every_conformance_case_verifies_and_no_flipped_mark_does(name, oracle):
    for kind, seed in itertools.product(COSTS, SEEDS[: len(SEEDS) // 2]):
        print(f"case: {name}, {kind}, seed {seed}")
        case = make(name, kind, seed)
        truth = Truth(case)
        low, *_, high = bounds(truth)
        goals = [
            ({"bound": truth.sign * float(b), "strict": seed % 2 == 1}, b) for b in (low, high)
        ]
        for options, bound in [*goals, ({}, None), ({"exact": True}, None)]:
            for result in acpar.stream(case.constraint, oracle=oracle, certify=True, **options):
                assert acpar.verify(case.constraint, result).proved == np.count_nonzero(
                    result.marks
                )
            truth.check_final(result, bound, options.get("strict", False), "exact" in options)
        result = acpar.filter_domains(case.constraint, gap="30%", oracle=oracle, certify=True)
        acpar.verify(case.constraint, with_steps(result, result._snapshot.certificate.steps))
        for pair in np.flatnonzero(result.marks)[seed::5]:
            marks = result.marks.copy()
            marks[pair] *= -1
            with pytest.raises(acpar.CertificateError, match="is not proved"):
                acpar.verify(case.constraint, with_marks(result, marks))


@both_oracles
def test_workers_and_time_limits_leave_a_certificate(oracle, pool, monkeypatch):
    result = certified(oracle, pool=pool)
    assert (acpar.verify(CONSTRAINT, result).proved, result.stats.oracle) == (900, oracle)
    assert_sound(result, FORCED)
    monkeypatch.setattr(warmup, "wait", lambda *_: True)
    counts = set()
    for limit in range(0, 200, 9):
        monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=itertools.count().__next__))
        counts.add(acpar.verify(CONSTRAINT, certified(oracle, time_limit=limit)).proved)
    assert len(counts) > 3


@both_oracles
def test_a_job_that_is_resumed_keeps_its_certificate(oracle, monkeypatch):
    from acpar.batch.execution import Attempt, ClaimedJob, encode

    options = {"bound": int(FORCED.min()) + 120, "oracle": oracle, "certify": True}
    _, halfway, *_ = acpar.stream(CONSTRAINT, **options)
    attempt = Attempt(
        ClaimedJob(1, encode_request(CONSTRAINT, Options(**options)), 0.0, encode(halfway)), None
    )
    attempt.run.finish()
    assert acpar.verify(CONSTRAINT, attempt.run.result()).proved == 900


@both_oracles
def test_evidence_that_is_weakened_or_out_of_order_is_rejected(oracle):
    result = certified(oracle)
    root, keep, *rest = result._snapshot.certificate.steps
    assert (type(root), type(keep)) == (Dual, Keep)
    forgeries = {
        "on the optimum is not proved": [Dual((0 * root.terms[0],)), keep, *rest],
        "not proved inconsistent": [
            root,
            keep,
            *(root if isinstance(s, Dual) else s for s in rest),
        ],
        "not proved consistent": [root, keep, *(s for s in rest if not isinstance(s, Point))],
        "does not satisfy": [
            root,
            keep,
            *(replace(s, total=s.total + 1) if isinstance(s, Point) else s for s in rest),
        ],
        "does not fit": [Dual((root.terms[0][1:],))],
        # Trap 6: a dual found after compaction leans on the removals before it.
        "is not proved": [keep, root, *rest],
    }
    for message, steps in forgeries.items():
        with pytest.raises(acpar.CertificateError, match=message):
            acpar.verify(CONSTRAINT, with_steps(result, steps))


@both_oracles
def test_other_bounds_and_other_instances_are_rejected(oracle):
    result = certified(oracle)
    for change in ({"bound": 5}, {"upper_bound": 5, "lower_bound": 5}, {"status": "infeasible"}):
        with pytest.raises(acpar.CertificateError):
            acpar.verify(CONSTRAINT, replace(result, **change))
    rng, rejected = np.random.default_rng(0), 0
    for _ in range(40):
        costs = MATRIX.copy()
        costs.flat[rng.choice(np.flatnonzero(FORCED.min() + 200 > FORCED))] += rng.choice([-60, 60])
        if (np.where(forced_costs(costs) <= result.bound, 1, -1) != result.marks).any():
            rejected += 1
            with pytest.raises(acpar.CertificateError):
                acpar.verify(acpar.AllDifferent(costs), result)
    assert rejected > 10
    for other in (acpar.AllDifferent(MATRIX[:29]), acpar.AllDifferent(MATRIX, maximize=True)):
        with pytest.raises(acpar.CertificateError, match=r"other pairs|maximises"):
            acpar.verify(other, result)
    with pytest.raises(acpar.CertificateError, match="certify=True"):
        acpar.verify(CONSTRAINT, acpar.filter_domains(CONSTRAINT))


def test_no_entry_of_a_state_machines_tables_can_be_raised():
    constraint = acpar.Knapsack(MATRIX[:6, :3], MATRIX[6:12, :3] % 7, 10, 14)
    result = acpar.filter_domains(constraint, gap=200, certify=True)
    tables, *rest = result._snapshot.certificate.steps
    assert (result.stats.oracle, acpar.verify(constraint, result).proved) == ("network", 18)
    for name, table in vars(tables).items():
        for cell, rise in itertools.product(np.flatnonzero(table < np.inf), (1e-9, np.inf)):
            raised = np.where(np.arange(len(table)) == cell, table + rise, table)
            with pytest.raises(acpar.CertificateError, match="the tables"):
                acpar.verify(
                    constraint, with_steps(result, [replace(tables, **{name: raised}), *rest])
                )


FLOATS = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(2**40), 2**40).map(float)


@given(st.lists(st.tuples(FLOATS, FLOATS), min_size=1, max_size=5), FLOATS)
def test_the_arithmetic_is_that_of_fractions(rows, figure):
    left, right = map(Dyadic.of, np.array(rows).T)
    exact = [Fraction(a) * Fraction(b) - Fraction(a) for a, b in rows]
    found = left * right + -left
    assert found.sums(np.array([0, 0, len(rows)])).total() == sum(exact)
    assert found.above(Fraction(figure)).tolist() == [each > figure for each in exact]
    assert found.above(exact[0], or_equal=True).tolist() == [each >= exact[0] for each in exact]
