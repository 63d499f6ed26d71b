"""New runs before any descent, in coded units."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import qmc

from imspe_sym.fast.arrays.arithmetic import FLOAT
from imspe_sym.fast.arrays.correlation import correlation_of
from imspe_sym.fast.arrays.means import noises
from imspe_sym.fast.floats import Floats
from imspe_sym.jobs.blas import one_blas_thread
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.kriging.standardised import logs_of
from imspe_sym.problem.model import Model
from imspe_sym.problem.noise import Noise

CANDIDATES = 256

_MODELS = 8
_MEAN_VARIANCE = 10.0  # stands in for the unknown constant trend


def hypercube(count: int, dim: int, seed: int) -> Floats:
    """A Latin hypercube of low centred discrepancy: SciPy's ``random-cd``."""
    sampler = qmc.LatinHypercube(dim, optimization="random-cd", seed=np.random.default_rng(seed))
    return np.asarray(2 * sampler.random(count) - 1)


def greedy(
    models: Sequence[Model], old: Floats, count: int, candidates: Floats, deadline: Deadline[None]
) -> list[list[float]]:
    """A job that picks candidates in turn, each to lower the mean log variance over them most.

    A descent cannot carry a new run past the old ones, so it must start in the right gap.
    """
    chosen: list[int] = []
    with one_blas_thread():
        some = models[:: max(1, len(models) // _MODELS)]
        covariances = np.array([_covariance(m, old, candidates, deadline) for m in some])
    nuggets = np.array([[float(model.nugget)] for model in some])
    for _ in range(count):
        variances = np.einsum("mii->mi", covariances)
        gains = np.einsum("mij,mij->mi", covariances, covariances) / (variances + nuggets)
        left = np.maximum(1 - gains / variances.sum(axis=1, keepdims=True), 1e-9)
        scores = np.log(left).sum(axis=0)
        scores[chosen] = np.inf
        chosen.append(best := int(scores.argmin()))
        column = covariances[:, best] / np.sqrt(variances[:, [best]] + nuggets)
        covariances -= column[:, :, None] * column[:, None, :]
    return [candidates[k].tolist() for k in chosen]


def _covariance(model: Model, old: Floats, candidates: Floats, deadline: Deadline[None]) -> Floats:
    """Of the process at the candidates, given the old runs."""
    deadline.allow()
    n, correlation = len(old), correlation_of(model.kernel, FLOAT)
    scaled = np.vstack([old, candidates]) / np.exp(logs_of(model, old.shape[1])[:-1])
    joint = np.array([correlation(np.abs(scaled - point).T) for point in scaled]) + _MEAN_VARIANCE
    known = joint[:n, :n] + np.diag(noises(Noise(model.nugget, model.noise), n))
    return np.asarray(joint[n:, n:] - joint[n:, :n] @ np.linalg.solve(known, joint[:n, n:]))
