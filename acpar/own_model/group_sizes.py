"""How many open pairs to put in one question."""

from collections import defaultdict

from acpar.own_model.tuning import TUNING


class GroupSizes:
    """Picks the size that has decided pairs fastest, and tries the next while that is the largest.

    A large group spares the solver's start for each pair, but no pair of it is fixed, so its
    presolve removes less. Which counts for more depends on the solver and on the model.
    """

    def __init__(self) -> None:
        self._decided: defaultdict[int, float] = defaultdict(float)
        self._seconds: defaultdict[int, float] = defaultdict(float)
        self._questions: defaultdict[int, int] = defaultdict(int)

    @property
    def next(self) -> int:
        best = TUNING.group_sizes[0]
        for size in TUNING.group_sizes:
            if self._questions[size] < TUNING.questions_a_size:
                return size
            if self._pace(size) < self._pace(best):
                break
            best = size
        return best

    def note(self, pairs: int, decided: int, seconds: float) -> None:
        """Of one question."""
        size = min(size for size in TUNING.group_sizes if size >= pairs)
        self._decided[size] += decided
        self._seconds[size] += seconds
        self._questions[size] += 1

    def _pace(self, size: int) -> float:
        return self._decided[size] / max(self._seconds[size], 1e-9)
