"""The time of a floor, beside that of one certified value of a design of the same size."""

import time

import numpy as np

import imspe_sym as im
from imspe_sym.problem.kernels import KERNELS

SHAPES = [(20, 2), (100, 1), (100, 2), (100, 10)]


def seconds(function, *arguments):
    """Of processor time."""
    started = time.process_time()
    function(*arguments)
    return time.process_time() - started


def lines():
    yield f"| N × D | {' | '.join(KERNELS)} |"
    yield "|---" * (1 + len(KERNELS)) + "|"
    rng = np.random.default_rng(0)

    def times(kernel, n, dim):
        model = im.Model(rng.uniform(0.2, 1, dim).round(3), kernel=kernel)
        design = rng.uniform(-1, 1, (n, dim))
        return seconds(im.lower_bound, model, n), seconds(im.evaluate, design, model)

    for kernel in KERNELS:
        times(kernel, 4, 2)  # imports and printing
    for n, dim in SHAPES:
        pairs = (times(kernel, n, dim) for kernel in KERNELS)
        yield f"| {n} × {dim} | {' | '.join(f'{a:.2g} s, {a / b:.2g}×' for a, b in pairs)} |"
