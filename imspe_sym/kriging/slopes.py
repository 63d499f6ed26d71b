"""Slopes as observations: their covariances with the values and with each other.

Write G for the logarithm of a factor's correlation, Gₙ for its n-th derivative in the gap, and u
for a slope's direction in the coordinates that the kernel sees. For a slope a at run i and b at run
j, with K the correlation of the two runs and sums over the factors:

    cov(a, value at j) = K·S[a, j], where S[a, j] = Σ uₐ·G₁
    cov(a, b) = K·(S[a, j]·S[b, i] − Σ uₐ·u_b·G₂)

Each slope is divided by its standard deviation, so that the matrix has a diagonal of 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from imspe_sym.fast.arrays.arithmetic import Array, floats
from imspe_sym.fast.arrays.double_double import DoubleDouble
from imspe_sym.kriging.covariance import Gradient, Kernel

_ENTRIES_AT_ONCE = 2**19


@dataclass(frozen=True)
class Slopes:
    """Up to P derivatives at each of N runs: ``values`` is (N, P), and ``directions`` (N, P, D).

    A run with fewer has directions of 0 in the rest.
    """

    directions: Array
    values: Array

    @property
    def observed(self) -> Any:
        """The (N, P) mask of the slopes that exist."""
        return floats(self.directions).any(2)

    def __getitem__(self, rows: Array) -> "Slopes":
        return Slopes(self.directions[rows], self.values[rows])


class _Tables(NamedTuple):
    """For some factors: the gaps H, F, w·k/F, and G₁, G₂, …."""

    factors: slice
    gaps: Array
    values: Array
    parts: Array
    derivatives: list[Array]


class Observed:
    """Runs with slopes, in the coordinates that one kernel sees.

    ``scales`` has 1 for each value, and then each slope's inverse standard deviation.
    """

    def __init__(self, points: Array, slopes: Slopes, kernel: Kernel) -> None:
        self.kernel, self.mask, self.bent = kernel, slopes.observed, kernel.bent(points)
        self.coordinates = kernel.scaled(points)
        stretch = kernel.rates if self.bent is None else kernel.rates * self.bent.slopes
        given = _moved(kernel.arithmetic.array(slopes.directions), (2, 0, 1))
        directions = given * stretch[:, :, None]
        shares = kernel.shares(3)
        variances = floats(directions) ** 2 * (1 if shares is None else shares)
        variances = -kernel.correlation.curvature * variances.sum(0)
        scales = 1 / np.sqrt(np.where(self.mask, variances, 1))
        self.directions = directions * scales
        """u, of shape (D, N, P)."""
        self.scales = np.append(np.ones(len(points)), scales[self.mask])

    def tables(self, others: Array, order: int, size: int) -> Iterator[_Tables]:
        """Between the runs and other scaled points. A factor takes ``size`` entries to work on."""
        correlation, step = self.kernel.correlation, max(1, _ENTRIES_AT_ONCE // size)
        for start in range(0, len(others), step):
            factors = slice(start, start + step)
            gaps = self.coordinates[factors][:, :, None] - others[factors][:, None, :]
            values, parts = correlation.shared(abs(gaps), self.kernel.shares(3, factors))
            ratios = [correlation.derivative(n + 1, gaps) * parts for n in range(order)]  # Fₙ/F
            logs = ratios[:1]
            if order > 1:
                logs.append(ratios[1] - logs[0] * logs[0])
            if order > 2:
                logs.append(ratios[2] - logs[0] * (logs[1] * 3.0 + logs[0] * logs[0]))
            yield _Tables(factors, gaps, values, parts, logs)

    def sums(self, tables: _Tables) -> Array:
        """These factors' part of S, of shape (N, P, M) for M other points."""
        directions, first = self.directions[tables.factors], tables.derivatives[0]
        return (directions[:, :, :, None] * first[:, :, None, :]).sum(0)

    def with_values_at(self, others: Array) -> Array:
        """A row for each scaled point, and a column for each observation."""
        correlations: Array = 1.0
        sums: Array = 0.0
        for tables in self.tables(others, 1, self.mask.size * len(others.T)):
            correlations, sums = tables.values.prod(0) * correlations, self.sums(tables) + sums
        n = len(self.mask)
        rows = self.kernel.arithmetic.array(np.empty((len(self.scales), len(others.T))))
        rows[:n], rows[n:] = correlations, (sums * correlations[:, None, :])[self.mask]
        return rows.T


