"""An ascent on a few promising columns, which finds good multipliers for all of them.

The values of such a core are no bounds. Only its multipliers are passed on.

Caprara, Fischetti and Toth (1999).
"""

import math

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Support
from acpar.lp.lagrangian_form import LagrangianForm, SubproblemKind
from acpar.oracles.lagrangian.ascent import maximise, target_above
from acpar.oracles.lagrangian.evaluation import Evaluation
from acpar.oracles.lagrangian.relaxation import LagrangianRelaxation
from acpar.oracles.lagrangian.tuning import TUNING


def is_dense(form: LagrangianForm) -> bool:
    """Whether a core would be far smaller than the form. Only 1-trees are known to gain."""
    many = TUNING.dense_arcs_a_node * form.nodes
    return form.shape is SubproblemKind.ONE_TREE and len(form.tails) > many


class CoreProblem:
    """The columns that have looked promising so far.

    They include those of a support, so that the core's function has a maximum.
    """

    def __init__(self, form: LagrangianForm, cost_range: CostRange, support: Support) -> None:
        self._form = form
        self._cost_range = cost_range
        self._target = target_above(support.cost, cost_range)
        self._columns: IndexArray = np.unique(form.stands_for[support.pairs])

    def widen(self, evaluation: Evaluation, nearness: FloatArray, deadline: Deadline) -> None:
        """Add the columns of a solution on the whole form, and those nearest to being in it."""
        form = self._form
        nearest = form.matrix.best_columns_per_row(nearness, TUNING.core_columns_a_row, deadline)
        self._columns = np.unique(np.concatenate([self._columns, nearest, evaluation.columns]))

    def ascend(
        self,
        multipliers: FloatArray,
        scale: tuple[float, FloatArray],
        method: str,
        iterations: int,
        deadline: Deadline,
    ) -> Evaluation:
        core = self._form.on_columns(self._columns)
        relaxation = LagrangianRelaxation(core, self._cost_range, math.inf)
        return maximise(
            relaxation.value_at,
            relaxation.value_at(multipliers),
            core,
            scale,
            method=method,
            iterations=iterations,
            target=lambda: self._target,
            deadline=deadline,
        )
