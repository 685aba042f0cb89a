"""`acpar.ranges` against the tools that its users have now.

Each side has one core, and starts from the library's model in memory. acpar's time includes reading
that model and all its proofs. Short races are repeated, and the median counts.

The first argument chooses the race, and any others name its instances:
    cobra     COBRApy's three models at gaps of 0 and 10%, against flux_variability_analysis,
              StrainDesign's fva, and the HiGHS loop of range_loop.py, which is given its model
    lp        the Netlib files at 1%, against that loop
    pypsa     each technology's capacity at 5%, against optimize_mga
    workers   two workers against one, beside the machine's own speed-up on the same work
    simulate  64 workers, each on a clock of its own, with the real coordinator and a free network
"""

import gzip
import importlib
import logging
import multiprocessing
import sys
import tempfile
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import highspy
import numpy as np
from _measure import public_data, timed, use_one_core

import acpar
from acpar.bridges.highs.building import model_from_text

sys.path.append(str(public_data().parent / "benchmarks"))
range_loop = importlib.import_module("range_loop")


def repeated(call: Callable[[], Any]) -> tuple[float, Any]:
    """Until it has taken 5 s, or has run seven times."""
    times: list[float] = []
    while sum(times) < 5 and len(times) < 7:
        highspy.Highs.resetThreadScheduler(True)
        seconds, answer = timed(call)
        times.append(seconds)
    return median(times), answer


def compared(name: str, peer: Callable[[], Any], seconds: float, result: Any) -> float:
    """Prints a line, and returns how many times faster acpar is."""
    theirs, ends = repeated(peer)
    own = np.array(list(result.ranges.values()), dtype=float)
    with np.errstate(invalid="ignore"):
        misses = np.where(own == ends, 0, (np.asarray(ends) - own) * (-1, 1) / (1 + np.abs(own)))
    outside, inside = np.count_nonzero(misses > 1e-6), np.count_nonzero(misses < -1e-6)
    print(
        f"    {name:<13} {theirs:7.3f} s, {theirs / seconds:5.2f} times; of its ends {outside} are "
        f"outside acpar's, {inside} inside and {np.isnan(misses).sum()} missing, "
        f"by up to {np.nanmax(np.abs(misses)):.1e}",
        flush=True,
    )
    for place, side in np.argwhere(np.abs(misses) > 1e-6)[:5].tolist():
        label, figures = list(result.ranges)[place], (own[place, side], ends[place][side])
        print(f"        {label}: acpar {figures[0]:.9g}, {name} {figures[1]:.9g}")
    return theirs / seconds


def by_acpar(name: str, model: Any, gap: float, of: Any = None) -> tuple[float, Any]:
    seconds, result = repeated(lambda: acpar.ranges(model, of, gap=f"{100 * gap}%"))
    stats = result.stats
    print(
        f"{name} at {gap:.0%}: {seconds:.3f} s, {result.status}; {stats.sets_total:,} ends, "
        f"{stats.sets_solved:,} solves, {result.unproved} unproved",
        flush=True,
    )
    return seconds, result


def on_metabolism(names: list[str]) -> None:
    import cobra
    import straindesign
    from cobra.flux_analysis import flux_variability_analysis

    def by_strain_design(model: Any, gap: float) -> Any:
        (growth,) = cobra.util.linear_reaction_coefficients(model)
        least = (1 - gap) * model.slim_optimize()
        return straindesign.fva(model, constraints=[[{growth.id: -1}, "<=", -least]]).to_numpy()

    def by_cobra(model: Any, gap: float) -> Any:
        return flux_variability_analysis(model, fraction_of_optimum=1 - gap, processes=1).to_numpy()

    cobra.Configuration().processes = 1
    for name in names or ("textbook", "iJO1366", "salmonella"):
        model = cobra.io.load_model(name)
        for gap in (0.0, 0.1):
            own = by_acpar(name, model, gap)
            as_highs = model_from_text(own[1]._model.text)
            compared("COBRApy", partial(by_cobra, model.copy(), gap), *own)
            if gap:
                compared("StrainDesign", partial(by_strain_design, model.copy(), gap), *own)
                compared("HiGHS loop", partial(range_loop.ranges, as_highs, gap), *own)


def netlib(name: str) -> highspy.Highs:
    model = highspy.Highs()
    model.silent()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mps")
        path.write_bytes(gzip.decompress((public_data() / "lp" / f"{name}.mps.gz").read_bytes()))
        model.readModel(str(path))
    return model


def on_netlib(names: list[str]) -> None:
    gains = []
    for name in names or sorted(x.name.split(".")[0] for x in public_data().glob("lp/*.gz")):
        model = netlib(name)
        own = by_acpar(name, model, 0.01)
        gains.append(compared("HiGHS loop", partial(range_loop.ranges, model, 0.01), *own))
    print(f"geometric mean {geometric_mean(gains):.2f}")


def on_energy(names: list[str]) -> None:
    from tests.own_model.ranges import energy

    for size in names or ("5x120", "8x168"):
        grid = energy.network(*map(int, size.split("x")), seed=1)
        own = by_acpar(f"{size} towns and steps", grid, 0.05, energy.capacities(grid))
        print(f"    {own[1]._model.bridge.variables:,} columns")

        def by_mga(grid: Any = grid) -> Any:
            return list(energy.capacities_by_mga(grid.copy(), 0.05, io_api="direct").values())

        compared("optimize_mga", by_mga, *own)


def long_job(name: str, pool: acpar.Pool | None = None) -> float:
    """Every variable of a power system."""
    from tests.own_model.ranges import energy

    question = acpar.Ranges(energy.network(*map(int, name.split("x"))))
    seconds, result = timed(lambda: acpar.ranges(question, gap="1%", pool=pool))
    assert result.status == "complete"
    return seconds


def with_workers(names: list[str]) -> None:
    (name,) = names or ["4x72"]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        list(processes.map(long_job, ["2x8"] * 2))
        alone = processes.submit(long_job, name).result()
        with acpar.Pool(2) as pool:
            long_job("3x16", pool)
            gain = alone / long_job(name, pool)
        machine = 2 * alone / median(processes.map(long_job, [name] * 2))
    print(
        f"alone {alone:.1f} s; two workers {gain:.2f} times, the machine {machine:.2f} times: "
        f"{gain / machine:.0%}"
    )


def simulated(names: list[str]) -> None:
    from _simulated import on_clocks_of_their_own

    (name,) = names or ["4x72"]
    alone = long_job(name)
    seconds = on_clocks_of_their_own(64, partial(long_job, name))
    print(f"alone {alone:.1f} s; on 64 workers {seconds:.1f} s, {alone / seconds:.1f} times")


if __name__ == "__main__":
    kind, *names = sys.argv[1:] or ["lp"]
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    if kind != "workers":
        use_one_core()
    races = {"cobra": on_metabolism, "lp": on_netlib, "pypsa": on_energy}
    (races | {"workers": with_workers, "simulate": simulated})[kind](names)
