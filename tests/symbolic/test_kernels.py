from fractions import Fraction
from itertools import combinations_with_replacement

import mpmath
import pytest
import sympy as sp

import imspe_sym as im
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.reference import general
from imspe_sym.symbolic.differentiation import differentiated
from imspe_sym.symbolic.kernels import formula_of, kernel_named
from imspe_sym.symbolic.kernels.base import Side
from imspe_sym.symbolic.symbols import a, b, h, mu, s, theta
from tests import kernels

THETA = Fraction(7, 10)
PLACES = {Side.BELOW: ("-7/4", "-5/4"), Side.INSIDE: ("-1/4", "1/2"), Side.ABOVE: ("9/8", "2")}


def correlation(kernel, distance):
    return float(kernels.correlation(kernel, float(THETA), float(distance)))


def mean(kernel, power, *centres):
    centres = [float(Fraction(c)) for c in centres]
    cuts = sorted({-1, 1, *(c for c in centres if abs(c) < 1)})

    def integrand(x):
        return x**power * mpmath.fprod(correlation(kernel, x - c) for c in centres)

    return pytest.approx(float(mpmath.quad(integrand, cuts) / 2), rel=1e-12)


def value(formula, first, second=0):
    values = {theta: THETA, a: Fraction(first), b: Fraction(second), h: Fraction(first)}
    return float(formula.xreplace({k: sp.Rational(v) for k, v in values.items()}).evalf(30))


@pytest.mark.parametrize("name", KERNELS)
def test_the_formulas_agree_with_quadrature_on_every_branch(name):
    kernel = kernel_named(name)
    assert value(kernel.correlation, "1/2") == pytest.approx(float(correlation(name, 0.5)))
    for side, (place, _) in PLACES.items():
        for power in range(3):
            assert value(kernel.moment(power, side), place) == mean(name, power, place)
    for first, second in combinations_with_replacement(Side, 2):
        places = PLACES[first][0], PLACES[second][1]
        assert value(kernel.overlap(first, second), *places) == mean(name, 0, *places)


@pytest.mark.parametrize("name", KERNELS)
def test_the_reference_agrees_with_quadrature(name):
    places = ["-7/4", "-1/4", "1/2", "2"]
    model = im.Model(THETA, kernel=name, trend="quadratic")
    _, right = general.matrices(general.context(30), [[Fraction(x)] for x in places], model)
    for i, place in enumerate(places):
        for power in range(3):
            assert float(right[power, 3 + i]) == mean(name, power, place)
        for j, other in enumerate(places[: i + 1]):
            assert float(right[3 + i, 3 + j]) == mean(name, 0, place, other)


@pytest.mark.parametrize("name", KERNELS)
def test_the_reference_agrees_with_quadrature_under_a_normal(name):
    def integral(power, *centres):
        def integrand(x):
            kernels = mpmath.fprod(correlation(name, x - c) for c in centres)
            return x**power * kernels * mpmath.npdf(x, 0.3, 0.4)

        return mpmath.fp.quad(lambda x: float(integrand(x)), [-1, -0.25, 0.5, 1]) / mass

    places, mass = [-1.75, -0.25, 0.5], mpmath.ncdf(1, 0.3, 0.4) - mpmath.ncdf(-1, 0.3, 0.4)
    model = im.Model(THETA, kernel=name, trend="quadratic", normal={"x1": (0.3, 0.4)})
    _, right = general.matrices(general.context(30), [[Fraction(x)] for x in places], model)
    found = right[2, 2], right[1, 3], right[2, 4], right[3, 5], right[4, 5]
    wanted = (4,), (1, -1.75), (2, -0.25), (0, -1.75, 0.5), (0, -0.25, 0.5)
    assert list(map(float, found)) == pytest.approx([float(integral(*x)) for x in wanted], 1e-11)


@pytest.mark.parametrize("name", ["gaussian", "exponential"])
def test_our_derivative_is_that_of_sympy(name):
    formula = formula_of(name, "normal", "moment", 1, Side.INSIDE)
    ours, theirs = (
        value(f.xreplace({mu: sp.Rational(1, 3), s: sp.Integer(2)}), "1/4")
        for f in (differentiated(formula, a), formula.diff(a))
    )
    assert ours == pytest.approx(theirs, rel=1e-14)


def test_smoothness_is_read_from_the_formula():
    expected = {name: kernels.derivatives_of(name) for name in KERNELS}
    assert {name: kernel_named(name).smoothness for name in KERNELS} == expected
