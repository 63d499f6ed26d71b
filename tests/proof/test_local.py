import json
import pickle
import random
from fractions import Fraction

import pytest
from flint import ctx

import imspe_sym as im
from imspe_sym import Model
from imspe_sym.optimisation import coded_box
from imspe_sym.problem.chart import Chart
from imspe_sym.problem.coding import code, decode
from imspe_sym.proof.local.result import LocalProblem
from tests.support import DESIGNS, FIG1_MODEL, FIG5, FIG5_MODEL, assert_encloses, reference

FIG5_X1 = "0.7671179883744322789828200332497568931762"
FIG5_IMSPE = "6.682114294284783681908341790867855315704e-5"
OUTER = [[-0.767117, 0], [0.767117, 0]]
SQUARE = [[0.55, 0.55], [-0.55, 0.55], [0.55, -0.55], [-0.55, -0.55]]
BETWEEN = Model([0.128, 0.07])


def proved(design, model, fixed=()):
    """Prove a minimum, and check by plain evaluation that the designs around it are worse."""
    result = im.prove_local(design, model, fixed=fixed)
    assert result.verdict == "proved", result.reason
    least = im.evaluate(result.design, model, digits=40)
    assert_encloses(result.imspe, least.mid, 20)
    assert all(x.box[0] <= x.value.lower <= x.value.upper <= x.box[1] for x in result.coordinates)
    chart, point = Chart.around(code(result.design, model), fixed)
    draw = random.Random(0)
    for _ in range(8):
        moved = [x + Fraction(draw.randint(-99, 99), 10 ** draw.choice([9, 11])) for x in point]
        moved = [
            coded_box.nearest(x) if r.is_place else x
            for x, r in zip(moved, chart.roles, strict=True)
        ]
        if coded_box.holds(chart, moved) and tuple(moved) != point:
            assert least < im.evaluate(decode(chart.design(moved), model), model, digits=40)
    return result


def test_fig5_is_a_twin_minimum():
    result = im.prove_local(FIG5, FIG5_MODEL, digits=38)
    assert result.verdict is im.Verdict.PROVED
    assert_encloses(result.imspe, FIG5_IMSPE, 38, "1e-39")
    assert_encloses(result.coordinates[2].value, FIG5_X1, 38, "1e-39")
    assert result.design.clusters == [[2, 3]]
    assert len(result.coordinates) == 8
    assert 7.7e-8 < result.least_eigenvalue < 7.78e-8
    assert result.moved == Fraction("9.9e-7")
    assert "no 4 distinct points attain" in result.reason
    assert result.witness is None


def test_fig1_from_the_papers_table():
    result = proved(im.read_design(DESIGNS / "fig1.csv"), FIG1_MODEL)
    assert "22 degrees of freedom" in result.reason
    assert_encloses(result.imspe, "5.0276215357464239055533222952287e-6", 20, "1e-30")
    centre = next(x for x in result.coordinates if x.kind == "centre" and x.factor == 1)
    assert_encloses(centre.value, "-0.6171364952690947765532", 20, "1e-21")


def test_the_parallelogram():
    rows = [[0.3937, 0.5518], [-0.3937, -0.5518], [0.8269, -0.5804], [-0.8269, 0.5804]]
    result = proved(rows, BETWEEN)
    assert_encloses(result.imspe, "0.00477740127830", 20, "1e-12")
    assert "twin" not in result.reason


@pytest.mark.parametrize(
    "twins",
    [
        [[0, "1e-1000"], [0, "-1e-1000"]],
        [[0, 1e-6], [0, -1e-6]],
        [[0.001, 0.03], [0, -0.02]],
        [["0.01+0.1δ", "δ+δ^2"], [0.01, 0]],
    ],
)
def test_twins_may_be_typed_roughly_or_as_numbers(twins):
    result = proved([[-0.76, 0.01], [0.77, 0], *twins], FIG5_MODEL)
    assert Fraction(FIG5_IMSPE) in result.imspe
    assert result.design.clusters == [[2, 3]]


def test_many_digits():
    result = im.prove_local(FIG5, FIG5_MODEL, digits=300)
    assert_encloses(result.imspe, im.evaluate(result.design, FIG5_MODEL, digits=320).mid, 300)


