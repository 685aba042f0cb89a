"""Making, copying and reading highspy models."""

import json
from collections.abc import Iterable
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from acpar.bridges.recognised import LinearRows
from acpar.bridges.scaling import DUST, without_dust
from acpar.core.arrays import FloatArray
from acpar.core.errors import InputError, printable
from acpar.oracles.highs.running import silent_highs

_MODEL_OPTIONS = ("infinite_cost", "infinite_bound", "small_matrix_value", "large_matrix_value")
"""They say what the model is, and not how it is solved."""
_LIMITS = {"col_lower": -np.inf, "col_upper": np.inf, "row_lower": -np.inf, "row_upper": np.inf}
_SMALL_ENTRY = 1e-9
"""By default HiGHS drops entries up to this size. Its MIP solver also takes it for zero."""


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


def text_of(model: Any) -> str:
    """A linear model as JSON, with every digit. An infinite limit is null."""
    lp = model.getLp()
    matrix = matrix_of(lp)
    fields = {
        "maximize": lp.sense_ == highspy.ObjSense.kMaximize,
        "offset": lp.offset_,
        "names": lp.col_names_,
        "kinds": [int(kind) for kind in lp.integrality_] or [0] * lp.num_col_,
        "costs": np.array(lp.col_cost_).tolist(),
        "starts": matrix.indptr.tolist(),
        "columns": matrix.indices.tolist(),
        "entries": matrix.data.tolist(),
    }
    for name in _LIMITS:
        fields[name] = [limit if abs(limit) < np.inf else None for limit in getattr(lp, f"{name}_")]
    return json.dumps(fields, separators=(",", ":"))


def model_from_text(text: str, options: dict[str, Any] | None = None) -> Any:
    """The reverse of `text_of`."""
    try:
        fields = json.loads(text)
        limits = [
            np.array([end if each is None else each for each in fields[name]], dtype=np.float64)
            for name, end in _LIMITS.items()
        ]
        parts = (np.array(fields["entries"], dtype=np.float64), fields["columns"], fields["starts"])
        matrix = sparse.csr_array(parts, (len(limits[2]), len(limits[0])))
        matrix.check_format()
        highs = model_of(
            LinearRows(matrix, *limits[2:]),
            (limits[0], limits[1]),
            np.array(fields["kinds"], dtype=np.int32),
            np.array(fields["costs"], dtype=np.float64),
            float(fields["offset"]),
            maximize=bool(fields["maximize"]),
            names=fields["names"],
        )
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        raise InputError(f"the text is no HiGHS model: {printable(str(error)[:100])}") from None
    for name, value in (options or {}).items():
        highs.setOptionValue(name, value)
    return highs


def model_of(
    rows: LinearRows,
    bounds: tuple[FloatArray, FloatArray],
    kinds: np.ndarray,
    costs: FloatArray,
    offset: float,
    *,
    maximize: bool,
    names: Iterable[str] = (),
) -> Any:
    """Every HiGHS model of a user's figures is built here. It is silent, and loses only dust.
    `kinds` are numbered as by `HighsVarType`."""
    matrix = rows.matrix.tocsr(copy=True)  # a worker cannot write to the arrays that it is sent
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    height, width = matrix.shape
    if {*map(len, (*bounds, kinds, costs))} != {width} or {*map(len, rows[1:])} != {height}:
        raise InputError("the model's arrays differ in length")
    figures = np.concatenate([matrix.data, costs, [offset]])
    if not np.isfinite(figures).all() or np.isnan(np.concatenate([*bounds, *rows[1:]])).any():
        raise InputError("the model has a coefficient that is not a finite number")
    if not np.isin(kinds, range(4)).all():
        raise InputError("the model has an unknown kind of variable")
    matrix = without_dust(matrix, np.array(rows[1:]), np.array(bounds))
    highs = silent_highs()
    if (np.abs(matrix.data) <= _SMALL_ENTRY).any():
        highs.setOptionValue("small_matrix_value", DUST)
    highs.setOptionValue("large_matrix_value", np.inf)
    sense = highspy.ObjSense.kMaximize if maximize else highspy.ObjSense.kMinimize
    shape = width, height, matrix.nnz, int(highspy.MatrixFormat.kRowwise), int(sense), offset
    entries = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    status = highs.passModel(*shape, costs, *bounds, *rows[1:], *entries, kinds.astype(np.int32))
    if status == highspy.HighsStatus.kError or highs.getNumNz() != matrix.nnz:
        raise InputError("HiGHS cannot hold this model: is a limit infinite on the wrong side?")
    for column, name in zip(range(width), names, strict=False):
        if name:
            highs.passColName(column, name)
    return highs
