"""What a model's objective alone says of whether filtering will pay."""

import numpy as np

from acpar.bridges.bridge import Bridge
from acpar.own_model.tuning import TUNING

_SAMPLE = 9


def is_promising(bridge: Bridge) -> bool:
    """Whether the costs sit on many choices and differ widely, as in an assignment. Only then can
    reduced costs tell the choices apart. It takes far less time than reading the model."""
    if bridge.objective is None:
        return False
    costs = bridge.objective.costs
    priced = np.flatnonzero(costs)
    if len(priced) < max(TUNING.priced_share * bridge.variables, TUNING.priced_variables):
        return False
    sample = priced[:: 1 + len(priced) // _SAMPLE].tolist()
    width = float(np.median([bridge.width_of(variable) for variable in sample]))
    prices = len(np.unique(costs[priced]))
    is_varied = prices >= TUNING.distinct_prices or width >= TUNING.wide_price
    return is_varied and len(priced) * width >= TUNING.priced_choices


def reading_seconds(bridge: Bridge) -> float:
    """About how long it takes to translate the model and solve its relaxation."""
    return TUNING.reading_seconds + TUNING.seconds_a_part * bridge.size
