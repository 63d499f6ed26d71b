from fractions import Fraction

import pytest

import imspe_sym as im
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.reference import general
from tests.support import FIG5, FIG5_MODEL, assert_encloses, named

DESIGN, _ = named("trend linear")


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("trend", ["none", "linear"])
def test_against_the_reference_and_next_to_design_points(kernel, trend):
    model = im.Model([0.8, 0.5], kernel=kernel, trend=trend)
    at = im.Design([[0.3, 0.3], [0.1, 0.9], ["0.7+1e-12", 0.6], ["0.1+1e-12", -0.2]])
    for ball, point in zip(im.mspe(DESIGN, model, at), at.points(), strict=True):
        expected = general.mspe(general.context(220), DESIGN.points("1e-60"), model, point)
        assert_encloses(ball, expected, 20, "1e-30")
        assert ball > 0


def test_exactly_zero_at_design_points_and_at_the_twins():
    balls = im.mspe(FIG5, FIG5_MODEL, [[0.767117, 0], [0, 0]])
    balls += im.mspe(FIG5, FIG5_MODEL, [0, 0.25], delta=0.25)
    balls += im.mspe([[0.3, 0], [1, 1]], im.Model([1, 0]), [0.3, 0.5])
    assert [(ball.lower, ball.upper) for ball in balls] == [(0, 0)] * 4


def test_with_a_nugget_a_design_point_is_uncertain():
    (ball,) = im.mspe([[0]], im.Model(1, nugget=0.25), [[0]])
    assert_encloses(ball, Fraction(1, 4), 20)


def test_a_trend_in_a_factor_with_theta_zero():
    model = im.Model([1, 0], trend="linear")
    assert im.mspe([[0, 0], [0, 1], [1, 0]], model, [1, 0.5])[0].upper == 0
    assert im.mspe([[0, "δ"], [0, "-δ"], [1, 0]], model, [0, 0.5])[0].upper == 0
    assert im.mspe([[0, 0], [0.5, 1], [1, 0]], model, [1, 0.5])[0] > 0


@pytest.mark.parametrize("at", [[[0, 0, 0]], [[0, "δ"]], [[0, 2]], [["a", 0]], []])
def test_bad_points(at):
    with pytest.raises(im.InputError, match="points to predict at"):
        im.mspe(FIG5, FIG5_MODEL, at)
