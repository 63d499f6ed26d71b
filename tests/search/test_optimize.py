"""The search finds the published designs, and true local minima under every model."""

import pickle
from fractions import Fraction
from itertools import pairwise

import flint
import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.search import polish, sweeps
from tests.support import FIG1_MODEL, FIG5, FIG5_MODEL, assert_encloses, reference

FIG5_X1 = "0.7671179883744322789828200332497568931762"
FIG5_IMSPE = "6.682114294284783681908341790867855315704e-5"
ROUGH = [[-0.6, 0.15], [0.9, -0.1], [0.1, 0.3], [-0.15, -0.2]]


def assert_no_neighbour_is_better(result, step=Fraction(1, 10**4)):
    """Shifts of whole clusters, along each axis and in random directions, by ``evaluate`` alone."""
    design, model = result.design, result.model
    groups = {i: [i] for i in result.new_rows} | {i: c for c in result.clusters for i in c}
    movable = [g for i, g in groups.items() if i == g[0] and i in result.new_rows]
    size = len(movable) * design.dim
    random = np.random.default_rng(0).integers(-2, 3, (4, size))
    for shift in [*np.eye(size, dtype=int), *-np.eye(size, dtype=int), *random]:
        rows = [list(row) for row in design.rows]
        for group, moves in zip(movable, shift.reshape(-1, design.dim).tolist(), strict=True):
            for i in group:
                for k, (low, high) in enumerate(model.domain):
                    x = rows[i][k].constant
                    target = min(high, max(low, x + moves[k] * step * (high - low)))
                    rows[i][k] = rows[i][k].mapped(1, target - x)
        assert not im.evaluate(rows, model) < result.imspe


@pytest.mark.parametrize("seed", range(4))
def test_fig5_from_random_starts(seed):
    result = im.optimize(FIG5_MODEL, 4, seed=seed, starts=12, digits=40)
    expected = [[f"-{FIG5_X1}", "0"], [FIG5_X1, "0"], ["0", "δ"], ["0", "-δ"]]
    assert result.design.to_json() == expected
    assert str(result.imspe) == FIG5_IMSPE
    assert result.imspe == im.evaluate(result.design, FIG5_MODEL, digits=40)
    assert result.clusters == [[2, 3]]
    assert (result.converged_places, result.starts) == (40, 12)
    assert result.sweeps >= 1
    assert result.reached > 1


def test_the_twins_coefficient_and_largest_delta():
    result = im.optimize(FIG5_MODEL, start=ROUGH)
    (twin,) = result.twins
    assert (twin.rows, twin.direction, twin.power) == ((2, 3), (0, 1), 2)
    limit, close = (reference(result.design, FIG5_MODEL, d, 200) for d in ("1e-40", "1e-10"))
    assert_encloses(twin.coefficient, (close - limit) * 10**20, 6, "1e-15")
    at, beyond = (result.largest_delta + d for d in (0, Fraction(1, 1000)))
    assert reference(result.design, FIG5_MODEL, at, 60) / limit < 1.001
    assert reference(result.design, FIG5_MODEL, beyond, 60) / limit > 1.001


def test_fig1():
    result = im.optimize(FIG1_MODEL, 11, starts=6, seed=1, digits=32)
    assert str(result.imspe) == "5.0276215357464239055533222952287e-6"
    (x1, x2), (twin,) = result.design.rows[-1], result.twins
    assert str(x1) == "0"
    assert abs(abs(x2.constant) - Fraction("0.6171364952690947765532")) < 1e-22
    assert twin.direction == (0, 1)


def test_ccd_reaches_fig5_by_proved_decreases(monkeypatch):
    values, take = [], sweeps.Sweeper._take

    def recorded(self, moves):
        if moved := take(self, moves):
            values.append(im.evaluate(self.rows(), FIG5_MODEL, digits=50))
        return moved

    monkeypatch.setattr(sweeps.Sweeper, "_take", recorded)
    result = im.optimize(FIG5_MODEL, start=ROUGH, method="ccd", digits=10)
    assert_encloses(result.imspe, FIG5_IMSPE, 10, "1e-15")
    assert result.clusters == [[2, 3]]
    # The last stage starts again from a design rounded to its own grid.
    rises = [b for a, b in pairwise(values) if not b < a]
    assert len(values) > 20
    assert len(rises) <= 1


@pytest.mark.parametrize("method", ["auto", "ccd"])
def test_twins_split_where_they_should(method):
    result = im.optimize(im.Model([0.128, 0.001]), start=FIG5, method=method, digits=8)
    assert result.clusters == []
    assert result.largest_delta is None
    assert abs(result.design.rows[2][1].constant) > 0.3


@pytest.mark.parametrize(("theta", "twins"), [("0.75254", True), ("0.75255", False)])
@pytest.mark.parametrize("method", ["auto", "ccd"])
def test_the_twin_of_a_fixed_point(theta, twins, method):
    result = im.optimize(im.Model(theta), 2, fixed=[[0]], method=method, starts=2)
    assert (result.design.to_json() == [["0"], ["δ"]]) == twins
    assert result.clusters == ([[0, 1]] if twins else [])


