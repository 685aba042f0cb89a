"""The limit on what a file may expand to. A few characters of XCSP3 can stand for billions."""

from acpar.core.errors import InputError

MAX_VARIABLES = 1_000_000
MAX_SIZE = 4_000_000
"""In terms. A figure in a table counts for less, and a variable or a constraint for more."""
CELL = 0.2
ENTRY = 2.0


class Budget:
    """What is left of `MAX_SIZE`. Whatever could be large is checked before it is made."""

    def __init__(self) -> None:
        self._left = float(MAX_SIZE)

    def check(self, size: float) -> None:
        if size > self._left:
            raise InputError(f"the model expands to over the limit of {MAX_SIZE:,} terms")

    def spend(self, size: float) -> None:
        self.check(size)
        self._left -= size
