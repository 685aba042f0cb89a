"""Holds a result's marks and bounds to what its certificate proves on the user's constraint."""

import math
from dataclasses import dataclass

import numpy as np

from acpar.certificates.replay import Replay
from acpar.constraints.base import Constraint, problem_of
from acpar.core.errors import CertificateError, InputError
from acpar.core.pairs import Pairs
from acpar.core.result import Result, Status


@dataclass(frozen=True)
class Report:
    """How many marks were proved."""

    consistent: int
    inconsistent: int
    unknown: int
    """Pairs with no mark, of which nothing is claimed."""
    steps: int
    on_promise: bool
    """Consistent marks rest on the user's `ideal=True`, which cannot be checked."""

    @property
    def proved(self) -> int:
        return self.consistent + self.inconsistent


def verify(constraint: Constraint, result: Result) -> Report:
    """Check every mark and both bounds on the optimum, in exact arithmetic and with no solver.

    The result must come from a call with `certify=True`.

    Raises:
        CertificateError: Something is not proved. The message names the first such thing.
    """
    problem = problem_of(constraint)
    if not isinstance(result, Result):
        raise InputError(f"expected a result, not {type(result).__name__}")
    certificate, structure, pairs = (
        result._page.certificate,
        problem.structure,
        problem.structure.pairs,
    )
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

    limits = certificate.goal.limits(structure.span, least, most)
    replay = Replay(structure, limits, least)
    if problem.plain_obstacle() is None:
        for number, step in enumerate(certificate.steps, 1):
            try:
                replay.follow(step)
            except CertificateError as error:
                raise CertificateError(f"step {number}: {error}") from None
        # Every support meets each domain.
        if not np.logical_and.reduceat(replay.reaching, pairs.starts[:-1]).any():
            raise CertificateError(f"the bound {sign * least:.15g} on the optimum is not proved")
    if most < math.inf:
        best = result._page.support
        if (
            best is None
            or replay.read_support(best.pairs) > most
            or pairs.assignment(best.pairs) != result.solution
        ):
            raise CertificateError(f"no solution is shown to be as good as {sign * most:.15g}")

    hopeless, present = least > limits.remove, pairs.present()
    if result.status == Status.INFEASIBLE and not hopeless:
        raise CertificateError("the result is infeasible, which its bounds do not show")
    for mark, name, proved in (
        (-1, "inconsistent", replay.over | hopeless),
        (1, "consistent", replay.within),
    ):
        unproved = present[(result.marks == mark) & ~proved[present]]
        if len(unproved):
            more = f", nor are {len(unproved) - 1:,} more" * (len(unproved) > 1)
            raise CertificateError(f"the pair {pairs.name(unproved[0])} is not proved {name}{more}")
    consistent, inconsistent, unknown = (int((result.marks == mark).sum()) for mark in (1, -1, 0))
    return Report(consistent, inconsistent, unknown, len(certificate.steps), replay.used_promise)


def _check_same_pairs(pairs: Pairs, result: Result) -> None:
    present = pairs.present()
    variables, values = (
        pairs.variables.array[pairs.variable_of(present)],
        pairs.values.array[pairs.value_of(present)],
    )
    if not (np.array_equal(variables, result.variables) and np.array_equal(values, result.values)):
        raise CertificateError("the result is about other pairs than the constraint has")


def _same(stated: object, shown: float | None, sign: int) -> bool:
    if stated is None or shown is None:
        return stated is shown
    return math.isinf(shown) or float(stated) == float(sign * shown)  # type: ignore[arg-type]
