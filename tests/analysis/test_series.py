import pickle
from fractions import Fraction

import pytest

import imspe_sym as im
from tests.support import (
    FIG1,
    FIG1_MODEL,
    FIG5,
    FIG5_MODEL,
    assert_encloses,
    named,
    reference_coefficients,
)

ALONG_X1 = named("Fig. 5, twins along x1")[0]


def exact_zeros(design, model, order=6):
    balls = im.expand(design, model, order, digits=5).coefficients
    return [k for k, ball in enumerate(balls) if ball.lower == ball.upper == 0]


@pytest.mark.parametrize(
    ("design", "second", "fourth"),
    [
        (FIG5, "3.8867815352333163332205e-8", "2.9275636455694678925244e-8"),
        (ALONG_X1, "-9.0125341162438707215297e-6", "3.3129400937392310365633e-5"),
    ],
)
def test_known_coefficients(design, second, fourth):
    balls = im.expand(design, FIG5_MODEL, digits=25).coefficients
    assert len(balls) == 5
    assert balls[0].overlaps(im.evaluate(design, FIG5_MODEL, digits=30))
    assert_encloses(balls[2], second, 25, "1e-22")
    assert_encloses(balls[4], fourth, 25, "1e-22")


SKEW = [[-0.6, 0.5], [0.7, 0.6], ["0.1+δ", "-0.2+2δ"], ["0.1-δ", "-0.2-2δ"]]
TRIPLET = [[-0.7], ["-δ"], [0], ["2δ+δ^2"]]


@pytest.mark.parametrize(
    ("design", "settings"),
    [
        (SKEW, {"kernel": "exponential"}),
        (SKEW, {"kernel": "matern32", "trend": "linear"}),
        ([["1-δ"], [1], [0.2]], {"kernel": "matern52", "trend": "none"}),
        (SKEW, {"nugget": "0.01", "domain": [(-1, 3), (-2, 1)]}),
        (TRIPLET, {"trend": "quadratic"}),
        ([["δ"], ["-δ"]], {"trend": "linear"}),
    ],
)
def test_coefficients_agree_with_the_reference(design, settings):
    model = im.Model(0.7, **settings)
    balls = im.expand(design, model, order=3).coefficients
    for ball, value in zip(balls, reference_coefficients(design, model, 3), strict=True):
        if ball.rad:
            assert_encloses(ball, value, 20, "1e-21")
        else:
            assert abs(value) < 1e-21


@pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")
@pytest.mark.parametrize(
    ("design", "settings", "zeros"),
    [
        (FIG1, {}, [1, 3, 5]),
        ([[0], ["δ"]], {}, [1, 3, 5]),  # a reflection
        ([[0.1], ["0.1+δ"]], {}, []),
        ([["0.2+δ", "0.2-δ"], [0.5, 0.5]], {}, [1, 3, 5]),  # an exchange of factors
        ([["0.2+δ", "0.2-δ"], [0.5, 0.5]], {"theta": [1, 2]}, []),
        ([["0.2+δ", "0.2-δ"], [0.5, 0.5]], {"domain": [(-1, 1), (-1, 2)]}, []),
        ([[2], ["2+δ"]], {"domain": (1, 3)}, [1, 3, 5]),
        ([["0.3+δ^2"], ["0.3-δ^2"]], {}, [1, 2, 3, 5, 6]),
        ([[0.3, "δ"], [0.1, 0]], {"theta": [1, 0]}, [1, 2, 3, 4, 5, 6]),
        (FIG5, {"theta": 0}, [0, 1, 2, 3, 4, 5, 6]),
        ([["δ"], ["δ"], ["-δ"], [0.5]], {"nugget": 1}, []),  # replicates count
        (SKEW, {"kernel": "exponential"}, []),
        (SKEW, {"kernel": "matern32"}, []),
        (SKEW, {"kernel": "matern52"}, [1]),
        (SKEW, {"kernel": "matern52", "nugget": 1}, [1, 3]),
        ([[-0.5], [0.5], ["δ"]], {"kernel": "exponential"}, [1, 3, 5]),  # no kink is near
    ],
)
def test_exact_zeros_are_those_that_symmetry_gives(design, settings, zeros):
    assert exact_zeros(design, im.Model(**{"theta": 1} | settings)) == zeros


