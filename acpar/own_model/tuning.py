"""The figures that tune the work on another solver's model. None of them can make a mark wrong."""

from dataclasses import dataclass

from acpar.pool.scheduler import Pacing

_ONE_AT_A_TIME = Pacing()


@dataclass(frozen=True)
class OwnModelTuning:
    """How trial bounds grow, and how the solver is asked.

    The benchmarks `optimize` and `whole_models` show the effect. The figures were chosen on other
    seeds than those report.
    """

    relaxation_share: float = 0.25
    """Of a time limit, the most for the relaxation. The rest is the solver's."""
    relaxation_seconds: float = 2.0
    relaxation_seconds_an_entry: float = 5e-5
    """With no time limit, the relaxation gets a fixed time and so much for each coefficient."""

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
    alone_seconds: float = 0.25
    """Trials start in this process. Until then they are quicker than sending the model."""

    kept_values: int = 5_000_000
    """In all the solutions that are kept for a `Propagator`'s next step, or for the next plan."""
    group_sizes: tuple[int, ...] = (3, 12, 48, 192)
    questions_a_size: int = 2
    """How many open pairs one question may hold, and how often each size is tried at least."""
    sweep_share: float = 0.15
    least_sweep_seconds: float = 0.2
    """Sweeps that lose to the groups get this share of the time. One may always last so long."""
    unasked_seconds: float = 2.0
    """Without `complete=True`, the solver's time for a good solution, and again for supports."""
    questions: Pacing = _ONE_AT_A_TIME
    """A solver's time varies too much for a slow question to count as a straggler."""


TUNING = OwnModelTuning()
