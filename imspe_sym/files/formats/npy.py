"""NumPy's ``.npy`` files. The header is checked before any memory is asked for."""

import io
import math

import numpy as np
from numpy.lib import format as npy

from imspe_sym.files.formats.matrices import factor_table
from imspe_sym.files.grid import Line, Stored, Table
from imspe_sym.files.limits import Room
from imspe_sym.files.quiet import ignoring_warnings
from imspe_sym.problem import limits
from imspe_sym.problem.errors import InputError

_DAMAGED = "The .npy file is damaged or cut short. Save it again."


def array_table(data: bytes, room: Room) -> Table:
    """The array as a table. A float becomes its shortest decimal in its own precision."""
    stream = io.BytesIO(data)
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
    try:
        if min(shape) < 0:
            raise ValueError
        array = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
        array = array.reshape(shape, order="F" if fortran else "C")
        table = array if fields or array.ndim == 2 else array[:, None]
        with np.printoptions(legacy=False):
            rows: list[list[str]] = [[Stored(value) for value in row] for row in table]
    except (ValueError, OverflowError, SystemError):
        raise InputError(_DAMAGED) from None
    return Table(fields, [Line(0, row) for row in rows]) if fields else factor_table(rows, room)
