"""Settings from flags, `ACPAR_*` variables and a TOML file, in that order."""

import os
import tomllib
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any

from acpar.core.errors import InputError, printable, quote
from acpar.formats.source import read_bytes
from acpar.formats.text import decode, encoding_of
from acpar.pool.pool import Pool

_VERSION = 1
"""The version of the settings file's format."""
_FIGURES = ("workers", "time_limit", "port", "max_queue", "max_request_mib")
_PATHS = ("store", "tls_cert", "tls_key", "token_file", "ca_file")
_NAMES = ("oracle", "address", "host", "url", *_FIGURES, *_PATHS)
_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_DEFAULTS = {"oracle": "auto", "workers": "auto"}


def resolve(config: Path | None, **flags: str | None) -> dict[str, Any]:
    """A value for each of the flags, or None. The library checks them."""
    from_file = _DEFAULTS | (_read(config) if config else {})
    settings: dict[str, Any] = {}
    for name, flag in flags.items():
        text = flag if flag is not None else os.environ.get(f"ACPAR_{name.upper()}") or None
        if text is None:
            settings[name] = from_file.get(name)
        else:
            settings[name] = (
                figure(text) if name in _FIGURES else Path(text) if name in _PATHS else text
            )
    return settings


def pool(workers: Any, address: str | None) -> AbstractContextManager[Pool | None]:
    if workers == 0 and address is None:
        return nullcontext()
    return Pool(None if workers == "auto" else workers, address=address)


def figure(text: str | None) -> Any:
    """`text` as an exact int, else as a float, else as it is."""
    if text is not None:
        for kind in (int, float):
            with suppress(ValueError):
                return kind(text)
    return text


def counts(texts: list[str] | None) -> Any:
    """One number, a list such as "2,1,3", any number of "VALUE=COUNT", or a file of counts. One
    that is for all values replaces those before it."""
    if not texts:
        return None
    if "=" not in texts[-1]:
        texts = texts[-1:]
    if len(texts) == 1 and texts[0].lower().endswith(_TABLES):
        return Path(texts[0])
    if all("=" in text for text in texts):
        return {
            value.strip(): figure(count)
            for value, _, count in (text.rpartition("=") for text in texts)
        }
    if len(texts) > 1:
        raise InputError(
            "counts are one number, a list such as 2,1,3, one file, or each VALUE=COUNT"
        )
    return list(map(figure, texts[0].split(","))) if "," in texts[0] else figure(texts[0])


def _read(path: Path) -> dict[str, Any]:
    try:
        settings = tomllib.loads(
            decode(read_bytes(path, lambda head: encoding_of(head, None)), None)
        )
        version = settings.pop("version", _VERSION)
        if version != _VERSION:
            raise InputError(f"version {quote(version)} is unknown; this acpar reads {_VERSION}")
        for name in settings.keys() - set(_NAMES):
            raise InputError(f"unknown setting {quote(name)}: choose from {', '.join(_NAMES)}")
        for name, value in settings.items():
            if name not in _FIGURES and (not isinstance(value, str) or "\0" in value):
                raise InputError(f"{name} must be text, not {quote(value)}")
            if name in _PATHS:
                settings[name] = path.parent / os.path.expanduser(value)  # noqa: PTH111
    except (ValueError, RecursionError) as error:
        raise InputError(f"{printable(str(path))}: {error}") from None
    return settings
