"""Random cases, and the properties that every certified value must have.

CI tries a few dozen. The long campaign is ``python -m tests.properties --cases 10000``.
"""

import argparse
import random
import sys
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

import imspe_sym as im
from imspe_sym.jobs.runner import running
from imspe_sym.problem.coding import decode
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.trends import trend_size
from imspe_sym.reference import general
from tests.support import assert_encloses


@dataclass(frozen=True)
class Case:
    design: im.Design
    model: im.Model
    delta: Fraction
    digits: int

    def ball(self, design=None, model=None, delta=None, digits=None):
        delta = self.delta if delta is None else delta
        return im.evaluate(design or self.design, model or self.model, delta, digits or self.digits)


def coordinate(rng):
    return rng.choice([Fraction(rng.randint(-999, 999), 1000)] * 5 + [Fraction(rng.randint(-1, 1))])


def cluster(rng, dim, size):
    centre = [coordinate(rng) for _ in range(dim)]
    infinitesimal = rng.choice(["δ"] * 4 + [f"1e-{rng.randint(5, 30)}"])

    def offset():
        first, second = rng.randint(-2, 2), rng.choice([0, 0, 0, 1, -3])
        return f"({first})*{infinitesimal}+({second})*({infinitesimal})^2"

    return [[f"{x}+{offset()}" for x in centre] for _ in range(size)]


def random_case(rng):
    dim = rng.choice([1, 2, 2, 3])
    kernel = rng.choice(["gaussian", *KERNELS])
    trend = rng.choice(["constant"] * 4 + ["none", "linear", "quadratic" if dim < 3 else "linear"])
    rows = []
    for _ in range(rng.choice([0, 1, 1, 1, 2])):
        rows += cluster(
            rng, dim, rng.choice([2, 2, 2, 3, 4] if kernel == "gaussian" else [2] * 5 + [3])
        )
    while len(rows) < trend_size(trend, dim) or not rows or rng.random() < 0.4:
        rows.append([coordinate(rng) for _ in range(dim)])
    domain = [(-1, 1)] * dim
    if rng.random() < 0.3:
        lows = [rng.choice([0, 300, -(10**9)]) for _ in range(dim)]
        domain = [(low, low + rng.choice([1, 100, Fraction(1, 8)])) for low in lows]
    theta = [
        rng.choice([0] + [1] * 15)
        * Fraction(rng.randint(10, 99), 10)
        * Fraction(10) ** rng.choice([-1, -1, 0, 0, rng.randint(-12, 5)])
        / Fraction(high - low, 2) ** KERNELS[kernel].power
        for low, high in domain
    ]
    nugget = rng.choice([0] * 7 + [Fraction(1, 10 ** rng.randint(0, 12))])
    model = im.Model(
        theta, kernel=kernel, trend=trend, nugget=nugget, domain=domain, allow_outside=True
    )
    delta = rng.choice([0, 0, Fraction(rng.randint(-9, 9), 10 ** rng.randint(1, 40))])
    digits = rng.choice([rng.randint(1, 30)] * 9 + [rng.randint(31, 80)])
    return Case(decode(im.Design(rows), model), model, Fraction(delta), digits)


def reference(case, effort, precision=1):
    """The mpmath value. A vanishing nugget stands in for merging the rows that say nothing new."""
    closeness = (case.digits + 10) * effort
    delta = case.delta or Fraction(1, 10**closeness)
    digits = (3 * closeness + 60) * effort * precision
    model = case.model
    if not model.nugget:
        model = model.replace(nugget=Fraction(1, 10**digits))
        digits += closeness if precision == 1 else digits
    return general.imspe(general.context(digits), case.design.points(delta), model)


def contains_the_reference(case, ball):
    if not any(case.model.theta) and not case.model.nugget:
        assert ball.lower == ball.upper == 0
    else:
        matches_the_reference(case, ball)


def matches_the_reference(case, ball):
    # The reference is not certified: where it disagrees, it gets a smaller δ and more digits.
    slack = Fraction(1, 10 ** (case.digits + 6))
    efforts = (1, 1), (2, 1), (4, 1), (2, 6)
    for effort in efforts:
        try:
            assert_encloses(ball, reference(case, *effort), case.digits, slack)
            return
        except (AssertionError, ZeroDivisionError):
            if effort == efforts[-1]:
                raise


def more_digits_nest(case, ball, rng):
    assert case.ball(digits=case.digits + rng.randint(1, 20)) in ball


def symmetries_change_nothing(case, ball, rng):
    """Permute the rows, reflect one factor, and rescale another together with its θ."""
    model = case.model.for_factors(case.design.dim)
    scales = [Fraction(1)] * case.design.dim
    scales[rng.randrange(len(scales))] *= -1
    scales[rng.randrange(len(scales))] *= Fraction(rng.randint(1, 99), 7)
    rows = [[x.mapped(s, 5) for x, s in zip(r, scales, strict=True)] for r in case.design.rows]
    rng.shuffle(rows)
    power = KERNELS[model.kernel].power
    moved = model.replace(
        theta=[t / abs(s) ** power for t, s in zip(model.theta, scales, strict=True)],
        domain=[sorted(s * x + 5 for x in e) for e, s in zip(model.domain, scales, strict=True)],
    )
    assert case.ball(im.Design(rows), moved).overlaps(ball)


def a_point_never_hurts(case, ball, rng):
    point = [Fraction(rng.randint(-9999, 9999), 10007) for _ in range(case.design.dim)]
    rows = case.design.rows + decode(im.Design([point]), case.model).rows
    assert not case.ball(im.Design(rows)) > ball


def finite_delta_tends_to_the_limit(case, ball):
    if not case.delta:
        assert case.ball(delta=Fraction(1, 10**400)).overlaps(ball)


def refusal(error):
    """The outcome of a case that is rightly refused. Any other error is raised."""
    for reason in "cannot determine", "is not covered":
        if reason in str(error):
            return f"refused: {reason}"
    raise error


def the_floor_is_below(case, ball):
    assert im.lower_bound(case.model, case.design.n, dim=case.design.dim) <= ball.upper


def check(seed):
    """Test one case, and say how it ended. A broken property raises."""
    rng = random.Random(seed)
    case = random_case(rng)
    with collect_notices():
        try:
            ball = case.ball()
        except im.ImspeError as error:
            return refusal(error)
        contains_the_reference(case, ball)
        more_digits_nest(case, ball, rng)
        symmetries_change_nothing(case, ball, rng)
        a_point_never_hurts(case, ball, rng)
        finite_delta_tends_to_the_limit(case, ball)
        the_floor_is_below(case, ball)
    return "passed"


def outcome(seed):
    try:
        return check(seed)
    except Exception as error:
        return f"FAILED: seed {seed}: {error!r}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=10_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--checkpoint")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.cases)
    with running("properties", {}, jobs=options.jobs, checkpoint=options.checkpoint) as runner:
        counts = Counter(runner.map(outcome, [(str(seed), (seed,)) for seed in seeds], "cases"))
    for name, count in counts.most_common():
        print(f"{count:6} {name}")
    sys.exit(any(name.startswith("FAILED") for name in counts))


if __name__ == "__main__":
    main()
