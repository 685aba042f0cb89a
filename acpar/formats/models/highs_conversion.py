"""Between the model of a file and a highspy model."""

from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from acpar.bridges.highs.building import matrix_of, model_of
from acpar.bridges.recognised import LinearRows
from acpar.core.arrays import FloatArray
from acpar.core.errors import InputError
from acpar.formats.models.files import read_model_file, write_model_file
from acpar.formats.models.linear_model import Column, FileProgram, Row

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
    columns, rows = model.columns, model.rows
    starts = np.cumsum([0, *(len(row.entries) for row in rows)])
    places = np.array([column for row in rows for column in row.entries], dtype=np.int32)
    entries = np.array([figure for row in rows for figure in row.entries.values()])
    matrix = sparse.csr_array((entries, places, starts), (len(rows), len(columns)))
    highs = model_of(
        LinearRows(matrix, *_limits_of(rows)),
        _limits_of(columns),
        np.array([int(_KINDS[column.is_integer, column.is_semi]) for column in columns]),
        np.array([column.cost for column in columns]),
        model.offset,
        maximize=model.maximize,
        names=(column.name for column in columns),
    )
    for number, row in enumerate(rows):
        if row.name:
            highs.passRowName(number, row.name)
    if model.quadratic:
        _pass_hessian(highs, model)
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


def _limits_of(lines: list[Row] | list[Column]) -> tuple[FloatArray, FloatArray]:
    lower = np.array([each.lower for each in lines], dtype=np.float64)
    return lower, np.array([each.upper for each in lines], dtype=np.float64)


def _pass_hessian(highs: Any, model: FileProgram) -> None:
    firsts, seconds = np.array(list(model.quadratic), dtype=np.int32).T
    size = len(model.columns)
    triangle = sparse.csc_array((list(model.quadratic.values()), (seconds, firsts)), (size, size))
    layout = size, triangle.nnz, int(highspy.HessianFormat.kTriangular)
    status = highs.passHessian(*layout, triangle.indptr[:-1], triangle.indices, triangle.data)
    if status == highspy.HighsStatus.kError:
        raise InputError("HiGHS cannot hold this quadratic objective")
