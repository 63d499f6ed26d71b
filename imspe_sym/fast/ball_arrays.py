"""The machine code's ball arithmetic, on arrays whose first axis is high, low and radius."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from imspe_sym.fast import team
from imspe_sym.fast.codegen import layout
from imspe_sym.fast.floats import Floats
from imspe_sym.fast.machine import ball_machine
from imspe_sym.fast.workspace import algebra_fields, aligned, column_length, stride_for
from imspe_sym.jobs.progress import report


def _run(job: bytes, *arguments: Any) -> int:
    """Call the machine code. ``FloatingPointError`` means rounding that the proofs do not cover."""
    one, unit, least = 1.0, 2.0**-54, 2.0**-1022
    nearest = one + unit == one < one + 3 * unit
    if not (nearest and least / 2 * 2 == least):
        raise FloatingPointError
    return ball_machine()(job, *arguments)


def _job(fields: dict[str, Any]) -> bytes:
    values = tuple(fields.get(name, 0) for name in layout.BOUND_JOB.names or ())
    return np.array(values, layout.BOUND_JOB).tobytes()


def _planes(*shape: int) -> Floats:
    return aligned(3 * math.prod(shape)).reshape(3, *shape)


def replay(
    code: NDArray[np.int64], start: Floats, tables: Floats, inputs: Floats, outputs: int
) -> Floats:
    """Run a tape on inputs of shape (3, rows, ...). ``start`` has its registers' first values.

    The outputs are rows after those, and come back in the same form.
    """
    _, rows, *shape = inputs.shape
    count = math.prod(shape)
    registers = _planes(start.shape[1], layout.REGISTER)
    registers[:] = start[:, :, None]
    data = _planes(rows + outputs, count + -count % layout.REGISTER)
    data[:, :rows, :count] = inputs.reshape(3, rows, count)
    addresses = [plane.ctypes.data for memory in (registers, data, tables) for plane in memory[:2]]
    given = np.array([code.ctypes.data, len(code), *addresses], np.int64)
    _run(_job({"task": given.ctypes.data}), None, data.shape[2], layout.REPLAY)
    return data[:, rows:, :count].reshape(3, outputs, *shape)


class Matrices:
    """L and R of ``count`` designs, with the trend's terms last.

    The caller fills in ``entries``, whose shape is (3, 2, count, size, size).
    """

    def __init__(self, count: int, n: int, terms: int) -> None:
        size = self._size = n + terms
        stride = stride_for(size)
        area, spare = stride * stride, count + -count % layout.LANES
        offsets = {"left": 0, "product": area, "column": 2 * area}
        first = offsets["entries"] = 2 * area + column_length(size)
        last = offsets["results"] = first + 2 * count * area
        self._memory = planes, task = _planes(last + spare), np.zeros(layout.TASK_LENGTH, np.int64)
        self._fields = algebra_fields(n, terms, planes, task) | offsets
        self._results = planes[:, last : last + count]
        square = planes[:, first:last].reshape(3, count, 2, stride, stride)
        self.entries = square.swapaxes(1, 2)[..., :size, :size]

    def imspe(self, tolerance: float) -> Floats:
        """A ball around each IMSPE. One within a relative ``tolerance`` is not tightened."""
        count, job = self._results.shape[1], _job({**self._fields, "tolerance": tolerance})

        def reached(depth: float) -> None:
            """Inverting L takes about a fifth of the time, and each product two fifths."""
            done = depth / (count * self._size)
            report("Certifying, percent of the solve", int(20 * done + 20 * max(done - 1, 0)), 100)

        if self._fields["team"]:
            team.in_team(_run, self._memory, job, None, count, layout.BOUND, reached=reached)
        else:
            _run(job, None, count, layout.BOUND)
        return self._results.copy()