def test_any_box_gives_the_same_minimum_in_its_own_units():
    far = 10**9
    model = Model([0.512, "6.4e-8"], domain=[(far, far + 1), (300, 400)])
    rows = [[f"{far}.116", 350], [f"{far}.884", 350], [f"{far}.5", "350+δ"], [f"{far}.5", 350]]
    result = proved(im.Design(rows, ["time", "heat"]), model)
    assert Fraction(FIG5_IMSPE) in result.imspe
    assert_encloses(result.coordinates[2].value, far + (1 + Fraction(FIG5_X1)) / 2, 30, "1e-48")
    assert 350 in result.coordinates[1].value
    assert result.design.names == ("time", "heat")


@pytest.mark.parametrize(
    ("rows", "model"),
    [
        (SQUARE, Model(1, kernel="matern52")),
        ([-0.55, 0.55], Model(1, kernel="matern32")),
        ([-0.55, 0.55], Model(1, kernel="exponential")),
        ([[0, 0]], Model(1, kernel="exponential", trend="none")),
        ([-0.77, 0, 0.77], Model(1e-12)),
        ([-0.42, 0.42], Model(100)),
    ],
)
def test_other_kernels_and_extreme_theta(rows, model):
    result = proved(rows, model)
    assert_encloses(result.imspe, reference(result.design, model, digits=150), 20)


@pytest.mark.parametrize("kernel", ["gaussian", "exponential"])
def test_replicates_on_the_boundary(kernel):
    model = Model(0.1, kernel=kernel, trend="linear", nugget=10)
    result = proved([-1, "-1+δ", 0.99, 1], model)
    assert result.design == im.Design([-1, -1, 1, 1])
    assert all(x.held for x in result.coordinates)
    assert result.least_eigenvalue is None


def test_twins_on_the_boundary_are_held_together_by_it():
    rows = [[-0.3, 0.7], [0.2, 0.3], ["-0.664-δ", -1], ["-0.664+δ", "-1+4.766δ"]]
    result = proved(rows, Model([2, 0.006], trend="linear"), [0, 1])
    assert [x.kind for x in result.coordinates if x.held] == ["centre", "separation"]


def test_the_twin_of_a_fixed_point_on_the_boundary():
    rows = [[0.3, 0.1], [-1, 0.2], [0.6, -0.8], [0.2, 0.9], [1, 0], ["1+δ", "-1.511δ"]]
    result = proved(rows, Model([0.7, 4], trend="quadratic"), range(5))
    assert [x.kind for x in result.coordinates if x.held] == ["separation"]
    assert result.design.points("0.01")[5][0] < 1


@pytest.mark.parametrize("model", [Model(0.7525), Model(0.01, kernel="matern52")])
def test_the_twin_of_a_fixed_point(model):
    result = proved([0, "δ"], model, [0])
    assert result.design == im.Design([0, "δ"])
    assert "to within" in result.reason


def test_twins_are_said_to_be_a_limit_only_as_far_as_that_is_proved():
    beside = im.prove_local([*OUTER, [0, "1e-42"], [0, "1e-42+δ"]], FIG5_MODEL, fixed=[2])
    (separation,) = (x.value for x in beside.coordinates if x.kind == "separation")
    assert 0 not in separation
    assert not beside.design.has_delta
    assert "Rows 3 and 4 are distinct" in beside.reason
    assert "attain" not in beside.reason
    assert "twins" not in beside.reason
    assert "not decided" in im.prove_local([0, "δ"], Model(0.7525), fixed=[0]).reason


def test_a_minimum_beyond_rounding_is_said_to_be_another_design():
    assert "refining moved a coordinate by 0.048" in proved([-0.5, 0.5], Model(1)).reason
    assert "refining" not in proved([-0.548, 0.548], Model(1)).reason


def test_the_eigenvalue_is_not_claimed_for_coordinates_on_a_bound():
    result = proved([[-1, -1], [-1, 1], [1, 0]], Model(0.1, trend="linear", nugget=10), [0, 1])
    assert "without the coordinates on a bound" in result.facts()[-1][1]


def test_refining_may_part_twins():
    assert not proved([0.001, "0.001+δ"], Model(0.5), [0]).design.has_delta


@pytest.mark.parametrize("fixed", [[2, 3], range(2, 4), FIG5.rows[2:], im.Design(FIG5.rows[2:])])
def test_fixed_rows_by_index_or_by_value(fixed):
    result = im.prove_local(FIG5, FIG5_MODEL, fixed=fixed)
    assert (result.verdict, result.problem.fixed, len(result.coordinates)) == ("proved", (2, 3), 4)


