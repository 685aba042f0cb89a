"""The question of a model's ranges: the model, and the quantities that are asked about."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from acpar.bridges.libraries.adapter import Adapter
from acpar.bridges.libraries.choice import adapter_for
from acpar.bridges.range_model import RangeModel
from acpar.constraints.inputs.scalars import as_flag
from acpar.core.errors import InputError
from acpar.lp.quantities import Quantities


class Ranges:
    """The question that `ranges` answers, for `stream`, a `Client`, `save` and `verify`.

    The arguments are those of `ranges`. Later changes to the model do not reach the question.

    Examples:
        >>> question = acpar.Ranges(acpar.read("examples/feed.lp"), of=["oats", "maize"])
        >>> *_, last = acpar.stream(question, gap="5%")
        >>> last.status == "complete"
        True
    """

    def __init__(self, model: Any, of: Any = None, *, relax: bool = False) -> None:
        adapter = adapter_for(model, for_ranges=True)
        bridge = adapter.bridge
        if not bridge.variables:
            raise InputError("the model has no variables")
        bridge.full_objective()  # for its errors
        variables = adapter.quantities(adapter.all_columns())
        self._model = RangeModel(
            bridge.relaxed() if as_flag(relax, "relax") else bridge.for_questions(),
            variables if of is None else _quantities_of(adapter, of),
            variables,
        )

    def __repr__(self) -> str:
        quantities, variables = len(self._model.quantities), self._model.bridge.variables
        return f"<Ranges: {quantities:,} quantities of a model with {variables:,} variables>"

    @classmethod
    def _on(cls, model: RangeModel) -> Self:
        question = cls.__new__(cls)
        question._model = model
        return question


def _quantities_of(adapter: Adapter, of: Any) -> Quantities:
    """A dict gives its keys as labels, unless it holds collections of variables."""
    if adapter.is_expression(of):
        raise InputError('an expression needs a label, as in of={"total": expression}')
    forms = {}
    if isinstance(of, Mapping):
        for label, wanted in of.items():
            if (form := adapter.linear_form(wanted)) is not None:
                forms[label] = form
    if forms and len(forms) == len(of):
        return Quantities.of(forms)
    if not len(columns := adapter.columns(of)):
        raise InputError("of names no variable")
    return adapter.quantities(np.array(columns, dtype=np.int64))
