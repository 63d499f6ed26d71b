import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pandas as pd
import pytest

import imspe_sym as im
from imspe_sym.certified import algebra
from imspe_sym.certified import evaluate as evaluation
from imspe_sym.problem import limits
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.reference import appendix, general
from tests.support import (
    CASES,
    FIG1,
    FIG1_MODEL,
    FIG5,
    FIG5_MODEL,
    assert_encloses,
    model_of,
    reference,
)

pytestmark = pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")
OTHERS = [["-0.7", "0.4"], ["0.6", "-0.5"]]


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_reference_values_hold_to_30_digits(case):
    ball = im.evaluate(case["design"], model_of(case), case.get("delta", 0), digits=30)
    assert_encloses(ball, case["imspe"], 30, slack="1e-37")


@pytest.mark.parametrize("digits", [1, 2, 300, 10_000])
def test_any_number_of_digits(digits):
    mp = general.context(digits + 20)
    expected = appendix.imspe(mp, [[mp.mpf(1) / 4]], [mp.mpf(1) / 64])
    ball = im.evaluate([["0.25"]], im.Model("1/64"), digits=digits)
    assert_encloses(ball, expected, digits)
    assert len(str(ball).removeprefix("0.").lstrip("0")) == digits


CLUSTERS = {
    "twin inside a triplet": [["0", "0"], ["δ", "δ^2"], ["δ", "-δ^2"]],
    "twins that travel": [["0.1+δ", "δ^3"], ["0.1+δ", "-δ^3"]],
    "on the boundary": [["1", "δ"], ["1", "-δ"], ["1-δ", "0"]],
    "across the boundary": [["1+δ", "1"], ["1-δ", "1"]],
    "five on a line": [[f"{k}δ", f"{2 * k}δ"] for k in range(5)],
    "a 2 by 3 grid": [[f"{i}δ", f"{j}δ"] for i in range(2) for j in range(3)],
    "nearly a line": [["-δ", "0"], ["0", "δ^3"], ["δ", "0"], ["2δ", "0"]],
    "one point that moves": [["δ", "0.2"]],
}


@pytest.mark.parametrize("name", CLUSTERS)
@pytest.mark.parametrize("delta", [0, "1e-12", "-1e-3"])
def test_clusters_agree_with_the_unreduced_formula(name, delta):
    design, model = OTHERS + CLUSTERS[name], im.Model([0.5, 0.3], allow_outside=True)
    expected = reference(design, model, delta or "1e-35", digits=400)
    assert_encloses(im.evaluate(design, model, delta, 25), expected, 25, slack="1e-30")


def test_a_simplex_in_many_factors_needs_few_monomials():
    design = [["δ" if k == i else 0 for k in range(40)] for i in range(12)]
    model = im.Model("0.01")
    assert_encloses(im.evaluate(design, model), reference(design, model, "1e-30", 120), 20, "1e-26")


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("theta", ["1e-12", "1e6"])
def test_extreme_theta(kernel, theta):
    design, model = [*OTHERS, ["δ", "2δ"], ["0", "0"]], im.Model(theta, kernel=kernel)
    assert_encloses(im.evaluate(design, model), reference(design, model, digits=300), 20, "1e-30")


@pytest.fixture
def precisions(monkeypatch):
    """The working precision of each solve."""
    seen = []

    def spy(left, right):
        seen.append(flint.ctx.prec)
        return algebra.imspe(left, right)

    monkeypatch.setattr(evaluation, "stoppable_imspe", spy)
    return seen


@pytest.mark.parametrize("kernel", KERNELS)
def test_precision_does_not_grow_as_delta_shrinks(kernel, precisions):
    model = FIG1_MODEL.replace(kernel=kernel)
    im.evaluate(FIG1, model, "1e-10", 30)
    at_ten = list(precisions)
    for design, delta in (FIG1, "1e-1000"), (FIG1, "1e-100000"), (FIG1.at("1e-1000").rows * 2, 0):
        precisions.clear()
        assert im.evaluate(design, model, delta, 30).overlaps(im.evaluate(FIG1, model, 0, 30))
        assert precisions[: len(at_ten)] == at_ten == precisions[len(at_ten) :]


def test_a_branch_that_changes_before_delta_is_not_summed_as_a_series():
    design = [["1e-21", "0.5"], ["δ", "0"], ["-δ", "0"]]
    model = im.Model(1, kernel="exponential")
    assert_encloses(im.evaluate(design, model, "1e-20", 40), reference(design, model, "1e-20"), 40)


def test_rows_that_meet_at_a_finite_delta_are_one_point():
    with pytest.warns(im.ImspeNotice, match=r"Rows 1 and 2 are the same point.*δ"):
        ball = im.evaluate([["δ"], ["δ^2/1e-20"], [0.5]], im.Model(1), "1e-20")
    assert_encloses(ball, reference([["1e-20"], [0.5]], im.Model(1)), 20)


def test_theta_zero_throughout_is_exactly_zero():
    ball = im.evaluate(FIG5, im.Model(0))
    assert (ball.lower, ball.upper, str(ball)) == (0, 0, "0")


def test_theta_zero_with_a_nugget_is_the_variance_of_a_mean():
    assert_encloses(im.evaluate(FIG5, im.Model(0, nugget=0.1)), Fraction(1, 40), 20)


