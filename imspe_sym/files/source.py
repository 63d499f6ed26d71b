"""The bytes of a file, and errors that say which file they came from."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import IO

from imspe_sym.files.limits import DOCUMENT_BYTES
from imspe_sym.problem import limits
from imspe_sym.problem.errors import InputError, LimitError, about, excerpt

PathLike = str | os.PathLike[str]
STANDARD_STREAM = "-"


def path_text(path: object) -> str:
    """Refuse what ``open`` would take for a descriptor or could not take at all."""
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"{excerpt(path)} is not the name of a file. Give a path.")
    return text


def naming(path: PathLike) -> AbstractContextManager[None]:
    """Put the file's name before the message of any of our errors."""
    name = path_text(path)
    return about("standard input" if name == STANDARD_STREAM else name)


def require_one_stream(*paths: str | None) -> None:
    if paths.count(STANDARD_STREAM) > 1:
        raise InputError("Standard input can be only one of the files. Give the other's path.")


def read_bytes(path: PathLike) -> bytes:
    """The whole file, or standard input for ``-``. An endless stream is cut off at the limit."""
    with opened(path) as stream:
        return within_limit(stream)


@contextmanager
def opened(path: PathLike) -> Iterator[IO[bytes]]:
    """The file, or standard input for ``-``. A failure to read it is an ``InputError``."""
    try:
        if (name := path_text(path)) != STANDARD_STREAM:
            with open(name, "rb") as file:
                yield file
        elif hasattr(sys.stdin, "buffer"):
            yield sys.stdin.buffer
        else:
            text = sys.stdin.read(limits.FILE_BYTES + 1) if sys.stdin else ""
            yield io.BytesIO(text.encode(errors="replace"))
    except OSError as error:
        raise InputError(f"{error.strerror or error}. Give the path of a readable file.") from None


def within_limit(stream: IO[bytes], head: bytes = b"") -> bytes:
    """Read up to the size limit, which is higher for a JSON document that we wrote.

    ``head`` is what has been read from the stream already.
    """
    most = limits.FILE_BYTES
    data = head + stream.read(most + 1 - len(head))
    if len(data) > most and b'"schema":' in data[:64].replace(b"\0", b""):
        most = DOCUMENT_BYTES
        data += stream.read(most + 1 - len(data))
    if len(data) > most:
        raise LimitError(f"The file is larger than the limit of {most >> 20} MiB.")
    return data
