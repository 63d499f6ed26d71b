"""Searches among candidates, on steps, within constraints, and under measures, logs and noise."""

from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product

import numpy as np
import pytest
from scipy.optimize import minimize

import imspe_sym as im
from tests.support import FIG5_MODEL

CANDIDATES = np.random.default_rng(0).uniform(-1, 1, (12, 2)).round(2)
QUICK = {"starts": 4, "digits": 10, "jobs": 1}


def floats(found):
    return np.array(found.design.points(), float)


def least(model, designs):
    return im.estimate(np.array(list(designs), float), model).value.min()


def assert_is_least(found, model, designs):
    assert float(found.imspe.mid) == pytest.approx(least(model, designs), rel=1e-6)
    assert found.imspe.overlaps(im.evaluate(found.design, found.model))


@pytest.mark.parametrize(
    "model",
    [
        im.Model(1),
        im.Model([0.02, 0.001]),
        im.Model(2, kernel="exponential", trend="linear"),
        im.Model(3, kernel="matern52", trend="none", over=CANDIDATES[::2] / 2),
    ],
    ids=["plain", "flat", "rough", "over"],
)
def test_candidates_match_an_exhaustive_search(model):
    found = im.optimize(model, 3, candidates=CANDIDATES, **QUICK | {"starts": 8})
    assert {tuple(x) for x in floats(found)} <= {tuple(x) for x in CANDIDATES}
    assert_is_least(found, model, combinations(CANDIDATES, 3))
    assert found.method == "exchange"


def test_a_candidate_repeats_only_under_noise():
    points, model = [[-0.9], [0], [0.9]], im.Model(0.05, nugget=5, trend="linear")
    found = im.optimize(model, 4, candidates=points, **QUICK)
    assert_is_least(
        found, model, (x for x in combinations_with_replacement(points, 4) if x[0] < x[3])
    )
    with pytest.raises(im.InputError, match=r"fewer candidates \(3\) than new runs \(4\)"):
        im.optimize(im.Model(1), 4, candidates=points)
    with pytest.raises(im.InputError, match=r"that no run has taken \(2\)"):
        im.optimize(im.Model(1), 4, fixed=[[0]], candidates=[*points, [0.9]])


def test_the_noise_of_the_chosen_candidates_goes_into_the_model():
    points, noise = [[-0.5], [-0.5], [0.1], [0.5], [0.6]], [3, 0.01, 0, 9, 0.02]
    found = im.optimize(
        im.Model(1), 3, fixed=[[1]], candidates=points, candidate_noise=noise, **QUICK
    )
    values = [
        im.estimate([[1], points[i], points[j]], im.Model(1, noise=[0, noise[i], noise[j]])).value
        for i, j in combinations(range(5), 2)
    ]
    assert float(found.imspe.mid) == pytest.approx(min(values), rel=1e-6)
    assert found.model.noise[:2] == (0, Fraction(1, 100))


def test_steps_under_a_constraint_match_an_exhaustive_search():
    over = list(product([0.5, 1.5, 2.5, 3.5], repeat=2))
    model = im.Model(0.3, domain=(0, 4), over=over)
    found = im.optimize(model, 3, step=1, constraint="x1+x2<4", **QUICK)
    assert_is_least(
        found, model, combinations([p for p in product(range(5), repeat=2) if sum(p) < 4], 3)
    )


def test_a_mixed_design_is_on_its_steps_and_beats_rounding():
    model = im.Model([4, 0.6], domain=[(0, 1), (1, 4)])
    found = im.optimize(model, 3, step=[0, "1.5"], **QUICK)
    assert {y for _, y in found.design.points()} <= {1, Fraction(5, 2), 4}

    def best_for(levels):
        def value(x):
            return im.estimate(np.c_[x, levels], model).value

        return min(
            minimize(value, x, bounds=[(0, 1)] * 3).fun for x in ([0.2, 0.8, 0.5], [0.5, 0.2, 0.8])
        )

    rivals = map(best_for, combinations_with_replacement([1, 2.5, 4], 3))
    assert float(found.imspe.mid) <= min(rivals) * (1 + 1e-6)
    rounded = floats(im.optimize(model, 3, **QUICK))
    rounded[:, 1] = 1 + 1.5 * np.rint((rounded[:, 1] - 1) / 1.5)
    assert found.imspe < im.evaluate(rounded, model)


