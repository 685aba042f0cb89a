"""Solutions of the relaxation that happen to be supports."""

import math

import numpy as np

from acpar.ledger.evidence import Support
from acpar.lp.lagrangian_form import LagrangianForm
from acpar.oracles.lagrangian.evaluation import Evaluation
from acpar.structures.base import Structure


class FeasibleSolutions:
    """The test of whether a relaxation's solution is a support."""

    def __init__(self, structure: Structure, form: LagrangianForm) -> None:
        self._structure = structure
        self._form = form
        pairs = structure.pairs
        idle = np.flatnonzero(form.stands_for < 0)
        self._idle = np.full(len(pairs.variables), -1)
        """For each variable, the pair that it has when the solution gives it none."""
        self._idle[pairs.variable_of(idle)] = idle
        self._seen: set[int] = set()

    def support(self, evaluation: Evaluation) -> Support | None:
        """None also if it has been returned before."""
        form = self._form
        pairs = self._structure.pairs
        activities = evaluation.activities
        if evaluation.value == math.inf or np.count_nonzero(
            (activities < form.lower) | (activities > form.upper)
        ):
            return None
        used = evaluation.columns[evaluation.columns < pairs.count]
        chosen = self._idle.copy()
        chosen[pairs.variable_of(used)] = used
        if (key := hash(chosen.tobytes())) in self._seen:
            return None
        self._seen.add(key)
        return Support.checked(self._structure, chosen)
