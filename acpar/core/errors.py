"""The exceptions that acpar raises."""

import zlib
from typing import Any


class InputError(ValueError):
    """A constraint, file or option is not valid. The message names the cause."""


class Unbounded(InputError):
    """A model's objective has no optimum."""

    def __init__(
        self, text: str = "the model is unbounded: its objective can improve without end"
    ) -> None:
        super().__init__(text)


class CertificateError(ValueError):
    """A result claims something that its certificate does not prove."""


class EvidenceError(RuntimeError):
    """What a run had derived contradicts itself, so the run ended without a result."""


class PoolError(RuntimeError):
    """Ray workers could not be started, or a cluster could not be joined."""


class QueueError(RuntimeError):
    """A queue could not be opened, reached or written to, or a job broke down in it."""


class QueueFull(QueueError):
    """The queue is at its limit. The job was not accepted, and may be submitted again later."""


class TimeLimitReached(TimeoutError):
    """A call that has no partial answer ran out of time. `result` is the best that it had found."""

    def __init__(self, result: Any = None) -> None:
        super().__init__("the time limit was reached")
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result,)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a call. `result` is valid and holds what was proved until then."""

    def __init__(self, result: Any) -> None:
        super().__init__("interrupted; the result so far is in .result")
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result,)


def quote(item: object) -> str:
    """A label or a cell as a message shows it: short, and with no control characters."""
    if hasattr(item, "dtype") and getattr(item, "shape", None) == ():
        item = item.item()  # type: ignore[attr-defined]
    try:
        text = f'"{printable(item)}"' if isinstance(item, str) else printable(repr(item))
    except (ValueError, RecursionError):
        return f"a huge {type(item).__name__}"
    return text if len(text) <= 60 else f"{text[:45]}...{text[-12:]}"


def printable(text: str) -> str:
    """`text` with escapes in place of the characters that a terminal would act on."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def shortened(text: str, longest: int) -> str:
    """With a checksum in place of its middle if it is too long, so that two texts stay apart."""
    if len(text) <= longest:
        return text
    gap = f"...{zlib.crc32(text.encode(errors='replace')) % 16**4:04x}..."
    tail = (longest - len(gap)) // 3
    return text[: longest - len(gap) - tail] + gap + text[-tail:]
