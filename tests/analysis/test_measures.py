"""Series and twin directions under measures and noise that lack the box's symmetries."""

from fractions import Fraction

import pytest

import imspe_sym as im
from imspe_sym.analysis.series import symmetry
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.measure import PointMeasure, ProductMeasure
from imspe_sym.problem.noise import Noise
from tests.support import ratio, reference_coefficients, with_twins

MOVING = [["δ"], [-0.6], [0.6]]
CROSS = [["0.3+δ", "0.3-δ"], [-0.5, -0.5]]
LOG = {"log": "x1", "domain": [(1, 9), (-1, 1)]}

# A design, a model under which it is even in δ, one under which it is not, and the guard.
TRAPS = {
    "skewed normal": (
        MOVING,
        {"normal": {"x1": (0, 0.5)}},
        {"normal": {"x1": (0.1, 0.5)}},
        (ProductMeasure, "reflects", lambda *_: True),
    ),
    "unequal normals": (
        CROSS,
        {"normal": {"x1": (0.1, 0.5), "x2": (0.1, 0.5)}},
        {"normal": {"x1": (0.1, 0.5), "x2": (0.1, 0.6)}},
        (CodedModel, "exchanges", lambda *_: True),
    ),
    "unequal weights": (
        MOVING,
        {"over": [-0.3, 0.3, 0.3], "weights": [2, 1, 1]},
        {"over": [-0.3, 0.3], "weights": [2, 1]},
        (PointMeasure, "reflects", lambda *_: True),
    ),
    "points that do not exchange": (
        CROSS,
        {"over": [[0.1, 0.7], [0.7, 0.1]]},
        {"over": [[0.1, 0.7], [0.7, 0.2]]},
        (PointMeasure, "exchanges", lambda *_: True),
    ),
    "a kink on a point": (
        MOVING,
        {"over": [-0.3, 0.3], "kernel": "exponential"},
        {"over": [-0.3, 0, 0.3], "kernel": "exponential"},
        (PointMeasure, "breakpoints", ProductMeasure.breakpoints),
    ),
    "unequal noise": (
        MOVING,
        {"noise": [0, 1, 1]},
        {"noise": [0, 1, 2]},
        (symmetry, "observations", lambda rows, model: [(0, row) for row in rows]),
    ),
    "unequal noise in twins": (
        [["0.2+δ"], ["0.2-δ"], [-0.5]],
        {"noise": [1, 1, 0]},
        {"noise": [1, 2, 0]},
        (symmetry, "observations", lambda rows, model: [(0, row) for row in rows]),
    ),
    "log": (
        [[3, "0.2+δ"], [7, "0.2-δ"]],
        {"domain": LOG["domain"]},
        LOG,
        (CodedModel, "reflects", lambda *_: True),
    ),
}


def slope(design, settings):
    return im.expand(design, im.Model(1, **settings), 1).coefficients[1]


def is_zero(ball):
    return ball.lower == ball.upper == 0


@pytest.mark.parametrize("name", TRAPS)
def test_an_odd_coefficient_is_zero_only_where_the_model_has_the_symmetry(name, monkeypatch):
    design, even, skewed, unguarded = TRAPS[name]
    assert is_zero(slope(design, even))
    value = reference_coefficients(design, im.Model(1, **skewed), 1)[1]
    assert abs(slope(design, skewed).mid / value - 1) < 1e-18
    monkeypatch.setattr(*unguarded)
    assert is_zero(slope(design, skewed)), "This case does not rest on that guard."


SKEW = [[-0.6, 0.5], [0.7, 0.6], ["0.1+δ", "-0.2+2δ"], ["0.1-δ", "-0.2-2δ"]]
# The twins start on the first point's x1, and pass the second one's x2 at δ = 0.05.
OVER = {"over": [[0.1, 0.4], [-0.8, -0.1], [0.5, -0.9]], "weights": [1, 2, 3]}
NORMAL = {"normal": {"x1": (0.4, 0.5)}}
MODELS = [
    {**OVER, "trend": "linear"},
    {**OVER, "kernel": "exponential"},
    {**OVER, "kernel": "matern32"},
    {**NORMAL, "trend": "linear"},
    {**NORMAL, "kernel": "matern32"},
    {"noise": [1, 0, 0, 0], "kernel": "matern32"},
    {"noise": [0, 0, 0, 0.1]},
]


@pytest.mark.parametrize("settings", MODELS)
def test_coefficients_and_remainders(settings):
    model = im.Model(0.7, **settings)
    series = im.expand(SKEW, model, 2, remainder=0.06)
    values = reference_coefficients(SKEW, model, 2)
    for ball, value in zip(series.coefficients, values, strict=True):
        assert abs(ball.mid - value) < 1e-19
    for delta in 0.001, 0.049, 0.05, 0.06:
        assert im.evaluate(SKEW, model, delta) in series.enclose(delta)
    assert series.remainder.bound < 0.05


MIRRORED = [[-0.6, 0.5], [0.6, 0.5]]


@pytest.mark.parametrize(
    ("settings", "is_mirrored"),
    [
        ({"normal": {"x2": (0.4, 0.5)}}, True),
        ({"over": [[0.3, 0.1], [-0.3, 0.1], [0, -1]]}, True),
        ({"noise": [0, 1, 0, 1]}, True),
        (NORMAL, False),
        ({**OVER, "kernel": "matern32"}, False),
        ({"noise": [0, 1, 0, 2]}, False),
    ],
)
def test_directions_have_a_mixed_term_unless_the_model_is_mirrored(
    settings, is_mirrored, monkeypatch
):
    def design(direction):
        first, second, *twins = with_twins(MIRRORED, [0, -0.2], direction)
        return [twins[0], first, twins[1], second]

    model = im.Model([1, 2], **settings)
    (twins,) = im.expand(design([1, 1]), model, 0).twins
    assert is_zero(twins.numerator[0][1]) == is_mirrored
    for u in (2, -3), (1, 4):
        assert abs(ratio(twins, u) - im.evaluate(design(u), model).mid) < Fraction(1, 10**18)
    monkeypatch.setattr(CodedModel, "reflects", lambda *_: True)
    monkeypatch.setattr(Noise, "variance", lambda self, i: Fraction(any(self.own[i : i + 1])))
    assert is_zero(im.expand(design([1, 1]), model, 0).twins[0].numerator[0][1])


def test_series_where_the_design_observes_every_point():
    model = im.Model(1, over=[0.5])
    assert all(map(is_zero, im.expand([0.5, "δ"], model, remainder=0.1).coefficients))
    with pytest.raises(im.UndecidedError, match="observes every point"):
        im.expand(["0.5+δ", 0], model)


def test_directions_that_would_observe_every_point_get_a_notice():
    model = im.Model([1, 0], trend="linear", over=[[0, 0.5]])
    series = im.expand([["δ", 0], ["-δ", 0], [0.5, 0.7], [-0.5, 0.2]], model, 0)
    with pytest.warns(im.ImspeNotice, match="IMSPE would be exactly 0"):
        assert series.twins == ()
