"""The models that the responses leave plausible, by Laplace's approximation, and draws of them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import ndtri, softmax

from imspe_sym.fast.floats import Floats
from imspe_sym.jobs.blas import one_blas_thread
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.kriging.likelihood import CodedRuns, Likelihood
from imspe_sym.kriging.prior import Prior
from imspe_sym.optimisation import coded_box

TEMPERING = 0.5
"""The likelihood's power. No simulator is a draw from one of the models, so it is overconfident."""

_MOST_RUNS = 500
_MOST_STEPS = 60
_DIFFERENCE = 1e-2


class Belief(NamedTuple):
    """Under one kernel, the prior's u is normal about ``mode`` with the covariance root·rootᵀ."""

    kernel: str
    mode: Floats
    root: Floats
    log_evidence: float

    @classmethod
    def before(cls, prior: Prior, kernel: str) -> "Belief":
        return cls(kernel, np.zeros(len(prior.centre)), np.eye(len(prior.centre)), 0.0)

    @classmethod
    def from_json(cls, document: list[Any]) -> "Belief":
        kernel, mode, root, log_evidence = document
        return cls(kernel, np.array(mode), np.array(root), log_evidence)


def laplace(prior: Prior, runs: CodedRuns, kernel: str, deadline: Deadline[None]) -> list[Any]:
    """A job that gives the ``Belief`` after these runs, as JSON."""
    likelihood = Likelihood(runs[np.random.default_rng(0).permutation(runs.n)[:_MOST_RUNS]], kernel)

    def loss(u: Floats) -> tuple[float, Floats]:
        deadline.allow()
        value, gradient = likelihood(prior.logs(u))
        return float(u @ u / 2 - TEMPERING * value), u - TEMPERING * gradient @ prior.root

    def climb(start: Floats) -> Any:
        bounds, options = Bounds(prior.low, prior.high), {"maxfun": _MOST_STEPS, "ftol": 1e-5}
        return minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)

    # One start is smooth and one is rough. Both have some noise, or the nugget would never move.
    starts = [np.append(np.full(runs.dim, u), 0.5) for u in (0.0, -0.8)]
    with one_blas_thread():
        best = min(map(climb, starts), key=lambda result: result.fun)
        moved = [loss(best.x + step)[1] for step in _DIFFERENCE * np.eye(len(best.x))]
        hessian = (np.array(moved) - best.jac) / _DIFFERENCE
        curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        curvatures = np.maximum(curvatures, 1)  # Responses never leave more doubt than the prior.
        root = axes / np.sqrt(curvatures) @ axes.T
    return [kernel, best.x.tolist(), root.tolist(), -best.fun - np.log(curvatures).sum() / 2]


def draw(
    prior: Prior, beliefs: Sequence[Belief], count: int, seed: int
) -> list[tuple[str, Floats]]:
    """Kernels with their ``Prior.logs``, shared among the kernels by their evidence.

    A kernel's draws are a Latin hypercube, so that chance makes no factor seem to matter more.
    """
    shares = np.cumsum(softmax([belief.log_evidence for belief in beliefs]))
    counts = np.diff(np.round(count * shares).astype(int), prepend=0)
    models = []
    for index, (belief, own) in enumerate(zip(beliefs, counts, strict=True)):
        levels = coded_box.sample(own, len(belief.mode), seed, index) if own else ()
        for level in levels:
            u = np.clip(belief.mode + belief.root @ ndtri((level + 1) / 2), prior.low, prior.high)
            models.append((belief.kernel, prior.logs(u)))
    return models
