"""The random cases of ``properties`` under weighted points, normals, log scales and noise by run.

CI tries a few. The long campaign is ``python -m tests.feature_properties FIRST_SEED COUNT``.
"""

import json
import pickle
import random
import sys
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import imspe_sym as im
from imspe_sym.problem.coding import code, decode
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.model import space_of
from imspe_sym.problem.notices import collect_notices
from imspe_sym.reference import general
from tests import properties
from tests.support import assert_encloses

KINDS = ["over", "normal", "log", "noise"] * 2 + ["over noise", "normal noise", "log over"]
KINDS += ["log normal", "log noise"]


def with_log(case, rng):
    """One factor gets a range of decades. Its rows keep their order and their near ties."""
    k, model = rng.randrange(case.design.dim), case.model
    low = Fraction(rng.randint(1, 99), 10 ** rng.randint(0, 9))
    ratio = rng.choice([Fraction(101, 100), 3, 1000, 10**12])
    rows = [list(row) for row in case.design]
    for row, coded in zip(rows, code(case.design, model), strict=True):
        x = coded[k].constant
        row[k] = low * (1 + (ratio - 1) * ((x + 1) / 2) ** 4)
    theta, domain = list(model.theta), list(model.domain)
    theta[k] *= ((domain[k][1] - domain[k][0]) / 2) ** KERNELS[model.kernel].power
    domain[k] = (low, low * ratio)
    model = model.replace(theta=theta, domain=domain, log=f"x{k + 1}")
    return replace(case, design=im.Design(rows), model=model)


def with_over(case, rng):
    """Some points are runs, or share coordinates with them: exact zeros, and kinks."""
    runs, model = case.design.points(rng.choice([0, case.delta])), case.model

    def point():
        fresh = im.Design([[properties.coordinate(rng) for _ in runs[0]]])
        (x,) = decode(fresh, model.replace(log=None)).points()
        return [rng.choice([own, other]) for own, other in zip(x, rng.choice(runs), strict=True)]

    over = [rng.choice([point(), point(), rng.choice(runs)]) for _ in range(rng.randint(1, 5))]
    weights = [1] + [rng.choice([0, 1, 7, Fraction(1, 10**9)]) for _ in over[1:]]
    return replace(case, model=model.replace(over=over, weights=rng.choice([None, weights])))


def with_normal(case, rng):
    normal, scales = {}, space_of(case.model, case.design.dim).scales
    for k in rng.sample(range(len(scales)), rng.randint(1, len(scales))):
        deviation = Fraction(rng.randint(2, 9), 10) * Fraction(10) ** rng.choice([0, 0, -1, -4, 2])
        mean = rng.choice([0, properties.coordinate(rng), 1 + rng.randint(1, 9) * deviation])
        centre, width = (round(x, 12) for x in (scales[k].centre, scales[k].half_width))
        normal[f"x{k + 1}"] = (centre + mean * width, deviation * width)
    return replace(case, model=case.model.replace(normal=normal))


def with_noise(case, rng):
    levels = [0, 0, 0, Fraction(1, 10 ** rng.randint(0, 12)), Fraction(1, 3)]
    return replace(case, model=case.model.replace(noise=[rng.choice(levels) for _ in case.design]))


FEATURES = {"log": with_log, "over": with_over, "normal": with_normal, "noise": with_noise}


def random_case(rng, kind):
    case = properties.random_case(rng)
    for name in kind.split():
        case = FEATURES[name](case, rng)
    return case


def contains_the_reference(case, ball):
    if ball.upper:
        properties.matches_the_reference(case, ball)
    else:
        # The reference's δ is 10^−44 or less, and its nugget far smaller.
        assert abs(properties.reference(case, 4)) < 10.0 ** (-2 * case.digits - 20)


def is_the_mean_of_mspe(case, ball, rng):
    """``mspe`` never builds R."""
    if over := case.model.over:
        balls = im.mspe(case.design, case.model, over.rows, case.delta, case.digits)
        weights = over.values or [1] * len(over)
        lower, upper = (
            sum(w * getattr(x, end) for w, x in zip(weights, balls, strict=True)) / sum(weights)
            for end in ("lower", "upper")
        )
        assert im.Ball(lower, upper).overlaps(ball)


