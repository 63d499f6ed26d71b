"""The compiled tier's balls against Arb: its operations, its solve, and whole designs.

CI runs a few seeds. ``python -m tests.enclosures --count 1000000`` is the long campaign, and
``python -m tests.enclosures --leave-out`` shows that it misses no term of the bounds.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from itertools import count, product
from pathlib import Path

import numpy as np
from flint import arb, arb_mat

import imspe_sym as im
from imspe_sym.certified.compiled import words
from imspe_sym.certified.compiled.enclosures import coded_balls, enclose_balls
from imspe_sym.certified.compiled.tape import recorded
from imspe_sym.certified.precision import working
from imspe_sym.fast.ball_arrays import Matrices
from imspe_sym.problem.coding import code_model
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.model import space_of
from imspe_sym.problem.trends import TRENDS, trend_size

KINDS = ("ordinary", "flat", "sharp", "nearly coincident", "many factors", "many points")
DIGITS = 36  # More than the compiled tier ever gives, so these values are Arb's.
# Each with its number of operands, and the powers of 2 that they range over.
OPERATIONS = {
    "sum": (lambda x, y: x + y, 2, (-1080, -600, -3, 0, 3, 1020)),
    "product": (lambda x, y: x * y, 2, (-1080, -540, -3, 0, 3, 520)),
    "distance": (lambda x, y: abs(x - y), 2, (0, 1)),
    "exp": (lambda x: x.exp(), 1, (-300, -8, -4, 0, 3, 7, 8, 60)),
    "erf": (lambda x: x.erf(), 1, (-300, -8, -4, 0, 2, 3, 4, 60)),
}


def misses(ball, true):
    """None for a void ball. Call it at a precision that holds the ball's middle exactly."""
    high, low, radius = ball
    if np.isfinite(high + low + radius):
        assert true.is_finite()
        return bool(abs(true - high - low) > radius)
    return None


def tally(totals, name, outcome):
    totals[name, {None: "void", False: "held", True: "MISSED"}[outcome]] += 1


def random_balls(rng, powers, shape):
    """With second words and radii of every size, and often with none."""
    high = np.ldexp(rng.uniform(-1, 1, shape), rng.choice(powers, shape))
    low, radius = (
        high * rng.uniform(-1, 1, shape) * rng.choice(shares, shape)
        for shares in ([0, 2.0**-53, 2.0**-53, 2.0**-50, 0.01], [0, 0, 0, 2.0**-100, 2.0**-50, 0.1])
    )
    return np.array([high, low, abs(radius)])


def check_operations(rng, totals, cases=300):
    """At the ends of the operands, where a bound is nearest to failing."""
    for name, (operation, arity, powers) in OPERATIONS.items():
        operands = random_balls(rng, powers, (arity, cases))
        results = recorded(lambda given, f=operation: [f(*given)], arity)(operands)[:, 0]
        with working(4400 if arity == 2 else 600):
            for given, result in zip(operands.T.tolist(), results.T.tolist(), strict=True):
                ends = ([arb(high) + low + r, arb(high) + low - r] for high, low, r in given)
                outcomes = [misses(result, operation(*corner)) for corner in product(*ends)]
                tally(totals, name, any(outcomes) or outcomes[0])


def check_solves(rng, totals, cases=60):
    """Wide balls around made-up L and R, whose true entries are at their ends."""
    n = int(rng.choice([1, 1, 2, 3, 9]))
    for size, tolerance in (1, 0.0), (n, 0.0), (n, 10.0):
        root, signs = rng.uniform(-1, 1, (2, 2, cases, size, size))
        middles = root @ root.swapaxes(2, 3) + np.eye(size) / 4
        middles = (middles + middles.swapaxes(2, 3)) / [[[[2]]], [[[8 * size]]]]
        radii = abs(middles) * rng.choice([0, 0, 1e-9, 0.01, 0.4], (2, cases, 1, 1))
        shifts = radii * np.sign(signs + signs.swapaxes(2, 3))
        matrices = Matrices(cases, size, 0)
        matrices.entries[0], matrices.entries[2] = middles, radii
        with working(600):
            for k, ball in enumerate(matrices.imspe(tolerance).T.tolist()):
                left, right = (
                    arb_mat(middle[k].tolist()) + arb_mat(shift[k].tolist())
                    for middle, shift in zip(middles, shifts, strict=True)
                )
                tally(totals, "solve", misses(ball, 1 - left.solve(right).trace()))


def random_case(rng, kind, kernel, trend, effort):
    """A model, and as many designs as take Arb about ``effort`` seconds."""
    dim = int(rng.choice([8, 20, 60] if kind == "many factors" else [1, 2, 2, 3]))
    if trend_size(trend, dim) > 10:
        dim = 8 if trend == "linear" else 4
    n = max(trend_size(trend, dim), 1) + int(rng.integers(0, 4))
    if kind == "many points":
        n = int(np.exp(rng.uniform(np.log(12), np.log(12 + 200 * effort))))
    n += kind == "nearly coincident"
    decades = {"flat": (-9, -1), "sharp": (1.5, 7), "many points": (0, 2.5)}.get(kind, (-1, 1))
    theta = 10 ** rng.uniform(*decades, dim) * (rng.random(dim) > 0.05) / max(1, dim / 4)
    low, high = rng.choice([(-1, 1), (-1, 1), (0, 1), (300, 400), (-1e6, 0.7 - 1e6)]).tolist()
    theta /= ((high - low) / 2) ** KERNELS[kernel].power
    nugget = float(rng.choice([0, 0, 10 ** rng.uniform(-25, 1)]))
    noise = {"noise": rng.choice([0, 1e-12, 0.3], n).tolist()} if rng.random() < 0.1 else {}
    model = im.Model(
        theta, kernel=kernel, trend=trend, nugget=nugget, domain=[(low, high)], **noise
    )
    unit = rng.random((max(1, int(effort / (3e-4 + 2e-5 * n * n * dim))), n, dim))
    unit = np.where(rng.random(unit.shape) < 0.1, np.round(unit * 4) / 4, unit)
    if kind == "nearly coincident":
        for row in range(1, min(n, int(rng.choice([2, 2, 3])))):
            gaps = 10 ** rng.uniform(-15, -2, (len(unit), 1))
            unit[:, row] = unit[:, 0] + gaps * rng.uniform(-1, 1, (len(unit), dim))
    return model, np.clip(low + (high - low) * unit, low, high)


