"""The layers ask the measure and the noise, and so follow one that answers differently."""

from dataclasses import replace
from fractions import Fraction

import pytest

import imspe_sym as im
from imspe_sym.analysis.closed_forms.generic import generic
from imspe_sym.analysis.closed_forms.matrices import functionals_of
from imspe_sym.analysis.directions.directional_limit import with_gradient
from imspe_sym.analysis.series.symmetry import vanishing_powers
from imspe_sym.certified.ball import Ball
from imspe_sym.certified.derivatives import derivatives
from imspe_sym.certified.evaluate import evaluate_coded
from imspe_sym.certified.precision import working
from imspe_sym.problem.chart import Chart
from imspe_sym.problem.coding import code_model
from imspe_sym.problem.measure import ProductMeasure
from imspe_sym.problem.noise import Noise
from imspe_sym.proof.family.determinants import Determinants
from imspe_sym.proof.family.minimisers import _is_even
from imspe_sym.proof.family.polynomials import ring
from imspe_sym.symbolic.reduction import reduce_design
from tests.support import FIG5, FIG5_MODEL, assert_encloses, reference


class Skewed(ProductMeasure):
    def reflects(self, factors):
        return not list(factors)

    def exchanges(self, first, second):
        return False


EVEN = code_model(im.Model(1), 2)
SKEWED = replace(EVEN, measure=Skewed())


@pytest.mark.parametrize(
    ("rows", "without_symmetry"),
    [
        ([[0, 0.5], ["δ", 0]], set()),  # δ → −δ is a reflection,
        ([["0.5+δ", "0.5-δ"]], set()),  # an exchange of the factors,
        ([[0.3, "0.5+δ"], [0.3, "0.5-δ"]], {1, 3}),  # or of the rows alone.
    ],
)
def test_odd_powers_vanish_only_by_a_symmetry_of_the_measure(rows, without_symmetry):
    rows = im.Design(rows).rows
    assert vanishing_powers(reduce_design(rows, EVEN), 3) == {1, 3}
    assert vanishing_powers(reduce_design(rows, SKEWED), 3) == without_symmetry


def test_twin_directions_take_no_mirror_for_granted():
    others, (centre,) = FIG5.rows[:2], im.Design([[0, 0]]).rows
    mirrors = [with_gradient(others, centre, [Fraction(1)] * 2, m).mirrors for m in (EVEN, SKEWED)]
    assert mirrors == [{0, 1}, set()]


def test_closed_forms_split_by_parity_only_under_a_symmetric_measure():
    problem = generic(FIG5, FIG5_MODEL)
    skewed = replace(problem, system=replace(problem.system, model=SKEWED))
    assert [{f.parity for f in functionals_of(p)} for p in (problem, skewed)] == [{1, -1}, {1}]


def test_a_family_is_even_by_reflection_only_under_a_symmetric_measure():
    context = ring(1)
    rows = [(context.gen(0), context.constant(0)), (context.constant(0), context.constant(1))]
    found = [_is_even(Determinants.of(m, rows, lambda: None), 0, 0) for m in (EVEN, SKEWED)]
    assert found == [True, False]


def test_two_replicates_are_one_run_with_half_the_noise():
    rows = im.Design([[0.5, 0.1], [0.5, 0.1], [-0.4, 0.3]]).rows
    model = replace(EVEN, noise=Noise(Fraction(1, 10), (Fraction(1, 10),) * 2))
    expected = reference(rows[1:], im.Model(1, nugget="1/10"), digits=60)
    assert_encloses(evaluate_coded(rows, model, 30), expected, 30, "1e-50")


def test_exact_rows_are_twins_beside_a_noisy_one():
    model = replace(code_model(FIG5_MODEL, 2), noise=Noise(Fraction(0), (Fraction(10**40),)))
    expected = reference(FIG5.rows[1:], FIG5_MODEL)
    assert_encloses(evaluate_coded(FIG5.rows, model, 25), expected, 25, "1e-30")
    chart, point = Chart.around(FIG5)
    with working(400):
        value = derivatives(chart, model, point).value
    assert_encloses(Ball.from_arb(value, 25), expected, 25, "1e-30")
