"""The correlations of a model's observations, and what they do to the likelihood's gradient.

A factor's correlation is F = 1 − w + w·k(H), where w is its share, and H the gap between two bent
coordinates, in lengthscales. The correlation of two runs is the product over the factors. The first
axis of an array runs over the factors.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from imspe_sym.fast.arrays.arithmetic import Arithmetic, Array, floats
from imspe_sym.fast.arrays.bends import Bent
from imspe_sym.fast.arrays.correlation import BLOCK, correlation_of
from imspe_sym.fast.floats import Floats

_KEPT_ENTRIES = 2**23


@dataclass(frozen=True)
class Shape:
    """Each factor's share, and the curvature log(1 + b) of its bend. None means 1 and 0."""

    shares: Floats | None = None
    curvatures: Floats | None = None


PLAIN = Shape()


class Kernel:
    """A product kernel with values for its parameters, in one arithmetic."""

    def __init__(self, name: str, arithmetic: Arithmetic, lengths: Floats, shape: Shape) -> None:
        """``lengths`` has the logarithms of the coded lengthscales."""
        self.arithmetic, self.correlation = arithmetic, correlation_of(name, arithmetic)
        self.rates, self.shape = np.exp(-lengths[:, None]), shape

    def bent(self, points: Array) -> Bent | None:
        """The bend of (N, D) points, if the kernel has one.

        Floats serve for any arithmetic: their rounding only moves the points a little.
        """
        if self.shape.curvatures is None:
            return None
        return Bent(floats(points).T, self.shape.curvatures[:, None])

    def scaled(self, points: Array) -> Array:
        """The (D, N) coordinates that the kernel sees, in lengthscales."""
        bent, coordinates = (
            self.bent(points),
            self.arithmetic.array(np.empty(floats(points).T.shape)),
        )
        coordinates[:] = self.arithmetic.array(points).T if bent is None else bent.values
        return coordinates * self.rates

    def between(self, runs: Array, others: Array) -> Array:
        """Correlations of scaled points: a row for each of the others, a column for each run."""
        count, n, shares = len(others.T), len(runs.T), self.shares(3)
        values = self.arithmetic.array(np.empty((count, n)))
        step = max(1, 2 * BLOCK // (n * len(runs)))
        for k in range(0, count, step):
            distances = abs(others[:, k : k + step, None] - runs[:, None, :])
            values[k : k + step] = self.correlation(distances, shares)
        return values

    def shares(self, ndim: int, factors: slice = slice(None)) -> Floats | None:
        """The shares of these factors, as an array that broadcasts over ``ndim`` axes."""
        if self.shape.shares is None:
            return None
        return self.shape.shares[factors].reshape(-1, *[1] * (ndim - 1))


class Gradient(NamedTuple):
    """Derivatives in each factor's log lengthscale, logit of its share, and curvature."""

    lengths: Floats
    shares: Floats
    curvatures: Floats


class _Block(NamedTuple):
    """Some pairs of runs, with their gaps, their correlation, and each factor's w·k/F or None."""

    first: Array
    second: Array
    gaps: Array
    correlations: Array
    parts: Array


class RunPairs:
    """The pairs of some runs, in blocks that stay in the processor's cache."""

    def __init__(self, points: Array, arithmetic: Arithmetic) -> None:
        self.points, self._arithmetic = arithmetic.array(points), arithmetic
        n, dim = floats(points).shape
        self.is_small = n**2 * dim <= 2 * _KEPT_ENTRIES
        self._kept = list(self._gaps(self.points.T)) if self.is_small else None

    def gaps(self, kernel: Kernel) -> Iterable[tuple[Array, Array, Array]]:
        """For each block, the two runs of each pair and their gaps in lengthscales."""
        if kernel.shape.curvatures is not None:
            return self._gaps(kernel.scaled(self.points))
        return (
            (i, j, gaps * kernel.rates) for i, j, gaps in self._kept or self._gaps(self.points.T)
        )

    def _gaps(self, coordinates: Array) -> Iterator[tuple[Array, Array, Array]]:
        rows, columns = _upper_triangle(len(self.points))
        step = BLOCK // len(coordinates)
        for start in range(0, len(rows), step):
            i, j = rows[start : start + step], columns[start : start + step]
            yield i, j, _differences(coordinates, i, j)


class ValueCovariance:
    """The correlation ``matrix`` of the runs' values."""

    scales = None

    def __init__(self, pairs: RunPairs, kernel: Kernel) -> None:
        self._pairs, self._kernel = pairs, kernel
        self._kept = list(self._blocks()) if pairs.is_small else None
        self.matrix = kernel.arithmetic.array(np.eye(len(pairs.points)))
        for i, j, _, correlations, _ in self._kept or self._blocks():
            self.matrix[i, j] = self.matrix[j, i] = correlations

    def _blocks(self) -> Iterator[_Block]:
        correlation, shares = self._kernel.correlation, self._kernel.shares(2)
        for i, j, gaps in self._pairs.gaps(self._kernel):
            if shares is None:
                yield _Block(i, j, gaps, correlation(abs(gaps)), None)
            else:
                values, parts = correlation.shared(abs(gaps), shares)
                yield _Block(i, j, gaps, values.prod(0), parts)

    def gradient(self, adjoint: Array) -> Gradient:
        """``adjoint`` is twice the derivative of a function in ``matrix``."""
        kernel, dim = self._kernel, len(self._kernel.rates)
        bent, shares = kernel.bent(self._pairs.points), kernel.shares(2)
        moves = None if bent is None else bent.values_by_curvature * kernel.rates
        by_length = kernel.arithmetic.array(np.zeros(dim))
        by_share, by_curvature = np.zeros(dim), np.zeros(dim)
        for i, j, gaps, correlations, parts in self._kept or self._blocks():
            weights = adjoint[i, j] * correlations
            if parts is None and moves is None:
                by_length = by_length + kernel.correlation.log_slopes(abs(gaps)) @ weights
                continue
            pulls = kernel.correlation.derivative(1, gaps)  # of log F in the gap
            if parts is not None:
                pulls = pulls * parts
                by_share += floats((parts - shares) @ weights)
            by_length = by_length - (pulls * gaps) @ weights
            if moves is not None:
                by_curvature += floats((pulls * _differences(moves, i, j)) @ weights)
        return Gradient(floats(by_length), by_share, by_curvature)


def _differences(coordinates: Array, first: Array, second: Array) -> Array:
    """Between two lists of columns, with each factor's row contiguous in memory."""
    if isinstance(coordinates, np.ndarray):
        return coordinates.take(first, 1) - coordinates.take(second, 1)
    return coordinates.map(lambda x: x.take(first, 1)) - coordinates.map(
        lambda x: x.take(second, 1)
    )


@lru_cache(maxsize=2)
def _upper_triangle(n: int) -> tuple[Array, Array]:
    rows, columns = np.triu_indices(n, 1)
    return rows, columns
