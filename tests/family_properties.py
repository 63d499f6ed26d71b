"""The random cases of ``properties`` and ``feature_properties``, with shares and bends.

CI tries a few. The long campaign is ``python -m tests.family_properties FIRST_SEED COUNT``.
"""

import random
import sys
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import imspe_sym as im
from imspe_sym.problem.notices import collect_notices
from tests import feature_properties, properties

KINDS = ["", "", "", "", "over", "log", "noise", "normal", "log over"]


def random_share(rng):
    tiny = Fraction(1, 10 ** rng.randint(2, 12))
    return rng.choice([1, 1, tiny, 1 - tiny, *[Fraction(rng.randint(1, 99), 100)] * 3])


def random_bend(rng):
    size = Fraction(rng.randint(1, 99), 10) * Fraction(10) ** rng.choice([0, 0, 0, 2, 7, -3, -25])
    return rng.choice([0, size, size, -size / (1 + size), -size / (1 + size)])


def random_case(rng, kind):
    case = feature_properties.random_case(rng, kind)
    normal = dict(case.model.normal)
    names = [f"x{k + 1}" for k in range(case.design.dim)]
    share = [random_share(rng) for _ in names]
    bend = [0 if name in normal else random_bend(rng) for name in names]
    return replace(case, model=case.model.replace(share=share, bend=bend))


def a_mirror_changes_nothing(case, ball, rng):
    """The reflection of a factor with the bend b has the bend −b/(1 + b)."""
    model = case.model.for_factors(case.design.dim)
    if model.bend and not (model.log or model.over or model.normal):
        mirrored = model.replace(
            domain=[(-high, -low) for low, high in model.domain],
            bend=[-b / (1 + b) for b in model.bend],
        )
        rows = [[x.mapped(-1, 0) for x in row] for row in case.design]
        assert case.ball(im.Design(rows), mirrored).overlaps(ball)


def the_estimate_is_within_its_error(case, ball, rng):
    if case.delta or not case.design.has_delta:
        found = im.estimate(case.design, case.model, case.delta)
        assert ball.lower - found.error <= found.value <= ball.upper + found.error


PROPERTIES = [a_mirror_changes_nothing, the_estimate_is_within_its_error]


def check(seed):
    """Test one case, and say how it ended. A broken property raises."""
    rng = random.Random(seed)
    case = random_case(rng, KINDS[seed % len(KINDS)])
    with collect_notices():
        try:
            ball = case.ball()
        except im.ImspeError as error:
            return properties.refusal(error)
        for one in *feature_properties.PROPERTIES, *PROPERTIES:
            one(case, ball, rng)
    return "passed"


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    print(Counter(map(check, range(first, first + count))))
