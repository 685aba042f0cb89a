"""Domains without costs, checked and turned into pairs that cost nothing."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from acpar.constraints.inputs.costs import Entries, read_costs
from acpar.constraints.variable import distinct_values, named_domains
from acpar.core.errors import InputError, quote
from acpar.core.pairs import Pairs


def read_domains(domains: Any) -> Pairs:
    """From `{variable: values}`, or from a sequence with the values of each variable."""
    if isinstance(domains, Entries):
        return read_costs(replace(domains, costs=np.zeros(len(domains.rows))), False)
    if (
        isinstance(domains, str | bytes | set | frozenset)
        or hasattr(domains, "columns")
        or not isinstance(domains, Iterable)
    ):
        raise InputError(f"domains must be {{variable: values}} or a list, not {quote(domains)}")
    items = domains.items() if hasattr(domains, "items") else enumerate(domains)
    costs = named_domains(domains) or {
        variable: distinct_values(domain, f"domains, variable {quote(variable)}")
        for variable, domain in items
    }
    if not costs:
        raise InputError("domains is empty: a constraint needs at least one variable")
    return read_costs(costs, False)
