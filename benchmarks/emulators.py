"""The error, the intervals and the time of ``emulate``, beside ``fit``, SMT and scikit-learn.

The simulators are those of UQTestFuns, and the real runs those that come with SMT. Every figure is
measured on runs that the emulator has not seen, with seeds on which no constant was chosen.
"""

import time
import warnings
from functools import cache

import numpy as np
from loky import ProcessPoolExecutor
from scipy.special import ndtri
from scipy.stats import gmean, qmc

import imspe_sym as im
from benchmarks import fits
from imspe_sym.jobs.blas import one_blas_thread

NAMES = [
    *("Borehole", "OTLCircuit", "Piston", "WingWeight", "RobotArm", "Ishigami", "Franke1"),
    *(
        "Friedman6D",
        "DetteCurved",
        "Flood",
        "LimNonPoly",
        "UndampedOscillator",
        "McLainS2",
        "Sulfur",
    ),
]
WITH_SLOPES = NAMES[:4] + NAMES[7:8]
SEEDS = range(200, 203)
LEVELS = 0.5, 0.8, 0.95
LEAST_RATIO, LEAST_ERROR = 0.1, 1e-4


@cache
def simulator(name):
    """A function on the unit cube, and its number of factors.

    An input without bounds of its own runs between the 1% and 99% quantiles of its distribution.
    """
    import uqtestfuns

    function, ends = getattr(uqtestfuns, name)(), np.array([0.01, 0.99])
    low, high = np.transpose(
        [
            (x.lower, x.upper) if x.distribution in ("uniform", "triangular") else x.icdf(ends)
            for x in function.prob_input.marginals
        ]
    )
    return lambda unit: function(np.clip(low + unit * (high - low), low, high)), len(low)


@cache
def real_runs():
    """The inputs on the unit cube and the response, by name."""
    from smt.examples.airfoil_parameters.learning_airfoil_parameters import load_cd_training_data
    from smt.examples.b777_engine.b777_engine import get_b777_engine
    from smt.examples.rans_crm_wing.rans_crm_wing import get_rans_crm_wing

    (engine, outputs, *_), (wing, forces, _) = get_b777_engine(), get_rans_crm_wing()
    runs = {
        "engine, thrust": (engine, outputs[:, 0]),
        "engine, fuel": (engine, outputs[:, 1]),
        "wing, drag": (wing, forces[:, 0]),
        "wing, lift": (wing, forces[:, 1]),
        "airfoil, drag": [np.array(x, float) for x in load_cd_training_data()[:2]],
    }
    return {name: ((x - x.min(0)) / np.ptp(x, axis=0), y) for name, (x, y) in runs.items()}


def hypercube(dim, n, seed):
    return qmc.LatinHypercube(dim, optimization="random-cd", rng=seed).random(n)


def case(name, per_factor, seed):
    """The runs and their responses, and then those that are kept aside."""
    if name in NAMES:
        function, dim = simulator(name)
        x, at = hypercube(dim, per_factor * dim, seed), qmc.Sobol(dim, rng=0).random(1024)
        return x, function(x), at, function(at)
    x, y = real_runs()[name]
    used, kept = np.split(np.random.default_rng(seed).permutation(len(x)), [per_factor * len(x.T)])
    return x[used], y[used], x[kept[:1024]], y[kept[:1024]]


def error_of(values, truth):
    return max(np.sqrt(np.mean((values - truth) ** 2)) / truth.std(), LEAST_ERROR)


def held(low, high, truth):
    return np.mean((low <= truth) & (truth <= high))


def emulated(x, y, at, truth, **settings):
    started = time.process_time()
    emulator = im.emulate(x, y, (0, 1), **settings)
    seconds, error = time.process_time() - started, error_of(emulator.predict(at), truth)
    shares = [held(*emulator.interval(at, level), truth) for level in LEVELS]
    return error, *shares, seconds, max(emulator.error / truth.std(), LEAST_ERROR) / error


def by_peer(fitter, x, y, at, truth):
    """The same figures for a predictor with normal intervals and no estimate of its error."""
    started = time.process_time()
    predict = fitter(x, y)
    seconds, (values, deviations) = time.process_time() - started, predict(at, return_std=True)
    widths = (ndtri((1 + level) / 2) * deviations for level in LEVELS)
    shares = [held(values - width, values + width, truth) for width in widths]
    return error_of(values, truth), *shares, seconds, np.nan


def trial(name, per_factor, seed):
    """A row for ``emulate``, ``fit``, SMT and scikit-learn."""
    runs = case(name, per_factor, seed)
    with one_blas_thread(), warnings.catch_warnings(action="ignore"):
        im.emulate(range(5), [0, 1, 4, 9, 16])  # The kernels are printed once, off the clock.
        peers = [by_peer(fitter, *runs) for fitter in (fits.ours, fits.smt, fits.scikit_learn)]
        return [emulated(*runs), *peers]


