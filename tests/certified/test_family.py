"""Certified values with shares and bends."""

from fractions import Fraction

import mpmath
import pytest
from flint import arb, arb_series
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import imspe_sym as im
from imspe_sym.certified import bends, factors
from imspe_sym.certified.entries import Entries
from imspe_sym.certified.precision import to_arb, working
from imspe_sym.problem.coding import code_model
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.reference import general
from imspe_sym.reference.axes import Axis
from imspe_sym.reference.family import BentAxis
from tests import family_properties
from tests.support import assert_encloses, reference

TWINS = [["0.2+δ", "0.5-2δ"], ["0.2-δ", "0.5+2δ"], [-0.1, 0.3], [0.7, 1.4], [1, 0.15]]
FAMILY = {"share": [0.6, 0.9], "bend": [3, -0.5]}


def model_with(**settings):
    usual = {"theta": [2, 3], "domain": (0.1, 1), "allow_outside": True, **FAMILY}
    return im.Model(**usual | settings)


def assert_is_right(design, model, delta=0, digits=120):
    value = reference(design, model, delta or "1e-30", digits)
    assert_encloses(im.evaluate(design, model, delta), value, 20, "1e-26")


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("bend", [Fraction(3), Fraction(-9, 10)])
def test_the_reference_agrees_with_quadrature_of_the_definition(kernel, bend):
    mp = general.context(20)
    axis = BentAxis(Axis(mp, kernel, Fraction(1, 2), Fraction(1), Fraction(4)), bend)
    for power, centres in (2, (Fraction(5),)), (0, (Fraction(1, 2), Fraction(2))):
        assert abs(axis.mean(power, centres) / axis.by_quadrature(power, centres) - 1) < 1e-15


@pytest.mark.parametrize("kernel", KERNELS)
def test_twins_and_points_outside_at_the_limit_and_apart(kernel):
    for delta in 0, "-1e-12":
        assert_is_right(TWINS, model_with(kernel=kernel, trend="linear"), delta)


@pytest.mark.parametrize(
    "settings",
    [
        {"trend": "quadratic"},
        {"bend": 0},
        {"over": [[0.2, 0.5], [1.2, 0.5], [0.3, 0.9]], "weights": [1, 2, 0.5], "trend": "linear"},
        {"normal": {"x1": (0.3, 0.2)}, "bend": [0, 3], "trend": "linear"},
        {"noise": [0, 0, 0.1, 0, 2, 0]},
        {"theta": [0, 3], "trend": "linear"},
    ],
)
def test_with_other_features(settings):
    assert_is_right([*TWINS, [0.4, 0.9]], model_with(**settings), digits=150)


def test_a_log_factor_is_bent_after_its_logarithm():
    shared = {"lengthscale": 2, "trend": "linear", "share": 0.7, "bend": 5, "allow_outside": True}
    log = im.evaluate(["1e-4", 1, 10], im.Model(domain=("1e-3", 100), log="x1", **shared))
    assert log.overlaps(im.evaluate([-4, 0, 1], im.Model(domain=(-3, 2), **shared)))


def test_a_bend_can_be_a_logarithm():
    """On 1 to 100, b = 99 gives t = log₁₀(x)/2. Only the measure differs, and MSPE has none."""
    bent = im.Model(lengthscale=99, domain=(1, 100), bend=99)
    log = im.Model(lengthscale=2, domain=(1, 100), log="x1")
    runs, responses = [2, 30, 70], [1, 5, 2]
    assert im.mspe(runs, bent, [9])[0].overlaps(im.mspe(runs, log, [9])[0])
    first, second = (im.predict(runs, responses, model, [9])[0] for model in (bent, log))
    assert first.overlaps(second)


@pytest.mark.parametrize("kernel", ["gaussian", "matern32"])
@pytest.mark.parametrize(
    ("theta", "bend"), [("1e-12", 3), ("1e-12", -0.9), (10**10, 3), (1, "1e-40"), (1, 10**9 - 1)]
)
def test_extreme_rates_and_bends(kernel, theta, bend):
    model = im.Model(theta, kernel=kernel, bend=bend, trend="linear")
    assert_is_right([-1, 0.3, 0.5], model, digits=100)


@pytest.mark.parametrize("multiple", [0.5, 1, 2])
def test_a_rate_that_all_but_meets_the_bend(multiple):
    with mpmath.workdps(80):
        theta = mpmath.nstr(multiple * mpmath.log(4) / 2, 70)
    model = im.Model(theta, kernel="exponential", bend=3, trend="linear")
    assert_is_right([-0.5, 0.3, 0.9], model)


