"""Functions, constants and subscripts never pass for products of free names."""

import pytest

import imspe_sym as im
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.parser import parse_cell
from tests.support import DATA

FUNCTIONS = ["δ*cos(p)", "sqrt(3)", "f (a)", "δ(1+a)", "sin²(p)", "g^2(a)", "cos p", "sinδ"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "functions") for text in FUNCTIONS),
        *((text, "π") for text in ["pi", "Pi/4", "2π", "2πa", "𝜋*δ"]),
        *((text, "only one δ") for text in ["δ₁", "0.5+δ_2", "δₓ"]),
        *((text, "holds '½'") for text in ["½δ", "1½", "a½"]),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(im.InputError, match=cause):
        im.Design([[text]])


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("a*(1+δ)", "a+a*δ"),
        ("2(1+δ)", "2+2*δ"),
        ("(1+a)(1-a)", "1-a^2"),
        ("(1+a)δ", "δ+a*δ"),
        ("a₁δ+δu", "a₁*δ+u*δ"),
        ("cos*p*pin", "cos*p*pin"),
    ],
)
def test_products_stay_products(text, canonical):
    assert str(parse_cell(text)) == canonical


def test_the_names_of_factors_are_no_functions_or_constants():
    with collect_notices() as notes:
        assert str(parse_cell("Pi(1-b)", in_factors=True)) == "Pi-Pi*b"
    assert "read as a product" in notes[0]
    with pytest.raises(im.InputError, match="functions such as 'cos'"):
        parse_cell("cos(x1)", in_factors=True)


def test_twins_at_an_angle_are_refused(imspe):
    path = DATA / "awkward" / "angle.csv"
    outcome = imspe("expand", path, "--theta", "t1,t2", "--symbolic", "--order", 0)
    assert outcome.status == 2
    assert "functions such as 'cos' are not supported" in outcome.err
