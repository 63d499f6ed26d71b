import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from flint import ctx
from hypothesis import given, settings
from hypothesis import strategies as st

import imspe_sym as im
from imspe_sym.certified.divided_differences import ErfQuotient, ExpQuotient
from imspe_sym.reference import general
from tests.support import assert_encloses

x, y = sp.symbols("x y")


def test_a_third_is_exact_and_the_precision_is_left_alone():
    before = ctx.prec
    assert_encloses(im.lambdify([x], x / 3)(0.1, digits=100), Fraction(1, 30), 100)
    assert ctx.prec == before


def test_it_raises_the_precision_for_a_cancellation():
    function = pickle.loads(pickle.dumps(im.lambdify(x, (sp.exp(x) - 1 - x) / x**2)))
    assert_encloses(function("1e-1000"), Fraction(1, 2), 20)


def test_a_ball_gives_the_whole_range():
    ball = im.lambdify([x, y], x**2 + y)(im.Ball(Fraction(-1, 10), Fraction(1, 10)), 1)
    assert im.Ball(Fraction(1), Fraction(101, 100)) in ball
    assert ball.rad < 0.02


def test_a_hidden_zero_and_a_division_by_zero_end():
    zero = im.lambdify(x, sp.exp(x) * sp.exp(x + 1) - sp.exp(2 * x) * sp.E)
    assert 0 in zero("1/3")
    assert zero("1/3").rad < 1e-100
    with pytest.raises(im.UndecidedError, match="undefined"):
        im.lambdify(x, 1 / x)(0)


@pytest.mark.parametrize(
    "expression", [x * 0.5, sp.Max(x, 1), sp.Piecewise((x, x > 0), (0, True)), y, "x + 1", sp.I * x]
)
def test_what_cannot_be_certified_is_refused(expression):
    with pytest.raises(im.InputError):
        im.lambdify([x], expression)


def test_bad_calls_are_refused():
    with pytest.raises(im.InputError, match="SymPy symbols"):
        im.lambdify(["x"], x)
    with pytest.raises(im.InputError, match="1 value"):
        im.lambdify(x, x)(1, 2)


@pytest.mark.parametrize("values", [("0.7", "0.1", "0.3"), ("0.1", "0.1", "0.2")])
def test_a_point_may_lie_exactly_on_a_kink(values):
    model = im.Model(1, kernel="exponential")
    function = im.lambdify([x, y, im.delta], im.closed_form([["x+δ"], ["y"]], model))
    design = [[f"{values[0]}+δ"], [values[1]]]
    assert_encloses(function(*values), im.evaluate(design, model, values[2], 40).mid, 20)
    with pytest.raises(im.InputError, match="does not hold"):
        function("0.7", "0.1", Fraction(3, 10) + Fraction(1, 10**60))


def test_a_ball_of_delta_may_start_at_zero_under_a_rough_kernel():
    design, model = [["0.3+δ"], ["0.3-δ"]], im.Model(2, kernel="matern32")
    function, end = im.lambdify(im.delta, im.closed_form(design, model)), Fraction(1, 10**6)
    ball = function(im.Ball(Fraction(0), end))
    assert all(im.evaluate(design, model, delta) in ball for delta in (0, end))
    assert ball.rad < 1e-3
    with pytest.raises(im.UndecidedError):
        function(im.Ball(-end, end))


@pytest.mark.parametrize("kernel", ["gaussian", "matern32"])
def test_sympys_lambdify_takes_arrays(kernel):
    design, model = [["0.3+δ"], ["0.3-δ"]], im.Model(2, kernel=kernel)
    function = sp.lambdify(im.delta, im.closed_form(design, model))
    deltas = np.array([0, 1e-12, 0.25])
    expected = [float(im.evaluate(design, model, delta)) for delta in deltas]
    assert function(deltas) == pytest.approx(expected, rel=1e-11)
    assert function(np.int64(0)) == pytest.approx(expected[0], rel=1e-11)
    assert np.isnan(function(np.array([0.9]))[0]) == (kernel == "matern32")


@settings(max_examples=40)
@given(
    st.sampled_from([ErfQuotient, ExpQuotient]),
    st.integers(1, 4),
    st.fractions(-3, 3, max_denominator=99).filter(bool),
    st.sampled_from([3, -1, Fraction(1, 7), Fraction(-1, 10**5), Fraction(1, 10**30)]),
    st.integers(5, 60),
)
def test_quotients_enclose_their_definition(kind, order, centre, step, digits):
    mp = general.context(250)
    rest = getattr(mp, kind.function.__name__)(general.number(mp, centre + step))
    for n in range(order):
        coefficient = kind.function(x).diff(x, n).subs(x, centre) / sp.factorial(n)
        rest = (rest - mp.mpf(str(coefficient.evalf(250)))) / general.number(mp, Fraction(step))
    assert_encloses(
        im.lambdify([x, y], kind(order, 1, x, y))(centre, step, digits=digits), rest, digits
    )
