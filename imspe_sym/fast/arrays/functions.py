"""A design's v(x) on arrays, and the inverse of its L. The points come before the trend."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from imspe_sym.fast.arrays.arithmetic import Arithmetic, Array, floats
from imspe_sym.fast.arrays.bending import bent
from imspe_sym.fast.arrays.correlation import BLOCK, correlation_of
from imspe_sym.fast.arrays.quadrature import Quadrature, rates_of
from imspe_sym.fast.floats import Floats
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.trends import trend_powers


def monomials(powers: Sequence[Sequence[int]], points: Array, arithmetic: Arithmetic) -> Array:
    """The monomials' values: a row for each point, and a column for each of the ``powers``."""
    terms = arithmetic.array(np.ones((len(points), len(powers))))
    for column, term in enumerate(powers):
        for k in np.repeat(range(len(term)), term):
            terms[:, column] = terms[:, column] * points[:, k]
    return terms


def monomial_slopes(
    powers: Sequence[Sequence[int]], points: Array, k: int, arithmetic: Arithmetic
) -> Array:
    """The derivatives of ``monomials`` in factor k."""
    lowered = [[max(n - (j == k), 0) for j, n in enumerate(term)] for term in powers]
    return monomials(lowered, points, arithmetic) * np.array([term[k] for term in powers], float)


class Functions:
    """The correlations with some points, and then the trend's terms, in any of the factors."""

    def __init__(self, model: CodedModel, points: Array, arithmetic: Arithmetic) -> None:
        self.points, self.arithmetic = arithmetic.array(points), arithmetic
        self.rates, self._correlation = rates_of(model), correlation_of(model.kernel, arithmetic)
        self.powers = np.reshape(trend_powers(model.trend, model.dim), (-1, model.dim)).astype(int)
        self.n, self.size = len(points), len(points) + len(self.powers)
        self.everywhere = list(range(model.dim))
        self._bends = {k: model.bends[k] for k in model.bent}
        self._shares = np.array([f.share for f in model.factors], float)
        self._seen = self._as_seen(self.everywhere, self.points.T)

    def zeros(self, *shape: int) -> Array:
        return self.arithmetic.array(np.zeros(shape))

    def at(self, factors: list[int], nodes: Array) -> Array:
        """The values in some ``factors``: a row for each function, and a column for each node."""
        values = self.zeros(self.size, len(nodes.T))
        step = max(1, 2 * BLOCK // (len(nodes) * len(nodes.T) or 1))
        seen, shares = self._as_seen(factors, nodes), self._shares_in(factors)
        for start in range(0, self.n, step):
            rows = slice(start, min(start + step, self.n))
            values[rows] = self._correlation(abs(self._gaps(factors, rows, seen)), shares)
        powers = self.powers[:, factors].tolist()
        values[self.n :] = monomials(powers, self.arithmetic.array(nodes).T, self.arithmetic).T
        return values

    def log_slopes(self, k: int, nodes: Array) -> Array:
        """The slope of each log correlation with the nodes, as its point moves along factor k."""
        gaps = self._gaps([k], slice(None), self._as_seen([k], nodes[None]))[0]
        slopes = self._correlation.slopes(abs(gaps)) * (np.sign(floats(gaps)) * self.rates[k])
        if (shares := self._shares_in([k])) is not None:
            slopes = slopes * self._correlation.shared(abs(gaps), shares[0])[1]
        if k in self._bends:
            slopes = slopes * bent(self.points[:, k], self._bends[k], self.arithmetic)[1][:, None]
        return slopes

    def trend_slopes(self, k: int) -> Array:
        """The derivatives of the trend's terms at the points."""
        return monomial_slopes(self.powers.tolist(), self.points, k, self.arithmetic)

    def weighted(self, quadrature: Quadrature) -> Array:
        """``at`` times the roots of the weights, so that products of two rows are means."""
        return self.at(quadrature.factors, quadrature.nodes) * np.sqrt(quadrature.weights)

    def _shares_in(self, factors: list[int]) -> Floats | None:
        """The shares, shaped to go with ``_gaps``, or None if they are all 1."""
        shares = self._shares[factors, None, None]
        return None if (shares == 1).all() else shares

    def _as_seen(self, factors: list[int], nodes: Array) -> Array:
        """The nodes as the kernel sees them, which is after any bends."""
        if self._bends.keys().isdisjoint(factors):
            return nodes
        seen = self.zeros(len(nodes), len(nodes.T)) + nodes
        for row, k in enumerate(factors):
            if k in self._bends:
                seen[row] = bent(nodes[row], self._bends[k], self.arithmetic)[0]
        return seen

    def _gaps(self, factors: list[int], rows: slice, nodes: Array) -> Array:
        """The signed distances in lengthscales from the points to nodes from ``_as_seen``."""
        own = self._seen[factors][:, rows]
        return (own[:, :, None] - nodes[:, None, :]) * self.rates[factors, None, None]


class Inverse:
    """L⁻¹ = Zᵀ·diag(signs)·Z. ``LinAlgError`` means that the arithmetic finds L singular.

    The trend's terms are added to the kernel, which changes no prediction and keeps it regular
    where θ = 0. A ``doubt`` above 0 gives their coefficients a variance of about its inverse, in
    place of none at all, so that any points will do.
    """

    def __init__(self, functions: Functions, noise: Floats, doubt: float = 0) -> None:
        n, size, arithmetic = functions.n, functions.size, functions.arithmetic
        self.functions, self.rows = (
            functions,
            functions.at(functions.everywhere, functions.points.T).T,
        )
        """The rows of L that belong to the points, without their noise."""
        share, p = 0.5 ** ((size - n).bit_length() // 2), size - n
        terms, unit = self.rows[:, n:] * share, np.eye(p)
        whitener = arithmetic.whitener(self.rows[:, :n] + terms @ terms.T + np.diag(noise))
        whitened = whitener @ terms
        self.z = functions.zeros(size + p, size)
        self.z[:n, :n], self.z[:n, n:], self.z[size:, n:] = whitener, whitened * share, unit * share
        outer = arithmetic.whitener(whitened.T @ whitened + doubt * unit)
        self.z[n:size] = outer @ (whitened.T @ self.z[:n] - self.z[size:])
        self.signs = np.where(np.arange(size + p) < n, 1.0, -1.0)[:, None]
        self.norms = abs(floats(self.z)).sum(1)

    def solve(self, vectors: Array) -> tuple[Array, Array, Array]:
        """For each column v: Z·v, the prediction variance 1 − vᵀL⁻¹v, and the weights L⁻¹v."""
        whitened = self.z @ vectors
        signed = whitened * self.signs
        return whitened, -(whitened * signed).sum(0) + 1.0, self.z.T @ signed

    @cached_property
    def matrix(self) -> Array:
        return self.z.T @ (self.z * self.signs)

    def imspe(self, right: Array) -> float:
        """1 − tr(L⁻¹R)."""
        return float(floats(-((self.z @ right) * self.z * self.signs).sum(1).sum(0) + 1.0))