def test_a_zero_with_no_proof_is_a_narrow_ball():
    # δ³ breaks the symmetry, but is too late to give a term in δ.
    ball = im.expand([["0.3+δ+δ^4"], ["0.3-δ+δ^3"]], im.Model(1)).coefficients[1]
    assert 0 in ball
    assert ball.rad < 1e-100


def test_tiny_coefficients_keep_their_digits():
    ball = im.expand(FIG5, im.Model("1e-12"), order=8).coefficients[8]
    assert 0 < ball.rad < abs(ball.mid) / 10**20


@pytest.mark.parametrize(
    ("design", "model", "order", "reach"),
    [
        (FIG5, FIG5_MODEL, 3, "0.5"),
        (FIG1, FIG1_MODEL, 7, "0.3"),
        (ALONG_X1, FIG5_MODEL, 1, "0.76"),
        (FIG5, FIG5_MODEL.replace(nugget="1e-8"), 1, "0.1"),
        (SKEW, im.Model(2, kernel="matern32"), 2, "0.39"),  # passes the other points' x2
        (TRIPLET, im.Model(30), 0, "0.2"),
        ([[0.3], ["0.3+δ"], ["0.3-δ"], ["-δ^2"], ["-δ"]], im.Model(1), 1, "0.03"),  # needs bits
    ],
)
def test_the_remainder_holds_and_is_tight(design, model, order, reach):
    expansion = im.expand(design, model, order, digits=50, remainder=reach)
    factors = []
    for n in (1, 20, 100, 250, 400, 550, 700, 850, 1000):
        delta = Fraction(reach) * n / 1000 / (100 if n == 1 else 1)
        value = im.evaluate(design, model, delta, digits=70)
        polynomial = sum(c.mid * delta**k for k, c in enumerate(expansion.coefficients))
        factors.append((value.mid - polynomial) / delta ** (order + 1))
        assert value in expansion.enclose(delta)
        assert abs(value.mid - polynomial) <= expansion.remainder.bound
    found = expansion.remainder.factor
    assert all(factor in found for factor in factors)
    assert found.upper - found.lower < max(factors) - min(factors) + max(map(abs, factors)) / 5


@pytest.mark.parametrize(
    ("design", "settings", "reach", "error", "words"),
    [
        (ALONG_X1, {}, "0.8", im.InputError, "meet at δ ≈ 0.767117"),
        (FIG1, {}, "0.5", im.InputError, "allow_outside="),
        (FIG5, {}, 0, im.InputError, "above 0"),
        ([["δ^2", 0], [0.5, 0.5]], {"kernel": "matern32"}, "0.9", im.UndecidedError, "branch"),
        (
            [["δ"], [0.3], [1]],
            {"trend": "quadratic", "nugget": 1},
            "0.5",
            im.UndecidedError,
            "singular",
        ),
    ],
)
def test_a_remainder_that_does_not_hold_is_refused(design, settings, reach, error, words):
    with pytest.raises(error, match=words):
        im.expand(design, im.Model(1, **settings), order=0, remainder=reach)


def test_enclose_stays_within_the_remainders_range():
    with pytest.raises(im.InputError, match="no remainder"):
        im.expand(FIG5, FIG5_MODEL).enclose(0.1)
    with pytest.raises(im.InputError, match=r"from 0 to 0\.1"):
        im.expand(FIG5, FIG5_MODEL, remainder=0.1).enclose(0.2)


@pytest.mark.parametrize("order", [-1, 1.5, 10**6])
def test_a_bad_order_is_refused(order):
    with pytest.raises(im.InputError, match="order"):
        im.expand(FIG5, FIG5_MODEL, order)


def test_an_expansion_pickles_and_displays():
    expansion = im.expand(FIG5, FIG5_MODEL, remainder=0.1)
    assert pickle.loads(pickle.dumps(expansion)) == expansion
    assert pickle.loads(pickle.dumps(expansion.twins)) == expansion.twins
    assert "3.8867815352333163332e-8" in expansion._repr_html_()
    assert "merged" in expansion.twins[0]._repr_html_()
