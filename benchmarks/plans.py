"""The prediction errors that first batches lead to, against those of SciPy's best Latin hypercube.

The judge is scikit-learn, which shares no code with the package.
"""

import warnings

import numpy as np
from loky import ProcessPoolExecutor
from scipy.optimize import minimize
from scipy.stats import qmc
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern

import imspe_sym as im
from benchmarks.simulators import SIMULATORS
from imspe_sym.jobs.blas import one_blas_thread


def climb(loss, start, bounds):
    """From three starts, by short first steps.

    scikit-learn's one long first step can switch off a factor for good, far below the best
    likelihood, and the error is then the judge's and not the design's.
    """

    def scaled(logs):
        return tuple(part / 30 for part in loss(logs))

    starts = [start + np.log([k**2] + [k] * (len(start) - 1)) for k in (0.5, 1.5, 5)]
    ends = [minimize(scaled, x, jac=True, bounds=bounds, tol=1e-5) for x in starts]
    best = min(ends, key=lambda end: end.fun)
    return best.x, 30 * best.fun


def error(simulator, points):
    """The root mean squared error of the likelier of two kernels, on 2,048 Sobol points."""
    low, high = np.transpose(simulator.domain)
    lengths, bounds = np.full(simulator.dim, 0.25 * simulator.dim**0.5), (0.03, 100)
    fits = []
    for kernel in Matern(lengths, bounds, nu=2.5), RBF(lengths, bounds):
        prior = ConstantKernel(1, (1e-2, 1e6)) * kernel
        judge = GaussianProcessRegressor(prior, alpha=1e-8, optimizer=climb, normalize_y=True)
        with warnings.catch_warnings(action="ignore"):
            fits.append(judge.fit((points - low) / (high - low), simulator(points)))
    best = max(fits, key=lambda fit: fit.log_marginal_likelihood_value_)
    at = qmc.Sobol(simulator.dim, seed=0).random(2048)
    return np.sqrt(np.mean((best.predict(at) - simulator(simulator.scaled(at))) ** 2))


def log_ratio(name, seed):
    simulator = SIMULATORS[name]
    cube = qmc.LatinHypercube(simulator.dim, optimization="random-cd", seed=1000 + seed)
    with one_blas_thread():
        theirs = error(simulator, simulator.scaled(cube.random(10 * simulator.dim)))
        plan = im.plan(simulator.domain, 10 * simulator.dim, seed=seed, jobs=1)
        return np.log(error(simulator, np.array(plan.design.points(), float)) / theirs)


def seeds(simulator):
    """In few factors a plan is quick, and its error varies most from seed to seed."""
    return range(36 if simulator.dim <= 4 else 12)


def line(name, dim, log, variance):
    """The ± is one standard error."""
    return f"| {name} | {dim} | {np.exp(log):.2f} ± {np.exp(log) * variance**0.5:.2f} |"


def lines():
    yield "| simulator | D | error over a hypercube's |"
    yield "|---|---|---|"
    means, variances = [], []
    with ProcessPoolExecutor() as pool:
        jobs = {
            name: [pool.submit(log_ratio, name, seed) for seed in seeds(simulator)]
            for name, simulator in SIMULATORS.items()
        }
        for name, futures in jobs.items():
            logs = np.array([future.result() for future in futures])
            means.append(logs.mean(0))
            variances.append(logs.var(0, ddof=1) / len(logs))
            yield line(name, SIMULATORS[name].dim, means[-1], variances[-1])
    yield line("geometric mean", "", np.mean(means, 0), np.mean(variances, 0) / len(means))
    yield "| target | | 0.88, and none above 1.25 |"
