"""Reading a large CSV against pandas, and verifying against filtering through HiGHS."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _measure import or_library, race, random_costs

import acpar


def reading() -> None:
    fractions = np.random.default_rng(0).random((2000, 2000)) * 1000
    tables = {
        "integers": random_costs(2000),
        "two decimals": fractions.round(2),
        "17 digits": fractions,
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "costs.csv"
        for name, costs in tables.items():
            pd.DataFrame(costs, index=[f"row {row}" for row in range(2000)]).to_csv(path)
            timing = race(partial(acpar.read, path), partial(pd.read_csv, path, index_col=0), 3)
            assert np.array_equal(timing.our_answer._pairs.costs, costs.ravel())
            print(f"2,000 by 2,000, {name}: {timing}; {1 / timing.ratio:.2f} of pandas's time")


def verifying() -> None:
    constraint = acpar.AllDifferent(or_library("assign400"))
    filtering = partial(acpar.filter_domains, constraint, bound=807, oracle="highs")
    for oracle in ("highs", "network"):
        result = acpar.filter_domains(constraint, bound=807, oracle=oracle, certify=True)
        timing = race(partial(acpar.verify, constraint, result), filtering, 3)
        assert (timing.our_answer.consistent, timing.our_answer.unknown) == (6063, 0)
        print(
            f"assign400 certified by {oracle} in {result.stats.seconds:.2f} s; verifying: {timing}"
        )


if __name__ == "__main__":
    reading()
    verifying()
