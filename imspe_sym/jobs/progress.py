"""Progress from deep inside one long value, for whoever is watching this thread."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from imspe_sym.jobs.deadline import Progress

QUIET_SECONDS = 1.0
"""A value that takes less reports nothing, and so is never stopped."""

_watchers: ContextVar[tuple[Progress, ...]] = ContextVar("watchers", default=())
_due = ContextVar("due", default=math.inf)


@contextmanager
def watching(watcher: Progress | None) -> Iterator[None]:
    """Pass this block's reports to the watcher, which may stop the work by raising."""
    token = _watchers.set((*_watchers.get(), watcher) if watcher else _watchers.get())
    try:
        yield
    finally:
        _watchers.reset(token)


class one_value:
    """The block in which one value is computed. Reports from outside such a block are dropped.

    It is a class because ``contextmanager`` would slow small values.
    """

    def __enter__(self) -> None:
        self._token = _due.set(time.monotonic() + QUIET_SECONDS)

    def __exit__(self, *_: object) -> None:
        _due.reset(self._token)


def report(label: str, done: int, total: int) -> None:
    if time.monotonic() >= _due.get():
        for watcher in _watchers.get():
            watcher(label, done, total)