@pytest.mark.parametrize("kernel", ["gaussian", "matern52", "exponential"])
@pytest.mark.parametrize("pair", [("1-δ", "1+2δ"), (-1, "-1-δ"), ("-1+δ", -1)])
def test_twins_at_an_end_of_the_range(kernel, pair):
    model = im.Model(1, kernel=kernel, bend=3, allow_outside=True)
    for delta in 0, "1e-9", "-1e-9":
        assert_is_right([*pair, 0.2], model, delta)


def test_near_twins_on_two_sides_of_an_end_keep_their_own_formulas():
    model = im.Model(1, bend=3, allow_outside=True)
    assert_is_right(["1-1e-9+δ", "1-1e-9-δ", 0.2], model, "1e-8")


def test_three_points_that_meet_at_an_end_need_one_side():
    model = im.Model(1, bend=3, allow_outside=True)
    for sign in "+-":
        assert_is_right([1, f"1{sign}δ", f"1{sign}3δ"], model, digits=200)
    with pytest.raises(im.UndecidedError, match="both sides of an end"):
        im.evaluate([1, "1+δ", "1-δ"], model)
    assert_is_right([1, "1+δ", "1-δ"], model, "1e-9")


@pytest.mark.parametrize(
    "design", [["1-δ", "1+δ", 0], ["δ", "-δ", 0.5], ["δ"], ["0.9+δ", 0], ["-1+2δ^2", "-1-δ"]]
)
def test_an_expansion_and_its_remainder_hold_the_values(design):
    """Twins across an end, and a point at the centre, would have no odd terms without the bend."""
    model = im.Model(1, bend=3, share=0.8, allow_outside=True)
    found = im.expand(design, model, order=3, digits=30, remainder=0.2)
    for delta in Fraction(1, 1000), Fraction(1, 5):
        polynomial = sum(x.mid * delta**n for n, x in enumerate(found.coefficients))
        rest = (im.evaluate(design, model, delta, 30).mid - polynomial) / delta**4
        assert rest in found.remainder.factor


def test_a_remainder_across_an_end_at_an_irrational_delta_names_the_bend():
    model = im.Model(1, bend=1, allow_outside=True)
    with pytest.raises(im.UndecidedError, match=r"The bend changes its branch .* 0\.707107"):
        im.expand(["0.5+δ^2", -0.5], model, order=2, remainder=1)


def test_located_takes_a_series_in_a_bent_log_factor():
    model = im.Model(1, domain=(1, 100), log="x1", bend=3)
    entries, step = Entries(code_model(model, 1, exactly=True)), Fraction(1, 10**30)

    def seen(value, key):
        return entries.located([factors.coordinate(value, key)])[0].value

    with working(300, 2):
        series = seen(arb_series([0, 1]), (0, 1))
        low, high = (seen(to_arb(x), (x,)) for x in (-step, step))
        assert series[0].overlaps(seen(arb(0), (0,)))
        assert abs(series[1] - (high - low) / to_arb(2 * step)) < 1e-50


def test_a_bent_normal_factor_has_predictions_and_no_imspe():
    model = model_with(normal={"x2": (0.3, 0.2)})
    for work in im.evaluate, im.expand, lambda _, model: im.optimize(model, 3):
        with pytest.raises(im.InputError, match=r"Factor 2 has both bend= and normal="):
            work(TWINS, model)
    assert im.mspe(TWINS, model, [0.5, 0.5]) == im.mspe(TWINS, model_with(), [0.5, 0.5])


def test_a_large_design_does_not_reach_the_machine_code():
    runs, model = [[x / 60] for x in range(-57, 58)], im.Model(5000, share=0.5)
    ball, bounds = im.evaluate(runs, model, digits=6), im.enclose(runs[::50], model)
    assert abs(im.estimate(runs, model).value / ball.mid - 1) < 1e-6
    assert bounds.lower < reference(runs[::50], model, 0, 30) < bounds.upper


@settings(max_examples=8)
@given(st.sampled_from(range(7, 20)))
def test_random_cases_have_every_property(seed):
    assume(family_properties.check(seed) == "passed")


@pytest.mark.parametrize(
    ("owner", "name", "wrong"),
    [
        (factors, "bent", lambda x, side, b: bends.bent(x, side, b) if not side else x),
        (factors.Coordinate, "for_trend", property(lambda x: x.value)),
    ],
)
def test_the_reference_catches_a_missing_tangent_and_a_bent_trend(owner, name, wrong, monkeypatch):
    monkeypatch.setattr(owner, name, wrong)
    with pytest.raises(AssertionError):
        assert_is_right(TWINS, model_with(trend="linear"))
