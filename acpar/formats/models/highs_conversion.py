"""Between the model of a file and a highspy model."""

import math
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from acpar.bridges.highs.building import matrix_of, silent_highs
from acpar.bridges.scaling import without_dust
from acpar.core.errors import InputError
from acpar.formats.models.files import read_model_file, write_model_file
from acpar.formats.models.linear_model import SMALLEST_ENTRY, Column, FileProgram, Row

_KINDS = {
    (False, False): highspy.HighsVarType.kContinuous,
    (True, False): highspy.HighsVarType.kInteger,
    (False, True): highspy.HighsVarType.kSemiContinuous,
    (True, True): highspy.HighsVarType.kSemiInteger,
}
"""By whether a column is integer, and whether it may also be zero."""


def read_model(path: Path, encoding: str | None = None) -> highspy.Highs:
    return to_highs(read_model_file(path, encoding))


def write_model(highs: highspy.Highs, path: Path) -> None:
    write_model_file(from_highs(highs), path)


def to_highs(model: FileProgram) -> highspy.Highs:
    """With its options set to keep every coefficient, however large or small, but for dust."""
    highs = silent_highs()
    highs.setOptionValue("small_matrix_value", SMALLEST_ENTRY)
    highs.setOptionValue("large_matrix_value", math.inf)
    whole: Any = highspy.HighsModel()
    matrix = _matrix_of(model)
    _fill_lp(whole.lp_, model, matrix)
    if model.quadratic:
        firsts, seconds = np.array(list(model.quadratic), dtype=np.int32).T
        shape = (len(model.columns),) * 2
        triangle = sparse.csc_array((list(model.quadratic.values()), (seconds, firsts)), shape)
        hessian = whole.hessian_
        hessian.dim_ = len(model.columns)
        hessian.format_ = highspy.HessianFormat.kTriangular
        hessian.start_ = triangle.indptr
        hessian.index_ = triangle.indices
        hessian.value_ = triangle.data
    if highs.passModel(whole) == highspy.HighsStatus.kError or highs.getNumNz() != matrix.nnz:
        raise InputError("HiGHS cannot hold this model as the file states it")
    return highs  # type: ignore[no-any-return]


def from_highs(highs: Any) -> FileProgram:
    lp = highs.getLp()
    hessian = highs.getModel().hessian_
    flags = {kind: flags for flags, kind in _KINDS.items()}
    kinds = lp.integrality_ or [highspy.HighsVarType.kContinuous] * lp.num_col_
    names = lp.col_names_ or [""] * lp.num_col_
    figures = zip(names, lp.col_cost_.tolist(), lp.col_lower_, lp.col_upper_, strict=True)
    columns = [Column(*own, *flags[kind]) for own, kind in zip(figures, kinds, strict=True)]
    for column in columns:
        if column.upper == 0:  # it may be zero anyway, and MPS would take that bound for none
            column.is_semi = False
    matrix = matrix_of(lp)
    names = lp.row_names_ or [""] * lp.num_row_
    rows = [Row(*own) for own in zip(names, lp.row_lower_, lp.row_upper_, strict=True)]
    for row, start, stop in zip(rows, matrix.indptr, matrix.indptr[1:], strict=False):
        own = matrix.indices[start:stop].tolist(), matrix.data[start:stop].tolist()
        row.entries = dict(zip(*own, strict=True))
    firsts = np.repeat(np.arange(hessian.dim_), np.diff(hessian.start_)).tolist()
    cells = zip(firsts, hessian.index_, hessian.value_, strict=False)
    return FileProgram(
        name=lp.model_name_,
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
        offset=lp.offset_,
        columns=columns,
        rows=rows,
        quadratic={(first, second): figure for first, second, figure in cells if figure},
    )


def _matrix_of(model: FileProgram) -> Any:
    rows = model.rows
    starts = np.cumsum([0, *(len(row.entries) for row in rows)])
    columns = np.array([column for row in rows for column in row.entries], dtype=np.int32)
    entries = np.array([figure for row in rows for figure in row.entries.values()])
    matrix = sparse.csr_array((entries, columns, starts), (len(rows), len(model.columns)))
    limits, bounds = (
        np.reshape([(each.lower, each.upper) for each in part], (-1, 2)).T
        for part in (rows, model.columns)
    )
    return without_dust(matrix, limits, bounds)


def _fill_lp(lp: Any, model: FileProgram, entries: Any) -> None:
    columns = model.columns
    rows = model.rows
    lp.model_name_ = model.name
    lp.sense_ = highspy.ObjSense.kMaximize if model.maximize else highspy.ObjSense.kMinimize
    lp.offset_ = model.offset
    lp.num_col_ = len(columns)
    lp.num_row_ = len(rows)
    lp.col_names_ = [column.name for column in columns]
    lp.col_cost_ = np.array([column.cost for column in columns])
    lp.col_lower_ = [column.lower for column in columns]
    lp.col_upper_ = [column.upper for column in columns]
    if any(column.is_integer or column.is_semi for column in columns):
        lp.integrality_ = [_KINDS[column.is_integer, column.is_semi] for column in columns]
    lp.row_names_ = [row.name for row in rows]
    lp.row_lower_ = [row.lower for row in rows]
    lp.row_upper_ = [row.upper for row in rows]
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.num_col_ = len(columns)
    matrix.num_row_ = len(rows)
    matrix.start_ = entries.indptr
    matrix.index_ = entries.indices
    matrix.value_ = entries.data
