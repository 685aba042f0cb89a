"""Domains without costs, checked and turned into pairs that cost nothing."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from acpar.constraints.costs import Entries, in_order, read_costs
from acpar.core.errors import InputError, quote
from acpar.core.labels import MAX_LABELS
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
    costs = {variable: _free(variable, domain) for variable, domain in items}
    if not costs:
        raise InputError("domains is empty: a constraint needs at least one variable")
    return read_costs(costs, False)


def _free(variable: Hashable, domain: Any) -> dict[Hashable, int]:
    where = f"domains, variable {quote(variable)}"
    if isinstance(domain, str | bytes | Mapping) or not isinstance(domain, Iterable):
        raise InputError(f"{where}: expected a list or a set of values, not {quote(domain)}")
    if isinstance(domain, range) and domain[MAX_LABELS:]:
        raise InputError(f"{where}: a domain is limited to {MAX_LABELS:,} values")
    try:
        costs = dict.fromkeys(islice(in_order(domain), MAX_LABELS + 1), 0)
    except TypeError:
        raise InputError(f"{where}: values must be hashable, but are {quote(domain)}") from None
    if len(costs) > MAX_LABELS:
        raise InputError(f"{where}: a domain is limited to {MAX_LABELS:,} values")
    if any(value != value for value in costs):
        raise InputError(f"{where}: NaN is not a value")
    return costs
