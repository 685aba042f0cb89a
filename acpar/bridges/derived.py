"""What is built on a bridge, for either solver."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from acpar.bridges.bridge import Bridge
from acpar.bridges.reductions import Assignment
from acpar.bridges.rulebook import Assumption, Naming, Rulebook


def rulebook_of(
    bridge: Bridge, naming: Naming | None, labels: Sequence[Hashable], assumption: Assumption | None
) -> Rulebook:
    """With no `naming`, each row or constraint is a rule under its own name."""
    own: Any = bridge
    if bridge.solver_name != "highs":
        from acpar.bridges.cp_sat.rulebook import CpSatRulebook

        return CpSatRulebook(own._model, naming, labels, assumption)
    from acpar.bridges.highs.program import Program
    from acpar.bridges.highs.rulebook import HighsRulebook

    lp = own._lp
    naming = naming or Naming(np.arange(lp.num_row_), lp.row_names_ or [""] * lp.num_row_)
    return HighsRulebook(Program.of(lp), naming, labels, assumption)


def aimed_at_distance(
    bridge: Bridge, plans: Sequence[Assignment], most: float, *, is_far: bool
) -> Bridge:
    """Among the solutions that cost at most so much, it seeks the one that is farthest from the
    nearest of some plans, or nearest to the farthest. That is counted in the plans' variables,
    each of which `can_exclude`. Its first variables are the model's."""
    costless: Any = bridge.with_costs(np.zeros(bridge.variables), most)
    if bridge.solver_name != "highs":
        from acpar.bridges.cp_sat.bridge import CpSatBridge
        from acpar.bridges.cp_sat.distances import aim_at_distance

        aim_at_distance(costless._model, plans, is_far=is_far)
        return CpSatBridge(costless._model, costless._parameters)
    from acpar.bridges.highs.distances import with_distance
    from acpar.bridges.highs.program import Program

    ends = costless._form.implied_ends
    return with_distance(Program.of(costless._lp), ends, plans, is_far=is_far).bridge()
