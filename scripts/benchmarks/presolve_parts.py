"""Where the gain of `presolve` comes from: CP-SAT's time on the model with each part of it.

The parts are added in turn: the bound with the filtered domains, the hint, and the rows against
subtours. "hint alone" has the bound and the hint but no filtering. Presolve's own time is shown
apart. The settings and seeds are those of the benchmark `optimize`. Arguments name instances.
"""

import sys
from dataclasses import replace
from functools import partial
from statistics import geometric_mean

import _models
from _measure import timed

from acpar.bridges.cp_sat.bridge import CpSatBridge
from acpar.bridges.reductions import Reductions
from acpar.coordinator.request import Resources
from acpar.coordinator.work import Work
from acpar.own_model.presolve import Shrinking

SEEDS, LIMIT = range(5), 20.0


def parts(make: _models.Maker, seed: int) -> dict[str, float]:
    bridge = CpSatBridge(make(seed))
    work = Work(Resources(time_limit=10.0))
    shrinking = Shrinking(bridge, None, work)
    seconds, whole = timed(lambda: work.outcome_of(shrinking.stages(), shrinking.changes))
    ways = {
        "hint alone": Reductions(most=whole.most, hint=whole.hint),
        "filtering": replace(whole, hint=None, rows=()),
        "and hint": replace(whole, rows=()),
    }
    times = {"presolve": seconds}
    for way, changes in ways.items():
        times[way], _ = _models.by_cp_sat(bridge.changed(changes)[0], _models.cp_sat(seed, LIMIT))
    times["and rows"] = times["and hint"]
    if whole.rows:
        model, _ = bridge.changed(whole)
        times["and rows"], _ = _models.by_cp_sat(model, _models.cp_sat(seed, LIMIT))
    return times


if __name__ == "__main__":
    makers = {family.__name__: family for family in _models.families.FAMILIES}
    makers |= {name: partial(_models.tour_of_50, name) for name in _models.TOURS}
    _models.warm_up()
    for name in sys.argv[1:] or makers:
        runs = [parts(makers[name], seed) for seed in SEEDS]
        means = (f"{way} {geometric_mean(run[way] for run in runs):.3f} s" for way in runs[0])
        print(f"{name:<24}", *means, sep="  ", flush=True)
