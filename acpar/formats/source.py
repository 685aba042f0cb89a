"""The bytes of a file or of standard input, unpacked and held to a size."""

import gzip
import io
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO

from acpar.core.errors import InputError

MAX_BYTES = 1 << 30
"""The limit on an input file, once it is unpacked."""
_GZIP = b"\x1f\x8b"
_DEFLATE_RATIO = 1032
"""The most bytes that one compressed byte can unpack to."""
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
def opened_zip(data: bytes) -> Iterator[zipfile.ZipFile]:
    """Python reads no more of a member than the archive claims for it."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise _too_large("the archive unpacks to")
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
        if len(data) * _DEFLATE_RATIO > MAX_BYTES:  # so measure it before keeping any
            with gzip.open(io.BytesIO(data)) as file:
                for _ in _pieces(file, what):
                    pass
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


def _too_large(what: str) -> InputError:
    return InputError(f"{what} over the limit of 1 GiB")
