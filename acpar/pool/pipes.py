"""Messages between a parent and a child process, over the child's standard input and output.

Those are the only descriptors that a child inherits on every system.
"""

import os
import pickle
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

_ENDED = object()


class PipeEnd:
    """One side's end. Any thread may send, and one may receive."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._outgoing = outgoing
        self._writing = threading.Lock()
        self._inbox: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=self._read, args=(incoming,), daemon=True).start()

    @classmethod
    def of_this_child(cls) -> "PipeEnd":
        """From now on, whatever this process or its children print is thrown away."""
        own = [os.dup(stream.fileno()) for stream in (sys.stdin, sys.stdout)]
        nowhere = os.open(os.devnull, os.O_RDWR)
        for stream in (sys.stdin, sys.stdout):
            os.dup2(nowhere, stream.fileno())
        return cls(os.fdopen(own[0], "rb"), os.fdopen(own[1], "wb"))

    def send(self, message: object) -> None:
        """If the other side is gone, `receive` says so."""
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        with self._writing, suppress(OSError, ValueError):
            self._outgoing.write(data)
            self._outgoing.flush()

    def receive(self, timeout: float | None = None) -> Any:
        """Raises `queue.Empty` after the timeout, and `EOFError` once the other side is gone."""
        if (message := self._inbox.get(timeout=timeout)) is _ENDED:
            raise EOFError
        return message

    def close(self) -> None:
        with self._writing, suppress(OSError):
            self._outgoing.close()

    def _read(self, incoming: IO[bytes]) -> None:
        try:
            with incoming, suppress(EOFError, OSError, pickle.UnpicklingError):
                while True:
                    self._inbox.put(pickle.load(incoming))
        finally:
            self._inbox.put(_ENDED)
