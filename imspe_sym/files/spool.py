"""Batches of points that are read once and used several times, on disk if they are many."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np

from imspe_sym.files.many_points import Batch

_IN_MEMORY = 2**24  # bytes


@dataclass(frozen=True)
class Spool:
    """``sizes`` has each batch's number of points, and the length of its text."""

    file: IO[bytes]
    sizes: list[tuple[int, int]]
    dim: int

    @property
    def count(self) -> int:
        return sum(points for points, _ in self.sizes)

    def __iter__(self) -> Iterator[Batch]:
        self.file.seek(0)
        for points, length in self.sizes:
            text = self.file.read(length).decode()
            values = np.frombuffer(self.file.read(8 * points * self.dim))
            yield Batch(text, values.reshape(points, self.dim).copy())


@contextmanager
def spooled(batches: Iterable[Batch], dim: int) -> Iterator[Spool]:
    """Take all the batches now, so that a bad point is found before any work."""
    with SpooledTemporaryFile(_IN_MEMORY) as file:
        sizes = []
        for text, values in batches:
            sizes.append((len(values), file.write(text.encode())))
            file.write(values.tobytes())
        yield Spool(file, sizes, dim)
