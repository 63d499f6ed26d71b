import pickle
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import imspe_sym as im
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.decimals import decimal_text, exact_text
from imspe_sym.problem.numbers import as_cell, exact
from imspe_sym.problem.parser import parse_cell


@pytest.mark.parametrize(
    "value",
    [
        0.128,
        np.float32(0.128),
        Decimal("0.128"),
        sp.Rational(16, 125),
        "16/125",
        "1.28D-1",
        ".128…",
    ],
    ids=repr,
)
def test_numbers_are_exact(value):
    assert exact(value, "x") == Fraction(128, 1000)


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("−0.6171…+δ", "-0.6171+δ"),
        ("2delta", "2*δ"),
        ("3 δ**2 - δ²", "2*δ^2"),
        ("(1+δ)^2/3", "1/3+2/3*δ+1/3*δ^2"),
        ("-δ^2", "-δ^2"),
        ("1.5×10^-7", "1.5e-7"),
        ("δ-δ", "0"),
        ("-b + u1*δ", "-b+u1*δ"),
    ],
)
def test_spellings(text, canonical):
    assert str(parse_cell(text)) == canonical


@pytest.mark.parametrize(
    "value",
    ["", "1 2", "1,5", "1..2", "1/0", "1/δ", "δ^-1", "δ^0.5", "δ2", "(1", "NaN", "-inf", "1_0",
     "δ²3", "0.123(4)", sp.sqrt(2), sp.pi, sp.Symbol("δ+1"), mpmath.inf, flint.arb(0, 1),
     "2^①", "__import__('os')", None, True, float("nan"), 1j],
    ids=repr,
)  # fmt: skip
def test_what_is_not_a_number_is_refused_with_its_place(value):
    with pytest.raises(im.InputError, match="Row 2, column 1"):
        im.evaluate([[0], [value]], im.Model(1))


@pytest.mark.parametrize(
    "text",
    ["1e999999999", "δ^999999", "(" * 5000 + "1" + ")" * 5000, "1" * 30_000,
     "((9^32)^32)^32*" * 50 + "1", "1e99999*" * 1000 + "1", "(a+b+c+d+e+f)^30"],
    ids=lambda text: text[:12],
)  # fmt: skip
def test_cells_past_a_limit(text):
    with pytest.raises(im.LimitError):
        parse_cell(text)


@given(st.lists(st.fractions() | st.decimals(-99, 99, places=9).map(Fraction), max_size=4))
def test_a_cell_reads_back(values):
    cell = Cell.from_terms({("δ",) * k: value for k, value in enumerate(values)})
    assert parse_cell(str(cell)) == cell


def test_numbers_longer_than_python_will_print():
    value = Fraction(10**9000 + 1, 10**9001)
    assert as_cell(exact_text(value)).constant == value
    assert decimal_text(Fraction(1, 3), 9000) == "0." + "3" * 9000
    assert decimal_text(Fraction(9999, 1000), 2) == "10"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "empty"),
        ([[0, 0], [0]], "Row 2 has 1 column, but row 1 has 2"),
        ("design.csv", "read_design"),
        (np.zeros((2, 2, 2)), "Row 1, column 1"),
        (([0] for _ in range(10**9)), "more rows than the limit"),
        ([[0] * 201], "more columns than the limit"),
    ],
)
def test_bad_designs(rows, message):
    with pytest.raises(ValueError, match=message):
        im.Design(rows)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"theta": [1, -2]}, "theta 2 is negative"),
        ({"theta": "nan"}, "theta 1"),
        ({"theta": "δ"}, "theta 1"),
        ({"theta": "t1"}, "closed forms"),
        ({"theta": [1, 2, 3]}, "2 columns but there are 3 theta values"),
        ({}, "exactly one"),
        ({"theta": 1, "lengthscale": 1}, "exactly one"),
        ({"lengthscale": 0}, "above 0"),
        ({"theta": 1, "kernel": "rbf"}, "Choose from gaussian"),
        ({"theta": 1, "trend": "cubic"}, "Choose from none"),
        ({"theta": 1, "nugget": -1}, "nugget"),
        ({"theta": 1, "domain": [(1, 0)]}, "low end first"),
        ({"theta": 1, "domain": [(0, 1), (5, 5)]}, "Range 2.*constant factor"),
        ({"theta": 1, "domain": np.array([[0, 0, 0], [1, 1, 1]])}, "transpose"),
        ({"theta": np.ones((2, 2))}, "theta 1"),
        ({"theta": 1, "nugget": np.ones(2)}, "nugget"),
        ({"theta": 1, "domain": [(0, 1, 2)]}, r"\(low, high\)"),
        ({"theta": 1, "domain": [(0, 1)] * 3}, "3 domain ranges"),
    ],
)
def test_bad_models(settings, message):
    with pytest.raises(im.InputError, match=message):
        im.evaluate([[0, 0]], im.Model(**settings))


def test_lengthscales():
    kernels = "gaussian", "exponential", "matern32", "matern52"
    thetas = [im.Model(lengthscale=4, kernel=kernel).theta for kernel in kernels]
    assert thetas == [(Fraction(1, n),) for n in (32, 4, 16, 16)]


def test_inputs_survive_json_and_pickle():
    model = im.Model(["1/3", 0], kernel="matern32", nugget=1e-9, domain=(0, 5), allow_outside=True)
    design = im.Design([["0.5+δ", 1], ["0.5-δ", 1], [0, 0], [0, 0]], ["<b>", "q"])
    assert im.Model(**model.to_json()) == model == pickle.loads(pickle.dumps(model))
    assert im.Design(design.to_json()) == design == pickle.loads(pickle.dumps(design))
    assert design.clusters == [[0, 1]]
    assert "<b>" not in design._repr_html_()


def test_mpmath_and_sympy_values_keep_every_digit_and_their_shape():
    with mpmath.workprec(200):
        close = 1 + mpmath.ldexp(1, -100)
    assert exact(close, "x") == 1 + Fraction(1, 2**100)
    assert str(as_cell(0.7671179883744323 - im.delta**2 / 4)) == "0.7671179883744323-0.25*δ^2"
    rows = [[0.5, 0.25], [-1, 0]]
    assert im.Design(mpmath.matrix(rows)) == im.Design(sp.Matrix(rows)) == im.Design(rows)


@pytest.mark.parametrize("key", ["theta", "lengthscale"])
@pytest.mark.parametrize(
    "shaped",
    [np.array([[0.5, 2]]), np.array([[[0.5, 2]]], "f4"), np.array([[0.5], [2]]), [[0.5, 2]]],
    ids=["row", "batch", "column", "list"],
)
def test_parameters_in_the_shapes_that_other_libraries_give(key, shaped):
    model = im.Model(**{key: shaped}, nugget=np.array([0.1]), domain=np.array([[[0, 1]]]))
    assert model == im.Model(**{key: [0.5, 2]}, nugget=np.array(0.1), domain=(0, 1))
    assert model == im.Model(**{key: [0.5, 2]}, nugget="0.1", domain=(0, 1))


def test_a_message_names_the_column():
    with pytest.raises(im.InputError, match=r"Row 1, column 2 \('P'\): '7' is outside"):
        im.evaluate(im.Design([[0, 7]], ["T", "P"]), im.Model(1))
    with pytest.raises(im.InputError, match=r"Row 1, column 2 \('P'\).*the value is missing"):
        im.Design([[0, "N/A"]], ["T", "P"])
