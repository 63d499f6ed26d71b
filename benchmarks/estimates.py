"""``estimate`` beside hetGPy and a matrix product, and its gradient beside its value."""

from functools import partial

import numpy as np
from hetgpy.IMSE import IMSPE

import imspe_sym as im
from benchmarks.harness import Row, side_by_side

THETA = 0.5
MODEL = im.Model(THETA)
BATCH = 100_000
PEER = "hetGPy's `IMSPE`"
# hetGPy takes one design a call, so this many of a batch stand for all.
_SAMPLE_OF_BATCH = 500


def hetgpy_for(n, dim):
    """hetGPy's IMSPE for points on [0, 1]^D. It has no trend, which is slightly less work."""
    theta, noise, replicates = np.full(dim, 1 / (4 * THETA)), np.zeros(n), np.ones(n)
    return partial(IMSPE, theta=theta, Lambda=noise, mult=replicates, covtype="Gaussian", nu=1)


def random_inputs(count, *shape):
    """Each input in our units and in hetGPy's, so that neither is timed on the conversion."""
    designs = np.random.default_rng(shape).uniform(-1, 1, (count, *shape))
    return list(zip(designs, (designs + 1) / 2, strict=True))


def value(pair):
    return im.estimate(pair[0], MODEL)


def value_and_gradient(pair):
    return im.estimate(pair[0], MODEL, gradient=True)


def batch_row(n, dim, target):
    peer = hetgpy_for(n, dim)

    def sample(pair):
        return [peer(design) for design in pair[1][:_SAMPLE_OF_BATCH]]

    ours, theirs = side_by_side(value, sample, random_inputs(11, BATCH, n, dim))
    work = f"`estimate`, a batch of {BATCH:,}, N = {n}, D = {dim}, per design"
    return Row(work, PEER, ours / BATCH, theirs / _SAMPLE_OF_BATCH, target)


def call_row(n, dim, calls, target):
    peer = hetgpy_for(n, dim)
    times = side_by_side(value, lambda pair: peer(pair[1]), random_inputs(calls, n, dim))
    return Row(f"`estimate`, one call, N = {n}, D = {dim}", PEER, *times, target)


def gradient_row(n, dim, calls):
    times = side_by_side(value_and_gradient, value, random_inputs(calls, n, dim))
    return Row(f"value and gradient, N = {n}, D = {dim}", "value alone", *times, 1 / 3)


def large_row(n, dim):
    rng = np.random.default_rng(n)
    square = rng.uniform(-1, 1, (n, n))
    designs = [rng.uniform(-1, 1, (size, dim)) for size in (dim, n)]  # The small one warms up.
    times = side_by_side(lambda x: im.estimate(x, MODEL), lambda _: square @ square, designs)
    return Row(f"`estimate`, N = {n:,}, D = {dim}", "one NumPy matrix product", *times, 1 / 40)


ROWS = {
    "batch": partial(batch_row, 4, 2, target=100),
    "call-11": partial(call_row, 11, 2, calls=3000, target=10),
    "call-100": partial(call_row, 100, 10, calls=100, target=4),
    "call-4000": partial(large_row, 4000, 10),
    "gradient-11": partial(gradient_row, 11, 2, calls=3000),
    "gradient-100": partial(gradient_row, 100, 10, calls=100),
}
