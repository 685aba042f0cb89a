"""The cheapest support by HiGHS's MIP solver, where the LP does not give one."""

import numpy as np

from acpar.core.errors import InputError
from acpar.core.evidence import Support
from acpar.core.prices import Prices
from acpar.core.rounding import power_of_two_above
from acpar.core.structure import Structure
from acpar.oracles.highs.columns import typical_cost
from acpar.oracles.highs.model import Model, Outcome


def integer_support(structure: Structure, base: Prices, pair: int) -> Support | None:
    """The support is checked. That it is the cheapest, or that there is none, is HiGHS's word."""
    formulation = base.formulation
    columns = np.flatnonzero(formulation.costs < np.inf)
    is_pair = columns < formulation.pair_count
    unit = 1.0
    if not formulation.span.integral:
        unit = power_of_two_above(typical_cost(base, columns)) * 2.0**-20
    model = Model(formulation.rhs)
    model.add_columns(
        formulation.matrix.take(columns),
        np.clip(base.reduced_costs[columns], -1e18 * unit, 1e18 * unit) / unit,
        (columns == pair).astype(np.float64),
        np.where(is_pair, 1.0, formulation.upper_limits(columns)),
    )
    outcome = model.run_integer(np.flatnonzero(is_pair))
    if outcome is Outcome.INFEASIBLE:
        return None
    if outcome is Outcome.OPTIMAL:
        chosen = columns[is_pair & (model.solution()[0] > 0.5)]
        support = Support.checked(structure, chosen)
        if support is not None and pair in chosen:
            return support
    raise InputError(
        f"HiGHS found no valid support with {structure.pairs.name(pair)} and could not rule one "
        "out: the rows may be too badly scaled"
    )
