import pickle
from fractions import Fraction
from itertools import groupby

import pytest

import imspe_sym as im
from imspe_sym.studies import neighbours
from tests.support import assert_encloses, reference

KNOWN = [
    (["line", "twin"], "9.32150267853990e-5", False),
    (["twin", "rhombus"], "4.77504257200838e-4", True),
    (["rhombus", "parallelogram"], "0.0570950852292403", True),
    (["parallelogram", "rectangle"], "0.0804522003793864", True),
]


def labels(diagram):
    return [label for label, _ in groupby(point.label for point in diagram.points)]


def test_the_four_known_boundaries(imspe):
    outcome = imspe(
        "phases", "--n=4", "--theta1=0.128", "--theta2=1e-5:0.128", "--json", "--jobs=1"
    )
    found = outcome.json
    assert (outcome.status, found["schema"]) == (0, 1)
    for boundary, (between, value, continuous) in zip(found["boundaries"], KNOWN, strict=True):
        low, high = Fraction(boundary["low"]), Fraction(boundary["high"])
        assert low < Fraction(value) < high < low * (1 + Fraction(1, 10**8))
        assert (boundary["between"], boundary["continuous"]) == (between, continuous)
    seen = [phase for phase, _ in groupby(point["phase"] for point in found["points"])]
    assert seen == ["line", "twin", "rhombus", "parallelogram", "rectangle", "square"]
    for point in found["points"][::6]:
        value = reference(point["design"], im.Model(point["theta"]), "1e-15", 100)
        assert_encloses(im.Ball.from_json(point["imspe"]), value, 20, slack="1e-25")

    (width,) = found["rectangle_widths"]
    assert float(width["decades"]) == pytest.approx(0.201672, abs=1e-6)
    theta = float(width["theta2"]) * 10 ** float(width["level_decades"])
    square = im.optimize(im.Model([theta, theta]), n=4, starts=4)
    assert float(square.imspe) == pytest.approx(float(width["imspe"]["mid"]), rel=1e-5)


def test_a_narrow_twin_band_between_two_grid_points_is_found():
    diagram = im.phases(0.4, (0.002, 0.01), per_decade=1, starts=4, jobs=1)
    assert labels(diagram) == ["line", "twin", "rhombus"]
    opening = diagram.boundaries[1]
    for theta2, sign in (opening.low, 1), (opening.high, -1):
        expansion = im.expand(opening.below.design, im.Model([0.4, theta2]), order=2)
        assert sign * expansion.coefficients[2].mid > expansion.coefficients[2].rad
    assert pickle.loads(pickle.dumps(diagram)) == diagram
    assert "twin to rhombus" in repr(diagram)
    assert ">twin</td>" in diagram._repr_html_()


def test_the_other_side_in_natural_units():
    """Exchanging the factors of the line-to-twin boundary at θ₁ = 0.128 must give 0.128 back."""
    model = im.Model(1, domain=[(0, 1), (300, 320)])
    theta1 = 4 * Fraction(KNOWN[0][1])
    (boundary,) = im.phases(theta1, (0.00125, 0.0013), model=model, starts=4, jobs=1).boundaries
    assert boundary.between == ("twin", "line")
    assert boundary.low < Fraction("0.00128") < boundary.high
    assert {row[0] for row in boundary.above.design.points()} == {Fraction(1, 2)}


def test_the_quadruplet_phase():
    diagram = im.phases(0.01, (0.0037, 0.004), starts=6, jobs=1)
    assert labels(diagram) == ["rhombus", "quadruplet"]
    (boundary,) = diagram.boundaries
    assert (boundary.between, boundary.continuous, boundary.digits) == (
        ("rhombus", "other"),
        False,
        9,
    )
    for end, rival in (boundary.below, boundary.above), (boundary.above, boundary.below):
        model = im.Model(end.theta)
        values = (reference(point.design, model, "1e-15", 150) for point in (end, rival))
        assert next(values) < next(values)


def test_twins_leave_the_centre_at_small_theta():
    (point,) = im.phases(0.01, (1e-7, 1e-7), starts=4).points
    assert (point.phase, point.label, len(point.clusters)) == ("other", "off-centre twin", 1)
    model = im.Model(point.theta)
    centred = im.prove_local([[-0.774, 0], [0.774, 0], [0, "δ"], [0, "-δ"]], model)
    assert centred.verdict == "disproved"
    assert im.prove_local(point.design, model).verdict == "proved"


def test_three_points_jump_to_their_transpose_at_equal_theta(imspe):
    found = imspe("phases", "--n=3", "--theta1=0.1", "--theta2=0.095:0.105", "--json").json
    (boundary,) = found["boundaries"]
    assert Fraction(boundary["low"]) < Fraction("0.1") < Fraction(boundary["high"])
    ends = [boundary[end]["symmetry"] for end in ("below", "above")]
    assert sorted(ends) == [["mirror x1"], ["mirror x2"]]


def test_a_bracket_from_searches_alone_says_so(monkeypatch):
    monkeypatch.setattr(neighbours, "locate", lambda lower, upper: None)
    monkeypatch.setattr(neighbours, "_SMOOTH_WIDTH", Fraction(1, 100))
    with pytest.warns(im.ImspeNotice, match="fewer than 8 digits"):
        (boundary,) = im.phases(0.128, (9e-5, 9.6e-5), starts=2, jobs=1).boundaries
    assert boundary.low < Fraction(KNOWN[0][1]) < boundary.high
    assert (boundary.digits, boundary.continuous) == (2, False)
