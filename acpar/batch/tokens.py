"""The secret that a client shows to the service."""

import os
import re
import secrets
from pathlib import Path

from acpar.core.errors import InputError, printable
from acpar.formats.atomic import write_atomically

_TOKEN = re.compile(r"[!-~]{1,1000}")


def checked_token(token: object) -> str:
    if not isinstance(token, str) or not _TOKEN.fullmatch(token.strip()):
        raise InputError("a token is up to 1,000 ASCII characters, with no spaces")
    return token.strip()


def read_token(path: Path) -> str:
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            return checked_token(file.read(2000))
    except (OSError, InputError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"no token can be read from {printable(str(path))}: {cause}") from None


def service_token(store: Path) -> tuple[str, str]:
    """The token, and where it is from: `ACPAR_TOKEN`, or a file that only its owner can read."""
    if given := os.environ.get("ACPAR_TOKEN"):
        return checked_token(given), "ACPAR_TOKEN"
    path = store / "token"
    if not path.exists():
        write_atomically(path, f"{secrets.token_urlsafe(32)}\n".encode(), mode=0o600)
    if os.name == "posix" and path.stat().st_mode & 0o077:
        raise InputError(f"others can read {printable(str(path))}: delete it, or chmod it to 600")
    return read_token(path), str(path)
