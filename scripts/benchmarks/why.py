"""`acpar.why` against the tools that find minimal conflicts, and diverse plans against the best.

Each side has one core, and starts from its library's model in memory. Only the conflict is timed,
since the peers find no repairs.

The first argument chooses the race, and any others name its instances:
    planted   Three rules are put at random places in each of the seven families. They say of three
              random sums that A < B, B < C and C < A. The peer is CPMpy's `mus`, with the better of
              CP-SAT's LP on and off, and at most 60 s. acpar gets the CP-SAT model, and then the
              peer's own CPMpy model. CPMpy has no multiple circuit, so that rule is hard for both.
    lp        The infeasible Netlib files, against HiGHS's irreducible IIS with its best strategy.
    diverse   The least distance among five diverse plans within 2%, and among the five best.
"""

import itertools
import multiprocessing
import sys
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from typing import Any

import _models
import cpmpy
import highspy
import numpy as np
from _measure import public_data, race, timed, use_one_core
from cpmpy.solvers.ortools import CPM_ortools
from cpmpy.tools.explain import mus
from ortools.sat.python import cp_model

import acpar
from acpar.bridges.cp_sat.fields import items

LIMIT = 60.0
IRREDUCIBLE = 3
"""The status of an IIS, for which highspy has no name."""
PLANTED = ["planted_a", "planted_b", "planted_c"]


def with_a_contradiction(model: cp_model.CpModel, seed: int) -> cp_model.CpModel:
    rng, proto = np.random.default_rng(seed), model.proto
    domains = [items(each.domain) for each in items(proto.variables)]
    alike = [at for at, ends in enumerate(domains) if ends == min(domains)]
    sums = [
        sum(map(model.get_int_var_from_proto_index, own))
        for own in rng.choice(alike, (3, 5), replace=False).tolist()
    ]
    for at, name in enumerate(PLANTED):
        model.add(sums[at] < sums[(at + 1) % 3]).with_name(name)
    count, mixed = len(proto.constraints), model.clone()
    mixed.proto.constraints.clear()
    order = np.insert(np.arange(count - 3), rng.integers(0, count - 2, 3), range(count - 3, count))
    for number in order.tolist():
        mixed.proto.constraints.add().copy_from(proto.constraints[number])
    return mixed


def in_cpmpy(model: cp_model.CpModel) -> tuple[list[Any], list[Any]]:
    """Its soft rules and its hard ones."""
    domains = (items(each.domain) for each in items(model.proto.variables))
    x = [cpmpy.boolvar() if ends == [0, 1] else cpmpy.intvar(*ends) for ends in domains]

    def literals(references: Any) -> list[Any]:
        return [x[at] if at >= 0 else ~x[~at] for at in items(references)]

    def variables(expressions: Any) -> list[Any]:
        return [x[each.vars[0]] for each in items(expressions)]

    soft, hard = [], []
    for own in items(model.proto.constraints):
        if own.has_routes():
            arcs = zip(
                own.routes.tails, own.routes.heads, literals(own.routes.literals), strict=True
            )
            hard.append(cpmpy.DirectConstraint("AddMultipleCircuit", list(arcs)))
            continue
        if own.has_linear():
            rule = comparison(literals(own.linear.vars), own.linear)
        elif own.has_exactly_one():
            rule = cpmpy.sum(literals(own.exactly_one.literals)) == 1
        elif own.has_bool_and():
            rule = cpmpy.all(literals(own.bool_and.literals))
        elif own.has_all_diff():
            rule = cpmpy.AllDifferent(variables(own.all_diff.exprs))
        elif own.has_element():
            index, target = variables([own.element.linear_index, own.element.linear_target])
            rule = cpmpy.Element([each.offset for each in own.element.exprs], index) == target
        else:
            own_graph = own.automaton
            parts = own_graph.transition_tail, own_graph.transition_label, own_graph.transition_head
            ends = own_graph.starting_state, items(own_graph.final_states)
            rule = cpmpy.Regular(variables(own_graph.exprs), list(zip(*parts, strict=True)), *ends)
        for condition in literals(own.enforcement_literal):
            rule = condition.implies(rule)
        if own.name:
            rule.set_description(own.name)
        soft.append(rule)
    return soft, hard


def comparison(terms: list[Any], row: Any) -> Any:
    total = cpmpy.sum(cpmpy.cpm_array(terms) * np.array(items(row.coeffs)))
    least, most, *more = items(row.domain)
    if more:
        return total != most + 1
    sides = [total >= least] * (least > -(2**61)) + [total <= most] * (most < 2**61)
    return total == least if least == most else cpmpy.all(sides)


