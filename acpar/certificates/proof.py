"""What a certificate shows of a constraint's own pairs, with the MIP solver's claims or without."""

import numpy as np

from acpar.certificates.checker import Checker
from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import CertificateError
from acpar.ledger.evidence import Support
from acpar.ledger.goal import Thresholds
from acpar.ledger.proof_steps import Certificate
from acpar.structures.base import Problem
from acpar.structures.value_cover import ValueCover


class Proof:
    """The facts that a checked certificate shows."""

    def __init__(
        self,
        problem: Problem,
        certificate: Certificate,
        thresholds: Thresholds,
        least: float,
        deadline: Deadline,
    ) -> None:
        self._problem = problem
        self._thresholds = thresholds
        self._hopeless = least > thresholds.remove
        structure = problem.structure
        self._value_cover = None
        self._own: IndexArray | slice = slice(None)
        """For each pair, the one that stands for it in the steps."""
        is_plain = problem.trivial_infeasibility() is not None
        if isinstance(structure, ValueCover) and not is_plain:
            self._value_cover = structure
            self._own = structure.images
            structure = structure.cover
        checker = Checker(
            structure, thresholds, least, deadline, only_optima=certificate.goal.keeps_only_optima
        )
        whole = checker.whole
        if is_plain:
            whole.over[:] = whole.reaching[:] = True
        else:
            for number, step in enumerate(certificate.steps, 1):
                try:
                    checker.follow(step)
                except CertificateError as error:
                    raise CertificateError(f"step {number}: {error}") from None
            checker.finish()
        claimed = whole.over, whole.reaching
        self._facts = {True: claimed, False: checker.proved or claimed}
        self._within = whole.within[self._own]
        self.used_promise = whole.used_promise

    def read_support(self, pairs: IndexArray) -> float:
        """Returns its cost, rounded up."""
        support = Support.checked(self._problem.structure, pairs)
        if support is None:
            raise CertificateError("what is given as a support does not satisfy the constraint")
        self._within[pairs] |= support.cost <= self._thresholds.confirm
        return support.cost

    def within(self) -> BoolArray:
        return self._within

    def over(self, *, claims: bool) -> BoolArray:
        return self._over(claims)[self._own]

    def shows_bound(self, *, claims: bool) -> bool:
        reaching = self._facts[claims][1]
        starts = self._problem.structure.pairs.starts
        if self._value_cover is not None:  # every support meets each domain
            return bool(np.logical_and.reduceat(reaching[self._own], starts[:-1]).any())
        return bool(reaching.all())

    def shows_needed(self, values: IndexArray | None, *, claims: bool) -> bool:
        """Whether every support within the bound uses these values."""
        shown = self._problem.needed
        if self._value_cover is not None:
            shown = self._value_cover.values[self._over(claims)[0::2]]
        return values is None or bool(np.isin(values, [] if shown is None else shown).all())

    def _over(self, claims: bool) -> BoolArray:
        return self._facts[claims][0] | (self._hopeless and self.shows_bound(claims=claims))
