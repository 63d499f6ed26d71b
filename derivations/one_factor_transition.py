"""The transition to twins in one factor."""

from fractions import Fraction

import sympy as sp

import imspe_sym as im
from derivations.page import display, equation
from imspe_sym.analysis.closed_forms.simplify import tidied
from imspe_sym.problem.decimals import decimal_text

DESIGN = [[0], ["δ"]]
PLACES = 30


def derive():
    theta = sp.Symbol("theta", positive=True)
    terms = [im.closed_form(DESIGN, im.Model(theta), power) for power in range(5)]
    assert terms[1] == terms[3] == 0
    yield (
        r"Hold one point at 0, and put the other at $\delta$. IMSPE is even in $\delta$: "
        r"$c_0 + c_2 \delta^2 + c_4 \delta^4 + \dots$, where"
    )
    yield equation("c_0", tidied(terms[0]))
    yield equation("c_2", tidied(terms[2]))

    second, fourth = (im.lambdify([theta], terms[power]) for power in (2, 4))
    low = Fraction(0)
    for place in range(1, PLACES + 1):
        step = Fraction(1, 10**place)
        while second(low + step, digits=2) > 0:
            low += step
    high = low + step
    assert second(low) > 0 > second(high)
    between = im.Ball(low, high)
    assert im.lambdify([theta], terms[2].diff(theta))(between) < 0
    assert fourth(between) > 0
    yield (
        "Twins are a local minimum while $c_2 > 0$. Balls prove that $c_2$ is positive at the "
        "first of these bounds, negative at the second, and decreasing between them. So it has "
        "exactly one zero there:"
    )
    yield display(rf"{decimal_text(low, PLACES)} < \theta_c < {decimal_text(high, PLACES)}")
    yield (
        rf"At $\theta_c$, $c_4 = {fourth(between, digits=10)}$ is positive. So the twins part "
        r"continuously: just above $\theta_c$ the minimum is at $\delta^2 \approx -c_2 / (2 c_4)$."
    )
