"""Standard streams that may be closed, full or broken, and that never stop the work."""

import os
import sys
from collections.abc import Callable
from typing import Any, TextIO


class Tolerant:
    """A text stream that falls silent at its first failure, and keeps it in ``failure``."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        if self.failure is None:
            try:
                action(*arguments)
            except OSError as error:
                self.failure = error


def tolerant(stream: TextIO) -> Tolerant:
    return stream if isinstance(stream, Tolerant) else Tolerant(stream)


def secure_streams() -> None:
    """Replace closed standard streams. Call this first, or a file would take their descriptor."""
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:
            os.set_inheritable(_stand_in(descriptor), True)
    for descriptor, name in (1, "stdout"), (2, "stderr"):
        stream = getattr(sys, name) or os.fdopen(descriptor, "w", encoding="utf-8", closefd=False)
        # Never undone, because the interpreter exits with 120 if its own last flush fails.
        setattr(sys, name, tolerant(stream))


def _stand_in(descriptor: int) -> int:
    """A new descriptor, which takes the lowest free number."""
    if descriptor != 1:
        return os.open(os.devnull, os.O_RDWR)
    # Unlike the null device this refuses writes, so a lost result is not taken for a delivered one.
    reader, writer = os.pipe()
    os.close(writer)
    return reader
