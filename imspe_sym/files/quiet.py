"""Silencing the warnings of the libraries that read files."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

FILTERS_LOCK = RLock()
"""Hold this round any ``warnings.catch_warnings``, which saves and restores the whole process's
filters. Two threads that overlapped in it could leave one's filters in place for good."""


@contextmanager
def ignoring_warnings(module: str = "") -> Iterator[None]:
    """Ignore the warnings from a module, or all. Meanwhile other threads lose those too."""
    with FILTERS_LOCK, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=module)
        yield