def weights_count_as_shares(case, ball, rng):
    """Scale the weights, and split one point in two."""
    if over := case.model.over:
        first, *rest = (3 * w for w in over.values or [1] * len(over))
        weights = [Fraction(first, 4), *rest, Fraction(3 * first, 4)]
        model = case.model.replace(over=[*over.rows, over.rows[0]], weights=weights)
        assert case.ball(model=model).overlaps(ball)


def replicates_average(case, ball, rng):
    """Shuffle the rows, move the nugget into each one's noise, and split a noisy run in two."""
    noise = [case.model.nugget + own for own in case.model.noise or [0] * case.design.n]
    runs = rng.sample(list(zip(case.design.rows, noise, strict=True)), len(noise))
    (row, variance), *rest = runs
    rows, noise = zip((row, 3 * variance), *rest, (row, 3 * variance / 2), strict=True)
    assert case.ball(im.Design(rows), case.model.replace(nugget=0, noise=noise)).overlaps(ball)


def the_record_repeats_it(case, ball, rng):
    model = case.model.for_factors(case.design.dim)
    assert pickle.loads(pickle.dumps(model)) == model
    stored = im.Model(**json.loads(json.dumps(model.to_json())))
    assert stored == model
    assert case.ball(model=stored) == ball


def the_series_gives_a_small_delta(case, ball, rng):
    """A coefficient that was wrongly taken for an exact zero would show."""
    if case.delta or not ball.upper or not case.design.has_delta:
        return
    delta = Fraction(1, 10**80)
    first, second = im.expand(case.design, case.model, 1, 8).coefficients
    assert first.overlaps(ball)
    slope = (case.ball(delta=delta, digits=110).mid - case.ball(digits=110).mid) / delta
    assert abs(slope - second.mid) <= 2 * second.rad + first.mid / 10**10


def predictions_contain_the_reference(case, ball, rng):
    """Where L is regular as it stands: at a finite δ, with distinct runs, and no θ of 0."""
    runs = case.design.points(case.delta)
    if not all(case.model.theta) or len(set(map(tuple, runs))) < len(runs):
        return
    at = [
        rng.choice(x) * Fraction(1009, 1000) + Fraction(1, 10**7) for x in zip(*runs, strict=True)
    ]
    at = [abs(x) for x in at] if case.model.log else at
    responses = [Fraction(rng.randint(1, 99), 7) for _ in runs]
    mp, slack = general.context(1200), Fraction(1, 10**100)
    (error,) = im.mspe(runs, case.model, [at], digits=case.digits)
    assert_encloses(error, general.mspe(mp, runs, case.model, at), case.digits, slack)
    (mean,) = im.predict(runs, responses, case.model, [at], digits=case.digits)
    (value,) = general.mean(mp, runs, responses, case.model, [at])
    middle, radius = (general.number(mp, x) for x in (mean.mid, mean.rad))
    assert abs(value - middle) <= radius + (1 + abs(value)) / 10**100


PROPERTIES = [
    lambda case, ball, rng: contains_the_reference(case, ball),
    properties.more_digits_nest,
    is_the_mean_of_mspe,
    weights_count_as_shares,
    replicates_average,
    the_record_repeats_it,
    the_series_gives_a_small_delta,
    predictions_contain_the_reference,
]


def check(seed):
    """Test one case, and say how it ended. A broken property raises."""
    rng = random.Random(seed)
    case = random_case(rng, KINDS[seed % len(KINDS)])
    with collect_notices():
        try:
            ball = case.ball()
        except im.ImspeError as error:
            return properties.refusal(error)
        for one in PROPERTIES:
            one(case, ball, rng)
        properties.the_floor_is_below(case, ball)
    return "passed" if ball.upper else "passed, as an exact zero"


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    print(Counter(map(check, range(first, first + count))))
