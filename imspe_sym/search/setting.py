"""A search's problem in coded units: the model, the number of points, and the rows that stay."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import evaluate
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.decimals import rounded
from imspe_sym.problem.design import Design, Row
from imspe_sym.problem.model import Model
from imspe_sym.problem.notices import collect_notices
from imspe_sym.symbolic.kernels import kernel_named

Rows = tuple[Row, ...]
Floats = NDArray[np.float64]
Watch = Deadline[Rows]


@dataclass(frozen=True)
class Setting:
    """``n`` counts all rows, and the ``fixed`` ones come first in every design of the search.

    ``half_widths`` are those of the user's box, if it is not [−1, 1]. They only guide rounding.
    """

    model: CodedModel
    n: int
    fixed: Rows = ()
    half_widths: tuple[Fraction, ...] = ()

    @property
    def size(self) -> int:
        """The number of free coordinates."""
        return (self.n - len(self.fixed)) * self.model.dim

    @cached_property
    def derivatives(self) -> float:
        """How many derivatives a cluster can observe. With none, no cluster is worth having."""
        smoothness = kernel_named(self.model.kernel).smoothness
        return 0 if self.model.nugget else np.inf if smoothness is None else smoothness

    @cached_property
    def has_kinks(self) -> bool:
        """Whether IMSPE has a kink wherever two points share a coordinate."""
        return kernel_named(self.model.kernel).smoothness == 0

    @cached_property
    def reach(self) -> float:
        """Points nearer than this, a fraction of an even spacing, move as one site."""
        return float(0.25 / self.n ** (1 / self.model.dim))

    @cached_property
    def floor(self) -> Fraction:
        """The least separation in floats. Points that press against it may be a cluster."""
        return rounded(Fraction(self.reach / 20), 1)

    @cached_property
    def fixed_apart(self) -> Rows:
        """The fixed rows as plain points, with any cluster among them slightly open."""
        return Design(self.fixed).at(self.floor).rows if self.fixed else ()

    @cached_property
    def fixed_clusters(self) -> list[list[int]]:
        return Design(self.fixed).clusters if self.fixed else []

    @cached_property
    def public_model(self) -> Model:
        theta, kernel, trend, nugget = (
            getattr(self.model, name) for name in ("theta", "kernel", "trend", "nugget")
        )
        return Model(theta, kernel=kernel, trend=trend, nugget=nugget, allow_outside=True)

    def imspe(self, rows: Rows, digits: int) -> Ball:
        with collect_notices():
            return evaluate(Design(rows), self.public_model, digits=digits)

    def log_imspe(self, rows: Rows) -> float:
        numerator, denominator = self.imspe(rows, 12).mid.as_integer_ratio()
        return math.log(numerator) - math.log(denominator)

    @cached_property
    def _linkable(self) -> NDArray[np.bool_]:
        pairs = np.tri(self.n, k=-1, dtype=bool)
        pairs[: len(self.fixed)] = False
        pairs[:, [i for cluster in self.fixed_clusters for i in cluster]] = False
        return pairs

    def groups(self, points: ArrayLike) -> list[list[int]]:
        """The rows in chains of near neighbours. Two fixed rows are never a link."""
        x = np.asarray(points, dtype=float)
        labels = np.arange(self.n)
        if self.derivatives:
            products = x @ x.T
            squares = products.diagonal()
            near = (squares + squares[:, None] - 2 * products < self.reach**2) & self._linkable
            for i, j in zip(*near.nonzero(), strict=True):
                labels[labels == labels[i]] = labels[j]
        groups: dict[int, list[int]] = {}
        for i, label in enumerate(labels.tolist()):
            groups.setdefault(label, []).append(i)
        return list(groups.values())

    def rows_at(self, free: Floats) -> Rows:
        """The design whose free points are these floats."""
        return self.fixed + tuple(tuple(Cell((Fraction(x),)) for x in p) for p in free.tolist())


def in_box(x: Fraction) -> Fraction:
    return max(Fraction(-1), min(x, Fraction(1)))


def as_floats(rows: Rows) -> Floats:
    """The points at δ = 0."""
    return np.array([[float(cell) for cell in row] for row in rows])


def spread_points(count: int, dim: int, seed: int, index: int) -> Floats:
    """A random Latin hypercube in coded units, the same for one seed and index on any worker."""
    random = np.random.default_rng([seed, index])
    ranks = random.random((count, dim)).argsort(axis=0)
    return np.asarray((ranks + random.uniform(0.02, 0.98, (count, dim))) * (2 / count) - 1)
