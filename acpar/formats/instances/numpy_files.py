"""NumPy's .npy and .npz, and SciPy's sparse .npz. Nothing is unpickled."""

import io
import math
import tokenize
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from acpar.constraints.inputs.costs import Entries, Grid, recognise
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.formats.choices import Choices
from acpar.formats.doubts import UnknownFormat
from acpar.formats.selection import pick
from acpar.formats.source import opened_zip

MAGIC = b"\x93NUMPY"


class HoldsStack(InputError):
    """A file holds a stack of matrices where one was expected."""

    choices = Choices()
    """What the user has added to the file."""

    def __init__(self, costs: np.ndarray) -> None:
        count, rows, columns = costs.shape
        super().__init__(
            f"this is a stack of {count:,} matrices of {rows:,} by {columns:,}: choose one with "
            "--problem, from 1. `acpar solve` and acpar.assign find the best plan of each"
        )
        self.costs = costs


def read_npy(data: bytes, problem: object) -> Grid | Entries:
    """`problem` picks a matrix of a stack."""
    array = _array(data)
    stack = array if array.ndim == 3 else array[None]
    if array.ndim == 3 and problem is None:
        raise HoldsStack(array)
    number = "1" if problem is None else str(problem)
    if not (number.isascii() and number.isdecimal() and 1 <= int(number[:12]) <= len(stack)):
        many = f"the problems 1 to {len(stack):,}" if len(stack) != 1 else "only one problem"
        raise InputError(f"the file has {many}")
    return recognise(stack[int(number) - 1, ...])


def read_npz(data: bytes, problem: object) -> Grid | Entries:
    with opened_zip(data) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
        if not names:
            raise UnknownFormat("this zip archive is neither an xlsx workbook nor an npz file")

        def member(name: str) -> np.ndarray:
            if name not in names:
                raise InputError(f"the sparse matrix lacks its array {quote(name)}")
            return _array(archive.read(f"{name}.npy"))

        if {"format", "shape", "data"} <= set(names):
            return recognise(_sparse(member, "coords" in names))
        return recognise(member(pick(names, problem, "arrays")))


def _array(data: bytes) -> np.ndarray:
    """The header is checked against the bytes that are there before anything is allocated."""
    file = io.BytesIO(data)
    formats = np.lib.format
    try:
        is_short = formats.read_magic(file) == (1, 0)
        with warnings.catch_warnings(action="ignore"):
            shape, fortran, dtype = (
                formats.read_array_header_1_0 if is_short else formats.read_array_header_2_0
            )(file)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError):
        raise InputError("the header of the array is damaged") from None
    if dtype.kind not in "biufSU" or not dtype.itemsize:
        raise InputError(f"the array must hold numbers, not {quote(str(dtype))}")
    size = math.prod(shape) * dtype.itemsize
    there = len(data) - file.tell()
    if size != there or not all(0 <= side < 2**31 for side in shape) or len(shape) > 8:
        raise InputError(f"the array claims the shape {quote(shape)}, but has {there:,} bytes")
    return np.frombuffer(data, dtype, offset=file.tell()).reshape(
        shape, order="F" if fortran else "C"
    )


def _sparse(member: Callable[[str], np.ndarray], has_coords: bool) -> Any:
    from scipy import sparse

    try:
        kind = member("format").astype(str).item()
        shape = tuple(member("shape").tolist())
        for size in shape:
            Labels.counting(size)
        if kind == "coo":
            cells = tuple(member("coords")) if has_coords else (member("row"), member("col"))
            return sparse.coo_array((member("data"), cells), shape)
        if kind not in ("csr", "csc"):
            raise InputError(f"save the sparse matrix as csr, csc or coo, not {quote(kind)}")
        parts = member("data"), member("indices"), member("indptr")
        matrix = (sparse.csr_array if kind == "csr" else sparse.csc_array)(parts, shape, copy=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("its rows are out of order")
        matrix.check_format(full_check=True)
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        raise InputError(f"the sparse matrix is damaged ({error})") from None
    return matrix
