"""Certified evaluation against mpmath, python-flint and estimates, and the cost of starting up."""

import random
import subprocess
import sys
from functools import partial
from pathlib import Path

import flint
import numpy as np

import imspe_sym as im
from benchmarks.harness import Row, side_by_side
from benchmarks.peers import with_flint, with_mpmath
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.reference import general

EXAMPLES = Path(__file__).parent.parent / "examples"
THETA = "0.5"
DIGITS = 30
BATCH = 100_000
SCRIPT = "python-flint at 128 bits"


def random_design(rng, n, dim):
    return [[rng.uniform(-1, 1) for _ in range(dim)] for _ in range(n)]


def paper_formula(mp, points):
    return with_mpmath(mp, points, THETA)


def least_context(points):
    """The least precision at which mpmath gets the digits for this design, found untimed."""
    true = im.evaluate(points, im.Model(THETA), digits=DIGITS + 10).to_mpf()
    for digits in range(DIGITS, 10 * DIGITS):
        mp = general.context(digits)
        if abs(paper_formula(mp, points) - true) * 10**DIGITS <= true:
            return mp
    raise RuntimeError("mpmath and the ball disagree")


def against_mpmath(n, dim, count, target):
    rng, model = random.Random(n), im.Model(THETA)
    designs = [random_design(rng, n, dim) for _ in range(count + 1)]
    # One large design sets the precision for the rest: its search alone takes half a minute.
    shared = least_context(designs[0]) if n > 20 else None
    cases = [(points, shared or least_context(points)) for points in designs]
    times = side_by_side(
        lambda case: im.evaluate(case[0], model, digits=DIGITS),
        lambda case: paper_formula(case[1], case[0]),
        cases,
    )
    return Row(f"`evaluate`, 30 digits, N = {n}, D = {dim}", "mpmath", *times, target)


def script(points):
    with flint.ctx.workprec(128):
        return with_flint(points, THETA)


def against_flint(n, dim, count, target):
    rng, model = random.Random(n), im.Model(THETA)
    designs = [random_design(rng, n, dim) for _ in range(count + 1)]
    assert im.evaluate(designs[0], model).to_arb().overlaps(script(designs[0]))
    times = side_by_side(lambda points: im.evaluate(points, model), script, designs)
    return Row(f"`evaluate`, 20 digits, N = {n}, D = {dim}", SCRIPT, *times, target)


def against_estimate(kernel, n):
    model = im.Model(2, kernel=kernel)
    times = side_by_side(
        lambda points: im.evaluate(points, model, digits=12),
        lambda points: im.estimate(points, model),
        np.random.default_rng(n).uniform(-1, 1, (6, n, 6)),
    )
    work = f"`evaluate`, 12 digits, N = {n:,}, D = 6, θ = 2, {kernel}"
    return Row(work, "`estimate`", *times, 1 / 50)


def enclosures():
    """The script takes one design a call, so a few of each batch stand for all."""
    model, few = im.Model(THETA), 200
    batches = np.random.default_rng(4).uniform(-1, 1, (6, BATCH, 4, 2))
    bounds = im.enclose(batches[0], model)
    width = np.median((bounds.upper - bounds.lower) / bounds.lower)
    assert width < 1e-10
    ours, theirs = side_by_side(
        lambda batch: im.enclose(batch, model),
        lambda batch: [script(points) for points in batch[:few].tolist()],
        batches,
    )
    work = f"`enclose`, a batch of {BATCH:,}, N = 4, D = 2, per design (median width {width:.0e})"
    return Row(work, SCRIPT, ours / BATCH, theirs / few, 50)


def tiny_delta():
    design, model = im.read_design(EXAMPLES / "fig1.csv"), im.Model(["0.128", "0.069"])
    times = side_by_side(
        lambda k: im.evaluate(design, model, f"{k}e-1000", DIGITS),
        lambda k: im.evaluate(design, model, f"{k}e-10", DIGITS),
        [1 + k / 100 for k in range(100)],
    )
    return Row("`evaluate`, Fig. 1 at δ = 1e-1000", "itself at δ = 1e-10", *times, 1 / 1.5)


def whole_process():
    def python(*arguments):
        return lambda _: subprocess.run(
            [sys.executable, *arguments], check=True, capture_output=True
        )

    ours = python("-m", "imspe_sym", "eval", EXAMPLES / "fig5.csv", "--theta", "0.128,0.00016")
    times = side_by_side(ours, python("-c", "import sympy"), range(11))
    return Row("`imspe eval`, Fig. 5, whole process", "`import sympy`", *times, 1 / 2)


ROWS = {
    "mpmath-4": partial(against_mpmath, 4, 2, 300, 8),
    "mpmath-11": partial(against_mpmath, 11, 2, 100, 20),
    "mpmath-100": partial(against_mpmath, 100, 10, 3, 30),
    "flint-4": partial(against_flint, 4, 2, 1000, None),
    "flint-11": partial(against_flint, 11, 2, 300, None),
    "flint-100": partial(against_flint, 100, 10, 5, 25),
    **{f"{k}-{n}": partial(against_estimate, k, n) for n in (300, 1000) for k in KERNELS},
    "enclose": enclosures,
    "tiny-delta": tiny_delta,
    "start-up": whole_process,
}
