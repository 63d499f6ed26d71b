"""The memory that one call of the machine code works in."""

from functools import partial
from typing import Any

import numpy as np

from imspe_sym.fast import team
from imspe_sym.fast.codegen import layout
from imspe_sym.fast.codegen.layout import LANES
from imspe_sym.fast.floats import Floats
from imspe_sym.fast.machine import Machine
from imspe_sym.fast.tables import Tables

_BLOCKED = 160  # rows of L, from which it no longer fits in the nearest caches


class Workspace:
    """The memory of one call at a time. ``results`` alternates values and errors."""

    def __init__(
        self, machine: Machine, tables: Tables, n: int, slice_length: int, **settings: float
    ) -> None:
        terms, dim = tables.powers.shape
        stride, task = stride_for(n + terms), np.zeros(layout.TASK_LENGTH, np.int64)
        lengths = dict.fromkeys(layout.MATRICES, stride * stride)
        lengths |= dict.fromkeys(("given", "points", "gradient"), stride * dim)
        lengths |= {
            "column": column_length(n + terms),
            "scratch": layout.SCRATCH_VECTORS * LANES * dim,
        }
        lengths |= {name: block.size // 2 for name, block in tables.blocks.items()}
        # An odd number of vectors keeps the blocks from competing for the same lines of the cache.
        spans = [_whole_vectors(length) | LANES for length in lengths.values()]
        offsets = {name: sum(spans[:k]) for k, name in enumerate(lengths)}
        self.planes = aligned(2 * sum(spans)).reshape(2, -1)
        for name, block in tables.blocks.items():
            self.planes[:, offsets[name] : offsets[name] + lengths[name]] = block.reshape(-1, 2).T
        self.outputs = np.empty((slice_length, 2))
        self.results: Any = self.outputs.reshape(-1).data
        self.gradients = np.zeros((slice_length, n, dim))
        fields = {
            **algebra_fields(n, terms, self.planes, task),
            "dim": dim,
            "noisy": len(tables.blocks["nugget"]) - 1,
            "axis_length": tables.blocks["axes"].shape[1],
            "powers": tables.powers.ctypes.data,
            "results": self.outputs.ctypes.data,
            "gradients": self.gradients.ctypes.data,
            **tables.errors,
            **offsets,
            **settings,
        }
        job = np.array(tuple(fields[name] for name in layout.JOB.names or ()), layout.JOB)
        self.job = job.tobytes()
        self.anywhere = settings["anywhere"]
        memory = self._memory = self.planes, self.outputs, self.gradients, tables, task
        self.run = partial(team.in_team, machine.run, memory) if fields["team"] else machine.run


def algebra_fields(n: int, terms: int, planes: Floats, task: Any) -> dict[str, int]:
    """The fields of a job that the linear algebra reads, but for its offsets."""
    size = n + terms
    return {
        "n": n,
        "terms": terms,
        "stride": stride_for(size),
        "panel": layout.PANEL if size >= _BLOCKED else 0,
        "team": team.SHARE if size >= team.LONG_CALL else 0,
        "task": task.ctypes.data,
        "leading": planes[0].ctypes.data,
        "trailing": planes[1].ctypes.data,
    }


def stride_for(size: int) -> int:
    """A stored row's length. Long rows take an odd number of vectors, to avoid cache conflicts."""
    return _whole_vectors(size) | (LANES if size >= _BLOCKED else 0)


def column_length(size: int) -> int:
    return stride_for(size) * (2 * layout.PANEL if size >= _BLOCKED else 1)


def _whole_vectors(length: int) -> int:
    return -(-length // LANES) * LANES


def aligned(length: int) -> Floats:
    """Zeros that start on a vector's boundary. Pages that are never written cost no memory."""
    zeros = np.zeros(length + LANES)
    start = -(zeros.ctypes.data // zeros.itemsize) % LANES
    return zeros[start : start + length]
