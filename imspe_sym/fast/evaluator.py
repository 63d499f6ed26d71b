"""Runs the machine code for one model and one number of points, from any number of threads."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from imspe_sym.fast.codegen.layout import BLUR, GRADIENT, LANES, LOWER, UPPER
from imspe_sym.fast.floats import Floats
from imspe_sym.fast.machine import Machine, machine_for
from imspe_sym.fast.tables import tables_for
from imspe_sym.fast.team import in_pieces
from imspe_sym.fast.workspace import Workspace
from imspe_sym.problem import limits
from imspe_sym.problem.coding import CodedModel, code_model
from imspe_sym.problem.model import Model, space_of
from imspe_sym.problem.scale import CODED, Scale
from imspe_sym.problem.trends import TRENDS, trend_size

TOLERANCE = 1e-6
"""The relative error above which ``estimate`` does a design again in double-double arithmetic."""

REMEMBERED = 16
"""How many models and sizes ``estimate`` keeps ready."""

Answer = tuple[float, float, Any]
"""A value, its error, and its gradient or None."""

# A batch goes in slices of about this many vector operations: a few milliseconds, so that the cores
# finish together, Ctrl-C is seen, and the working memory is the same for any batch.
_SLICE_WORK = 2**21
_LARGEST_KEPT = 256  # rows of L
_COARSE_BLUR = 2.0**-40


class Evaluator:
    """Estimates for points given as C-ordered float64 bytes, in the units of ``scales``.

    The number of bytes is not checked.

    A design is done again in double-double if its error in float64 is above ``tolerance``, relative
    to its value. ``coarse`` says that the domain is so far from the origin that floats resolve it
    poorly. ``idle`` holds the workspaces that no thread is using.
    """

    def __init__(
        self,
        model: CodedModel,
        n: int,
        scales: tuple[Scale, ...],
        tolerance: float,
        allow_outside: bool,
    ) -> None:
        self.model, self._n, self._scales = model, n, scales
        self._tolerance, self._allow_outside = tolerance, allow_outside
        self._use(machine_for(model.kernel))
        size = self._size = n + len(self._code[1].powers)
        self._slice = math.ceil(_SLICE_WORK / (size * size * (size // LANES + 10 * model.dim)))
        self.idle: list[Workspace] = []
        self._axes = self._code[1].blocks["axes"][..., 0]
        self.coarse = bool(self._axes[:, BLUR].max() > _COARSE_BLUR)

    def _use(self, machine: Machine) -> None:
        self._code = machine, tables_for(machine, self.model, self._scales)

    def _workspace(self) -> Workspace:
        """An idle workspace or a new one. The caller gives it back after reading the results."""
        try:
            return self.idle.pop()
        except IndexError:
            machine, tables = self._code
        settings = {"degree": TRENDS[self.model.trend], "tolerance": self._tolerance}
        anywhere = self._allow_outside and machine.anywhere
        return Workspace(machine, tables, self._n, self._slice, anywhere=anywhere, **settings)

    def _after_refusal(
        self, workspace: Workspace, points: bytes, count: int, request: int
    ) -> Workspace:
        """Run again with a piecewise kernel's outer branches, if it lacked them."""
        if self._allow_outside and not workspace.anywhere and self._strays(points).any():
            while not workspace.anywhere:
                self._use(machine_for(self.model.kernel, outside=True))
                workspace = self._workspace()
            workspace.run(workspace.job, points, count, request)
        return workspace

    def one(self, points: bytes, request: int = 0) -> Answer:
        """Estimate one design. The error is infinite for a singular L or a forbidden point."""
        workspace = self._workspace()
        if workspace.run(workspace.job, points, 1, request):
            workspace = self._after_refusal(workspace, points, 1, request)
        results = workspace.results
        answer = (
            results[0],
            results[1],
            workspace.gradients[0].copy() if request & GRADIENT else None,
        )
        self.idle.append(workspace)
        return answer

    def many(
        self, count: int, points: Callable[[slice], bytes], request: int = 0
    ) -> tuple[Floats, Floats, Any]:
        """Estimate ``count`` designs on every core. ``points`` gives the bytes of a slice."""
        values, errors = np.empty(count), np.empty(count)
        gradients = np.empty((count, self._n, self.model.dim)) if request & GRADIENT else None

        def work(piece: int) -> None:
            start = piece * self._slice
            length = min(self._slice, count - start)
            part = slice(start, start + length)
            workspace, arguments = self._workspace(), (points(part), length, request)
            if workspace.run(workspace.job, *arguments):
                workspace = self._after_refusal(workspace, *arguments)
            values[part], errors[part] = workspace.outputs[:length].T
            if gradients is not None:
                gradients[part] = workspace.gradients[:length]
            self.idle.append(workspace)

        in_pieces(work, math.ceil(count / self._slice))
        return values, errors, gradients

    def _strays(self, points: bytes) -> Any:
        """Which coordinates are outside the domain, read as their shortest decimals."""
        x = np.frombuffer(points).reshape(-1, self.model.dim)
        return (x < self._axes[:, LOWER]) | (x > self._axes[:, UPPER])

    def holds(self, points: bytes) -> bool:
        """Whether the points are all in the domain."""
        return not (self._strays(points).any() or np.isnan(np.frombuffer(points)).any())

    def release(self) -> bool:
        """Give back large working memory, and say whether this size is small enough to keep."""
        small = self._size <= _LARGEST_KEPT
        if not small:
            self.idle.clear()
        return small


def fits(shape: tuple[int, ...], model: Model) -> bool:
    """Whether the machine code can take this size. If not, the exact checks say what is wrong."""
    n, dim = shape
    return 0 < dim <= limits.FACTORS and max(1, trend_size(model.trend, dim)) <= n <= limits.POINTS


@lru_cache(maxsize=REMEMBERED)
def evaluator_for(model: Model, n: int, dim: int, coded: bool = False) -> Evaluator:
    """The evaluator behind ``estimate``, for points in the model's units or in coded ones."""
    coded_model = code_model(model, dim)
    scales = (CODED,) * dim if coded else space_of(model, dim).scales
    return Evaluator(coded_model, n, scales, TOLERANCE, model.allow_outside)
