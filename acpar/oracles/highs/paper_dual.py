"""One (D_I) as the paper writes it, from a cold start and for its own sake."""

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import EvidenceError
from acpar.lp.formulation import Formulation
from acpar.oracles.highs.columns import sample, typical_cost
from acpar.oracles.highs.restricted_master import FarkasRay, RestrictedMaster, RewardColumns
from acpar.oracles.highs.root_lp import trivial_dual
from acpar.oracles.highs.tuning import TUNING


def optimal_dual(formulation: Formulation, members: IndexArray, far: float) -> FloatArray | None:
    """With `far` for the paper's M. None if the LP is proved to have no solution.

    In an ideal formulation each pair gets a share of 1 / (|I| + 1), which picks among the optima
    of (D_I) one that is optimal for (D) too. M starts low, lest it drown the costs.
    """
    base, deadline = trivial_dual(formulation), Deadline()
    columns = sample(base, TUNING.first_columns_a_row, deadline)
    master = RestrictedMaster(base, columns, max(len(members) + formulation.ideal, 1))
    typical = typical_cost(base, columns)
    reach = 2.0**8 * typical
    while True:
        targets = np.minimum(np.abs(base.reduced_costs[members]) + reach, far)
        rewards = RewardColumns(members, targets, 0.0, 1.0)
        answer = master.solve(rewards, reach, deadline, 2.0**-40 * typical)
        if answer is None:
            raise EvidenceError("HiGHS could not solve this LP")
        if isinstance(answer, FarkasRay):
            return None
        dual = answer.dual
        if reach >= far or (dual.reduced_costs[members] < 0.99 * targets).all():
            return sum(dual.duals[1:], dual.duals[0])
        reach = min(reach * TUNING.reach_growth, far)
