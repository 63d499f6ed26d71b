"""New runs before any descent, in coded units."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import qmc

from imspe_sym.fast.floats import Floats
from imspe_sym.jobs.blas import one_blas_thread
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.planning.batch import Batch
from imspe_sym.problem.model import Model

CANDIDATES = 256

_MODELS = 8


def hypercube(count: int, dim: int, seed: int) -> Floats:
    """A Latin hypercube of low centred discrepancy: SciPy's ``random-cd``."""
    sampler = qmc.LatinHypercube(dim, optimization="random-cd", seed=np.random.default_rng(seed))
    return np.asarray(2 * sampler.random(count) - 1)


def greedy(
    models: Sequence[Model], old: Floats, count: int, candidates: Floats, deadline: Deadline[object]
) -> list[list[float]]:
    """A job that picks candidates in turn, each to lower the mean log variance over them most.

    A descent cannot carry a new run past the old ones, so it must start in the right gap.
    """
    some = models[:: max(1, len(models) // _MODELS)]
    weights = np.ones((len(some), len(candidates)))
    with one_blas_thread():
        chosen = Batch(some, old, candidates, candidates, weights, deadline).greedy(count)
    return [candidates[k].tolist() for k in chosen]
