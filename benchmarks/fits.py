"""The error and the time of ``fit``, beside SMT's and scikit-learn's on the same runs."""

import time
import warnings

import numpy as np
from scipy.stats import gmean, qmc

import imspe_sym as im
from benchmarks.simulators import SIMULATORS
from imspe_sym.jobs.blas import one_blas_thread

SEEDS = range(100, 105)
CASES = [*((name, 10 * s.dim, 1.25) for name, s in SIMULATORS.items()), ("Branin", 70, 0.1)]


def ours(x, y):
    return im.fit(x, y, domain=(0, 1)).predict


def smt(x, y):
    from smt.surrogate_models import KRG

    model = KRG(print_global=False)
    model.set_training_values(x, y)
    model.train()

    def predict(at, return_std=False):
        values = model.predict_values(at).ravel()
        return (values, np.sqrt(model.predict_variances(at)).ravel()) if return_std else values

    return predict


def scikit_learn(x, y):
    """The likelier of the Gaussian and Matérn 5/2 kernels, from four starts each."""
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    scale, lengths = kernels.ConstantKernel(1, (1e-3, 1e6)), (np.ones(x.shape[1]), (1e-2, 1e3))
    options = {"normalize_y": True, "n_restarts_optimizer": 3, "random_state": 0}
    models = [
        GaussianProcessRegressor(scale * kernel, **options).fit(x, y)
        for kernel in (kernels.RBF(*lengths), kernels.Matern(*lengths, nu=2.5))
    ]
    return max(models, key=lambda model: model.log_marginal_likelihood_value_).predict


def trial(fitter, simulator, n, seed):
    """The error as a share of the response's standard deviation, and the fit's CPU seconds."""
    x = qmc.LatinHypercube(simulator.dim, optimization="random-cd", rng=seed).random(n)
    at = qmc.Sobol(simulator.dim, rng=0).random(2048)
    y, truth = simulator(simulator.scaled(x)), simulator(simulator.scaled(at))
    # The others warn whenever a parameter reaches its bound.
    with one_blas_thread(), warnings.catch_warnings(action="ignore"):
        started = time.process_time()
        predict = fitter(x, y)
        seconds = time.process_time() - started
        return np.sqrt(np.mean((predict(at) - truth) ** 2)) / truth.std(), seconds


def lines():
    yield (
        "| simulator | runs | `fit` | SMT | scikit-learn | ratio to the better | range over seeds "
        "| target | seconds, `fit` | seconds, SMT |"
    )
    yield "|---" * 10 + "|"
    for name, n, target in CASES:
        fitters = ours, smt, scikit_learn
        trials = [[trial(f, SIMULATORS[name], n, seed) for seed in SEEDS] for f in fitters]
        errors, seconds = np.moveaxis(trials, 2, 0)
        ratios = errors[0] / errors[1:].min(0)
        cells = [name, n, *(f"{error:.2g}" for error in gmean(errors, axis=1))]
        cells += [f"{gmean(ratios):.2g}", f"{ratios.min():.2g} to {ratios.max():.2g}"]
        cells += [f"{target}{', missed' * bool(gmean(ratios) > target)}"]
        cells += [f"{s:.2g}" for s in np.median(seconds[:2], axis=1)]
        yield f"| {' | '.join(map(str, cells))} |"
