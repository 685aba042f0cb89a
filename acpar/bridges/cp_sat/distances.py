"""Counts, in a CP-SAT model, the variables in which a solution differs from some plans."""

from collections.abc import Sequence

from ortools.sat.python import cp_model

from acpar.bridges.reductions import Assignment


def aim_at_distance(model: cp_model.CpModel, plans: Sequence[Assignment], *, is_far: bool) -> None:
    """Maximise the least of the counts, or minimise the greatest."""
    distance = model.new_int_var(0, len(plans[0].variables), "")
    differs: dict[tuple[int, int], cp_model.LinearExprT] = {}
    for variables, values in plans:
        pairs = list(zip(variables.tolist(), map(int, values), strict=True))
        for pair in pairs:
            if pair not in differs:
                differs[pair] = _differs(model, *pair)
        count = cp_model.LinearExpr.sum([differs[pair] for pair in pairs])
        model.add(count >= distance if is_far else count <= distance)
    model.minimize(-distance if is_far else distance)


def _differs(model: cp_model.CpModel, index: int, value: int) -> cp_model.LinearExprT:
    variable = model.get_int_var_from_proto_index(index)
    if variable.is_boolean:
        return 1 - variable if value else variable
    differs = model.new_bool_var("")
    model.add(variable != value).only_enforce_if(differs)
    model.add(variable == value).only_enforce_if(~differs)
    return differs
