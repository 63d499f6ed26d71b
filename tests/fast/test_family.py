"""Estimates and searches with shares and bends."""

from fractions import Fraction

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.fast.arrays.arithmetic import DOUBLE_DOUBLE
from imspe_sym.fast.arrays.bending import bent
from imspe_sym.fast.arrays.swaps import Swaps
from imspe_sym.problem.coding import code_model
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.reference import general
from imspe_sym.reference.axes import Axis
from imspe_sym.reference.family import BentAxis
from tests.support import reference

RUNS = np.array([[0.2, 0.5], [0.25, 0.45], [0.05, 0.3], [0.7, 1.1], [0.9, 0.15]])
MODEL = im.Model([2, 3], domain=(0.1, 1), allow_outside=True, share=[0.6, 0.9], bend=[30, -0.5])
CHANGES = [
    *({"kernel": kernel, "trend": "linear"} for kernel in KERNELS),
    {"over": [[0.2, 0.6], [1.2, 0.5], [0.3, 0.9]], "trend": "linear"},
    {"log": "x1"},
    {"normal": {"x1": (0.3, 0.2)}, "bend": [0, 2]},
    {"bend": [10**8, "-0.999999"], "theta": 900, "allow_outside": True},
    # Float64 cannot resolve the next two.
    {"theta": "1e-5", "trend": "linear"},
    {"theta": "1e-5", "bend": ["1e-20", -0.05]},
]


@pytest.mark.parametrize("changes", CHANGES)
def test_the_value_and_the_gradient_are_those_of_the_balls(changes):
    model, step = MODEL.replace(**changes), Fraction(1, 10**15)
    found, value = im.estimate(RUNS, model, gradient=True), im.evaluate(RUNS, model, digits=40).mid
    assert abs(found.value - value) <= found.error < 1e-5 * value
    for i, k in (0, 0), (2, 0), (3, 1):
        moved = [list(row) for row in im.Design(RUNS).points()]
        moved[i][k] += step
        slope = (im.evaluate(moved, model, digits=40).mid - value) / step
        assert abs(found.gradient[i, k] - slope) < 1e-6 * (value + abs(slope))


@pytest.mark.parametrize("bend", ["30", "-0.999", "0.07", "-0.06", "1e-20"])
def test_a_bend_in_double_double_has_all_its_digits(bend):
    mp, given = general.context(50), np.array([-1.5, -1, -0.3, 0.9, 1, 1.25])
    axis = BentAxis(Axis(mp, "exponential", Fraction(1), Fraction(-1), Fraction(1)), Fraction(bend))
    seen, _ = bent(given, Fraction(bend), DOUBLE_DOUBLE)
    for x, high, low in zip(given.tolist(), seen.high, seen.low, strict=True):
        distance = -mp.log(axis.between(Fraction(x), Fraction(-1)))
        assert abs(abs(mp.mpf(high) + low + 1) - distance) < 1e-28 * (1 + distance)


def test_a_bent_normal_factor_agrees_with_quadrature():
    model = im.Model(2, bend=9, share=0.7, normal={"x1": (0.3, 0.4)}, trend="linear")
    found = im.estimate([[-0.5], [0.6]], model)
    assert abs(found.value - reference([-0.5, 0.6], model, 0, 20)) <= found.error < 1e-8


def test_a_swap_is_scored_as_it_turns_out():
    model = im.Model([2, 3], share=[0.6, 0.9], bend=[30, -0.5])
    runs, new = np.array([[-0.8, 0.1], [0.4, 0.7], [0.1, -0.6]]), np.array([[-0.3, -0.2]])
    scored = Swaps(code_model(model, 2), new).changes(runs, np.zeros(3), np.zeros((1, 1)), True)
    before, after = (im.evaluate(x, model).mid for x in (runs, np.vstack([runs[:2], new])))
    assert scored[0, 0] == pytest.approx(float(after / before - 1), rel=1e-5)


def test_a_search_ends_at_a_minimum_with_its_certified_value():
    model = im.Model(3, share=0.8, bend=9)
    found = im.optimize(model, 2, starts=2, jobs=1)
    points = [x for (x,) in found.design.points()]
    assert found.imspe == im.evaluate(points, model)
    assert found.bound is None
    for step in Fraction(1, 10**4), Fraction(-1, 10**4):
        assert im.evaluate([points[0] + step, points[1]], model) > found.imspe
        assert im.evaluate([points[0], points[1] + step], model) > found.imspe


def test_points_that_a_rounded_logarithm_merges_get_no_error_bound():
    model = im.Model(1, domain=(1, 9), log="x1")
    with pytest.warns(im.ImspeNotice):
        assert im.estimate([[2], ["2+1e-60"], [5]], model).error == np.inf
