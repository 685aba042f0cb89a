"""Questions about all the open pairs at once give the marks of enumeration."""

import pytest
from acpar.own_model.sweeps import Sweeps

import acpar
from acpar.own_model.relaxation import Relaxation
from tests.bridges.libraries import library_models
from tests.bridges.libraries.test_libraries import by_place, forced_costs_of, levels_of, marked
from tests.effort import seeds


@pytest.mark.parametrize("seed", seeds(14, 70))
def test_sweeps_alone_decide_every_pair(monkeypatch, seed):
    monkeypatch.setattr(Sweeps, "is_due", True)
    monkeypatch.setattr(Relaxation, "finish", lambda _: None)
    case = library_models.cp_sat(seed)
    constraint, count = marked(case)
    levels = levels_of(case) or [0]
    bound = levels[len(levels) // 3]
    forced = forced_costs_of(case).items()
    within = {pair for pair, cost in forced if cost <= case.sign * bound + 1e-8 and pair[0] < count}
    result = acpar.filter_domains(constraint, bound=bound, complete=True, time_limit=60)
    assert result.status == ("complete" if within else "infeasible")
    assert {pair for pair, mark, *_ in by_place(result) if mark >= 0} == within


def test_sweeps_that_lose_to_the_groups_get_a_small_share_of_the_time():
    sweeps, kinds = Sweeps(), []
    for _ in range(200):
        kinds.append(sweeps.is_due)
        sweeps.note(0 if kinds[-1] else 5, 1.0, is_sweep=kinds[-1])
    assert 10 < sum(kinds) < 30
