"""The Lagrangian oracle's bound on the optimum, beside that of the LP, on the public files.

Both get `gap=0` and no probing. The LP is HiGHS's root solve of the same constraint. Arguments name
folders.
"""

import sys

from _measure import public_data, timed

import acpar
from acpar.constraints.base import problem_of
from acpar.core.deadline import Deadline
from acpar.oracles.highs.restricted_master import LpSolution
from acpar.oracles.highs.root_lp import solve_once


def compare(name: str, constraint: acpar.Constraint) -> None:
    problem = problem_of(constraint)
    structure = getattr(problem.structure, "cover", problem.structure)
    lp = solve_once(structure.formulation(), Deadline())
    seconds, result = timed(
        lambda: acpar.filter_domains(constraint, gap=0, oracle="lagrangian", probe=False)
    )
    if not isinstance(lp, LpSolution):
        print(f"{name:<16} the LP is infeasible, and the oracle says {result.status}")
        return
    sign = -1 if problem.maximize else 1
    bound = result.upper_bound if problem.maximize else result.lower_bound
    share = (sign * bound - lp.dual.value) / abs(lp.dual.value)
    print(
        f"{name:<16} LP {sign * lp.dual.value:>11,.1f}  Lagrangian {bound:>11,.1f}  {share:+.2%}  "
        f"{seconds:.2f} s",
        flush=True,
    )


if __name__ == "__main__":
    for folder in sys.argv[1:] or ("gap", "scp", "rcsp", "warehouse"):
        for file in sorted((public_data() / folder).iterdir()):
            problems = range(1, 6) if file.name.startswith("gap") else [None]
            for number in problems:
                compare(f"{file.name} {number or ''}", acpar.read(file, problem=number))
