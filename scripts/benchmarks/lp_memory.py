"""The peak memory of every process, for n = 1,000 and a gap of 1% through HiGHS.

The peer is HiGHS solving the root LP alone on the full model, in a process of its own.
"""

import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil
from _measure import peak_mib, random_costs, scipy_forced_costs
from lp_speed import full_model

import acpar

N = 1000


def full_model_peak() -> float:
    full_model(random_costs(N)).run()
    return peak_mib()


def peak_of(process: psutil.Process) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024


def main() -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        peer = process.submit(full_model_peak).result()
    costs = random_costs(N)
    constraint, options = acpar.AllDifferent(costs), {"gap": "1%", "oracle": "highs"}
    results = [acpar.filter_domains(constraint, **options)]
    peaks = {"no workers": peak_mib()}
    with acpar.Pool(workers=2) as pool:
        results.append(acpar.filter_domains(constraint, pool=pool, **options))
        peaks["coordinator of two workers"] = peak_mib()
        for child in psutil.Process().children(recursive=True):
            name = "a worker" if "ray::Worker" in "".join(child.cmdline()) else "any other of Ray's"
            peaks[name] = max(peaks.get(name, 0), peak_of(child))
    expected = scipy_forced_costs(costs).ravel() <= results[0].bound
    assert all(((result.marks == 1) == expected).all() for result in results)
    print(f"{'the full model in HiGHS':<28}{peer:>6.0f} MiB")
    for name, peak in peaks.items():
        print(f"{name:<28}{peak:>6.0f} MiB  {peak / peer:.2f} of that")


if __name__ == "__main__":
    main()
