"""What `why` returns."""

from acpar.reasons import telling
from acpar.reasons.findings import Findings


class Reason(Findings):
    """Why a pair is out, or why there is no plan. `str` gives it in a few sentences."""

    def __str__(self) -> str:
        return "\n".join(telling.lines_of(self))

    def _repr_html_(self) -> str:
        """For notebooks."""
        return telling.as_html(self)
