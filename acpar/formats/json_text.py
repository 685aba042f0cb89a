"""JSON, read strictly."""

import json
import re
from typing import Any

from acpar.core.errors import InputError, quote
from acpar.formats.stored.tagged import MAX_NESTING

TOO_DEEP = f"the JSON is nested over the limit of {MAX_NESTING} levels"
_START = re.compile(r"(?:\s*+(?://[^\n]*+|#[^\n]*+|/\*(?:[^*]|\*(?!/))*+\*/))*+\s*+\{")


def looks_like_json(text: str) -> bool:
    """Also after comments, which are then refused as such."""
    return _START.match(text) is not None


def json_in(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        is_comment = text.startswith(("//", "/*", "#"), error.pos)
        cause = "JSON has no comments, so delete this one" if is_comment else error.msg
        raise InputError(f"line {error.lineno} is not valid JSON: {cause}") from None
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in items:
        if key in fields:
            raise InputError(f"the key {quote(key)} occurs twice in one object")
        fields[key] = value
    return fields
