"""Each test of a local proof passes where it should, and can fail."""

from fractions import Fraction

import pytest
from flint import arb, arb_mat

import imspe_sym as im
from imspe_sym.certified.algebra import column
from imspe_sym.certified.derivatives import derivatives
from imspe_sym.certified.precision import working
from imspe_sym.problem.chart import Chart
from imspe_sym.problem.coding import code_model
from imspe_sym.proof.local.boxes import on_box
from imspe_sym.proof.local.checks import downhill, krawczyk, least_eigenvalue, pushes_outward
from imspe_sym.proof.local.newton import Candidate

NAN = arb.nan()


@pytest.fixture(autouse=True)
def precision():
    with working(256):
        yield


def test_krawczyk_encloses_the_square_root_of_two():
    centre, radius = arb("1.4"), arb("0.1")
    found = krawczyk(column([centre * centre - 2]), arb_mat([[2 * arb(centre, radius)]]), radius)
    assert arb(2).sqrt() - centre < found.distance < 0.02


@pytest.mark.parametrize(
    ("gradient", "hessian"),
    [(2, 1), (1, 1), (0, arb(1, 1)), (0, 0), (0.6, arb(1, 0.5)), (NAN, 1), (0, NAN)],
    ids=["outside", "on the edge", "singular", "zero", "maybe outside", "nan", "nan Hessian"],
)
def test_krawczyk_can_fail(gradient, hessian):
    assert krawczyk(column([arb(gradient)]), arb_mat([[hessian]]), arb(1)) is None


def test_the_eigenvalue_bound_is_valid_and_close():
    assert 0.99 < least_eigenvalue(arb_mat([[2, 1], [1, 2]])) <= 1
    assert 0.7 < least_eigenvalue(arb_mat([[2, arb(1, 0.25)], [arb(1, 0.25), 2]])) <= 0.75
    assert 1.09e-13 < least_eigenvalue(arb_mat.hilbert(10, 10)) < 1.09316e-13


@pytest.mark.parametrize("corner", [3, 2, arb(1, 1.5), NAN])
def test_positive_definiteness_can_fail(corner):
    assert least_eigenvalue(arb_mat([[2, corner], [corner, 2]])) is None


def test_a_downhill_direction_needs_a_certain_negative_eigenvalue():
    x, y = downhill(arb_mat([[2, 3], [3, 2]])).entries()
    assert abs(x + y) < 1e-6 < abs(x)
    assert downhill(arb_mat([[1, 0], [0, -1e-40]])) is not None
    for corner in 1, 2, arb(3, 2), NAN:
        assert downhill(arb_mat([[2, corner], [corner, 2]])) is None


def test_the_gradient_sign_can_fail():
    assert pushes_outward(arb(-1, 0.5), 1)
    assert pushes_outward(arb(1, 0.5), -1)
    assert not any(pushes_outward(slope, 1) for slope in (arb(1), arb(0), arb(-1, 2), NAN))


def boxed(rows, model, radius):
    chart, point = Chart.around(im.Design(rows))
    coded = code_model(model, 1)
    centre = derivatives(chart, coded, point)
    return on_box(Candidate(chart, point), coded, centre, Fraction(radius))


def test_a_box_that_misses_the_minimum_proves_nothing():
    best = "0.54798484218669549986"
    assert boxed([f"-{best}", best], im.Model(1), "1e-10").eigenvalue > 0
    assert boxed([f"-{best}", "0.547984843"], im.Model(1), "1e-10") is None
    assert boxed([f"-{best}", best], im.Model(1), "0.2") is None


def test_a_point_on_the_boundary_needs_the_gradient_to_hold_it():
    assert boxed([-1, 1], im.Model(1, trend="linear", nugget=10), "1e-6").held == {0, 1}
    assert boxed([-1, 1], im.Model(1), "1e-6") is None
