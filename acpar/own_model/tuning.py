"""The figures that tune the work on another solver's model. None of them can make a mark wrong."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from acpar.pool.scheduler import Pacing

_ONE_AT_A_TIME = Pacing()
_FIRST_STYLE_TURNS = {"cp-sat": 0.1, "highs": 0.6}


@dataclass(frozen=True)
class OwnModelTuning:
    """How trial bounds grow, and how the solver is asked.

    The benchmarks `optimize` and `whole_models` show the effect. The figures were chosen on other
    seeds than those report, and on every second XCSP3 file.
    """

    relaxation_share: float = 0.25
    """Of a time limit, the most for the relaxation. The rest is the solver's."""
    filtering_share: float = 0.08
    promising_share: float = 0.25
    """Of the solver's time, what filtering gets beside it: as a rule, and on a promising model."""
    reading_seconds: float = 0.05
    seconds_a_part: float = 3e-5
    """What a translation and its relaxation are taken to need. No shorter turn is begun."""
    turn_growth: float = 2.0
    """After a turn that ran out, the next is so many times as long."""
    loading_seconds: float = 3.0
    """A shorter turn does without the kernels, unless Numba is loaded."""

    priced_share: float = 0.45
    priced_variables: int = 50
    priced_choices: int = 400
    distinct_prices: int = 20
    wide_price: int = 100
    """An objective is promising if it prices this share of the variables, and so many variables and
    choices. It must also have so many distinct costs, or variables that are so wide."""
    promise_credit: float = 5.0
    """Filtering then goes first, for so many times its need."""
    large_size: int = 3000
    """But not under this size, if the solver filters by itself."""
    little_choices: float = 0.2
    """The share of all choices under which a filtered copy replaces a search on the whole."""

    style_share: float = 0.2
    style_seconds: Mapping[str, float] = field(default_factory=_FIRST_STYLE_TURNS.copy)
    """The bare style gets a first turn so long, and then this share of the time."""

    first_choices: float = 0.3
    """For each variable, how many values beyond one the first trial keeps."""
    growth: float = 1.7
    """Each trial keeps so many times the choices of the last. A solver's time grows much faster,
    so the last trial takes most of it."""
    most_choices: float = 0.7
    """The share of all choices from which a trial is no quicker than the whole model."""
    near_enough: float = 3.0
    """A trial is skipped if the last one, just under the best solution, keeps at most so many times
    its choices."""
    trial_share: float = 0.5
    """Of a time limit, the most for the trials before the last, which may find no solution."""
    core_seconds: float = 0.3
    """Trials look for solutions beyond their bound too, until one takes longer than this, or than
    all the work before it."""
    slow_trial_seconds: float = 0.05
    tightening_seconds: float = 0.4
    """After a trial that slow, all the filters work on the last one for this long, or for as long
    as all the work before it."""
    spare_seconds: float = 1.0
    """A trial that runs ahead on a spare worker cannot be called back. So it gets only this long,
    or as long as all the work before it."""
    second_look_seconds: float = 1.0
    """Before a model is called infeasible, its solver searches without its presolve for this long,
    or for as long as the first search took."""
    second_look_share: float = 0.05
    least_second_look_seconds: float = 0.02
    """If the first search had to branch, the second gets only this share of its time, and this."""
    alone_seconds: float = 0.25
    """Trials start in this process. Until then they are quicker than sending the model."""

    kept_values: int = 5_000_000
    """In all the solutions that are kept for a `Propagator`'s next step, or for the next plan."""
    group_sizes: tuple[int, ...] = (3, 12, 48, 192)
    questions_a_size: int = 2
    """How many open pairs one question may hold, and how often each size is tried at least."""
    first_try_share: float = 0.5
    first_try_seconds: float = 0.03
    """A way of asking gets at least this share of the time that the optimum took, and this."""
    first_growth: float = 1.5
    try_growth: float = 2.5
    proof_growth: float = 4.0
    """It gets so many times the usual time: at first, later, and again if it may be a proof."""
    least_proof_seconds: float = 1.0
    """For the plain way, the usual time is at least this."""
    spare_way_share: float = 0.25
    spare_way_seconds: float = 0.02
    """The ways that are not the fastest may lose this share of the time, and this."""
    misses_before_proof: int = 2
    """Questions that confirm nothing. One about all the open pairs is enough."""
    sweep_memory: float = 0.5
    group_memory: float = 0.8
    """The weight that a way's earlier questions keep with each new one."""
    least_reach: int = 8
    """A walk through single values goes at least this far beyond the confirmed ones."""

    first_pairs_a_solve: float = 30.0
    """What the solver is taken to confirm with each solve, until that is measured."""
    explorer_share: float = 0.03
    explorer_seconds: float = 0.003
    """Moves and dives each get this share of the time, and this, even if they find nothing."""
    explorer_bonus: float = 0.2
    """After a turn that beat the solver, the next is longer by at most this share of it."""
    explorer_turn: float = 0.01
    """No turn is begun for less than this share of the time so far."""
    dive_nodes: tuple[int, ...] = (20, 100, 500, 2500)
    """For one pair's first dive, its second, and so on."""
    move_effort: int = 1500
    effort_a_step: int = 10
    """A move may read about so many terms, and each check counts as so many more."""
    longest_chain: int = 200
    changes_weighed: int = 6
    changes_tried: int = 3
    """A move changes at most so many variables. Each time it weighs so many, and tries the best."""

    wide_domain: int = 64
    """The relaxation takes an integer with more values for continuous, so it gets a range too."""

    unasked_seconds: float = 2.0
    """Without `complete=True`, the solver's time for a good solution, and again for supports."""
    questions: Pacing = _ONE_AT_A_TIME
    """A solver's time varies too much for a slow question to count as a straggler."""


TUNING = OwnModelTuning()
