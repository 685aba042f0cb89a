"""Clean-up that belongs to this process, and not to a child forked from it."""

import atexit
import os
from collections.abc import Callable
from functools import partial


def at_exit(clean_up: Callable[[], object]) -> Callable[[], None]:
    """Call `clean_up` when this process exits. Returns a function that cancels that.

    A forked child inherits its parent's exit handlers, but must leave the parent's workers and
    files alone.
    """
    owner = os.getpid()

    def handler() -> None:
        if os.getpid() == owner:
            clean_up()

    atexit.register(handler)
    return partial(atexit.unregister, handler)
