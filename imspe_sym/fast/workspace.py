"""The memory that one call of the machine code works in."""

import threading
from functools import partial
from typing import Any

import numpy as np

from imspe_sym.fast.codegen import layout
from imspe_sym.fast.codegen.layout import LANES
from imspe_sym.fast.floats import Floats
from imspe_sym.fast.machine import Machine
from imspe_sym.fast.tables import Tables

# From this many rows of L, a call can take long enough for a user to press Ctrl-C.
_LONG_CALL = 500

WAIT_SECONDS = 0.1
"""The longest wait for a thread: on Windows, Ctrl-C is not seen until a wait ends."""


class Workspace:
    """The memory of one call at a time. ``results`` alternates values and errors."""

    def __init__(
        self, machine: Machine, tables: Tables, n: int, slice_length: int, **settings: float
    ) -> None:
        terms, dim = tables.powers.shape
        stride = _whole_vectors(n + terms)
        lengths = dict.fromkeys(layout.MATRICES, stride * stride)
        lengths |= dict.fromkeys(("given", "points", "gradient"), stride * dim)
        lengths |= {"column": stride, "scratch": layout.SCRATCH_VECTORS * LANES * dim}
        lengths |= {name: block.size // 2 for name, block in tables.blocks.items()}
        # An odd number of vectors keeps the blocks from competing for the same lines of the cache.
        spans = [_whole_vectors(length) | LANES for length in lengths.values()]
        offsets = {name: sum(spans[:k]) for k, name in enumerate(lengths)}
        self.planes = _aligned(2 * sum(spans)).reshape(2, -1)
        for name, block in tables.blocks.items():
            self.planes[:, offsets[name] : offsets[name] + lengths[name]] = block.reshape(-1, 2).T
        self.outputs = np.empty((slice_length, 2))
        self.results: Any = self.outputs.reshape(-1).data
        self.gradients = np.zeros((slice_length, n, dim))
        fields = {
            "n": n,
            "dim": dim,
            "terms": terms,
            "stride": stride,
            "noisy": len(tables.blocks["nugget"]) - 1,
            "axis_length": tables.blocks["axes"].shape[1],
            "leading": self.planes[0].ctypes.data,
            "trailing": self.planes[1].ctypes.data,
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
        memory = self._memory = self.planes, self.outputs, self.gradients, tables
        self.run = (
            machine.run if n + terms < _LONG_CALL else partial(_interruptibly, machine.run, memory)
        )


def _interruptibly(run: Any, memory: Any, *arguments: Any) -> int:
    """Python sees no signal during a call, so wait for it in another thread.

    After Ctrl-C that thread runs on, and its arguments keep its ``memory`` alive.
    """
    reports: list[int] = []
    thread = threading.Thread(
        target=lambda _: reports.append(run(*arguments)), args=[memory], daemon=True
    )
    thread.start()
    while thread.is_alive():
        thread.join(WAIT_SECONDS)
    return reports[0]


def _whole_vectors(length: int) -> int:
    return -(-length // LANES) * LANES


def _aligned(length: int) -> Floats:
    """Zeros that start on a vector's boundary. Pages that are never written cost no memory."""
    zeros = np.zeros(length + LANES)
    start = -(zeros.ctypes.data // zeros.itemsize) % LANES
    return zeros[start : start + length]
