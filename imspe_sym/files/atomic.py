"""The one way to write an output: whole or not at all, and never in place of a user's work."""

import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import IO, TextIO

from imspe_sym.files.limits import DOCUMENT_BYTES
from imspe_sym.files.own_output import is_own_output
from imspe_sym.files.replacing import lock_file, replace_file
from imspe_sym.files.source import STANDARD_STREAM, PathLike, naming, path_text
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.notices import notice

# These hold floats, which would lose digits and δ, and text under such a name would mislead.
_NEVER_WRITTEN = (".xlsx", ".xlsm", ".xls", ".ods", ".npy", ".npz")


def require_writable(path: PathLike) -> None:
    """Refuse now, before a long run, a path that could not be written after it."""
    name = path_text(path)
    suffix = os.path.splitext(name)[1].lower()
    if suffix in _NEVER_WRITTEN and not _own_stream(name):
        with naming(name):
            raise InputError(f"{suffix} files cannot hold exact numbers. Write a .csv file.")
    require_replaceable(name)


def require_replaceable(name: str) -> None:
    """Refuse a path that cannot be written. Unlike ``require_writable``, allow any suffix."""
    if _own_stream(name):
        return
    target = os.path.realpath(name)
    folder = os.path.dirname(target)
    with naming(name):
        if os.path.isdir(target) or not os.path.basename(name):
            raise InputError("This is a folder. Give the name of a file in it.")
        if os.path.exists(name) and not os.access(name, os.W_OK):
            raise InputError("The file is read-only. Choose another name.")
        if _is_special(name):
            return
        if not os.path.isdir(folder):
            raise InputError("The folder does not exist. Create it, or choose another.")
        if not os.access(folder, os.W_OK | os.X_OK):
            raise InputError("The folder is read-only. Choose another.")


def write_atomically(path: PathLike, data: str | bytes) -> None:
    """Write bytes, or text as UTF-8. A link is followed; a device or a pipe is written in place."""
    require_writable(path)
    content = data.encode(errors="backslashreplace") if isinstance(data, str) else data
    write_output(path_text(path), content, is_own_output)


def write_output(name: str, content: bytes, is_expendable: Callable[[bytes, bytes], bool]) -> None:
    """Write the content. Unless ``is_expendable(old, content)``, the old file gets another name."""

    def may_replace(file: IO[bytes]) -> bool:
        old = file.read(DOCUMENT_BYTES + 1)
        return len(old) <= DOCUMENT_BYTES and is_expendable(old, content)

    write_chunks(name, [content], may_replace)


def write_chunks(
    name: str, content: Iterable[bytes], may_replace: Callable[[IO[bytes]], bool]
) -> None:
    """Write content that comes in parts. Unless ``may_replace`` the old file, it is renamed."""

    def must_keep() -> bool:
        try:
            with open(name, "rb") as file:
                return not may_replace(file)
        except OSError:
            return True

    try:
        if stream := _own_stream(name):
            stream.flush()
            stream.buffer.writelines(content)
            stream.buffer.flush()
        elif _is_special(name):
            with open(name, "wb") as file:
                file.writelines(content)
        else:
            kept = replace_file(name, content, must_keep)
            if kept:
                notice(f"{name} may have held work of yours. Its old content is kept in {kept}.")
            if lock := lock_file(name):
                notice(f"{name} is open in {lock.program}. Saving it there would undo this write.")
    except OSError as error:
        # The user knows nothing of the temporary file.
        raise OSError(error.errno, error.strerror, name) from None


def _own_stream(name: str) -> TextIO | None:
    """Standard output or error, if the name leads there: it may be redirected to a plain file."""
    if name == STANDARD_STREAM:
        return sys.stdout
    for stream in sys.stdout, sys.stderr:
        with suppress(OSError, ValueError, AttributeError):
            if stream.buffer and os.path.samestat(os.stat(name), os.fstat(stream.fileno())):
                return stream
    return None


def _is_special(name: str) -> bool:
    return os.path.exists(name) and not os.path.isfile(name)
