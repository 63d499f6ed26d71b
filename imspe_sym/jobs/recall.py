"""How the driver tells running jobs to stop and hand back their best so far.

An executor has no way to reach a running job. So jobs look for a file, which reaches any thread or
process on the driver's machine, and for a mark in their own process, which Dask can set.
"""

import math
import os
import secrets
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache

_LOOK_SECONDS = 0.05


@dataclass
class _Known:
    """What one process knows of a recall, on its own clock."""

    due: float = math.inf
    next_look: float = -math.inf


@lru_cache(maxsize=256)
def _known(path: str) -> _Known:
    return _Known()


@dataclass(frozen=True)
class Recall:
    """One signal, shared by a batch of jobs. Its file exists only while they are being recalled."""

    path: str

    @classmethod
    def new(cls) -> "Recall":
        name = f"imspe-recall-{secrets.token_hex(16)}"
        try:
            return cls(os.path.join(tempfile.gettempdir(), name))
        except OSError:
            return cls(name)

    def due_in(self, seconds: float) -> None:
        """Recall this process's jobs after so long, at the latest.

        The seconds that a job was sent with are too many if it waited in a queue. It then stops
        when the job that it waited for would have.
        """
        known = _known(self.path)
        known.due = min(known.due, time.monotonic() + seconds)

    def is_due(self) -> bool:
        known, now = _known(self.path), time.monotonic()
        if now >= known.next_look:
            known.next_look = now + _LOOK_SECONDS
            if os.path.exists(self.path):
                known.due = now
        return now >= known.due

    @contextmanager
    def posted(self) -> Iterator[None]:
        self.due_in(0)
        with suppress(OSError):  # Jobs still stop at their own deadlines.
            open(self.path, "x").close()
        try:
            yield
        finally:
            with suppress(OSError):
                os.unlink(self.path)
