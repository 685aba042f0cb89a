"""A model from an MPS or LP file, and back to one."""

import gzip
from pathlib import Path

from acpar.core.errors import InputError, printable
from acpar.formats.atomic import write_atomically
from acpar.formats.models.detection import model_format, program_in
from acpar.formats.models.fitting import fitted
from acpar.formats.models.linear_model import FileProgram
from acpar.formats.models.lp_reading import read_lp
from acpar.formats.models.mps_reading import read_mps
from acpar.formats.models.writing import lp_text, mps_text
from acpar.formats.source import read_bytes
from acpar.formats.text import decode, encoding_of
from acpar.formats.writing import kind_of


def read_model_file(path: Path, encoding: str | None = None) -> FileProgram:
    """The format is found from the content, which may be gzipped."""
    try:
        text = decode(read_bytes(path, lambda head: encoding_of(head, encoding)), encoding)
        return program_in(text, model_format(text))
    except InputError as error:
        raise InputError(f"{printable(str(path))}: {error}") from None


def output_kind(path: Path) -> str:
    """Either "mps" or "lp", from the name's ending."""
    return kind_of(path.with_suffix("") if _is_gzipped(path) else path, ("mps", "lp"))


def write_model_file(model: FileProgram, path: Path) -> FileProgram:
    """Returns the model as it was written, with notes on what had to change.

    The text is read back and compared before the file is replaced.
    """
    kind = output_kind(path)
    write, read = (lp_text, read_lp) if kind == "lp" else (mps_text, read_mps)
    model = fitted(model, kind)
    text = write(model)
    try:
        fault = None if read(text) == model else "it would be read as a different model"
    except InputError as error:
        fault = str(error)
    if fault is not None:
        raise InputError(
            f"{printable(str(path))} was not written, because {kind.upper()} cannot hold this "
            f"model ({fault}): try {'MPS' if kind == 'lp' else 'LP'}"
        )
    write_atomically(path, gzip.compress(text.encode()) if _is_gzipped(path) else text.encode())
    return model


def write_solution_file(model: FileProgram, values: list[float], path: Path) -> None:
    """In MIPLIB's format, which HiGHS and SCIP read. An infinite value is an unknown one."""
    known = [each for each in zip(model.columns, values, strict=True) if abs(each[1]) < 1e20]
    cost = model.offset + sum(column.cost * value for column, value in known)
    lines = [f"=obj= {cost:.17g}", *(f"{column.name} {value:.17g}" for column, value in known)]
    write_atomically(path, "\n".join([*lines, ""]).encode())


def _is_gzipped(path: Path) -> bool:
    return path.suffix.lower() == ".gz"
