"""Searches among candidates beside an exhaustive one, and what other measures cost."""

import warnings
from itertools import combinations, combinations_with_replacement, product

import numpy as np

import imspe_sym as im
from benchmarks.harness import seconds
from imspe_sym.fast.objective import Objective
from imspe_sym.problem.coding import code_model
from imspe_sym.problem.kernels import KERNELS

CASES = 90


def matches_exhaustive_search(seed):
    """For a random small problem: one in three on steps, and one in four with a nugget."""
    random = np.random.default_rng(seed)
    dim, nugget = random.integers(1, 4), 0.05 * (seed % 4 == 0)
    fixed = random.uniform(-1, 1, (random.integers(3), dim)).round(2)
    count, theta = (
        random.integers(max(2, dim + 1 - len(fixed)), 5),
        10 ** random.uniform(-2, 1.5, dim),
    )
    kernel, trend = random.choice(list(KERNELS)), random.choice(["none", "constant", "linear"])
    model = im.Model(theta.round(3), kernel=str(kernel), trend=str(trend), nugget=nugget)
    if seed % 3:
        points = np.unique(random.uniform(-1, 1, (20, dim)).round(3), axis=0)
        places = {"candidates": points}
    else:
        steps = [20, 4, 2][dim - 1]
        points = np.array(list(product(np.linspace(-1, 1, steps + 1).round(3), repeat=dim)))
        places = {"step": 2 / steps}
    choices = (combinations_with_replacement if nugget else combinations)(points, count)
    designs = np.array([np.vstack([fixed, *new]) for new in choices])
    every = Objective(code_model(model, dim), len(designs[0]))
    values, errors = every.batch(designs)
    found = im.optimize(model, len(designs[0]), fixed=fixed if len(fixed) else None, **places)
    return abs(float(found.imspe) / values[errors < values].min() - 1) < 1e-6


def lines():
    with warnings.catch_warnings(action="ignore", category=im.ImspeNotice):
        matched = sum(map(matches_exhaustive_search, range(CASES)))
    yield f"{matched} of {CASES} small searches match an exhaustive one."
    points = np.random.default_rng(0).uniform(-1, 1, (100_000, 2)).round(5)
    model, box = im.Model([8, 8], kernel="matern52"), [(-1, 1)] * 2
    work = {
        "`optimize`, 50 runs, Matérn 5/2": lambda **more: im.optimize(model, 50, **more),
        "`plan`, 50 runs": lambda **more: im.plan(box, 50, **more),
    }
    features = {
        "10,000 candidates": {"candidates": points[:10_000]},
        "steps of 0.1 in one factor": {"step": [0.1, 0]},
        "a disk": {"constraint": "x1^2+x2^2<=1"},
        "a normal density": {"normal": {"x1": (0.2, 0.4)}},
    }
    yield from (
        "",
        "| work, in 2 factors | with | seconds | times the box's |",
        "|---|---|---|---|",
    )
    for name, run in work.items():
        plain = seconds(run)
        for label, more in features.items():
            taken = seconds(lambda: run(**more))  # noqa: B023
            yield f"| {name} | {label} | {taken:.2g} | {taken / plain:.2g} |"
    for count in 1_000, 10_000, 100_000:
        taken = seconds(im.evaluate, points[-20:], im.Model(8, over=points[:count]))
        yield f"| `evaluate`, 20 runs | {count:,} weighted points | {taken:.2g} | |"