def by_mus(soft: list[Any], hard: list[Any], level: int) -> list[str]:
    solve = CPM_ortools.solve
    CPM_ortools.solve = lambda *x, **y: solve(*x, **y, num_workers=1, linearization_level=level)
    return list(map(str, mus(soft, hard)))


def by_why(model: Any, hard: Any = ()) -> list[str]:
    reason = acpar.why(model, keep=hard)
    assert reason.minimal
    return reason.rules


def in_a_child(call: Callable[[], list[str]]) -> tuple[float, str]:
    """So that it can be ended at the limit."""
    receiver, sender = multiprocessing.Pipe()
    child = multiprocessing.get_context("fork").Process(target=lambda: sender.send(timed(call)))
    child.start()
    seconds, rules = receiver.recv() if receiver.poll(LIMIT) else (LIMIT, None)
    child.kill()
    if rules is None:
        return seconds, "none"
    return seconds, "the three" if sorted(rules) == PLANTED else f"{len(rules)} rules"


def on_families(names: list[str]) -> None:
    by_why(cpmpy.Model([cpmpy.boolvar() > 1]))  # loads the modules
    ratios = []
    for family in _models.families.FAMILIES:
        if names and family.__name__ not in names:
            continue
        model = with_a_contradiction(family(1), 1)
        soft, hard = in_cpmpy(model)
        own = in_a_child(partial(by_why, model))
        same = in_a_child(partial(by_why, cpmpy.Model(soft + hard), hard))
        peer = min(in_a_child(partial(by_mus, soft, hard, level)) for level in (0, 2))
        ratios.append((peer[0] / own[0], peer[0] / same[0]))
        print(
            f"{family.__name__:<24} {len(soft):>6,} rules: mus {peer[0]:.2f} s ({peer[1]}); acpar "
            f"{own[0]:.3f} s ({own[1]}), {ratios[-1][0]:.1f} times; from CPMpy {same[0]:.3f} s "
            f"({same[1]}), {ratios[-1][1]:.1f} times",
            flush=True,
        )
    print("means:", *(f"{geometric_mean(each):.2f}" for each in zip(*ratios, strict=True)))


def by_iis(lp: Any, strategy: int) -> int | None:
    """The rows in it, or None if HiGHS does not call it irreducible."""
    model = highspy.Highs()
    model.silent()
    model.passModel(lp)
    model.setOptionValue("iis_strategy", strategy)
    model.setOptionValue("iis_time_limit", LIMIT)
    _, iis = model.getIis()
    return len(iis.row_index_) if iis.valid_ and iis.status_ == IRREDUCIBLE else None


def on_lps(names: list[str]) -> None:
    ratios = []
    for path in sorted((public_data() / "lp" / "infeasible").glob("*.mps")):
        if names and path.stem not in names:
            continue
        model = highspy.Highs()
        model.silent()
        model.readModel(str(path))
        strategies = (4 + extra for extra in (0, 1, 2, 8, 9, 10))
        tries = [(*timed(partial(by_iis, model.getLp(), x)), x) for x in strategies]
        strategy = min(tries, key=lambda each: (each[1] is None, each[0]))[2]
        found = race(partial(by_why, model), partial(by_iis, model.getLp(), strategy), rounds=3)
        ratios += [] if found.peer_answer is None else [found.ratio]
        print(
            f"{path.stem:<9} {found}; {len(found.our_answer)} rows and bounds, against "
            f"{found.peer_answer} rows with strategy {strategy}",
            flush=True,
        )
    print(f"mean: {geometric_mean(ratios):.2f}")
    seconds, rules = timed(partial(by_why, acpar.read(public_data() / "mps" / "stein27_inf.lp")))
    print(f"stein27_inf: {len(rules)} rules in {seconds:.1f} s")


def on_plans(names: list[str]) -> None:
    for name in names or ("assign/assign400.txt", "gap/c05100"):
        constraint = acpar.read(public_data() / name)
        acpar.filter_domains(constraint, gap=0)  # loads the kernels
        for diverse in (False, True):
            listing = acpar.solutions(constraint, gap="2%", limit=5, diverse=diverse)
            seconds, plans = timed(partial(list, listing))
            couples = itertools.combinations((plan.solution.items() for plan in plans), 2)
            print(
                f"{name}, {'diverse' if diverse else 'best'}: least distance "
                f"{min(len(a - b) for a, b in couples)} of {len(plans[0].solution)}, "
                f"totals {[plan.cost for plan in plans]}, {seconds:.2f} s",
                flush=True,
            )


if __name__ == "__main__":
    use_one_core()
    races = {"planted": on_families, "lp": on_lps, "diverse": on_plans}
    races[sys.argv[1] if sys.argv[1:] else "planted"](sys.argv[2:])