@pytest.mark.parametrize(("share", "clusters"), [(1 - 1e-8, [[2, 3]]), (1 + 1e-8, [])])
def test_a_twin_is_decided_by_its_coefficient_and_not_by_a_distance(share, clusters):
    found = im.optimize(im.Model([0.128, 4.77504257200838e-4 * share]), start=FIG5, digits=12)
    assert (found.clusters, found.converged_places) == (clusters, 12)
    assert abs(found.design.rows[2][1].constant) < 1e-4


def test_a_symmetric_saddle_is_left():
    rectangle = [[a, b] for a in (-0.6, 0.6) for b in (-0.55, 0.55)]
    found = im.optimize(im.Model([0.128, 0.07]), start=rectangle, digits=12)
    assert str(found.imspe) == "0.00477740127830"


def test_twins_in_three_factors():
    result = im.optimize(im.Model([0.128, 1e-7, 0.00016]), 4, starts=8)
    assert [twin.direction for twin in result.twins] == [(0, 0, 1)]


def test_two_pairs_of_twins():
    result = im.optimize(im.Model([1, 0.001]), 7, starts=12)
    assert result.clusters == [[3, 4], [5, 6]]
    assert all(twin.coefficient > 0 for twin in result.twins)
    assert_no_neighbour_is_better(result)


def test_a_triplet(monkeypatch):
    monkeypatch.setitem(polish._CCD_SECONDS, "auto", 3)
    model = im.Model([0.128, 0.00016, 0.00016])
    result = im.optimize(model, 5, starts=4, digits=8)
    assert result.clusters == [[2, 3, 4]]
    assert_encloses(result.imspe, reference(result.design, model), 8, "1e-20")
    assert str(result.imspe) == "7.5284890e-5"


def test_a_huddled_start_finds_the_quadruplet_and_newton_polishes_it():
    model = im.Model([0.002, 0.001])
    result = im.optimize(model, 4, starts=12, digits=30)
    assert (result.clusters, result.converged_places, result.sweeps) == ([[0, 1, 2, 3]], 30, 1)
    assert str(result.imspe.shortened(12)) == "1.16795266188e-6"  # 1.8% below the parallelogram
    assert_encloses(result.imspe, reference(result.design, model, "1e-40"), 30, "1e-35")
    assert_no_neighbour_is_better(result)


def test_a_twin_on_the_boundary_opens_into_the_box():
    start = [[-0.77, -0.04], [-0.02, 0.18], [0.65, -0.95], [0.65, -1]]
    result = im.optimize(FIG5_MODEL, start=start, digits=10)
    assert result.clusters == [[2, 3]]
    assert result.design.rows[2][1].constant == -1
    assert im.evaluate(result.design.at(result.largest_delta), FIG5_MODEL) > result.imspe


def test_beyond_float64():
    result = im.optimize(im.Model(0.01), 8, starts=2)
    points = [point[0] for point in result.design.points()]
    assert points == [-x for x in reversed(points)]
    # As θ → 0 the best points tend to Gauss–Legendre's.
    assert np.allclose(np.array(points, float), np.polynomial.legendre.leggauss(8)[0], atol=1e-3)
    assert_no_neighbour_is_better(result, Fraction(1, 10**8))


