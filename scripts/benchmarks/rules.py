"""An allocation with rules, against a CP-SAT model written for it. Each side has one core.

Students rank ten projects, of which some are far more popular. There is a tenth more room than
needed. One rule in five is a supervisor's limit, and the others are of every kind in turn. acpar's
time includes reading both files. The peer's is only its solve, with the better of its LP at level 1
and at level 2. Then the whole command writes the workbook.

The arguments are the students, the projects, the rules and the seeds: 1000 100 50 1 2 3 by default.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from _measure import timed, use_one_core
from python_calamine import CalamineWorkbook

import acpar
from tests.planning import peer
from tests.planning.drawn_sheets import rule_rows, write

LIMIT = 300.0


def plan_of(folder: Path, places: int) -> float:
    constraint = acpar.read(folder / "form.csv", upper=places, rules=folder / "rules.csv")
    return next(acpar.solutions(constraint, limit=1, time_limit=LIMIT)).cost


def race(students: int, projects: int, count: int, seed: int, folder: Path) -> float:
    rng = np.random.default_rng(seed)
    values, places = [f"Project {at}" for at in range(projects)], round(1.1 * students / projects)
    appeal = rng.uniform(1, 6, projects)
    answers = {
        f"Student {at}": rng.choice(values, 10, False, appeal / appeal.sum()).tolist()
        for at in range(students)
    }
    costs = {(x, v): rank for x, own in answers.items() for rank, v in enumerate(own, 1)}
    rules = peer.supervisors(values, 3, 3 * places - 4)[: count // 5]
    rules += peer.mixed_rules(costs, count - len(rules), rng, quota=places // 2)
    header = ["Student", *(f"Choice {rank}" for rank in range(1, 11))]
    write(folder / "form.csv", [header, *([x, *own] for x, own in answers.items())])
    write(folder / "rules.csv", rule_rows(rules))

    own, cost = timed(partial(plan_of, folder, places))
    model = peer.model_of(costs, dict.fromkeys(values, places), rules)
    theirs, expected = timed(partial(peer.optimum, model, 2, LIMIT))
    lighter, answer = timed(partial(peer.optimum, model, 1, theirs))
    theirs = theirs if answer is None else min(theirs, lighter)
    assert expected in (cost, None)
    print(
        f"seed {seed}: acpar {own:.2f} s, CP-SAT {theirs:.2f} s, {theirs / own:.2f} times",
        flush=True,
    )
    return theirs / own


def workbook(folder: Path, places: int) -> None:
    command = f"-m acpar solve form.csv --upper {places} --rules rules.csv -o plan.xlsx".split()
    run = partial(subprocess.run, [sys.executable, *command], cwd=folder, capture_output=True)
    seconds, done = timed(run)
    assert done.returncode == 0, done.stderr
    book = CalamineWorkbook.from_path(folder / "plan.xlsx")
    _, *plan = book.get_sheet_by_name("Plan").to_python()
    _, *projects = book.get_sheet_by_name("By project").to_python()
    margins = [str(line[3]) for line in plan]
    print(
        f"the workbook: {seconds:.1f} s in all. Of {len(plan):,} margins, "
        f"{sum(' to ' in x for x in margins):,} are ranges and "
        f"{sum('or more' in x for x in margins):,} have no upper end. "
        f"Of {len(projects):,} savings, {sum('or more' in str(line[4]) for line in projects):,} "
        "are lower bounds."
    )


if __name__ == "__main__":
    use_one_core()
    students, projects, count, *seeds = [*map(int, sys.argv[1:])] or (1000, 100, 50, 1, 2, 3)
    with tempfile.TemporaryDirectory() as name:
        race(200, 20, 8, 0, Path(name))  # loads the modules
        gains = [race(students, projects, count, seed, Path(name)) for seed in seeds]
        print(f"mean {geometric_mean(gains):.2f}")
        workbook(Path(name), round(1.1 * students / projects))
