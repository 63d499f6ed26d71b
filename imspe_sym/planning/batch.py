"""Choosing a batch from a pool of points, to lower the mean over models of the log variance.

The variance is that of the predictions at some nodes, given the old runs. All the moves are scored
at once by low-rank updates, so this serves models with shares and bends, which have no machine
code.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from imspe_sym.fast.arrays.arithmetic import FLOAT
from imspe_sym.fast.arrays.means import noises
from imspe_sym.fast.floats import Floats
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.kriging.covariance import PLAIN, Kernel
from imspe_sym.kriging.standardised import logs_of, shape_of
from imspe_sym.problem.model import Model
from imspe_sym.problem.noise import Noise

_MEAN_VARIANCE = 3.0  # stands in for the unknown constant trend
_LEAST_NOISE = 1e-6  # of a new run, as a share of the variance that the old runs leave
_DISCREPANCY = 0.2  # the rough process's variance, as the same share
_TAKEN = 1e3  # what a point adds to the log variance if the batch has it already


class _Conditioned:
    """One process's covariances among the pool and the nodes, given the old runs."""

    def __init__(self, kernel: Kernel, noise: Floats, old: Floats, pool: Floats, nodes: Floats):
        self._kernel, self.least = kernel, 30 * FLOAT.least_nugget(len(old))
        runs, self._pool, nodes = (kernel.scaled(points) for points in (old, pool, nodes))
        matrix = self._prior(runs, runs) + np.diag(np.maximum(noise, self.least))
        root = cholesky(matrix, lower=True)
        self._known, at_nodes = (
            solve_triangular(root, self._prior(runs, x).T, lower=True) for x in (self._pool, nodes)
        )
        self.with_nodes = self._prior(nodes, self._pool) - self._known.T @ at_nodes
        self.in_pool, self.at_nodes = (
            np.maximum(1 + _MEAN_VARIANCE - (x**2).sum(0), self.least)
            for x in (self._known, at_nodes)
        )

    def _prior(self, first: Floats, second: Floats) -> Floats:
        return np.asarray(self._kernel.between(first, second) + _MEAN_VARIANCE)

    def with_pool(self, k: int) -> Floats:
        prior = self._prior(self._pool, self._pool[:, [k]])[0]
        return np.asarray(prior - self._known[:, k] @ self._known)


class _Uncertainty:
    """What one model leaves uncertain, and a little of a ``rough`` process for what it misses.

    Without that, a batch would trust the model's smoothness and crowd on a few lines.
    """

    def __init__(self, own: _Conditioned, rough: _Conditioned, nugget: float, weights: Floats):
        """The variance at each node counts with the square of its weight."""
        total = own.at_nodes @ weights**2
        self._own, self._rough = own.with_pool, rough.with_pool
        self._share = share = _DISCREPANCY * total / (rough.at_nodes @ weights**2)
        self._with_nodes = (own.with_nodes + share * rough.with_nodes) * weights
        self._variances = own.in_pool + share * rough.in_pool
        self._total, self._squares = (1 + _DISCREPANCY) * total, (self._with_nodes**2).sum(1)
        self._noise = max(nugget, own.least, _LEAST_NOISE * own.at_nodes.mean())
        self._rows: dict[int, tuple[Floats, Floats]] = {}

    def _row(self, k: int) -> tuple[Floats, Floats]:
        """Point k's covariances with the pool, and the products of theirs with the nodes."""
        if k not in self._rows:
            covariances = self._own(k) + self._share * self._rough(k)
            self._rows[k] = covariances, self._with_nodes @ self._with_nodes[k]
        return self._rows[k]

    def log_variances(self, chosen: Sequence[int]) -> Floats:
        """The log of the weighted variance after these runs and one more, for each in the pool."""
        total, squares, variances = self._total, self._squares, self._variances
        if chosen:
            covariances, products = np.swapaxes([self._row(k) for k in chosen], 0, 1)
            sizes, axes = np.linalg.eigh(covariances[:, chosen])
            whitener = axes.T / np.sqrt(np.maximum(sizes, 0) + self._noise)[:, None]
            whitened, products = whitener @ covariances, whitener @ products
            among = products[:, chosen] @ whitener.T
            total, variances = total - among.trace(), variances - (whitened**2).sum(0)
            squares = squares + (whitened * (among @ whitened - 2 * products)).sum(0)
        gains = squares / (np.maximum(variances, 0) + self._noise)
        return np.asarray(np.log(np.maximum(total - gains, _LEAST_NOISE * self._total)))


class Batch:
    """The scores of one pool under several models. Each model has a row of ``weights``."""

    def __init__(
        self,
        models: Sequence[Model],
        old: Floats,
        pool: Floats,
        nodes: Floats,
        weights: Floats,
        deadline: Deadline[object],
    ) -> None:
        self._deadline, self._models = deadline, []
        n, dim = old.shape
        kernel = Kernel("matern52", FLOAT, np.full(dim, np.log(dim) / 2), PLAIN)
        rough = _Conditioned(kernel, np.zeros(n), old, pool, nodes)
        for model, at_nodes in zip(models, weights, strict=True):
            deadline.allow()
            kernel = Kernel(model.kernel, FLOAT, logs_of(model, dim)[:-1], shape_of(model, dim))
            own = _Conditioned(
                kernel, noises(Noise(model.nugget, model.noise), n), old, pool, nodes
            )
            self._models.append(_Uncertainty(own, rough, float(model.nugget), at_nodes))

    def greedy(self, count: int) -> list[int]:
        """So many points of the pool, each the best beside those before it."""
        chosen: list[int] = []
        while len(chosen) < count:
            chosen.append(self._best_beside(chosen))
        return chosen

    def exchanged(self, chosen: Sequence[int]) -> list[int]:
        """The batch after each point in turn has given way to the best beside the others."""
        batch = list(chosen)
        for i in range(len(batch)):
            batch[i] = self._best_beside(batch[:i] + batch[i + 1 :])
        return batch

    def _best_beside(self, chosen: list[int]) -> int:
        self._deadline.allow()
        scores = np.mean([model.log_variances(chosen) for model in self._models], axis=0)
        scores += _TAKEN * np.bincount(np.array(chosen, int), minlength=len(scores))
        return int(scores.argmin())
