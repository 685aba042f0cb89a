"""What a certificate shows of a constraint's own pairs, with the MIP solver's claims or without."""

import numpy as np

from acpar.certificates.passes import Passes
from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.errors import CertificateError
from acpar.ledger.evidence import Support
from acpar.ledger.goal import Thresholds
from acpar.ledger.proof_steps import Step
from acpar.structures.base import Problem
from acpar.structures.value_cover import ValueCover


class Proof:
    def __init__(
        self, problem: Problem, steps: tuple[Step, ...], thresholds: Thresholds, least: float
    ) -> None:
        self._problem, self._thresholds, self._hopeless = (
            problem,
            thresholds,
            least > thresholds.remove,
        )
        structure, self._value_cover = problem.structure, None
        self._own: IndexArray | slice = slice(None)
        """For each pair, the one that stands for it in the steps."""
        is_plain = problem.trivial_infeasibility() is not None
        if isinstance(structure, ValueCover) and not is_plain:
            self._value_cover, self._own, structure = structure, structure.images, structure.cover
        passes = Passes(structure, thresholds, least)
        whole = passes.whole
        if is_plain:
            whole.over[:] = whole.reaching[:] = True
        else:
            for number, step in enumerate(steps, 1):
                try:
                    passes.follow(step)
                except CertificateError as error:
                    raise CertificateError(f"step {number}: {error}") from None
            passes.finish()
        claimed = whole.over, whole.reaching
        self._facts = {True: claimed, False: passes.proved or claimed}
        self._within, self.used_promise = whole.within[self._own], whole.used_promise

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
        reaching, starts = self._facts[claims][1], self._problem.structure.pairs.starts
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