@pytest.mark.parametrize(
    ("rows", "model", "fixed", "words"),
    [
        ([*OUTER, ["δ", 0], ["-δ", 0]], FIG5_MODEL, (), "turning the twins"),
        (FIG5, Model([0.128, 0.001]), (), "separating the twins"),
        (FIG5.at(1e-4), Model([0.128, 0.001]), (), "separating the twins"),
        ([[x * 1.042, y * 1.045] for x, y in SQUARE], BETWEEN, (), "negative eigenvalue"),
        (
            [[0.603, 0.584], [-0.543, 0.57], [0.543, -0.57], [-0.603, -0.584]],
            BETWEEN,
            (),
            "negative",
        ),
        ([0, "δ"], Model(0.7526), [0], "separating the twins"),
        (FIG5, FIG5_MODEL.replace(kernel="matern32"), (), "series in δ"),
        (FIG5, FIG5_MODEL.replace(kernel="exponential"), (), "series in δ"),
    ],
)
def test_a_disproof_has_a_better_design_nearby(rows, model, fixed, words):
    result = im.prove_local(rows, model, fixed=fixed)
    assert result.verdict == "disproved"
    assert words in result.reason
    better = reference(result.witness, model, "1e-30", 120)
    assert better < reference(rows, model, "1e-30", 120)
    assert_encloses(result.imspe, better, 20)
    assert result.imspe < result.given_imspe
    assert result.stationary_imspe is None or result.imspe < result.stationary_imspe
    ends = zip(result.witness.points(), im.Design(rows).points(), strict=True)
    assert all(
        abs(x - y) <= 0.1 and abs(x) <= 1 for p, q in ends for x, y in zip(p, q, strict=True)
    )


@pytest.mark.parametrize(
    ("rows", "model", "words"),
    [
        ([[0.1, 0.2], [-0.3, 0.9], [0.9, 0.8], [0.5, -0.1]], BETWEEN, "far from any stationary"),
        ([[-0.55, 0], [0.55, 0]], Model([1, 0]), "degenerate"),
        ([-0.5, 0.5], Model(1e6), "degenerate"),
        ([-0.5, 0.5], Model(0, trend="linear"), "0 in every factor"),
        (["-δ", 0, "δ"], Model(1), "only twins are covered"),
        (["-δ", 0, "δ"], Model(1, kernel="exponential"), "only twins are covered"),
        ([-1e-4, 0, 1e-4], Model(1), "more than two points"),
        (SQUARE, Model(1, kernel="exponential"), "share a coordinate"),
        ([0, 1.5], Model(1, allow_outside=True), "outside the domain"),
        ([k / 1000 for k in range(301)], Model(1), "limits are 300 and 500"),
    ],
)
def test_undecided_says_why(rows, model, words):
    result = im.prove_local(rows, model)
    assert result.verdict == "undecided"
    assert words in result.reason
    assert result.design == im.Design(rows)
    assert json.loads(json.dumps(result.to_json()))["coordinates"] == []


def test_a_repeated_row_is_not_taken_for_twins():
    with pytest.warns(im.ImspeNotice):
        result = im.prove_local(FIG5.at(0), FIG5_MODEL)
    assert result.verdict == "undecided"
    assert "same point" in result.reason


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ([0, 0.5], {"fixed": [2]}, "past the end"),
        ([0, 0.5], {"fixed": [-1]}, "whole number"),
        ([0, 0.5], {"fixed": 0}, "list of row indices"),
        ([0, 0.5], {"fixed": [0, 1]}, "nothing to prove"),
        ([0, 0.5], {"fixed": [[0.25]]}, "not a row of the design"),
        ([0, 0.5], {"digits": 0}, "digits"),
        ([0, 2], {}, "outside the domain"),
        ([0, "a"], {}, "not a number"),
    ],
)
def test_bad_input_is_an_error(rows, options, words):
    with pytest.raises(im.InputError, match=words):
        im.prove_local(rows, Model(1), **options)


def test_the_result_pickles_displays_and_holds_its_problem():
    bits = ctx.prec
    result = im.prove_local(im.Design([0, 0.7], ["<b>"]), Model(3), fixed=[0], digits=5)
    assert ctx.prec == bits
    assert pickle.loads(pickle.dumps(result)) == result
    assert "<b>" not in result._repr_html_()
    assert result.verdict in repr(result)
    assert LocalProblem.from_certificate(json.loads(json.dumps(result.to_json()))) == result.problem
