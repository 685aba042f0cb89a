"""`optimize`, and `presolve` followed by the solver, against the solver alone.

Each time is that to prove the optimum, with the same settings on both sides, and a time-out counts
at the limit. A figure is the geometric mean over seeds 0 to 4. Tuning used seeds from 100.

The first argument chooses the race, and any others name its instances:
    cp-sat    one worker with the full LP, on the seven families and the gap files
    defaults  the same with two default workers
    highs     HiGHS on the mps, scp and warehouse files
    tours     the same as cp-sat, on 50 cities of TSPLIB's files
"""

import sys
from functools import partial
from statistics import geometric_mean

import _models
import highspy
from _measure import timed

import acpar

SEEDS, LIMIT = range(5), 20.0
Timing = tuple[float, float | None]
"""The seconds, and the optimum if it was proved."""


def optimized(*arguments: object) -> Timing:
    seconds, outcome = timed(lambda: acpar.optimize(*arguments))
    return seconds, {"optimal": outcome.cost, "infeasible": 0.0}.get(outcome.status)


def cp_sat_race(make: _models.Maker, seed: int, *, defaults: bool) -> dict[str, Timing]:
    model = make(seed)
    solver = partial(_models.cp_sat, seed, defaults=defaults)
    race = {"alone": _models.by_cp_sat(model, solver(LIMIT))}
    race["optimize"] = optimized(model, solver(LIMIT))
    if not defaults:
        first, found = timed(lambda: acpar.presolve(model))
        seconds, optimum = _models.by_cp_sat(found.model, solver(LIMIT - first))
        race["presolve"] = first + seconds, optimum
    return race


def highs_race(make: _models.Maker, seed: int) -> dict[str, Timing]:
    model = make(seed)
    alone = _models.highs(model, seed, LIMIT)
    highspy.Highs.resetThreadScheduler(True)
    seconds, _ = timed(alone.run)
    endings = {"kOptimal": alone.getObjectiveValue(), "kInfeasible": 0.0}
    return {
        "alone": (seconds, endings.get(alone.getModelStatus().name)),
        "optimize": optimized(_models.highs(model, seed, LIMIT)),
    }


def report(name: str, races: list[dict[str, Timing]]) -> dict[str, float]:
    """Prints a line, and returns how many times faster each way is."""
    for race in races:
        optima = [optimum for _, optimum in race.values() if optimum is not None]
        assert not optima or max(optima) - min(optima) <= 1e-6 * (1 + abs(optima[0])), race
    means, parts = {}, []
    for way in races[0]:
        timings = [race[way] for race in races]
        means[way] = geometric_mean(LIMIT if z is None else seconds for seconds, z in timings)
        outs = sum(optimum is None for _, optimum in timings)
        gain = "" if way == "alone" else f" {means['alone'] / means[way]:5.2f} times"
        parts.append(f"{way} {means[way]:5.2f} s{gain} ({outs} out)")
    print(f"{name:<24}", *parts, sep="  ", flush=True)
    return {way: means["alone"] / mean for way, mean in means.items() if way != "alone"}


def main(kind: str = "cp-sat", *names: str) -> None:
    if kind == "highs":
        makers, race = _models.highs_makers(), highs_race
    else:
        makers, race = _models.cp_sat_makers(), partial(cp_sat_race, defaults=kind == "defaults")
    if kind == "tours":
        makers = {name: partial(_models.tour_of_50, name) for name in _models.TOURS}
    _models.warm_up()
    gains = [report(name, [race(makers[name], seed) for seed in SEEDS]) for name in names or makers]
    for way in gains[0]:
        print(f"{way}: geometric mean {geometric_mean(gain[way] for gain in gains):.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
