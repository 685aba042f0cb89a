"""PyPSA's networks, through the linopy model that PyPSA makes of them."""

import copy
from collections.abc import Iterable
from typing import Any

from acpar.bridges.libraries.linopy_models import LinopyAdapter
from acpar.core.errors import InputError, printable
from acpar.core.library_variables import linopy_name


class PypsaAdapter(LinopyAdapter):
    """The objective is the cost of the whole system, with the plant that is already built, as in
    the budget of PyPSA's `optimize_mga`."""

    def __init__(self, network: Any) -> None:
        network = copy.deepcopy(network, {id(getattr(network, "_model", None)): None})
        has_periods = len(network.investment_periods) > 0
        try:
            model = network.optimize.create_model(
                multi_investment_periods=has_periods, include_objective_constant=True
            )
        except (ValueError, KeyError, NotImplementedError) as error:
            cause = printable(str(error)[:300])
            raise InputError(f"PyPSA cannot make a model of this network: {cause}") from None
        built = network.statistics.installed_capex(groupby=False, nice_names=False).sum()
        if has_periods:
            built = (built * network.investment_period_weightings.objective).sum()
        super().__init__(model, float(built))

    def _variables_for(self, numbers: Any, model: Any) -> Iterable[Any]:
        """Those of the user's own `network.model` are known by their names."""
        places = model.variables.get_label_position(numbers)
        return [
            linopy_name(name, tuple(place[axis] for axis in model.variables[name].labels.dims))
            for name, place in places
        ]
