"""Each way of deciding open pairs gives the marks of enumeration, and the fastest gets the time."""

import math
from collections import Counter

import pytest

import acpar
from acpar.bridges.questions import Aim, Style
from acpar.own_model import run, tuning
from acpar.own_model.dives import Dives
from acpar.own_model.moves import LocalMoves
from acpar.own_model.open_pairs import OpenPairs
from acpar.own_model.pair_filtering import PairFiltering
from acpar.own_model.ways import GROUPS, PLAIN, Way, Ways
from tests.bridges.libraries import library_models
from tests.bridges.libraries.test_libraries import by_place, forced_costs_of, levels_of, marked
from tests.effort import seeds
from tests.tuning import tune

SWEEPS = [
    *((library_models.cp_sat, aim) for aim in (Aim.ANY, Aim.MOST, Aim.EACH)),
    *((library_models.highs, aim) for aim in (Aim.ANY, Aim.MOST)),
]


def filtered(case, **options):
    """The marks at a bound that some solutions keep, and the pairs of those solutions."""
    constraint, count = marked(case)
    levels = levels_of(case) or [0]
    bound = levels[len(levels) // 2]
    forced = forced_costs_of(case).items()
    within = {pair for pair, cost in forced if cost <= case.sign * bound + 1e-8 and pair[0] < count}
    result = acpar.filter_domains(constraint, bound=bound, complete=True, time_limit=60, **options)
    return {pair: mark for pair, mark, *_ in by_place(result)}, within


@pytest.mark.parametrize("style", Style)
@pytest.mark.parametrize(("make", "aim"), SWEEPS)
def test_one_way_and_the_plain_one_decide_every_pair(monkeypatch, make, aim, style):
    turns = Counter()

    def in_turn(ways, open_pairs, busy):
        turns[ways] += 1
        if ways._proof is GROUPS:
            return GROUPS, math.inf
        return (PLAIN if turns[ways] % 3 == 0 else Way(aim, style)), math.inf

    monkeypatch.setattr(Ways, "next", in_turn)
    monkeypatch.setattr(Ways, "note", lambda *_: None)
    monkeypatch.setattr(PairFiltering, "take_turns", lambda _: None)
    monkeypatch.setattr(LocalMoves, "_is_ready", False)
    for seed in seeds(6, 8):
        marks, within = filtered(make(seed))
        assert marks == {pair: 1 if pair in within else -1 for pair in marks}
    assert turns


@pytest.mark.parametrize(
    ("make", "explorer"),
    [
        (library_models.cp_sat, LocalMoves),
        (library_models.highs, LocalMoves),
        (library_models.highs, Dives),
    ],
)
def test_what_is_confirmed_without_the_solver_is_consistent(monkeypatch, make, explorer):
    news = []
    explore = explorer.explore
    tune(monkeypatch, tuning.TUNING, explorer_seconds=10.0)
    monkeypatch.setattr(OpenPairs, "is_finished", True)
    monkeypatch.setattr(LocalMoves if explorer is Dives else Dives, "_is_ready", False)
    monkeypatch.setattr(explorer, "explore", lambda *given: news.append(explore(*given)))
    monkeypatch.setattr(run.OwnModelRun, "_is_worth_filtering", lambda *_: False)
    for seed in seeds(20, 30):
        marks, within = filtered(make(seed), probe=True)
        assert all((mark > 0) == (pair in within) for pair, mark in marks.items() if mark)
    assert sum(news) > 10


def test_the_fastest_way_gets_most_of_the_time_and_every_other_is_tried():
    fastest = Way(Aim.EACH, Style.BARE)
    ways, asked = Ways((Aim.MOST, Aim.EACH), Style.THOROUGH, 1.0, is_tight=False), Counter()
    for _ in range(300):
        way, _ = ways.next(10**6, ())
        asked[way] += 1
        ways.note(way, 100 if way == fastest else 2, 0, 1.0)
    assert asked[fastest] > 200
    assert len(asked) >= 8


def test_once_no_way_confirms_a_pair_the_solver_is_asked_for_the_last_proof():
    ways = Ways((Aim.MOST,), Style.THOROUGH, 1.0, is_tight=False)
    ways.note(Way(Aim.MOST, Style.LEAN), 50, 0, 1.0)
    ways.note(Way(Aim.MOST, Style.LEAN), 0, 0, 1.0)
    assert ways.next(1000, ())[0] == PLAIN


def test_a_second_worker_tries_another_way():
    ways = Ways((Aim.MOST,), Style.THOROUGH, 1.0, is_tight=False)
    first, _ = ways.next(1000, ())
    assert ways.next(1000, [first])[0] != first
