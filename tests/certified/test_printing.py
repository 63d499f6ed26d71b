from fractions import Fraction

import pytest
import sympy as sp
from flint import arb, arb_series
from hypothesis import given
from hypothesis import strategies as st

import imspe_sym as im
from imspe_sym.certified import gaussian_taylor
from imspe_sym.certified.entries import Entries
from imspe_sym.certified.factors import plain_point
from imspe_sym.certified.gaussian_taylor import windows
from imspe_sym.certified.precision import coefficients, working
from imspe_sym.certified.printing import to_balls
from imspe_sym.problem.coding import code_model

y = sp.Symbol("y")


def test_rationals_and_pi_are_built_at_the_precision_of_the_call():
    bind = to_balls(y / 3 + sp.pi, [y])
    for bits in 60, 400:
        with working(bits):
            value = bind()(arb(1))
        with working(1000):
            assert value.contains(arb(1) / 3 + arb.pi())
        assert bits - 8 < value.rel_accuracy_bits() < bits + 8


def test_a_power_of_a_ball_around_zero_is_finite():
    value = to_balls(y**2, [y])()(arb(0, 1))
    assert value.contains(1)
    assert value.rad() < 1.01


def test_erf_of_a_wide_ball_is_tight():
    value = to_balls(sp.erf(y), [y])()(arb(3, 1))
    assert value.contains(arb("2.001").erf())
    assert value.rad() < 0.003


@pytest.mark.parametrize(
    "expression",
    [
        0.1 * y,
        sp.Max(y, 1),
        sp.Piecewise((y, y > 0), (0, True)),
        sp.Function("exp")(y),
        y + sp.Symbol("other"),
        y ** sp.Rational(1, 3),
        sp.I * y,
    ],
    ids=str,
)
def test_what_is_not_on_the_list_is_refused(expression):
    with pytest.raises(im.InputError):
        to_balls(expression, [y])


def test_a_symbol_name_never_becomes_code():
    name = sp.Symbol("1/0")
    assert to_balls(2 * name, [name])()(arb(4)) == 8


def test_a_truncated_coefficient_is_not_taken_for_zero():
    with working(64, 4), pytest.raises(AssertionError):
        coefficients(arb_series([0, 1]).exp(), 5)


def window_encloses(theta, p, q, bits, copies=1):
    model, points = code_model(im.Model(theta), 1), [[p], [q]] * copies
    with working(bits):
        fast = windows(model, points)
        found = [value for (value,) in fast.pairs([(0, 1)])] + fast.moments()[:1]
    with working(bits + 200):
        entries, ends = Entries(model), [plain_point(point) for point in points[:2]]
        true = [entries.correlation(*ends), entries.overlap(*ends), entries.moments(ends[0])[0]]
        assert all(value.rad() < 2.0 ** (20 - bits) for value in found)
        return all(value.contains(t) for value, t in zip(found, true, strict=True))


@given(
    st.integers(-12, 1).map(lambda k: Fraction(10) ** k),
    st.fractions(-2, 2) | st.integers(-256, 256).map(lambda k: Fraction(k, 128)),
    st.fractions(-2, 2),
    st.integers(40, 170),
    st.sampled_from([1, 12]),
)
def test_the_window_polynomials_enclose_the_error_functions(theta, p, q, bits, copies):
    assert window_encloses(theta, p, q, bits, copies)


def test_the_window_check_fails_without_its_tail(monkeypatch):
    monkeypatch.setattr(gaussian_taylor, "_tail", lambda rate, grid, terms: arb(0))
    assert not window_encloses(Fraction(1234567, 10**6), Fraction(1, 7), Fraction(2, 7), 100)
