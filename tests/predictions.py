"""Random predictions against the mpmath reference.

CI tries a few dozen. The long campaign is ``python -m tests.predictions FIRST_SEED COUNT``.
"""

import random
import sys
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

import imspe_sym as im
from imspe_sym.problem.coding import code, code_model, decode
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.trends import trend_powers
from imspe_sym.reference import general
from tests import properties
from tests.support import fraction


@dataclass(frozen=True)
class Case:
    design: im.Design
    responses: list
    model: im.Model
    at: list
    delta: Fraction
    digits: int

    def balls(self):
        return im.predict(self.design, self.responses, self.model, self.at, self.delta, self.digits)

    def reference(self, effort):
        """A tiny δ stands in for the limit, and a vanishing nugget for merging rows."""
        closeness = (self.digits + 25) * effort
        delta = self.delta or Fraction(1, 10**closeness)
        digits = (3 * closeness + 60) * effort
        model = self.model.replace(nugget=self.model.nugget or Fraction(1, 10**digits))
        responses = [y for (y,) in im.Design(self.responses).points(delta)]
        mp = general.context(3 * digits)
        return general.mean(mp, self.design.points(delta), responses, model, self.at)


def along(design, function, variables):
    """A polynomial's values at the rows, as polynomials in δ."""
    rows = [[sum(c * im.delta**k for k, c in enumerate(x.coefficients)) for x in r] for r in design]
    return [sp.expand(function.xreplace(dict(zip(variables, row, strict=True)))) for row in rows]


def compare(case, balls=None, efforts=(1, 2, 4)):
    """The reference is not certified: where it disagrees, it gets a smaller δ and more digits."""
    balls, unit = balls or case.balls(), Fraction(1, 10**case.digits)
    for ball in balls:
        assert 2 * ball.rad <= unit * (unit if 0 in ball else abs(ball.mid)), f"{ball} is too wide"
    for effort in efforts:
        try:
            values = list(map(fraction, case.reference(effort)))
        except ZeroDivisionError:
            continue
        # Beside a mean of 0, the reference's own δ shows.
        margins = [(abs(x) + Fraction(1, 10**10)) * unit / 10**6 for x in values]
        if all(abs(b.mid - x) <= b.rad + m for b, x, m in zip(balls, values, margins, strict=True)):
            return
    raise AssertionError(f"{balls} misses the reference")


def random_case(rng):
    """Responses from a polynomial that the model can have, and noise where there is a nugget."""
    base = properties.random_case(rng)
    coded, model = code(base.design, base.model), code_model(base.model, base.design.dim)
    variables = sp.symbols(f"x:{coded.dim}")
    terms = [sp.prod(map(pow, variables, p)) for p in trend_powers(model.trend, coded.dim)]
    active = [1, *(variables[k] for k in model.active)]
    terms += [sp.prod(rng.choices(active, k=4)) for _ in range(rng.choice([0, 4, 4, 4]))]
    function = sum((rng.randint(-9, 9) * term for term in terms), sp.S.Zero)
    noise = (Fraction(rng.randint(-9, 9) * bool(model.noise.nugget), 10) for _ in coded)
    responses = [y + e for y, e in zip(along(coded, function, variables), noise, strict=True)]
    places = coded.points(base.delta)
    at = [rng.choice(places), [rng.choice(column) for column in zip(*places, strict=True)]]
    at += [[properties.coordinate(rng) for _ in variables] for _ in range(2)]
    at = decode(im.Design(at), base.model).points()
    return Case(base.design, responses, base.model, at, base.delta, base.digits)


def check(seed):
    """Test one case, and say how it ended. A wrong ball raises."""
    with collect_notices():
        try:
            compare(random_case(random.Random(seed)))
        except im.ImspeError as error:
            return properties.refusal(error)
    return "passed"


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    print(Counter(map(check, range(first, first + count))))