def slope_trial(name, seed):
    """The error with slopes over that without, and what the 95% intervals hold with them."""
    (function, dim), (x, y, at, truth) = simulator(name), case(name, 2, seed)
    ends = [(np.minimum(x + step, 1), np.maximum(x - step, 0)) for step in 1e-6 * np.eye(dim)]
    slopes = np.transpose([(function(a) - function(b)) / (a - b).sum(1) for a, b in ends])
    with warnings.catch_warnings(action="ignore"):
        found, without = emulated(x, y, at, truth, gradients=slopes), emulated(x, y, at, truth)
    return found[0] / without[0], found[3]


def plan_trial(name, seed):
    """The error after four batches of ``plan``, over that on a hypercube, for both fitters."""
    (function, dim), (cube, values, at, truth) = simulator(name), case(name, 10, seed)
    x = y = None
    with warnings.catch_warnings(action="ignore"):
        for per_factor in 4, 6, 8, 10:
            plan = im.plan([(0, 1)] * dim, per_factor * dim, runs=x, responses=y, seed=seed, jobs=1)
            x = np.array(plan.design.points(), float)
            y = function(x)
        errors = [
            [error_of(fitter(*runs, (0, 1)).predict(at), truth) for fitter in (im.emulate, im.fit)]
            for runs in ((x, y), (cube, values))
        ]
    return np.divide(*errors)


def mean_ratio(ratios, axis=None):
    return gmean(np.maximum(ratios, LEAST_RATIO), axis=axis)


def row(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def table(*header):
    return row(*header), "|---" * len(header) + "|"


def on_all_cores(function, names, *arguments):
    """The results in an array, by name and by seed."""
    with ProcessPoolExecutor() as pool:
        jobs = [[pool.submit(function, x, *arguments, seed) for seed in SEEDS] for x in names]
        return np.array([[job.result() for job in own] for own in jobs])


def lines():
    groups = {
        "simulators, 10 runs a factor": (NAMES, 10),
        "real runs, 10 a factor": (list(real_runs()), 10),
        "simulators, 4 runs a factor": (NAMES, 4),
    }
    found = {label: on_all_cores(trial, *group) for label, group in groups.items()}
    yield from table(
        *("cases", "predictor", "error over `fit`'s", "worst", "50% holds", "80% holds"),
        *("95% holds", "in the lowest tenth", "own error within 2×"),
    )
    for label, results in found.items():
        for k, name in enumerate(["`emulate`", "`fit`", "SMT", "scikit-learn"]):
            ratios, own = results[:, :, k, 0] / results[:, :, 1, 0], results[:, :, k]
            shares = [*own[..., 1:4].mean((0, 1)), np.quantile(own[..., 3], 0.1)]
            within = "" if k else f"{np.mean(abs(np.log2(own[..., 5])) < 1):.0%}"
            errors = f"{mean_ratio(ratios):.2f}", f"{gmean(ratios, axis=1).max():.2f}"
            yield row("" if k else label, name, *errors, *(f"{x:.0%}" for x in shares), within)
    yield ""
    yield from table(
        "case", "`emulate`", "`fit`", "SMT", "scikit-learn", "95% holds", "seconds", "SMT's"
    )
    for label, (names, _) in list(groups.items())[:2]:
        for name, own in zip(names, found[label], strict=True):
            errors, seconds = gmean(own[..., 0]), np.median(own[:, ::2, 4], axis=0)
            shown = (f"{x:.2g}" for x in errors)
            yield row(name, *shown, f"{own[:, 0, 3].mean():.0%}", *(f"{x:.2g}" for x in seconds))


def slope_lines():
    results = on_all_cores(slope_trial, WITH_SLOPES)
    yield from table("simulator", "error with slopes over that without", "95% holds")
    for name, own in [*zip(WITH_SLOPES, results, strict=True), ("all", np.vstack(results))]:
        yield row(name, f"{gmean(own[:, 0]):.2g}", f"{own[:, 1].mean():.0%}")


def plan_lines():
    ratios = on_all_cores(plan_trial, NAMES)
    yield from table("simulator", "with `emulate`", "with `fit`")
    for name, own in zip(NAMES, ratios, strict=True):
        yield row(name, *(f"{x:.2f}" for x in mean_ratio(own, 0)))
    variances = np.log(np.maximum(ratios, LEAST_RATIO)).var(1, ddof=1).mean(0)
    pairs = zip(mean_ratio(ratios, (0, 1)), np.sqrt(variances / ratios[..., 0].size), strict=True)
    yield row("geometric mean", *(f"{x:.2f} ± {x * doubt:.2f}" for x, doubt in pairs))
