"""Every constraint again, with costs, sizes and uses that are tiny, huge, nearly tied or mixed."""

from dataclasses import replace
from functools import partial

import numpy as np

import acpar
from tests.conformance import cases, hard_cases, model_cases


def around_one_size(unit):
    return lambda rng, shape: np.rint(rng.uniform(-1, 9, shape) * unit)


def nearly_tied(unit):
    return lambda rng, shape: rng.integers(0, 3, shape) * unit + rng.integers(0, 4, shape)


def mixed(*units):
    return lambda rng, shape: rng.integers(-2, 9, shape) * rng.choice(units, shape)


COSTS = {
    "small": lambda rng, shape: rng.integers(-2, 9, shape).astype(float),
    "1e-9": lambda rng, shape: rng.uniform(-1, 9, shape) * 1e-9,
    "1e9": around_one_size(1e9),
    "1e13": around_one_size(1e13),
    "ties at 1e-9": lambda rng, shape: nearly_tied(1e6)(rng, shape) * 1e-15,
    "ties at 1e9": nearly_tied(1e9),
    "ties at 1e13": nearly_tied(1e13),
    "fractions at 1e9": lambda rng, shape: nearly_tied(1e10)(rng, shape) / 10,
    "mixed integers": mixed(1.0, 1e9, 1e13),
    "mixed": mixed(1e-9, 1.0, 1e9, 1e13),
}


def stretched(units, noise):
    """Each figure times one of the `units`, plus an integer under `noise`."""
    return lambda rng, figures: (
        figures * rng.choice(units, figures.shape) + rng.integers(0, noise, figures.shape)
    )


# The checkers see the stretched integers, and the constraints those times the scale.
SIZES = {
    "small": {},
    "1e-9": {"stretch": stretched([1000], 1000), "scale": 1e-12},
    "1e9": {"stretch": stretched([10**9], 10**9)},
    "1e13": {"stretch": stretched([10**13], 10**13)},
    "ties at 1e-9": {"stretch": stretched([10**9], 3), "scale": 1e-18},
    "ties at 1e9": {"stretch": stretched([10**9], 3)},
    "ties at 1e13": {"stretch": stretched([10**13], 3)},
    "mixed": {"stretch": stretched([1, 10**9, 10**13], 3)},
}


def knapsack(rng, draw, maximize, scale=1, stretch=None):
    """Its table allows large weights only with a common unit, and at most six decimals."""
    unit = 1 if stretch is None else 1e-6 if scale < 1 else rng.choice([10**9, 10**13])
    return cases.knapsack(rng, draw, maximize, unit)


def weighted_sum(rng, draw, maximize, scale=1, stretch=cases.unstretched):
    def kind(rng, variables):
        weights = stretch(rng, rng.integers(-3, 5, len(variables)))
        lower, upper = np.sort(stretch(rng, rng.integers(-4, 12, 2)))
        made = partial(acpar.Sum, lower=lower, upper=upper, weights=weights)
        return made, lambda values, _: lower <= weights @ values <= upper

    return model_cases.alone(rng, draw, maximize, kind)


def cumulative(rng, draw, maximize, scale=1, stretch=cases.unstretched):
    def kind(rng, variables):
        durations = rng.integers(0, 3, len(variables))
        *demands, capacity = stretch(rng, rng.integers(0, 4, len(variables) + 1))

        def accepts(starts, _):
            running = ((starts <= time) & (time < starts + durations) for time in starts)
            return all(demands @ each <= capacity for each in running)

        made = partial(acpar.Cumulative, durations=durations, demands=demands, capacity=capacity)
        return made, accepts

    return model_cases.alone(rng, draw, maximize, kind)


HARD_ORACLES = hard_cases.ALL
WITH_SIZES = {
    "bin-packing": (hard_cases.bin_packing, HARD_ORACLES),
    "bin-packing-usage": (partial(hard_cases.bin_packing, usage=True), HARD_ORACLES),
    "resource-path": (partial(hard_cases.path, cyclic=False, resources=2), HARD_ORACLES),
    "resource-path-cyclic": (partial(hard_cases.path, resources=1), HARD_ORACLES),
    "multi-cost-regular": (hard_cases.multi_cost_regular, HARD_ORACLES),
    "linear": (cases.linear_any, HARD_ORACLES),
    "knapsack": (knapsack, cases.BOTH),
    "sum": (weighted_sum, model_cases.ALL),
    "cumulative": (cumulative, model_cases.ALL),
}
# Those with sizes are drawn three times as often.
SUBJECTS = [*model_cases.EVERY.items(), *list(WITH_SIZES.items()) * 3]


def draw_case(seed):
    """A case, an oracle that suits it, and what they are. Every other round is in a model."""
    rng, (round_number, place) = np.random.default_rng(seed), divmod(seed, len(SUBJECTS))
    name, (maker, oracles) = SUBJECTS[place]
    costs, sizes = str(rng.choice(list(COSTS))), "small"
    if place >= len(model_cases.EVERY):
        sizes = str(rng.choice(list(SIZES)))
    case = maker(rng, COSTS[costs], bool(rng.random() < 0.3), **SIZES[sizes])
    if round_number % 2 and not isinstance(case.constraint, acpar.Model):
        name, oracles = f"{name} in a model", model_cases.ALL
        if rng.random() < 0.5:
            case = model_cases.in_a_model(rng, case)
        else:
            model = acpar.Model([case.constraint], maximize=case.maximize)
            case = replace(case, constraint=model, ideal=False)
    return case, str(rng.choice(oracles)), f"{name}; costs {costs}; sizes {sizes}"
