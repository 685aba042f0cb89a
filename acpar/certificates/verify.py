"""Holds a result's marks and bounds to what its certificate proves on the user's constraint."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from acpar.certificates.proof import Proof
from acpar.certificates.ranges import verify_ranges
from acpar.constraints.base import Constraint, check_constraint, problem_of
from acpar.constraints.inputs.scalars import as_flag
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline, limited
from acpar.core.errors import CertificateError, InputError
from acpar.core.limits import limit_of
from acpar.core.pairs import Pairs
from acpar.results.ranges import RangesResult
from acpar.results.result import Result, Status

if TYPE_CHECKING:
    from acpar.bridges.ranges_question import Ranges


@dataclass(frozen=True)
class VerifyReport:
    """How many marks were proved."""

    consistent: int
    """Pairs marked consistent."""
    inconsistent: int
    """Pairs marked inconsistent."""
    unknown: int
    """Pairs with no mark, of which nothing is claimed."""
    steps: int
    """The length of the certificate."""
    on_promise: bool
    """Consistent marks rest on the user's `ideal=True`, as only an older certificate's can."""
    unproved: int = 0
    """So many of the inconsistent marks rest on the MIP solver's word."""
    bound_unproved: bool = False
    """So does the bound on the optimum, and with it any consistent mark under a gap."""

    @property
    def proved(self) -> int:
        """The marks that the certificate proves."""
        return self.consistent + self.inconsistent - self.unproved


def verify(
    constraint: "Constraint | Ranges",
    result: Result | RangesResult,
    *,
    allow_unproved: bool = False,
    time_limit: float | None = None,
) -> Any:
    """Check every mark and both bounds on the optimum, in exact arithmetic and with no solver.

    The result must come from a call with `certify=True`. With `allow_unproved`, what
    `complete=True` took on the MIP solver's word is accepted, and the report counts it.

    It returns a `VerifyReport`. For a `Ranges` and its result it checks both sides of every end,
    and returns a `RangesReport`.

    For `Regular`, `Knapsack` and `Element` a certificate holds two whole tables, of up to 2^24
    cells. One with exchanges takes about 20 s to check at 500 cities.

    Raises:
        CertificateError: Something is not proved. The message names the first such thing.
        TimeoutError: `time_limit` seconds have passed.

    Examples:
        >>> constraint = acpar.AllDifferent([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
        >>> result = acpar.filter_domains(constraint, bound=6, certify=True)
        >>> acpar.verify(constraint, result).inconsistent
        2
    """
    deadline = Deadline(limit_of(time_limit, "time_limit"))
    allow_unproved = as_flag(allow_unproved, "allow_unproved")
    model = getattr(constraint, "_model", None) if type(constraint).__name__ == "Ranges" else None
    if model is not None and isinstance(result, RangesResult):
        with limited():
            return verify_ranges(model, result, deadline, allow_unproved=allow_unproved)
    if model is not None or isinstance(result, RangesResult):
        raise InputError("a result of ranges goes with a Ranges, and any other with a constraint")
    return _verify_marks(check_constraint(constraint), result, deadline, allow_unproved)


def _verify_marks(
    constraint: Constraint, result: Result, deadline: Deadline, allow_unproved: bool
) -> VerifyReport:
    problem = problem_of(constraint)
    if not isinstance(result, Result):
        raise InputError(f"expected a result, not {type(result).__name__}")
    certificate = result._snapshot.certificate
    structure = problem.structure
    pairs = problem.structure.pairs
    if certificate is None:
        raise CertificateError("the result has no certificate: ask for one with certify=True")
    _check_same_pairs(pairs, result)
    if problem.maximize != result._maximize:
        raise CertificateError("of the constraint and the result, one minimises and one maximises")
    sign = -1 if problem.maximize else 1
    least, most = sorted([sign * float(result.lower_bound), sign * float(result.upper_bound)])
    stated = certificate.goal.bound_at(most)
    if result.lower_bound > result.upper_bound or not _same(stated, result.bound, sign):
        raise CertificateError("the result's bounds are not those of its certificate")

    thresholds = certificate.goal.thresholds(structure.cost_range, least, most)
    with limited():
        proof = Proof(problem, certificate, thresholds, least, deadline)
    if not proof.shows_bound(claims=True):
        raise CertificateError(f"the bound {sign * least:.15g} on the optimum is not proved")
    if most < math.inf:
        best = result._snapshot.support
        if (
            best is None
            or proof.read_support(best.pairs) > most
            or pairs.assignment(best.pairs) != result.solution
        ):
            raise CertificateError(f"no solution is shown to be as good as {sign * most:.15g}")
    if result.status == Status.INFEASIBLE and not least > thresholds.remove:
        raise CertificateError("the result is infeasible, which its bounds do not show")

    present = pairs.present()
    advice = ": allow_unproved=True accepts the MIP solver's word"
    _check_marks(
        pairs, present[(result.marks < 0) & ~proof.over(claims=True)[present]], "inconsistent"
    )
    _check_marks(pairs, present[(result.marks > 0) & ~proof.within()[present]], "consistent")
    claimed = present[(result.marks < 0) & ~proof.over(claims=False)[present]]
    bound_unproved = not proof.shows_bound(claims=False)
    if not allow_unproved:
        _check_marks(pairs, claimed, "inconsistent", advice)
        if bound_unproved:
            raise CertificateError(
                f"the bound {sign * least:.15g} on the optimum is not proved{advice}"
            )
    if not proof.shows_needed(result._snapshot.needed, claims=allow_unproved):
        hint = "" if allow_unproved else advice
        raise CertificateError(f"a value is not proved mandatory{hint}")
    consistent, inconsistent, unknown = (int((result.marks == mark).sum()) for mark in (1, -1, 0))
    steps = len(certificate.steps)
    return VerifyReport(
        consistent, inconsistent, unknown, steps, proof.used_promise, len(claimed), bound_unproved
    )


def _check_marks(pairs: Pairs, unproved: IndexArray, mark: str, advice: str = "") -> None:
    if len(unproved):
        more = f", nor are {len(unproved) - 1:,} more" if len(unproved) > 1 else ""
        raise CertificateError(
            f"the pair {pairs.name(unproved[0])} is not proved {mark}{more}{advice}"
        )


def _check_same_pairs(pairs: Pairs, result: Result) -> None:
    present = pairs.present()
    variables = pairs.variables.array[pairs.variable_of(present)]
    values = pairs.values.array[pairs.value_of(present)]
    if not (np.array_equal(variables, result.variables) and np.array_equal(values, result.values)):
        raise CertificateError("the result is about other pairs than the constraint has")


def _same(stated: object, shown: float | None, sign: int) -> bool:
    if stated is None or shown is None:
        return stated is shown
    return math.isinf(shown) or float(stated) == float(sign * shown)  # type: ignore[arg-type]