def test_a_grid_too_large_to_list_with_a_log_factor():
    model = im.Model([0.5, 1e-4], domain=[(1, 1000), (0, 300)], log="x1")
    found = im.optimize(model, 5, step=[1, "1/3"], **QUICK)
    assert all(x.denominator == (3 * y).denominator == 1 for x, y in found.design.points())
    assert found.imspe.mid < im.optimize(model, 5, **QUICK).imspe.mid * Fraction(101, 100)


def test_runs_that_press_on_a_constraint_obey_it_exactly():
    over = list(product(np.linspace(-1, 1, 4).round(3), repeat=2))
    model = im.Model(0.5, over=over, constraint=["x1^2+x2^2<=1/7", "x1-x2<1/3"])
    found = im.optimize(model, 3, **QUICK)
    squares = [x * x + y * y for x, y in found.design.points()]
    assert Fraction(1, 7) - Fraction(1, 10**4) < max(squares) <= Fraction(1, 7)
    assert all(x - y < Fraction(1, 3) for x, y in found.design.points())

    def room(z):
        return np.r_[1 / 7 - z[::2] ** 2 - z[1::2] ** 2, 1 / 3 - z[::2] + z[1::2]]

    free = model.replace(constraint=None)
    rival = minimize(
        lambda z: im.estimate(z.reshape(3, 2), free).value,
        floats(found).ravel(),
        constraints={"type": "ineq", "fun": room},
        tol=1e-12,
    )
    assert float(found.imspe.mid) == pytest.approx(rival.fun, rel=1e-5)


def test_twins_are_found_under_a_normal_density_that_is_not_centred():
    found = im.optimize(FIG5_MODEL, 4, normal={"x1": (0.1, 2)}, **QUICK | {"starts": 8})
    assert found.clusters == [[2, 3]]
    assert found.twins[0].coefficient > 0
    assert found.design.points()[2][0] != 0


def test_exact_runs_are_twins_beside_a_noisy_one():
    found = im.optimize(FIG5_MODEL, 5, fixed=[[0, 0]], noise=[10**9], **QUICK | {"starts": 8})
    assert [twin.rows for twin in found.twins] == [(3, 4)]
    assert float(found.imspe.mid) == pytest.approx(6.68211429e-5, rel=1e-6)


def test_new_runs_keep_their_own_noise():
    found = im.optimize(im.Model(1, noise=[1, 0, 0.01]), 3, **QUICK)
    slopes = im.estimate(floats(found), found.model, gradient=True).gradient
    assert abs(slopes[abs(floats(found)) < 1]).max() < 1e-6
    assert abs(floats(found)[0]) == 1  # The noisy run is of most use where the others are far.


def test_a_log_factor_gives_the_design_of_its_logarithm():
    found = im.optimize(im.Model(0.4, domain=("1e-3", 10), log="x1"), 3, **QUICK)
    plain = im.optimize(im.Model(0.4, domain=(-3, 1)), 3, **QUICK)
    assert np.log10(floats(found)) == pytest.approx(floats(plain), abs=1e-8)
    assert found.imspe.shortened(9).overlaps(plain.imspe)


def test_twins_are_opened_beside_a_log_factor():
    model = FIG5_MODEL.replace(domain=("0.1", 10), log=["x1", "x2"])
    with pytest.warns(im.ImspeNotice, match="slightly apart"):
        found = im.optimize(model, 4, **QUICK | {"starts": 8})
    assert not found.design.has_delta
    assert 1 < float(found.imspe.mid) / 6.68211429e-5 < 1.0011


@pytest.mark.parametrize(
    "features", [{"candidates": CANDIDATES}, {"step": 0.25}, {"constraint": "x1<=x2"}]
)
def test_a_search_that_is_cut_short_still_gives_allowed_runs(features):
    found = im.optimize(im.Model([1, 1]), 5, max_time=1e-3, **features, jobs=1)
    points = floats(found)
    assert found.ending == "out of time"
    assert len({tuple(x) for x in points}) == 5
    allowed = {
        "candidates": np.isin(points, CANDIDATES),
        "step": points % 0.25 == 0,
        "constraint": points[:, 0] <= points[:, 1],
    }
    assert allowed[next(iter(features))].all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ccd", "step": 0.5}, "method='ccd' does not cover step="),
        ({"over": [[0.1], [0.2]]}, "only 2 points with weight"),
        ({"noise": [0, 1]}, "noise variance for 2 runs"),
        ({"step": 2}, "fewer points on the steps"),
        ({"candidates": [[0.5]], "constraint": "x1<=0"}, "No point that it allows"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(im.InputError, match=message):
        im.optimize(im.Model(1), 3, **options)
