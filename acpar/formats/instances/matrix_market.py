"""Matrix Market files, through SciPy. Its reader skips what it does not understand, so the text
is checked first."""

import io
import re

import numpy as np

from acpar.constraints.inputs.costs import Entries, Grid
from acpar.core.arrays import first_true
from acpar.core.errors import InputError, printable, quote
from acpar.core.labels import Labels

_HEAD = re.compile(
    r"(%%MatrixMarket[^\n]*+)\n(?:\s*+%[^\n]*+\n)*+\s*+([\d \t]++)(?:\n|\Z)", re.I | re.A
)
_NUMBERS = {
    "real": r"[-+]?+(?:(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?+\d++)?+|[iI]nf(?:inity)?+)",
    "integer": r"[-+]?+\d++",
    "unsigned-integer": r"\+?+\d++",
    "pattern": "",
}


def looks_like_matrix_market(text: str) -> bool:
    return text.lstrip()[:14].lower() == "%%matrixmarket"


def read_matrix_market(text: str) -> Grid | Entries:
    """Rows and columns count from 1. A stored zero is a pair, and a pattern's pairs cost zero."""
    from scipy.io import mmread

    head = _HEAD.match(text, len(text) - len(text.lstrip()))
    banner = head[1].lower().split() if head else []
    if head is None or len(banner) != 5:
        raise InputError("a Matrix Market file needs its banner, and then a line of sizes")
    is_sparse = banner[2] == "coordinate"
    field = banner[3].replace("double", "real")
    if field not in _NUMBERS:
        raise InputError(f"the entries must be real, integer or a pattern, not {quote(field)}")
    sizes = [int(word[:19]) for word in head[2].split()]
    if (
        len(sizes) != (3 if is_sparse else 2)
        or not all(sizes[:2])
        or (banner[4] != "general" and sizes[0] != sizes[1])
    ):
        raise InputError(f"the sizes {quote(head[2].strip())} do not fit the banner")
    claimed = sizes[2] if is_sparse else sizes[0] * (sizes[1] - 1) // 2
    if claimed > len(text):
        raise InputError("the sizes claim far more entries than the file has room for")
    variables, values = (Labels.counting(size, first=1) for size in sizes[:2])

    indices = [r"\d++", r"\d++"] if is_sparse else []
    entry = r"[ \t]++".join(filter(None, [*indices, _NUMBERS[field]]))
    body = text[head.end() :] + "\n"
    sound = re.match(rf"(?:\s*+{entry}[ \t]*+\n)*+\s*+", body if entry else "", re.A)
    if sound is not None and sound.end() < len(body):
        number = text.count("\n", 0, head.end() + sound.end()) + 1
        line = body[sound.end() :].partition("\n")[0]
        raise InputError(f"line {number}: {quote(line)} is not an entry of a {field} matrix")
    if not is_sparse:
        _check_length(len(body.split()), sizes, symmetry=banner[4])
    banner[3] = banner[3].removeprefix("unsigned-")
    clean = f"%%MatrixMarket {' '.join(banner[1:])}\n{head[2]}\n{body.replace('+', '')}"
    try:
        matrix = mmread(io.BytesIO(clean.encode(errors="replace")))
    except (ValueError, OverflowError) as error:
        cause = re.sub(r"^Line \d+: ", "", str(error))
        raise InputError(f"this is not valid Matrix Market: {printable(cause)}") from None
    if not is_sparse:
        return Grid(variables, values, matrix)
    rows, columns = matrix.row.astype(np.int64), matrix.col.astype(np.int64)
    cells = np.sort(rows * len(values) + columns)
    if (at := first_true(cells[1:] == cells[:-1])) is not None:
        row, column = divmod(cells[at], len(values))
        raise InputError(f"the entry at row {row + 1}, column {column + 1} is given twice")
    return Entries(
        variables, values, rows, columns, np.zeros(len(rows)) if field == "pattern" else matrix.data
    )


def _check_length(found: int, sizes: list[int], symmetry: str) -> None:
    """SciPy fills a symmetric array that is cut short with zeros."""
    height, width = sizes
    below_diagonal = height * (height - 1) // 2
    lengths = {"general": height * width, "skew-symmetric": below_diagonal}
    due = lengths.get(symmetry, below_diagonal + height)
    if found != due:
        raise InputError(
            f"a {printable(symmetry)} array of {height:,} by {width:,} has {due:,} entries, "
            f"but this has {found:,}"
        )
