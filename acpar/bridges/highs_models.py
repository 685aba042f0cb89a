"""Making, copying and reading highspy models."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

_MODEL_OPTIONS = ("infinite_cost", "infinite_bound", "small_matrix_value", "large_matrix_value")
"""They say what the model is, and not how it is solved."""


def silent_highs() -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    return highs


def copy_of(model: Any, *, with_options: bool) -> Any:
    """A silent copy. Without the user's options it writes no file, and relaxes nothing."""
    highs = silent_highs()
    options = model.getOptions()
    if with_options:
        highs.passOptions(options)
        highs.setOptionValue("output_flag", False)
    for name in _MODEL_OPTIONS:
        highs.setOptionValue(name, model.getOptionValue(name)[1])
    highs.passModel(model.getModel())
    for at in range(model.getNumLinearObjectives()):
        highs.addLinearObjective(model.getLinearObjective(at))
    return highs


def matrix_of(lp: Any) -> Any:
    """As a SciPy CSR array."""
    stored = lp.a_matrix_
    is_by_column = stored.format_ == highspy.MatrixFormat.kColwise
    parts = np.array(stored.value_), np.array(stored.index_, dtype=np.int32), stored.start_
    compressed = sparse.csc_array if is_by_column else sparse.csr_array
    return compressed(parts, (lp.num_row_, lp.num_col_)).tocsr()