@pytest.mark.parametrize(
    "extra", [[["0.6", "0.1"], ["0.6", "0.9"]], [["0", "δ"], ["0", "-δ"]], [["δ", "0"], ["0", "1"]]]
)
def test_a_trend_in_a_factor_with_theta_zero_is_the_limit_of_a_small_nugget(extra):
    design, model = [*OTHERS, *extra], im.Model([1, 0], trend="linear")
    expected = reference(design, model.replace(nugget="1e-200"), "1e-40", 900)
    assert_encloses(im.evaluate(design, model), expected, 20, "1e-30")


@pytest.mark.parametrize("kernel", KERNELS)
def test_points_outside_the_box(kernel):
    design = [[-3], ["-1.5"], ["-1+δ"], ["-1-δ"], [0.2], [1], [1.25], [7]]
    with pytest.raises(im.InputError, match=r"Row 1, column 1.*domain=.*allow_outside="):
        im.evaluate(design, im.Model(1, kernel=kernel))
    model = im.Model(1, kernel=kernel, trend="quadratic", allow_outside=True)
    assert_encloses(im.evaluate(design, model), reference(design, model, digits=250), 20, "1e-30")


def test_a_finite_delta_may_not_leave_the_box():
    with pytest.raises(im.InputError, match="Row 3, column 2"):
        im.evaluate(FIG5, FIG5_MODEL, 2)


def test_a_box_far_from_the_origin():
    far = im.Model(lengthscale=1, trend="linear", domain=(10**30 - 1, 10**30 + 1))
    ball = im.evaluate([[10**30 - 1], [f"{10**30}+δ"], [10**30]], far)
    assert ball == im.evaluate([[-1], ["δ"], [0]], im.Model(0.5, trend="linear"))


@pytest.mark.parametrize(
    ("design", "settings", "cause"),
    [
        (OTHERS, {"trend": "linear"}, "3 terms, and there are only 2 points"),
        ([[k / 10, k / 5] for k in range(5)], {"trend": "linear"}, "one line"),
        ([[k / 9, s] for k in range(4) for s in (0, 1)], {"trend": "quadratic"}, "conic"),
        (FIG5, {"trend": "linear", "nugget": 1}, "in the limit"),
        (FIG5, {"trend": "linear", "kernel": "exponential"}, "in the limit"),
    ],
)
def test_an_undetermined_trend_is_refused_before_any_solve(design, settings, cause, precisions):
    with pytest.raises(im.InputError, match=f"cannot determine.*{cause}"):
        im.evaluate(design, im.Model(1, **settings))
    assert not precisions


def test_a_trend_that_is_barely_determined_is_not_refused():
    design, model = [[0, 0], [0.5, 0.5], [1, "1-1e-60"]], im.Model(1, trend="linear")
    assert_encloses(im.evaluate(design, model), reference(design, model), 20)


@pytest.mark.parametrize("kernel", ["exponential", "matern32"])
def test_a_limit_that_needs_missing_derivatives_is_refused_but_any_delta_works(kernel):
    design, model = [*OTHERS, ["-δ", 0], [0, 0], ["δ", 0]], im.Model(1, kernel=kernel)
    with pytest.raises(im.UndecidedError, match=r"rows 3, 4, 5.*more derivatives.*delta="):
        im.evaluate(design, model)
    assert_encloses(im.evaluate(design, model, "1e-50"), reference(design, model, "1e-50"), 20)


def test_running_out_of_precision_is_undecided(monkeypatch):
    monkeypatch.setattr(limits, "PRECISION_BITS", 256)
    with pytest.raises(im.UndecidedError, match="256 bits"):
        im.evaluate([[k / 10] for k in range(10)], im.Model("1e-12"))


def test_a_large_design_takes_the_preconditioned_solve():
    rng = np.random.default_rng(0)
    points, theta = rng.uniform(-1, 1, (60, 6)), 0.5
    ball = im.evaluate(points, im.Model(theta))
    left, right = (np.array(m.tolist()) for m in appendix.matrices(mpmath.fp, points, [theta] * 6))
    assert_encloses(ball, 1 - np.trace(np.linalg.solve(left, right)), 20, "1e-9")


def test_arrays_and_frames_mean_their_shortest_decimals():
    rows, model = [[0.1, 0.7], [-0.3, 0.2]], im.Model(np.float32(0.128))
    expected = im.evaluate([["1/10", ".7"], ["-3e-1", Fraction(1, 5)]], im.Model("16/125"))
    frame = pd.DataFrame(rows, columns=["p", "q"]).astype({"p": "float32"})
    for design in rows, np.array(rows), np.array(rows, dtype="float32"), frame:
        assert im.evaluate(design, model) == expected


def test_threads_at_different_precisions_get_their_own_balls():
    before = flint.ctx.prec, flint.ctx.cap, mpmath.mp.prec
    expected = reference(FIG5, FIG5_MODEL, "1e-9")
    asked = [random.Random(k).choice([3, 20, 60, 200]) for k in range(40)]
    with ThreadPoolExecutor(8) as pool:
        balls = pool.map(lambda digits: im.evaluate(FIG5, FIG5_MODEL, "1e-9", digits), asked)
        for ball, digits in zip(balls, asked, strict=True):
            assert_encloses(ball, expected, digits)
    assert (flint.ctx.prec, flint.ctx.cap, mpmath.mp.prec) == before


@pytest.mark.parametrize("digits", [0, -1, 2.5, "20", True, 10_001])
def test_bad_digits(digits):
    with pytest.raises(im.InputError, match="digits"):
        im.evaluate(FIG5, FIG5_MODEL, digits=digits)
