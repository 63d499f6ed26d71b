"""A search's problem in coded units: the criterion, the rows that stay, and the allowed places."""

from __future__ import annotations

import math
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from imspe_sym.certified.ball import Ball
from imspe_sym.fast.arrays.quadrature import extent
from imspe_sym.fast.floats import Floats
from imspe_sym.jobs.blas import one_blas_thread
from imspe_sym.optimisation.criterion import Imspe
from imspe_sym.optimisation.places import Places
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.decimals import rounded
from imspe_sym.problem.design import Design, Rows
from imspe_sym.symbolic.kernels import kernel_named


@dataclass(frozen=True)
class Setting:
    """``n`` counts all rows, and the ``fixed`` ones come first in every design of the search.

    ``half_widths`` are those of the user's box, if it is not [−1, 1]. They only guide rounding.
    There are ``places`` if new runs must obey constraints, lie on steps or be candidates.
    """

    criterion: Imspe
    n: int
    fixed: Rows = ()
    half_widths: tuple[Fraction, ...] = ()
    places: Places | None = None

    @property
    def model(self) -> CodedModel:
        return self.criterion.model

    @property
    def size(self) -> int:
        """The number of free coordinates."""
        return (self.n - len(self.fixed)) * self.model.dim

    @property
    def is_discrete(self) -> bool:
        return bool(self.places and self.places.is_discrete)

    @cached_property
    def derivatives(self) -> float:
        """How many derivatives a cluster can observe. With none, no cluster is worth having."""
        smoothness = kernel_named(self.model.kernel).smoothness
        if self.model.noise.replicates or self.is_discrete:
            return 0
        return np.inf if smoothness is None else smoothness

    @cached_property
    def has_kinks(self) -> bool:
        """Whether IMSPE has a kink wherever two points share a coordinate."""
        return kernel_named(self.model.kernel).smoothness == 0

    @cached_property
    def radius(self) -> float:
        """Points nearer than this, a fraction of an even spacing, are neighbours."""
        return float(0.25 * extent(self.model.measure) / self.n ** (1 / self.model.dim))

    @cached_property
    def least_separation(self) -> Fraction:
        """The least separation in floats. Points that press against it may be a cluster."""
        return rounded(Fraction(self.radius / 20), 1)

    @cached_property
    def fixed_apart(self) -> Rows:
        """The fixed rows as plain points, with any cluster among them slightly open."""
        return Design(self.fixed).at(self.least_separation).rows if self.fixed else ()

    @cached_property
    def fixed_clusters(self) -> list[list[int]]:
        return Design(self.fixed).clusters if self.fixed else []

    @cached_property
    def _linkable(self) -> NDArray[np.bool_]:
        pairs = np.tri(self.n, k=-1, dtype=bool)
        pairs[: len(self.fixed)] = False
        pairs[:, [i for cluster in self.fixed_clusters for i in cluster]] = False
        exact = np.array([self.model.noise.is_exact(i) for i in range(self.n)])
        pairs &= exact & exact[:, None]
        return pairs

    def neighbours(self, points: ArrayLike) -> list[list[int]]:
        """The rows, grouped in chains of neighbours. A lone row is a chain of its own.

        Two rows are linked only if neither has noise, and at least one is free.
        """
        x = np.asarray(points, dtype=float)
        labels = np.arange(self.n)
        if self.derivatives:
            products = x @ x.T
            squares = products.diagonal()
            near = (squares + squares[:, None] - 2 * products < self.radius**2) & self._linkable
            for i, j in zip(*near.nonzero(), strict=True):
                labels[labels == labels[i]] = labels[j]
        chains: dict[int, list[int]] = {}
        for i, label in enumerate(labels.tolist()):
            chains.setdefault(label, []).append(i)
        return list(chains.values())

    def rows_at(self, free: Floats) -> Rows:
        """The design whose free points are these floats."""
        return self.fixed + tuple(tuple(Cell((Fraction(x),)) for x in p) for p in free.tolist())

    def one_thread(self) -> AbstractContextManager[object]:
        """A context with one BLAS thread, where more would change the rounding and the answer."""
        if self.n * self.model.dim < 64 and self.model.has_machine_code and not self.is_discrete:
            return nullcontext()
        return one_blas_thread()


def logarithm(value: Ball) -> float:
    """The log of the midpoint, which may be too small for a float."""
    return math.log(value.mid.numerator) - math.log(value.mid.denominator)
