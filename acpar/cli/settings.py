"""Settings from flags, `ACPAR_*` variables and a TOML file, in that order."""

import os
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from acpar.core.errors import InputError, printable, quote
from acpar.formats.text import read_text

_VERSION = 1
_DEFAULTS: dict[str, Any] = {"oracle": "auto", "workers": "auto", "time_limit": None}


def resolve(config: Path | None, **flags: str | None) -> dict[str, Any]:
    """Keyword arguments for `acpar.stream`, which checks them."""
    settings = _DEFAULTS | (_read(config) if config else {})
    for name, flag in flags.items():
        text = flag if flag is not None else os.environ.get(f"ACPAR_{name.upper()}") or None
        if text is not None:
            settings[name] = figure(text)
    return settings


def figure(text: str | None) -> Any:
    """`text` as an exact int, else as a float, else as it is."""
    if text is not None:
        for kind in (int, float):
            with suppress(ValueError):
                return kind(text)
    return text


def _read(path: Path) -> dict[str, Any]:
    try:
        settings = tomllib.loads(read_text(path, None))
        version = settings.pop("version", _VERSION)
        if version != _VERSION:
            raise InputError(f"version {quote(version)} is unknown; this acpar reads {_VERSION}")
        for name in settings.keys() - _DEFAULTS.keys():
            raise InputError(f"unknown setting {quote(name)}: choose from {', '.join(_DEFAULTS)}")
    except (ValueError, RecursionError) as error:
        raise InputError(f"{printable(str(path))}: {error}") from None
    return settings
