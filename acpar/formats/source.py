"""The bytes of a file or of standard input, unpacked and held to a size."""

import gzip
import io
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import accumulate
from pathlib import Path
from typing import IO

from acpar.core.errors import InputError

MAX_BYTES = 1 << 30
"""The limit on an input file, once it is unpacked."""
_GZIP = b"\x1f\x8b"
_DEFLATE_RATIO = 1032
"""The most bytes that one compressed byte can unpack to."""
_MODEST_BYTES = 1 << 26
_USUAL_RATIO = 100
"""A workbook or gzipped XML may unpack to the former, or to so many times its own size."""
_HEAD = 4096
"""The bytes that are enough to tell what kind of file it is."""
_PIECE = 1 << 24
"""The bytes that are read at a time, so that a file past the limit is refused early."""


def read_bytes(path: Path, check_head: Callable[[bytes], object]) -> bytes:
    """The path "-" is standard input. `check_head` may refuse an endless stream by its start."""
    try:
        if str(path) != "-" and path.stat().st_size > MAX_BYTES:
            raise _too_large("the file is")
        with nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as file:
            head = file.read(_HEAD)
            if not head.startswith(_GZIP):
                check_head(head)
            if str(path) != "-" and path.is_file():
                file.seek(0)  # one read spares a large file a copy
                data = file.read()
            else:
                data = b"".join([head, *_pieces(file, "the input is")])
    except (OSError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or str(error)) from None
    return _gunzip(data) if data.startswith(_GZIP) else data


@contextmanager
def opened_zip(data: bytes, *, is_text: bool = False) -> Iterator[zipfile.ZipFile]:
    """Python reads no more of a member than the archive claims for it. Text is held to its usual
    ratio, because it takes many times its size once it is parsed."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > MAX_BYTES:
                raise _too_large("the archive unpacks to")
            if is_text:
                _check_ratio(size, len(data))
            if any(member.compress_type not in (0, 8) for member in archive.infolist()):
                raise InputError("the archive has a compression other than deflate")
            yield archive
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        ValueError,
        OverflowError,
    ) as error:
        raise InputError(f"the archive is damaged or locked ({error})") from None


def _gunzip(data: bytes) -> bytes:
    what = "the archive unpacks to"
    try:
        if len(data) * _DEFLATE_RATIO > min(
            _MODEST_BYTES, MAX_BYTES
        ):  # so measure it before keeping any
            with gzip.open(io.BytesIO(data)) as file:
                is_xml = file.peek(_HEAD).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")
                for size in accumulate(map(len, _pieces(file, what))):
                    if is_xml:
                        _check_ratio(size, len(data))
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip archive is truncated or damaged ({error})") from None


def _pieces(file: IO[bytes] | gzip.GzipFile, what: str) -> Iterator[bytes]:
    size = 0
    while piece := file.read(_PIECE):
        size += len(piece)
        if size > MAX_BYTES:
            raise _too_large(what)
        yield piece


def _check_ratio(size: int, packed: int) -> None:
    if size > max(_MODEST_BYTES, _USUAL_RATIO * packed):
        raise InputError(
            f"the archive unpacks to over the limit of 64 MiB, or {_USUAL_RATIO} times its own size"
        )


def _too_large(what: str) -> InputError:
    return InputError(f"{what} over the limit of 1 GiB")
