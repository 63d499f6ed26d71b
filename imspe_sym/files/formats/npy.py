"""NumPy's ``.npy`` files. The header is checked before any memory is asked for."""

import io
import math
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from imspe_sym.files.formats.matrices import factor_table
from imspe_sym.files.grid import Line, Stored, Table
from imspe_sym.files.limits import Room
from imspe_sym.files.quiet import ignoring_warnings
from imspe_sym.problem import limits
from imspe_sym.problem.errors import InputError

_DAMAGED = "The .npy file is damaged or cut short. Save it again."


class ArrayFile(NamedTuple):
    """An open file of ``length`` rows. The first value is at byte ``start``."""

    stream: IO[bytes]
    start: int
    length: int
    per_row: int  # values, or 1 for an array of records
    is_by_column: bool
    dtype: np.dtype[Any]

    def columns(self, first: int, last: int) -> list[NDArray[Any]]:
        """Each column, from row ``first`` to just before ``last``."""
        count = last - first
        if self.dtype.names:
            records = self._values(first, count)
            return [records[name] for name in self.dtype.names]
        if self.is_by_column:
            return [self._values(k * self.length + first, count) for k in range(self.per_row)]
        rows = self._values(first * self.per_row, count * self.per_row)
        return list(rows.reshape(count, self.per_row).T)

    def table(self, last: int, room: Room) -> Table:
        """The first ``last`` rows as a table."""
        columns = [map(Stored, value_texts(column)) for column in self.columns(0, last)]
        rows: list[list[str]] = [[next(column) for column in columns] for _ in range(last)]
        if fields := self.dtype.names:
            return Table(fields, [Line(0, row) for row in rows])
        return factor_table(rows, room)

    def _values(self, skipped: int, count: int) -> NDArray[Any]:
        self.stream.seek(self.start + skipped * self.dtype.itemsize)
        return np.frombuffer(self.stream.read(count * self.dtype.itemsize), self.dtype, count)


def array_table(data: bytes, room: Room) -> Table:
    array = array_file(io.BytesIO(data), room)
    return array.table(array.length, room)


def value_texts(column: NDArray[Any]) -> list[str]:
    """The values as text. A float becomes its shortest decimal in its own precision."""
    if column.dtype == np.float64:
        return list(map(repr, column.tolist()))  # several times faster
    try:
        with np.printoptions(legacy=False):
            return list(map(str, column))
    except (ValueError, OverflowError, SystemError):
        raise InputError(_DAMAGED) from None


def array_file(stream: IO[bytes], room: Room) -> ArrayFile:
    """Read the header of a file that can seek, and check it against the file's size."""
    try:
        with ignoring_warnings():
            version, _ = npy.read_magic(stream)
            read_header = npy.read_array_header_1_0 if version == 1 else npy.read_array_header_2_0
            shape, fortran, dtype = read_header(stream)
        if version == 3 and dtype.names:
            # Version 3 is version 2 in UTF-8, and NumPy has no public reader of its header.
            dtype.names = tuple(name.encode("latin-1").decode() for name in dtype.names)
    except Exception:  # NumPy parses the header as Python, which can fail in many ways
        raise InputError(_DAMAGED) from None
    fields = dtype.names or ()
    if any(part.kind not in "fiuU" for part in [dtype[name] for name in fields] or [dtype]):
        kind = "pickled objects, which are never loaded" if dtype.hasobject else f"{dtype.name}"
        raise InputError(f"The array holds {kind}. Save an array of real numbers.")
    if len(shape) not in ((1,) if fields else (1, 2)):
        raise InputError(f"The array's shape is {shape}. Save an N × D array, one point a row.")
    room.check_rows(shape[0])
    width = len(fields) or math.prod(shape[1:])
    limits.check(width, limits.FACTORS, "The number of columns")
    room.check_cells(shape[0] * width)
    start, size = stream.tell(), math.prod(shape) * dtype.itemsize
    if min(shape) < 0 or not dtype.itemsize or start + size > stream.seek(0, io.SEEK_END):
        raise InputError(_DAMAGED)
    return ArrayFile(stream, start, shape[0], math.prod(shape[1:]), fortran, dtype)
