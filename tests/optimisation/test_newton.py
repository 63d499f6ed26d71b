"""The one active set, and the one step."""

from fractions import Fraction

import pytest
from flint import arb

import imspe_sym as im
from imspe_sym.certified.derivatives import derivatives
from imspe_sym.certified.precision import working
from imspe_sym.optimisation import coded_box
from imspe_sym.optimisation.newton import changes_of, moving, newton_step, pressed, stepped
from imspe_sym.problem.chart import Chart
from imspe_sym.problem.coding import code_model
from tests.support import FIG5, FIG5_MODEL


def test_only_a_constraint_that_descent_would_break_is_held():
    chart, point = Chart.around(im.Design([1, -1, 0.5]))
    assert pressed(chart, point, [arb(-1)] * 3) == {0: 1}
    assert pressed(chart, point, [arb(1)] * 3) == {1: -1}


def test_steps_converge_quadratically_and_leave_twins_together():
    chart, point = Chart.around(FIG5)
    for _ in range(3):
        with working(400):
            found = derivatives(chart, code_model(FIG5_MODEL, 2), point, hessian=True)
            free = moving(chart, point, found)
            changes = changes_of(free, newton_step(found, free), 200)
        point = stepped(chart, point, changes, 200)
    assert abs(point[2] - Fraction("0.7671179883744322789828200332497568931762")) < 1e-39
    assert chart.design(point).clusters == [[2, 3]]


@pytest.mark.parametrize(
    ("rows", "fixed", "changes", "clusters"),
    [
        ([0.8, 0.9], [], {0: Fraction(1)}, [[0, 1]]),  # The boundary leaves them no room.
        ([0.8, 0.9], [], {0: Fraction(1, 100)}, []),
        ([1, 0.9], [0], {0: Fraction(-1)}, [[0, 1]]),
        ([0, 0.5], [0], {0: Fraction(1, 10**30) - Fraction(1, 2)}, []),
    ],
)
def test_when_a_step_makes_twins_meet(rows, fixed, changes, clusters):
    chart, point = Chart.around(im.Design(rows), fixed, [(0, 1)])
    moved = stepped(chart, point, changes, 200)
    assert chart.design(moved).clusters == clusters
    assert coded_box.holds(chart, moved)
