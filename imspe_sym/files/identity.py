"""Whether two names lead to one file, by links, other spellings or a redirected stream."""

import os
import stat
import sys
from collections.abc import Hashable
from typing import TextIO

from imspe_sym.files.source import STANDARD_STREAM, PathLike


def is_input(output: PathLike | None, source: PathLike | None) -> bool:
    """Whether writing ``output`` replaces ``source``, by any path or through standard input."""
    if output is None or source is None:
        return False
    written = identity(or_stream(output, sys.stdout))
    return written is not None and written == identity(or_stream(source, sys.stdin))


def is_standard_output(path: PathLike) -> bool:
    if os.fspath(path) == STANDARD_STREAM:
        return True
    named, stream = _status(path), _status(sys.stdout)
    return bool(named and stream and os.path.samestat(named, stream))


def or_stream(path: PathLike, stream: TextIO) -> PathLike | TextIO:
    """The stream if the path is ``-``, and otherwise the path."""
    return stream if os.fspath(path) == STANDARD_STREAM else path


def identity(target: PathLike | TextIO) -> Hashable:
    """A key that is equal for all names of one file. None for a device or a pipe."""
    if status := _status(target):
        if not stat.S_ISREG(status.st_mode):
            return None
        if status.st_ino:  # Some network drives number no files.
            return status.st_dev, status.st_ino
    if isinstance(target, str | os.PathLike) and "\0" not in os.fspath(target):
        return os.path.normcase(os.path.realpath(target))
    return None


def _status(target: PathLike | TextIO) -> os.stat_result | None:
    try:
        if isinstance(target, str | os.PathLike):
            # Files are written at their real path, which "missing/../a.csv" has too.
            return os.stat(target if os.path.exists(target) else os.path.realpath(target))
        return os.fstat(target.fileno())
    except (OSError, ValueError, AttributeError):
        return None
