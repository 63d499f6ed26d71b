"""The certified mean, against the mpmath reference, closed forms and SymPy."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import imspe_sym as im
from imspe_sym.certified import predict as module
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.trends import TRENDS
from tests import predictions
from tests.predictions import Case, along
from tests.support import assert_encloses, fraction

pytestmark = pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")

u, v = sp.symbols("u v")
STILL = [[0.7, 0.6], [-0.8, 0.3], [0.4, -0.9], [-0.5, -0.6], [1, -0.1]]
TWINS = im.Design([["0.1+δ", "-0.2+2*δ"], ["0.1-δ", "-0.2-2*δ"], *STILL])
CUBIC = 1 + 2 * u - v + u * v**2 - 3 * u**3
# The twins' centre and a point level with it are on a rough kernel's kinks.
AT = im.Design([[0.3, 0.3], [0.1, 0.9], [0.1, -0.2], ["0.1+1e-12", -0.2], [0.7, 0.6]]).points()


def case_of(design, model, function=CUBIC, at=AT, delta=0):
    design = im.Design(design)
    return Case(design, along(design, function, (u, v)), model, at, Fraction(delta), 20)


def exactly(balls):
    assert not any(ball.rad for ball in balls)
    return [ball.mid for ball in balls]


@pytest.mark.parametrize(("kernel", "trend"), list(product(KERNELS, TRENDS)))
def test_twins_under_every_kernel_and_trend(kernel, trend):
    design = [*TWINS, [-0.1, 0.8]]
    predictions.compare(case_of(design, im.Model([0.8, 0.5], kernel=kernel, trend=trend)))


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([["-δ", 0], [0, 0], ["δ", 0]], {}),
        ([["-δ", 0], [0, 0], ["δ", 0]], {"kernel": "matern52"}),
        ([["-δ", "δ^2"], [0, 0], ["δ", "δ^2"], ["δ^3", "δ^2"]], {}),
        ([[0, 0], ["δ", 0], [0, "δ"]], {"kernel": "matern32"}),
        ([["δ^2", 0], [0, 0], ["δ", 0.5], ["-δ", 0.5]], {"kernel": "exponential"}),
        ([["δ", 0], ["-δ", 0], [0.7, 0.6]], {"nugget": "1e-3"}),
        ([["δ", 0], ["-δ", 0], [0.7, 0.6]], {"domain": [(-1, 100), (-3, 1)]}),
        ([["δ", 0], ["-δ", 0.5]], {"theta": [1, 0], "trend": "linear"}),
    ],
)
@pytest.mark.parametrize("delta", [0, "1e-25"])
def test_clusters(rows, options, delta):
    predictions.compare(case_of(rows + STILL, im.Model(**{"theta": 0.6} | options), delta=delta))


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 2**32))
def test_random_cases(seed):
    predictions.check(seed)


def test_the_random_cases_are_not_all_refused():
    assert [predictions.check(seed) for seed in range(4)].count("passed") > 2


def test_the_comparison_can_fail(monkeypatch):
    case = case_of(TWINS, im.Model(1))
    predictions.compare(case, efforts=[1])
    reduced = module.reduced_responses

    def off(*arguments):
        *values, slope = reduced(*arguments)
        return [*values, slope + Fraction(1, 10**17)]

    monkeypatch.setattr(module, "reduced_responses", off)
    with pytest.raises(AssertionError, match="misses"):
        predictions.compare(case, efforts=[1])
    monkeypatch.undo()
    with pytest.raises(AssertionError, match="too wide"):
        predictions.compare(case, replace(case, digits=10).balls())


def test_gradient_enhanced_kriging_comes_out():
    """The textbook system of values and derivatives, with no δ in it."""
    s, t = sp.symbols("s t")
    kernel = sp.exp(-((u - s) ** 2) / 2 - 2 * (v - t) ** 2)
    sites, x = [(sp.Rational(1, 2), 0), (-1, sp.Rational(1, 4))], (sp.Rational(1, 5), -1)
    data = [(p, orders) for p in sites for orders in [(0, 0), (1, 0), (0, 1)]]

    def observed(function, variables, point, orders):
        derivative = function.diff(*zip(variables, orders, strict=True))
        return derivative.subs(dict(zip(variables, point, strict=True)))

    sections = [observed(kernel, (s, t), *datum) for datum in data]
    matrix = sp.Matrix([[observed(k, (u, v), *d).evalf(50) for k in sections] for d in data])
    weights = matrix.LUsolve(sp.Matrix([observed(CUBIC, (u, v), *d) for d in data]))
    expected = weights.dot(sections).subs({u: x[0], v: x[1]}).evalf(40)

    steps = [(0, 0), (im.delta, 0), (0, im.delta)]
    design = [[a + h, b + k] for a, b in sites for h, k in steps]
    responses = [observed(CUBIC, (u, v), p, (0, 0)) for p, _ in data]
    for i, datum in enumerate(data):
        responses[i] += im.delta * observed(CUBIC, (u, v), *datum) * sum(datum[1])
    (ball,) = im.predict(design, responses, im.Model([0.5, 2], trend="none"), x, digits=30)
    assert_encloses(ball, fraction(expected), 30, "1e-38")


def test_at_a_run_the_mean_is_exactly_its_response():
    x, y = ["δ", "-δ", 0.5, 0.5], ["0.1+δ", "0.1-δ", 0, 0]
    for kernel in KERNELS:
        balls = im.predict(x, y, im.Model(1, kernel=kernel), [0, 0.5])
        assert exactly(balls) == [Fraction(1, 10), 0]
    assert exactly(im.predict(x, y, im.Model(1), [0.25], delta=0.25)) == [Fraction(35, 100)]
    assert exactly(im.predict([[0, 0], [1, 1]], [3, 4], im.Model([1, 0]), [0, 0.5])) == [3]
    assert exactly(im.predict([0, 1], [0, 0], im.Model(1, nugget=1), [0, 0.3])) == [0, 0]


@pytest.mark.parametrize(
    ("x", "y", "model", "at"),
    [
        ([-0.5, 0.5], [-1, 1], im.Model(1), 0),
        ([-0.5, 0.5], ["-1e-400", "1e-400"], im.Model(1, nugget=0.1), 0),
        ([-1, 0, 1], [-1.3, -0.3, 0.7], im.Model("1e-9", trend="linear"), 0.3),
        ([-1, 1], [-1.3, 0.7], im.Model(0, trend="linear"), 0.3),
        ([[0, "δ"], [0, "-δ"]], ["δ", "-δ"], im.Model(1, kernel="matern32"), [0.3, 0]),
    ],
)
def test_a_mean_of_zero_is_a_narrow_ball(x, y, model, at):
    (ball,) = im.predict(x, y, model, at)
    assert 0 in ball
    assert ball.rad <= max(map(abs, im.Design(y).rows[-1][0].coefficients)) / 10**40


def test_a_tiny_mean_keeps_its_digits():
    (ball,) = im.predict([-1, 0, 1], [-1, 0, 1], im.Model(1, trend="linear"), ["1e-60"])
    assert_encloses(ball, "1e-60", 20)


def test_far_from_the_runs_a_negligible_mean_is_a_ball_around_zero():
    near, far = im.predict([0], [1], im.Model(10**6, trend="none"), [0.03, 1])
    assert_encloses(near, fraction(sp.exp(-900).evalf(40)), 20, "1e-38")
    assert Fraction(1, 10**2000) < far.upper == -far.lower < Fraction(1, 10**1000)


def test_more_points_than_one_solve_takes():
    at = [Fraction(k, 300) for k in range(-300, 301)]
    balls = im.predict([-1, 0.2, 1], [1, 0.04, 1], im.Model(3, trend="quadratic"), at + at[:2])
    for x, ball in zip(at + at[:2], balls, strict=True):
        assert x * x in ball
        assert ball.rad < 1e-20


@pytest.mark.parametrize(
    ("x", "y", "model", "message"),
    [
        *((["δ", "-δ"], [1, 2], im.Model(1, kernel=k), "Rows 1, 2 meet.*nugget") for k in KERNELS),
        (["δ", 0, "-δ"], ["δ", 0, "δ"], im.Model(1), "no smooth function.*δ\\^2"),
        (["δ^2", 0], ["δ", 0], im.Model(1), "pole"),
        ([1, 0, 0.5, 0], [None, 1, 2, 3], im.Model(1), "Rows 2 and 4 are the same point.*noise"),
        ([0, 0], [1, "1+δ"], im.Model(1), "same point"),
        ([[0, 0], [0, 1]], [1, 2], im.Model([1, 0]), "only where θ = 0"),
        (
            [0, 0.5, 1],
            [0, 1, 3],
            im.Model(0, trend="linear"),
            "Rows 1 and 3.*beyond what the trend",
        ),
        ([0, 1], [1, None], im.Model(1, trend="linear"), "cannot determine"),
        ([3, 2], ["failed", 1], im.Model(1), "Row 2, column 1.*outside"),
        (["a", 0], [1, 2], im.Model(1), "not a number"),
    ],
)
def test_responses_that_the_model_cannot_have(x, y, model, message):
    with pytest.raises(im.InputError, match=message):
        im.predict(x, y, model, [[0.3] * im.Design(x).dim])


def test_rows_that_say_nothing_new_count_once():
    model = im.Model([1, 0], trend="linear")
    x, y = [[0, 0], [0, 1], [1, 0]], [1, 3, 7]
    once = im.predict(x, y, model, [0.3, 0.4])
    assert im.predict([*x, [0, 0.5], [1, 0], [9, 9]], [*y, 2, 7, None], model, [0.3, 0.4]) == once


def test_repeated_rows_with_a_nugget_are_replicates():
    (ball,) = im.predict([0, 0], [1, 2], im.Model(1, trend="none", nugget=1), 0)
    assert_encloses(ball, 1, 20)


@pytest.mark.parametrize(
    ("y", "options", "note"),
    [
        ([2, 2], {}, "a slope of exactly 0"),
        (["2+δ", "2-δ"], {"nugget": 0.1}, "no effect in the limit"),
        (["2+δ", "2-δ"], {"kernel": "exponential"}, "no effect in the limit"),
        (["2+δ", "2-δ"], {}, None),
        ([2, 2], {"kernel": "exponential"}, None),
    ],
)
def test_what_twins_observe_is_said_where_it_may_surprise(y, options, note):
    with collect_notices() as notes:
        im.predict(["δ", "-δ"], y, im.Model(1, **options), 0.5)
    assert [note in text for text in notes] == [True] * bool(note)


def test_columns_are_matched_by_name():
    x, model = im.Design(STILL, ["T (K)", "P"]), im.Model([1, 2])
    y = random.Random(0).sample(range(9), 5)
    expected = im.predict(x, y, model, [[0.1, 0.2]])
    assert im.predict(x, y, model, im.Design([[0.2, 9, 0.1]], ["p", "id", "T"])) == expected
    assert im.predict(x, y, model, im.Design([[0.1, 0.2]])) == expected
    swapped = im.Design([[0.2, 0.1]], ["P", "T (K)"])
    assert im.mspe(x, model, swapped) == im.mspe(x, model, [[0.1, 0.2]])
    for names in ["P", "temperature"], ["T (°C)", "P"], ["a", "b"]:
        with pytest.raises(im.InputError, match="under the factor's name"):
            im.predict(x, y, model, im.Design([[0.1, 0.2]], names))


def test_data_frames_are_matched_by_name():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"note": list("abc"), "b": [0, 1, 0.2], "a": [0, 0.5, 1]})
    runs = frame[["a", "b"]], pandas.array([1, None, 3], dtype="Float64"), im.Model([1, 2])
    assert exactly(im.predict(*runs, frame)[::2]) == [1, 3]
    assert exactly(im.predict(*runs, frame.iloc[2])) == [3]


def test_too_many_points_are_sent_to_the_float_path():
    with pytest.raises(im.LimitError, match=r"fit\(x, y\).predict"):
        im.predict([0], [1], im.Model(1), [0] * 5001)
