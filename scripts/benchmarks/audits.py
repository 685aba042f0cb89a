"""The coordinator's time for audits, as a share of the time of two warm workers."""

import os
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

from _measure import public_data, random_costs, sparse_costs, timed

import acpar
from acpar.coordinator.audit import Auditor, AuditSample


def measure(name: str, call: Callable[[], Any]) -> None:
    audits: list[float] = []
    replies: list[float] = []
    check_bounds = Auditor.check_bounds
    earn = AuditSample.earn

    def timed_check(*arguments: Any) -> None:
        audits.append(timed(lambda: check_bounds(*arguments))[0])

    def noted_earning(sample: AuditSample, seconds: float, *rest: Any, **named: Any) -> None:
        replies.append(seconds)
        earn(sample, seconds, *rest, **named)

    with (
        patch.object(Auditor, "check_bounds", timed_check),
        patch.object(AuditSample, "earn", noted_earning),
    ):
        call()
    print(
        f"{name}: {len(audits)} of {len(replies)} replies audited, in "
        f"{sum(audits) / sum(replies):.1%} of the workers' {sum(replies):.1f} s",
        flush=True,
    )


def main() -> None:
    dense = acpar.AllDifferent(random_costs(900))
    large = acpar.AllDifferent(sparse_costs(20_000, 20))
    paths = acpar.read(public_data() / "atsp" / "ftv70.atsp", relaxation="1-tree")
    os.environ["NUMBA_NUM_THREADS"] = "1"  # or threads would do the network oracle's searches
    with acpar.Pool(workers=2) as pool:
        for oracle in ("highs", "network"):  # the workers load their kernels
            acpar.exact_costs(acpar.AllDifferent(random_costs(200)), oracle=oracle, pool=pool)
        measure("HiGHS, n = 900", lambda: acpar.exact_costs(dense, oracle="highs", pool=pool))
        measure("network, 20,000 variables", lambda: acpar.exact_costs(large, pool=pool))
        measure("Lagrangian, ftv70", lambda: acpar.exact_costs(paths, probe=True, pool=pool))


if __name__ == "__main__":
    main()
