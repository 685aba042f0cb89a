"""All the values of a user's model within a gap, against the loop that the user would write.

That loop asks the solver for a solution with a value not yet seen, until there is none. Of its
three aims, the fastest on each model is the peer. Each side has one core and starts from the model.
A time-out counts at the limit, and where both sides finish they must give the same pairs.

The first argument chooses what is measured, and any others name instances:
    xcsp3     the files of PyCSP3's models that some loop finishes, at a gap of 0
    families  the seven families, at gaps of 0, 1% and 2%
    mps       the MIP files, at the same gaps
    workers   two workers against one, beside the machine's own speed-up on the same work
"""

import multiprocessing
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import geometric_mean, median
from typing import Any, NamedTuple

import _models
import highspy
from _measure import public_data, timed, use_one_core
from ortools.sat.python import cp_model

import acpar

LIMITS = {"xcsp3": 60.0, "families": 30.0, "mps": 30.0}
GAPS = (0.0, 0.01, 0.02)
AIMS = ("any", "most", "cost")
FOR_WORKERS = {"c05100": 0.005, "cap131.txt": 0.005, "medians": 0.01, "BlockModeling": 0.0}
Pairs = set[tuple[int, int]]


class Case(NamedTuple):
    """A model, and the variables to mark."""

    model: Any
    columns: list[int]

    @classmethod
    def named(cls, name: str) -> "Case":
        if name in _models.xcsp3_makers():
            model, own = _models.xcsp3(name)
            return cls(model, list(range(own)))
        model = (_models.cp_sat_makers() | _models.highs_makers())[name](0)
        if isinstance(model, cp_model.CpModel):
            return cls(model, list(range(len(model.proto.variables))))
        kinds = enumerate(model.getLp().integrality_)
        return cls(model, [at for at, kind in kinds if kind == highspy.HighsVarType.kInteger])

    def by_acpar(self, gap: float, seconds: float, pool: acpar.Pool | None = None) -> Pairs:
        marked = None
        if isinstance(self.model, cp_model.CpModel):
            marked = [*map(self.model.get_int_var_from_proto_index, self.columns)]
        constraint = acpar.from_model(self.model, marked)
        result = acpar.filter_domains(
            constraint, gap=f"{100 * gap}%", complete=True, time_limit=seconds, pool=pool
        )
        if result.status not in ("complete", "infeasible"):
            raise TimeoutError
        domains = zip(self.columns, result.domains.values(), strict=True)
        return {(column, value) for column, values in domains for value in values}

    def by_loop(self, aim: str, gap: float, seconds: float) -> Pairs:
        loop = partial(_models.plain_loops.cp_sat_pairs, indices=self.columns)
        if isinstance(self.model, highspy.Highs):
            highspy.Highs.resetThreadScheduler(True)
            loop = _models.plain_loops.highs_pairs
        return loop(self.model, gap, aim=aim, seconds=seconds)


def within(limit: float, call: Callable[[float], Pairs]) -> tuple[float, Pairs | None]:
    try:
        return timed(lambda: call(limit))
    except TimeoutError:
        return limit, None


def best_loop(case: Case, gap: float, limit: float) -> tuple[float, str, Pairs | None]:
    """An aim is stopped once it is slower than the best. A short round first saves waiting."""
    for seconds in (limit / 20, limit):
        best = seconds, "none", None
        for aim in AIMS:
            took, pairs = within(best[0], partial(case.by_loop, aim, gap))
            best = best if pairs is None or took > best[0] else (took, aim, pairs)
        if best[2] is not None:
            break
    return best


def races(kind: str, name: str) -> Iterator[tuple[float, bool]]:
    """Prints each, and yields how many times faster acpar is and whether it keeps the floor."""
    case, limit = Case.named(name), LIMITS[kind]
    peer, aim, expected = 0.0, "", set()
    for gap in GAPS[:1] if kind == "xcsp3" else GAPS:
        if expected is not None:  # a wider gap only adds to the work of a loop that has timed out
            peer, aim, expected = best_loop(case, gap, limit)
        if expected is None and kind == "xcsp3":
            print(f"{name:<24} no loop finishes", flush=True)
            return
        own, pairs = within(limit, partial(case.by_acpar, gap))
        if pairs is None and expected is None:
            print(f"{name:<24} {gap:.0%}: neither side finishes", flush=True)
            return
        assert pairs is None or expected is None or pairs == expected, pairs ^ expected
        keeps_floor = own <= 1.5 * peer + 0.2 and pairs is not None
        print(
            f"{name:<24} {gap:.0%}: {len(pairs or expected or ()):6,} pairs, acpar {own:5.2f} s, "
            f"loop {peer:5.2f} s ({aim}), {peer / own:5.2f} times",
            "" if keeps_floor else "UNDER THE FLOOR",
            flush=True,
        )
        yield peer / own, keeps_floor


def against_loops(kind: str, names: list[str]) -> None:
    every = {
        "xcsp3": list(_models.xcsp3_makers()),
        "families": [family.__name__ for family in _models.families.FAMILIES],
        "mps": sorted(file.name for file in (public_data() / "mps").iterdir()),
    }
    use_one_core()
    gains, floors = zip(
        *(each for name in names or every[kind] for each in races(kind, name)), strict=True
    )
    print(f"{len(gains)} races: mean {geometric_mean(gains):.2f}, {floors.count(False)} under")


def seconds_for(name: str, pool: acpar.Pool | None = None) -> float:
    case = Case.named(name)
    return timed(lambda: case.by_acpar(FOR_WORKERS.get(name, 0.0), 600.0, pool))[0]


def with_workers(name: str) -> None:
    times = {}
    for workers in (1, 2):
        with acpar.Pool(workers) as pool:
            seconds_for(name, pool)
            times[workers] = median(seconds_for(name, pool) for _ in range(3))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        list(processes.map(seconds_for, [name] * 2))
        single = processes.submit(seconds_for, name).result()
        both = max(processes.map(seconds_for, [name] * 2))
    gain, machine = times[1] / times[2], 2 * single / both
    print(
        f"{name:<14} one worker {times[1]:.2f} s, two {times[2]:.2f} s, "
        f"{gain:.2f} times; the machine {machine:.2f} times; {gain / machine:.0%}",
        flush=True,
    )


if __name__ == "__main__":
    kind, *names = sys.argv[1:] or ["xcsp3"]
    _models.warm_up()
    if kind == "workers":
        for name in names or FOR_WORKERS:
            with_workers(name)
    else:
        against_loops(kind, names)