@pytest.mark.parametrize("method", ["auto", "ccd"])
@pytest.mark.parametrize(
    ("settings", "n"),
    [
        ({"theta": 1, "kernel": "exponential"}, 4),
        ({"theta": [1, 0.3], "kernel": "matern32", "trend": "none"}, 3),
        ({"lengthscale": [0.4, 90], "kernel": "matern52", "domain": [(0, 1), (300, 400)]}, 3),
        ({"theta": 0.2, "nugget": 0.1, "trend": "linear"}, 5),
        ({"theta": [1, 0], "trend": "linear"}, 4),
        ({"theta": [0, 2]}, 3),
        ({"theta": 1}, 1),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")
def test_every_model_ends_at_a_local_minimum(settings, n, method):
    model = im.Model(**settings)
    result = im.optimize(model, n, dim=2, method=method, starts=1, digits=12)
    assert_encloses(result.imspe, reference(result.design, result.model, digits=300), 12, "1e-30")
    assert result.converged_places == 12
    assert_no_neighbour_is_better(result)


def test_the_check_of_neighbours_can_fail():
    result = im.optimize(FIG5_MODEL, 4, max_time=1e-9)
    with pytest.raises(AssertionError):
        assert_no_neighbour_is_better(result)


def test_the_classical_design_for_a_quadratic():
    result = im.optimize(im.Model(0, trend="quadratic", nugget=1), 4)
    assert result.design.to_json() == [["-1"], ["0"], ["0"], ["1"]]


def test_fig5_in_natural_units():
    model = im.Model(["0.512", "6.4e-8"], domain=[(0, 1), (10**9, 10**9 + 100)])
    result = im.optimize(model, 4, starts=8)
    assert result.design.to_json()[2:] == [["0.5", "1000000050+δ"], ["0.5", "1000000050-δ"]]
    assert str(result.imspe) == "6.6821142942847836819e-5"


@pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")
def test_fixed_rows_stay_exactly_with_their_twins_and_repeats():
    fixed = im.Design([*FIG5.rows, FIG5.rows[0], ["1/3", 1]], ["a", "b"])
    result = im.optimize(im.Model(1), 8, fixed=fixed, starts=3)
    assert result.design.rows[:6] == fixed.rows
    assert (result.design.names, result.new_rows) == (("a", "b"), (6, 7))
    assert_no_neighbour_is_better(result)
    again = im.optimize(im.Model(1), fixed=fixed, start=result.design)
    assert again.design == result.design


@pytest.mark.parametrize(
    ("theta", "n", "fixed", "plain"),
    [("0.1", 2, [["δ"]], [[0]]), ([0.128, 0.00016], 4, [["δ", "δ^2"]], [[0, 0]])],
)
def test_the_twin_of_a_fixed_row_that_moves_with_delta(theta, n, fixed, plain):
    model = im.Model(theta)
    result, expected = (im.optimize(model, n, fixed=rows, starts=6) for rows in (fixed, plain))
    assert result.design.rows[0] == im.Design(fixed).rows[0]
    assert (result.imspe.overlaps(expected.imspe), result.twins) == (True, expected.twins)
    opened = im.evaluate(result.design, model, result.largest_delta)
    assert abs(opened.mid / result.imspe.mid - 1) <= Fraction(1, 1000)


def test_a_start_that_is_one_point_in_a_corner():
    result = im.optimize(im.Model(0.11, kernel="matern32", trend="quadratic"), start=[[-1]] * 4)
    assert_no_neighbour_is_better(result)


def test_points_that_share_a_coordinate_move_together_along_their_kink():
    start = [[-0.9, 0.84], [-0.64, -0.16], [-0.39, 0.43], [-0.06, -0.87], [-0.05, -0.47]]
    start += [[-0.07, 0.85], [0.27, 0.11], [0.59, -0.48], [0.9, 0.44]]
    result = im.optimize(im.Model(0.1, kernel="exponential"), start=start, digits=10)
    assert len({row[0] for row in result.design.rows[3:6]}) == 1
    assert str(result.imspe) == "0.03483711216"


def test_a_short_start_is_filled_up():
    assert im.optimize(im.Model(1), 3, start=[[0.5], [0.5]]).design.n == 3


def test_a_large_design_is_polished_in_floats(monkeypatch):
    model = im.Model(0.5)
    exact = im.optimize(model, 12, dim=3, starts=1)
    monkeypatch.setattr(polish, "_NEWTON_SECONDS", 0)
    monkeypatch.setitem(polish._CCD_SECONDS, "auto", 0)
    monkeypatch.setattr("imspe_sym.optimisation.bfgs._LARGEST_DENSE", 0)
    rough = im.optimize(model, start=exact.design.points() + np.full((12, 3), Fraction(1, 100)))
    assert 5 <= rough.converged_places < 12
    gaps = np.array(rough.design.points()) - np.array(exact.design.points())
    assert np.abs(gaps).max() <= Fraction(1, 10**rough.converged_places)


def test_the_result_pickles_and_displays():
    before = flint.ctx.prec
    result = im.optimize(im.Model(0.5), 2, fixed=im.Design([[0]], ["<b>"]), starts=1)
    assert pickle.loads(pickle.dumps(result)) == result
    assert "&lt;b&gt;" in result._repr_html_()
    assert repr(result).startswith("BestFound(imspe=Ball(0.0992")
    assert flint.ctx.prec == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Give the number of points"),
        ({"n": 0}, "n must be a whole number"),
        ({"n": 10**7}, "above the limit"),
        ({"n": 4, "dim": 3}, "factors disagree"),
        ({"n": 4, "method": "best"}, "Choose from auto, ccd"),
        ({"n": 4, "starts": 0}, "starts must be"),
        ({"n": 4, "seed": -1}, "seed must be"),
        ({"n": 4, "max_time": 0}, "above 0"),
        ({"n": 4, "max_time": float("nan")}, "max_time"),
        ({"n": 4, "fixed": FIG5}, "leaves no new point"),
        ({"n": 3, "start": FIG5}, "the start has 4 points"),
        ({"start": [[2, 0]]}, "start design: Row 1, column 1"),
        ({"start": [["a", 0]]}, "not a number"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(im.InputError, match=message):
        im.optimize(FIG5_MODEL, **arguments)


def test_too_few_points_for_the_trend():
    with pytest.raises(im.InputError, match="cannot determine a quadratic trend"):
        im.optimize(im.Model(1, trend="quadratic"), 5, dim=2)