def check_designs(rng, totals, seed, effort):
    """Each design is enclosed four times: from its floats and its decimals, in two row orders."""
    cases = list(product(KINDS, KERNELS, TRENDS))
    kind, kernel, trend = cases[seed * 37 % len(cases)]  # A prime stride reaches every case.
    model, designs = random_case(rng, kind, kernel, trend, effort)
    _, n, dim = designs.shape
    coded, scales, found = code_model(model, dim), space_of(model, dim).scales, []
    for way in words.around_decimals, words.exact_decimals:
        points = coded_balls(way(designs), scales)
        for rows, tolerance in (np.arange(n), 0.0), (rng.permutation(n), 1e-6):
            found.append(enclose_balls(coded, points[:, :, rows], rows.tolist(), tolerance))
    for design, balls in zip(designs, np.transpose(found, (2, 0, 1)), strict=True):
        if not np.isfinite(balls).all(axis=1).any():
            totals[kind, "void"] += len(balls)
            continue
        true = im.evaluate(design, model, digits=DIGITS).to_arb()
        with working(2200):
            for ball in balls.tolist():
                tally(totals, kind, misses(ball, true))
                totals[kind, "to 6 digits"] += ball[2] < 1e-6 * ball[0]


def check(seed, effort):
    rng, totals = np.random.default_rng(seed), Counter()
    if seed % 16 == 0:
        check_operations(rng, totals)
        check_solves(rng, totals)
    check_designs(rng, totals, seed, effort)
    return totals


def campaign(wanted, first_seed):
    """Until so many finite enclosures of designs are checked, or any ball misses."""
    totals = Counter()
    for seed in count(first_seed):
        totals += check(seed, effort=0.5 if wanted > 10**4 else 0.02)
        if missed := [name for name, outcome in totals if outcome == "MISSED"]:
            print(f"Seed {seed} MISSED: {', '.join(missed)}")
            return 1
        if sum(totals[kind, "held"] for kind in KINDS) >= wanted:
            break
    print(f"Seeds {first_seed} to {seed}: no ball missed.\n")
    print("| cases | held | of those, to 6 digits | void |\n|---|---|---|---|")
    for name in *KINDS, *OPERATIONS, "solve":
        cells = [f"{totals[name, outcome]:,}" for outcome in ("held", "to 6 digits", "void")]
        print(f"| {name} | {cells[0]} | {cells[1] if name in KINDS else ''} | {cells[2]} |")
    return 0


_BALLS, _BOUNDS = "fast/codegen/balls.py", "fast/codegen/bounds.py"
_TABLES = "certified/compiled/tables.py"
TERMS = {
    "the growth in up": (_BALLS, "1 + 2.0**-48", "1.0"),
    "the floor in up": (_BALLS, "2.0**-400", "0.0"),
    "u|v| in a sum": (_BALLS, "xr + yr, v, low", "xr + yr, low"),
    "u|low| in a sum": (_BALLS, "xr + yr, v, low", "xr + yr, v"),
    "u|v| in a product": (_BALLS, "carried, v, low", "carried, low"),
    "u|low| in a product": (_BALLS, "carried, v, low", "carried, v"),
    "the product of the second words": (_BALLS, "abs(xl) * abs(yl)", "0.0"),
    "the product of the radii": (_BALLS, "abs(xl) + xr", "abs(xl)"),
    "the reach of a table": (_BALLS, '"<=", NODE_REACH', '"<=", math.inf'),
    "the remainder of the trace": (_BOUNDS, "g * e / (1 - e)", "0.0"),
    "its denominator": (_BOUNDS, "g * e / (1 - e)", "g * e"),
    "exp before its table": (_TABLES, "values[0].union(arb(0))", "arb(0)"),
    "erf past its table": (_TABLES, "rows[-1][0].union(arb(1))", "arb(1)"),
    "a float's distance from its decimal": ("certified/compiled/words.py", "* 2.0**-53", "* 0"),
}


def leave_out():
    """Run a short campaign on a copy of the package without each term in turn."""
    survivors = 0
    for term, (name, old, new) in TERMS.items():
        with tempfile.TemporaryDirectory() as folder:
            package = Path(folder, "imspe_sym")
            shutil.copytree(Path(im.__file__).parent, package)
            (package / name).write_text(
                (package / name).read_text("utf-8").replace(old, new), "utf-8"
            )
            settings = os.environ | {"PYTHONPATH": folder, "IMSPE_CACHE_DIR": folder}
            command = [sys.executable, "-P", __file__, "--count", "10000"]
            said = subprocess.run(command, env=settings, capture_output=True, text=True).stdout
        print(f"Without {term}: {said.splitlines()[0]}", flush=True)
        survivors += "MISSED" not in said
    return min(survivors, 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10**6)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--leave-out", action="store_true")
    asked = parser.parse_args()
    sys.exit(leave_out() if asked.leave_out else campaign(asked.count, asked.seed))
