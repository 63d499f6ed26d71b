"""The search against SciPy on hetGPy's matrices, and its designs against space-filling ones."""

import warnings
from dataclasses import dataclass

import numpy as np
from hetgpy.covariance_functions import cov_gen
from hetgpy.IMSE import Wij, mi
from scipy.optimize import minimize
from scipy.stats import qmc

import imspe_sym as im
from benchmarks.harness import Row, seconds, side_by_side

FIG1_THETA = (0.128, 0.069)
STARTS = 20
JITTER = np.sqrt(np.finfo(float).eps)  # hetGPy's default


def peer_log_imspe(flat, lengths):
    """Ordinary kriging, as hetGPy's ``IMSPE`` has it for a fitted model, on [0, 1]^D."""
    points = flat.reshape(-1, len(lengths))
    correlations = cov_gen(points, theta=lengths, type="Gaussian")
    inverse = np.linalg.inv(correlations + JITTER * np.eye(len(points)))
    overlaps, sums = Wij(points, theta=lengths, type="Gaussian"), inverse.sum(axis=0)
    moments = mi(points, theta=lengths, type="Gaussian").ravel()
    mean_term = (1 - 2 * sums @ moments + sums @ overlaps @ sums) / sums.sum()
    return np.log(max(1 - np.sum(inverse * overlaps) + mean_term, 1e-300))


def peer_search(seed, n=11):
    """L-BFGS-B's best design in coded units.

    Its default difference step is lost in the formula's rounding, so it gets one that works.
    """
    random, lengths = np.random.default_rng(seed), 1 / (4 * np.array(FIG1_THETA))
    size = n * len(lengths)
    settings = {"method": "L-BFGS-B", "bounds": [(0, 1)] * size, "options": {"eps": 1e-4}}
    ends = [
        minimize(peer_log_imspe, random.random(size), (lengths,), **settings) for _ in range(STARTS)
    ]
    return 2 * min(ends, key=lambda end: end.fun).x.reshape(n, -1) - 1


def against_peer():
    model = im.Model(FIG1_THETA)
    ours, theirs = [], []
    times = side_by_side(
        lambda seed: ours.append(im.optimize(model, 11, starts=STARTS, seed=seed, jobs=1).imspe),
        lambda seed: theirs.append(peer_search(seed)),
        range(6),
    )
    balls = [im.evaluate(design, model) for design in theirs]
    if not all(mine < ball for mine, ball in zip(ours, balls, strict=True)):
        raise RuntimeError("SciPy's design is not certified to be the worse")
    best = min(balls, key=float).shortened(5)
    return Row(
        f"`optimize`, Fig. 1, {STARTS} starts, certified: IMSPE {ours[0].shortened(5)}",
        f"L-BFGS-B on hetGPy's matrices: {best} at best",
        *times,
        10,
    )


ROWS = {"optimize": against_peer}


@dataclass(frozen=True)
class Gain:
    """Certified IMSPE: ours, and the median of five of each of SciPy's designs."""

    seconds: float
    converged_places: int
    ours: float
    latin_hypercube: float
    sobol: float


def gain(n, dim, theta="0.5"):
    model, found = im.Model(theta), []
    taken = seconds(lambda: found.append(im.optimize(model, n, dim=dim)))

    def typical(sampler, **settings):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")  # N is not a power of 2
            designs = [sampler(dim, rng=seed, **settings).random(n) for seed in range(5)]
        return float(np.median([float(im.evaluate(2 * x - 1, model, digits=8)) for x in designs]))

    peers = typical(qmc.LatinHypercube, optimization="random-cd"), typical(qmc.Sobol)
    return Gain(taken, found[0].converged_places, float(found[0].imspe), *peers)


def gain_lines():
    yield "| N | D | seconds | converged decimals | IMSPE | below a Latin hypercube | below Sobol |"
    yield "|---|---|---|---|---|---|---|"
    for n, dim in (20, 2), (50, 5), (100, 10):
        found = gain(n, dim)
        peers = (f"{1 - found.ours / peer:.0%}" for peer in (found.latin_hypercube, found.sobol))
        yield (
            f"| {n} | {dim} | {found.seconds:.0f} | {found.converged_places} | {found.ours:.4g} | "
            f"{' | '.join(peers)} |"
        )
