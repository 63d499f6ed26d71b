"""Points typed as numbers that nearly coincide, beside clusters typed with δ."""

import flint
import pytest

import imspe_sym as im
from imspe_sym.certified import evaluate as evaluation
from imspe_sym.certified.algebra import imspe
from imspe_sym.certified.ball import Ball, ends
from imspe_sym.certified.nearness import negligible_gaps
from imspe_sym.certified.precision import working
from imspe_sym.certified.reduced import enclosing_matrices
from imspe_sym.problem.kernels import KERNELS
from tests.support import assert_encloses, reference

pytestmark = pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")

TWINS = [["-0.7", "0.4"], ["0", "δ"], ["0", "-δ"]]
# G stands for the gap.
FAR = {
    "a pair": [["0.5", "0.3"], ["0.5+G", "0.3-2*G"]],
    "level with the twins": [["0.5", "0"], ["0.5-G", "0"]],
    "on the boundary": [["1", "-1"], ["1-G", "-1+G"]],
    "two gaps": [["0.5", "0.3"], ["0.5+G", "0.3"], ["1/7", "-0.6"], ["1/7-G^2", "-0.6+G^2"]],
    "a short way from the centre": [["1e-3", "2e-3"], ["1e-3+G", "2e-3"]],
}
HARD = {
    "leaving the twins' level": [["0.5", "0"], ["0.5", "G"]],
    "across the twins' level": [["0.5", "-G"], ["0.5", "2*G"]],
    "one point at the centre": [["G", "2*G"]],
    "a pair about the centre": [["G", "0"], ["-G", "0"]],
    "a closer pair at the centre": [["G", "G"], ["G+G^2", "G"]],
}


def design_with(rows, gap):
    return TWINS + [[cell.replace("G", f"({gap})") for cell in row] for row in rows]


@pytest.mark.parametrize("kernel", ["gaussian", "exponential", "matern32"])
@pytest.mark.parametrize("name", FAR | HARD)
def test_near_points_agree_with_the_unreduced_formula(name, kernel):
    design, model = design_with((FAR | HARD)[name], "1e-30"), im.Model([0.5, 2], kernel=kernel)
    # Five digits take 96 bits, at which this gap is negligible.
    for delta in "1e-3", "1e-33", 0:
        expected = reference(design, model, delta or "1e-100", 330)
        assert_encloses(im.evaluate(design, model, delta, 5), expected, 5)
    assert_encloses(im.evaluate(design, model, 0, 35), expected, 35, "1e-39")

    # With far more bits than the gap has, only the bound on its effect keeps the value inside.
    found = negligible_gaps(evaluation.system_of(im.Design(design), model), None, 90)
    assert found or name in HARD
    if found:
        with working(400):
            ball = Ball(*ends(imspe(*enclosing_matrices(*found))), 5)
        assert_encloses(ball, expected, 5)


@pytest.mark.parametrize("kernel", ["gaussian", "matern52"])
@pytest.mark.parametrize("theta", [[1, 2], [1, 0]])
def test_a_trend_a_repeated_row_and_an_ignored_factor(kernel, theta):
    rows = [["0.9+δ", "0.8"], ["0.9", "0.8"], *FAR["a pair"], FAR["a pair"][1]]
    design = [TWINS[0], *design_with(rows, "1e-45")[3:]]
    model = im.Model(theta, kernel=kernel, trend="linear")
    expected = reference(design[:-1], model, "1e-80", 400)
    assert_encloses(im.evaluate(design, model), expected, 20, "1e-30")


@pytest.fixture
def most_bits(monkeypatch):
    """The highest precision of a solve, for a design at δ."""
    seen = []
    monkeypatch.setattr(
        evaluation, "stoppable_imspe", lambda *m: seen.append(flint.ctx.prec) or imspe(*m)
    )

    def measure(*arguments):
        seen.clear()
        im.evaluate(*arguments)
        return max(seen)

    return measure


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("name", FAR)
def test_precision_does_not_grow_as_the_gap_shrinks(name, kernel, most_bits):
    for delta in 0, "1e-3", "1e-20", "1e-1000":
        assert most_bits(design_with(FAR[name], "1e-2000"), im.Model(1, kernel=kernel), delta) < 700


@pytest.mark.parametrize(
    ("design", "delta"),
    [
        (design_with(HARD["across the twins' level"], "1e-20000"), 0),
        (design_with(HARD["one point at the centre"], "1e-2000"), "1e-2000"),
        ([["0.5"], ["0.5+1e-10"], ["0.5+1e-2000"]], 0),
    ],
)
def test_other_mixed_scales_are_cheap(design, delta, most_bits):
    assert most_bits(design, im.Model(1), delta) < 700
