"""Lets a job of a solved stack be read like any other."""

from functools import lru_cache

from acpar.batch.execution import encode
from acpar.batch.protocol import Info
from acpar.batch.stack import SolvedStack, Stack, StackResults
from acpar.batch.stack_rows import StackRow
from acpar.batch.store import Store
from acpar.core.errors import InputError


class StackedJobs:
    """Builds the status and the result of such a job, which the store does not hold for each."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._opened = lru_cache(maxsize=2)(self._open)
        """Jobs are mostly read in order, so a stack is decoded once."""

    def completed(self, info: Info, *, with_result: bool = False) -> Info:
        """Any other job is returned as it is."""
        if info.state != "done" or info.status is not None:
            return info
        row = self._store.stack_around(info.number)
        if row is None:
            return Info(info.id, "deleted")
        place = info.number - row.number - 1
        try:
            stack, results = self._opened(row)
            result = results.result(place, stack.constraint(place))
        except InputError:
            return info._replace(result=b"" if with_result else None)  # as for any lost file
        return info._replace(
            status=result.status.value, result=encode(result) if with_result else None
        )

    def _open(self, row: StackRow) -> tuple[Stack, StackResults]:
        stack = Stack.decode(self._store.request(row.number) or b"", row.size)
        solved = SolvedStack.decode(self._store.result(row.number) or b"", stack.first, row.size)
        return stack, StackResults(solved, stack.first, stack.options)
