"""The exact floor in floats, from dense matrices that share nothing with the package."""

from collections import defaultdict
from itertools import product

import numpy as np
from numpy.polynomial import legendre

from tests.kernels import correlation

DEGREES = {"none": -1, "constant": 0, "linear": 1, "quadratic": 2}


def galerkin(kernel, theta, size):
    """K among Legendre's polynomials. The rule is on the triangle y < x, where k is smooth."""
    x, w = legendre.leggauss(size + 40)

    def basis(z):
        return legendre.legvander(z, size - 1) * np.sqrt(2 * np.arange(size) + 1)

    y = np.outer(x + 1, x + 1) / 2 - 1
    weights = np.outer(w * (x + 1), w) / 8 * correlation(kernel, theta, x[:, None] - y)
    half = basis(x).T @ np.einsum("ij,ijk->ik", weights, basis(y))
    return half + half.T


def uniform_floor(kernel, theta, trend, n, size, most=None):
    """The trace less the largest Ritz values, so it tends to the exact floor from above.

    Each degree is below ``size``, and their sum is at ``most`` so much. Parities do not mix.
    """
    degrees, most = [()], most or size * len(theta)
    for _ in theta:
        degrees = [(*d, k) for d in degrees for k in range(min(size, most + 1 - sum(d)))]
    blocks = defaultdict(list)
    for d in degrees:
        blocks[tuple(k % 2 for k in d)].append(d)
    factors, on_trend, values = [galerkin(kernel, t, size) for t in theta], [], []
    for block in map(np.array, blocks.values()):
        matrix = np.prod([f[np.ix_(k, k)] for f, k in zip(factors, block.T, strict=True)], axis=0)
        is_term = block.sum(axis=1) <= DEGREES[trend]
        on_trend += list(matrix.diagonal()[is_term])
        values += list(np.linalg.eigvalsh(matrix[~is_term][:, ~is_term]))
    return 1 - sum(on_trend) - sum(sorted(values, reverse=True)[: n - len(on_trend)])


def eigenvalues(kernel, theta, trend, points, weights):
    """Under weighted points, with the trend projected out, and the number of its terms."""
    roots = np.sqrt(weights / weights.sum())
    gaps = points.T[:, :, None] - points.T[:, None, :]
    matrix = np.prod([correlation(kernel, t, h) for t, h in zip(theta, gaps, strict=True)], axis=0)
    powers = [p for p in product(range(3), repeat=len(theta)) if sum(p) <= DEGREES[trend]]
    terms = np.array([roots * np.prod(points**p, axis=1) for p in powers]).reshape(-1, len(roots)).T
    away = np.diag(roots) - terms @ np.linalg.pinv(terms) * roots
    return np.linalg.eigvalsh(away @ matrix @ away.T)[::-1], len(powers)


def weighted_floor(kernel, theta, trend, n, points, weights):
    values, terms = eigenvalues(kernel, theta, trend, points, weights)
    return values[n - terms :].sum()
