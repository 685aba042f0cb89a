"""`optimize`, and `presolve` followed by the solver, against the solver alone.

Each time is that to prove the optimum, with the same settings on both sides, and a time-out counts
at the limit. A figure is the geometric mean over seeds 0 to 4. Tuning used seeds from 100. The
floor is 1.15 times the solver's time and 0.1 s, by the plain mean.

The first argument chooses the race, and any others name its instances:
    cp-sat    one worker with the full LP, on the seven families and the gap files
    defaults  the same with two default workers
    tours     the same as cp-sat, on 50 cities of TSPLIB's files
    xcsp3     one worker with the full LP, on the files that it solves within a minute
    highs     HiGHS on the mps, scp and warehouse files that it solves within a minute
"""

import sys
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean, mean

import _models
import highspy
from _measure import timed, use_one_core

import acpar

SEEDS, LIMIT, LIMIT_FOR_FILES = range(5), 20.0, 60.0
Timing = tuple[float, float | None]
"""The seconds, and the optimum if it was proved."""


def optimized(limit: float, *arguments: object) -> Timing:
    seconds, outcome = timed(lambda: acpar.optimize(*arguments))
    optimum = {"optimal": outcome.cost, "infeasible": 0.0}.get(outcome.status)
    return limit if optimum is None else seconds, optimum


def cp_sat_race(kind: str, model: object, seed: int) -> Iterator[tuple[str, Timing]]:
    limit = LIMIT_FOR_FILES if kind == "xcsp3" else LIMIT
    solver = partial(_models.cp_sat, seed, defaults=kind == "defaults")
    seconds, optimum = _models.by_cp_sat(model, solver(limit))
    yield "alone", (limit if optimum is None else seconds, optimum)
    yield "optimize", optimized(limit, model, solver(limit))
    if kind in ("cp-sat", "tours"):
        first, found = timed(lambda: acpar.presolve(model))
        seconds, optimum = _models.by_cp_sat(found.model, solver(limit - first))
        yield "presolve", (limit if optimum is None else first + seconds, optimum)


def highs_race(kind: str, model: highspy.Highs, seed: int) -> Iterator[tuple[str, Timing]]:
    alone = _models.highs(model, seed, LIMIT_FOR_FILES)
    highspy.Highs.resetThreadScheduler(True)
    seconds, _ = timed(alone.run)
    endings = {"kOptimal": alone.getObjectiveValue(), "kInfeasible": 0.0}
    yield "alone", (min(seconds, LIMIT_FOR_FILES), endings.get(alone.getModelStatus().name))
    yield "optimize", optimized(LIMIT_FOR_FILES, _models.highs(model, seed, LIMIT_FOR_FILES))


def races_on(kind: str, make: _models.Maker) -> list[dict[str, Timing]]:
    """There are none for a file that the solver does not finish with the first seed."""
    race = highs_race if kind == "highs" else cp_sat_race
    first = race(kind, make(SEEDS[0]), SEEDS[0])
    way, alone = next(first)
    if alone[1] is None and kind in ("xcsp3", "highs"):
        return []
    return [{way: alone, **dict(first)}, *(dict(race(kind, make(at), at)) for at in SEEDS[1:])]


def report(name: str, races: list[dict[str, Timing]]) -> dict[str, float]:
    """Prints a line, and returns how many times faster each way is."""
    if not races:
        print(f"{name:<24}  the solver does not finish", flush=True)
        return {}
    for race in races:
        optima = [optimum for _, optimum in race.values() if optimum is not None]
        assert not optima or max(optima) - min(optima) <= 1e-6 * (1 + abs(optima[0])), race
    means, parts = {}, []
    for way in races[0]:
        means[way] = geometric_mean(race[way][0] for race in races)
        outs = sum(race[way][1] is None for race in races)
        gain = "" if way == "alone" else f" {means['alone'] / means[way]:5.2f} times"
        parts.append(f"{way} {means[way]:5.2f} s{gain} ({outs} out)")
    alone, own = (mean(race[way][0] for race in races) for way in ("alone", "optimize"))
    if own > 1.15 * alone + 0.1:
        parts.append(f"UNDER THE FLOOR: {own:.2f} s against {alone:.2f} s")
    print(f"{name:<24}", *parts, sep="  ", flush=True)
    return {way: means["alone"] / each for way, each in means.items() if way != "alone"}


def main(kind: str = "cp-sat", *names: str) -> None:
    tours = {name: partial(_models.tour_of_50, name) for name in _models.TOURS}
    others = {"highs": _models.highs_makers(), "xcsp3": _models.xcsp3_makers(), "tours": tours}
    makers = others.get(kind) or _models.cp_sat_makers()
    if kind != "defaults":
        use_one_core()
    _models.warm_up()
    gains = [report(name, races_on(kind, makers[name])) for name in names or makers]
    gains = [gain for gain in gains if gain]
    for way in gains[0]:
        print(f"{way}: geometric mean {geometric_mean(gain[way] for gain in gains):.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