class SlopeCovariance:
    """The correlation ``matrix`` of the runs' values, followed by their slopes."""

    def __init__(self, points: Array, slopes: Slopes, kernel: Kernel) -> None:
        own = self._own = Observed(points, slopes, kernel)
        self.scales, n, mask = own.scales, len(points), own.mask
        correlations: Array = 1.0
        sums: Array = 0.0
        curved: Array = 0.0
        for tables in own.tables(own.coordinates, 2, mask.size**2):
            correlations, sums = tables.values.prod(0) * correlations, own.sums(tables) + sums
            u, second = own.directions[tables.factors], tables.derivatives[1]
            halves = u[:, :, :, None] * second[:, :, None, :]
            curved = (halves[..., None] * u[:, None, None]).sum(0) + curved
        self._correlations, self._sums = correlations, sums
        both = (sums[..., None] * _moved(sums, (2, 0, 1))[:, None] - curved) * self._spread
        self.matrix = kernel.arithmetic.array(np.empty((len(self.scales),) * 2))
        self.matrix[:n, :n], self.matrix[n:, n:] = correlations, both[mask][:, mask]
        self.matrix[n:, :n] = (sums * correlations[:, None, :])[mask]
        self.matrix[:n, n:] = self.matrix[n:, :n].T

    @property
    def _spread(self) -> Array:
        """K, to multiply an array of shape (N, P, N, P)."""
        return self._correlations[:, None, :, None]

    def gradient(self, adjoint: Array) -> Gradient:
        """``adjoint`` is twice the derivative of a function in ``matrix``, at fixed ``scales``."""
        own, kernel, n = self._own, self._own.kernel, len(self._own.mask)
        # The function's derivatives in log K (twice over), in S, and in −Σ uₐ·u_b·G₂ (twice over).
        weighted = adjoint * self.matrix
        across, among = self._padded(weighted)
        across = across.sum(1)
        by_log = weighted[:n, :n] + across + across.T + among.sum(3).sum(1)
        across, among = self._padded(adjoint)
        by_curved = among * self._spread
        by_sums = across * self._correlations[:, None, :]
        by_sums = by_sums + (by_curved * _moved(self._sums, (2, 0, 1))[:, None]).sum(3)
        gradient = Gradient(*np.zeros((3, len(kernel.rates))))
        for factors, gaps, _, parts, (first, second, third) in own.tables(
            own.coordinates, 3, own.mask.size**2
        ):
            u = own.directions[factors]
            by_first = (u[:, :, :, None] * by_sums).sum(2)
            by_second = (u[:, :, :, None] * (by_curved * u[:, None, None]).sum(4)).sum(2) * -0.5
            by_gap = by_log * first * 0.5 + by_first * second + by_second * third
            by_stretch = (by_first * first + by_second * second * 2.0).sum(2)
            gradient.lengths[factors] = -floats(((by_gap * gaps).sum(2) + by_stretch).sum(1))
            if (shares := kernel.shares(3, factors)) is not None:
                changes = by_first * first + by_second * (second - first * first)
                changes = by_log * (parts - shares) * 0.5 - changes * (parts - 1.0)
                gradient.shares[factors] = floats(changes.sum(2).sum(1))
            if own.bent is not None:
                moves = (own.bent.values_by_curvature * kernel.rates)[factors]
                changes = (by_gap.sum(2) - by_gap.sum(1)) * moves
                changes = changes + by_stretch * own.bent.log_slopes_by_curvature[factors]
                gradient.curvatures[factors] = floats(changes.sum(1))
        return gradient

    def _padded(self, matrix: Array) -> tuple[Array, Array]:
        """The slopes' rows of a matrix, with shapes (N, P, N) and (N, P, N, P), and 0 for none."""
        mask, n, array = self._own.mask, len(self._own.mask), self._own.kernel.arithmetic.array
        across, half = array(np.zeros((*mask.shape, n))), array(np.zeros((mask.sum(), *mask.shape)))
        among = array(np.zeros(mask.shape * 2))
        across[mask], half[:, mask] = matrix[n:, :n], matrix[n:, n:]
        among[mask] = half
        return across, among


def _moved(array: Array, axes: tuple[int, ...]) -> Array:
    if isinstance(array, DoubleDouble):
        return array.map(lambda word: word.transpose(axes))
    return array.transpose(axes)
