"""A long text file as parts that each end with a line, so that it is never all in memory."""

import codecs
import io
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import IO

from imspe_sym.files.encoding import TextFile, decoded
from imspe_sym.problem.errors import LimitError

PART_BYTES = 2**17
_MOST_HELD = 2**22  # characters of one line, or of the lines of one quoted cell


def decoded_head(head: bytes, encoding: str | None) -> TextFile:
    """The first bytes of a long file, decoded without any character that they cut in two."""
    end = len(head) - len(head) % 4
    while not head[max(end - 4, 0) : end].isascii():
        end -= 4
    return decoded(head[:end], encoding)


def text_parts(head: bytes, rest: IO[bytes], encoding: str) -> Iterator[tuple[str, bool]]:
    """Each part, and whether it is the last. The last is long enough to hold any closing remarks.

    Every line ends in a line feed.
    """
    parts = _whole_lines(head, rest, encoding)
    current, following = next(parts).lstrip("\ufeff"), next(parts, "")
    for further in parts:
        yield current, False
        current, following = following, further
    yield (current + following).rstrip("\x1a\0"), True


def _whole_lines(head: bytes, rest: IO[bytes], encoding: str) -> Iterator[str]:
    characters = codecs.getincrementaldecoder(encoding)("replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    held = ""
    for data in chain([head], iter(partial(rest.read, PART_BYTES), b"")):
        held += decoder.decode(data)
        end = held.rfind("\n") + 1
        # A quoted cell may run over several lines. A quote that stays open is an inch or a slip.
        if end and (held.count('"', 0, end) % 2 == 0 or end > 8 * PART_BYTES):
            yield held[:end]
            held = held[end:]
        elif len(held) > _MOST_HELD:
            raise LimitError(f"A line is longer than the limit of {_MOST_HELD:,} characters.")
    yield held + decoder.decode(b"", final=True)
