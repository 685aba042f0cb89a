"""The one binary encoding, for files, the store and the wire: a header, and then msgpack.

msgpack alone would not notice a cut or a flipped bit, so the header has a length and a checksum.
"""

import struct
import zlib
from typing import Any

import msgpack

from acpar.constraints.distances import Distances
from acpar.core.cell_labels import CellLabels
from acpar.core.errors import InputError, quote
from acpar.formats.stored.tagged import from_tagged, to_tagged

VERSION = 2
"""The newest version of the encoding. The second adds distances, cells and stacks of jobs."""
MAGIC = b"\x89ACPAR"
_HEADER = struct.Struct("<6sHQI")
_MOST_KEYS = 64
"""No stored map has more, so a larger one is damage."""


def pack(document: dict[str, Any], version: int = 1) -> bytes:
    """In the oldest version that can hold it, from `version` on, so that older readers can too."""

    def tagged(value: Any) -> Any:
        nonlocal version
        if isinstance(value, Distances | CellLabels):
            version = 2
        return to_tagged(value)

    packer = msgpack.Packer(
        default=tagged,
        strict_types=True,
        unicode_errors="surrogatepass",
        autoreset=False,
        buf_size=1 << 14,
    )
    packer.pack(document)
    with packer.getbuffer() as body:
        return b"".join((_HEADER.pack(MAGIC, version, len(body), zlib.crc32(body)), body))


def unpack(data: bytes, most_items: int | None = None) -> dict[str, Any]:
    """Raises `InputError` for anything but a whole document of a known version.

    With `most_items` it is a message: it has only msgpack's own types, and about that many of
    them in its lists, so that it cannot take much more memory than its size.
    """
    if not data or data[: len(MAGIC)] != MAGIC[: len(data)]:
        raise InputError("this is not in acpar's format" if data else "this is empty")
    if len(data) < _HEADER.size:
        raise InputError("this is truncated: it ends within its header")
    _, version, length, checksum = _HEADER.unpack_from(data)
    if version > VERSION:
        raise InputError(
            f"this is in version {version} of the format, from a newer acpar; "
            f"this one reads up to version {VERSION}"
        )
    body = memoryview(data)[_HEADER.size :]
    if len(body) < length:
        raise InputError(f"this is truncated: {len(body):,} of {length:,} bytes are there")
    if not version or len(body) > length or zlib.crc32(body) != checksum:
        raise InputError("this is corrupt: it does not match its checksum")
    hooks = {"object_hook": from_tagged} if most_items is None else _counting(most_items)
    try:
        _check_lengths(body)
        document = msgpack.unpackb(
            body, **hooks, max_map_len=_MOST_KEYS, max_ext_len=0, unicode_errors="surrogatepass"
        )
    except msgpack.StackError:
        raise InputError("this is corrupt: it is nested over the limit of 1,024 levels") from None
    except (ValueError, TypeError, LookupError, ArithmeticError, msgpack.UnpackException) as error:
        if most_items and "max_array_len" in str(error):
            raise InputError(f"this has a list over the limit of {most_items:,} items") from None
        raise InputError(f"this is corrupt: {describe(error)}") from None
    if type(document) is not dict:
        raise InputError("this is corrupt: it holds no document")
    return document


def describe(error: Exception) -> str:
    """What a fault met while decoding says about the document."""
    if isinstance(error, InputError):
        return str(error)
    return (
        f"{quote(error.args[0])} is missing or unknown"
        if type(error) is KeyError
        else "a field has the wrong form"
    )


def _counting(most_items: int) -> dict[str, Any]:
    room = 8 * most_items

    def count(container: Any) -> Any:
        nonlocal room
        room -= 1 + len(container)
        if room < 0:
            raise InputError(f"it is over the limit of {most_items:,} items")
        return container

    return {"object_hook": count, "list_hook": count, "max_array_len": most_items}


def _check_lengths(body: memoryview) -> None:
    """Walk the document without building it, lest lists that claim to be long take memory."""
    walker = msgpack.Unpacker(max_buffer_size=len(body) + 1, read_size=1)
    walker.feed(body)
    walker.skip()
