"""The ranges of random programs are those of a cold solve for each end."""

import math
from functools import cache

import numpy as np
import pytest

import acpar
from acpar.own_model.ranges import tuning
from tests.effort import seeds
from tests.own_model.ranges import programs
from tests.own_model.ranges.programs import drawn, total
from tests.tuning import tune

MIP_WRITERS = [programs.in_highs, programs.in_pulp, programs.in_pyomo, programs.in_linopy]
KINDS = [
    *((write, integers) for write in MIP_WRITERS for integers in (0.0, 0.5)),
    (programs.in_cp_sat, 1),
    (programs.in_cpmpy, 1),
]


def budgets(program):
    """Options, each with its limit on the minimised objective."""
    yield {}, math.inf
    optimum, shift = program.optimum, program.sign * program.offset
    limit = max(optimum, -20) + 2.5
    yield {"bound": program.sign * (limit + shift)}, limit
    if optimum > -math.inf:
        yield {"gap": 0}, optimum + 1e-9
        yield {"gap": "20%"}, optimum + 0.2 * abs(optimum + shift) + 1e-9


def asked(program, x):
    """Each variable and two expressions, as `of` and as rows with their constants."""
    of = dict(zip(program.names, x, strict=True))
    of["own"] = total(program.forms[0], x) + 2
    of["by name"] = dict(zip(program.names, program.forms[1].tolist(), strict=True))
    return of, [*np.eye(len(x)), *program.forms], np.array([*[0] * len(x), 2, 0])[:, None]


@cache
def solved_cold(seed, integers):
    """A program, and for each of its budgets the ranges of what is `asked`."""
    program = drawn(seed, integers=integers)
    forms = [*np.eye(len(program.costs)), *program.forms]
    return program, [(options, program.ranges(forms, limit)) for options, limit in budgets(program)]


def check(result, expected, tolerance=2e-5):
    assert result.status == "complete"
    for found in (result.ranges, result.reached):
        assert np.array(list(found.values()), float) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize(("write", "integers"), KINDS)
def test_the_ranges_are_those_of_a_cold_solve_for_each_end(write, integers):
    for seed in seeds(2, 3):
        if write is programs.in_cpmpy and seed % 3 == 0:  # whose costs have fractions
            continue
        program, cases = solved_cold(seed, integers)
        model, x = write(program)
        of, _, constants = asked(program, x)
        for options, expected in cases:
            question = acpar.Ranges(model, of)
            result = acpar.ranges(question, certify=True, **options)
            check(result, expected + constants)
            report = acpar.verify(question, result, allow_unproved=True)
            assert report.unproved <= result.unproved
            if options:
                optimum = program.sign * program.optimum + program.offset
                assert result.lower_bound - 1e-5 <= optimum <= result.upper_bound + 1e-5


@pytest.mark.parametrize("seed", seeds(4, 6))
def test_merged_lps_give_the_same_ranges(seed, monkeypatch):
    tune(monkeypatch, tuning.TUNING, merging_ends=0, merging_rows=0, batch_entries=500)
    program = drawn(seed, size=16)
    model, x = programs.in_highs(program)
    of, forms, constants = asked(program, x)
    for options, limit in budgets(program):
        question = acpar.Ranges(model, of)
        result = acpar.ranges(question, certify=True, **options)
        expected = program.ranges(forms, limit) + constants
        check(result, expected)
        acpar.verify(question, result, allow_unproved=not np.isfinite(expected).all())


@pytest.mark.parametrize(("write", "integers"), [(programs.in_highs, 0.6), (programs.in_cp_sat, 1)])
def test_relax_gives_the_ranges_of_the_lp(write, integers):
    for seed in seeds(4, 5):
        program = drawn(seed, integers=integers)
        limit = max(program.optimum, -20) + 1.5
        bound = program.sign * limit + program.offset
        result = acpar.ranges(write(program)[0], bound=bound, relax=True)
        check(result, np.array(program.ranges(np.eye(len(program.costs)), limit, relax=True)))


@pytest.mark.parametrize("integers", [0.0, 0.5])
def test_every_result_of_a_stream_encloses_the_true_ranges(integers, monkeypatch):
    tune(monkeypatch, tuning.TUNING, slice_seconds=0.0)
    unfinished = 0
    for seed in seeds(4, 5):
        program = drawn(seed, integers=integers, size=10)
        *_, (options, limit) = budgets(program)
        least, most = np.transpose(program.ranges(np.eye(10), limit))
        question = acpar.Ranges(programs.in_highs(program)[0])
        for result in [*acpar.stream(question, **options), acpar.ranges(question, time_limit=0)]:
            outer, inner = (np.transpose([*x.values()]) for x in (result.ranges, result.reached))
            assert (outer[0] <= least + 1e-5).all()
            assert (outer[1] >= most - 1e-5).all()
            assert (inner[0] >= least - 1e-5).all()
            assert (inner[1] <= most + 1e-5).all()
            unfinished += result.status == "stopped"
    assert unfinished > 10


@pytest.mark.parametrize(("write", "integers"), [KINDS[0], KINDS[1], KINDS[-2]])
def test_the_solution_at_an_end_reaches_it_within_the_bound(write, integers):
    for seed in seeds(3, 4):
        program = drawn(seed, integers=integers)
        *_, (options, limit) = budgets(program)
        model, x = write(program)
        result = acpar.ranges(model, **options)
        for place, variable in enumerate(x):
            for side, end in enumerate(("min", "max")):
                if math.isinf(figure := result.ranges[variable][side]):
                    with pytest.raises(acpar.InputError, match="it is infinite"):
                        result.solution_at(variable, end)
                    continue
                values = np.array([*map(result.solution_at(variable, end).get, program.names)])
                assert values[place] == pytest.approx(figure, abs=1e-5)
                assert program.sign * program.costs @ values <= limit + 1e-5
                activities = program.matrix @ values
                assert activities.clip(program.least, program.most) == pytest.approx(
                    activities, abs=1e-5
                )
