import pickle
from fractions import Fraction

import mpmath
import pytest
import sympy as sp

import imspe_sym as im
from imspe_sym.analysis.closed_forms import subexpressions
from tests.support import FIG1, FIG1_MODEL, FIG5, FIG5_MODEL, assert_encloses, named, reference

FAMILY = [["-a", 0], ["a", 0], ["u1*δ", "u2*δ"], ["-u1*δ", "-u2*δ"]]
SYMBOLS = sp.symbols("a u1 u2 t1 t2")
VALUES = [sp.Rational(x) for x in ("0.767117", 3, 4, "0.128", "0.00016")]
SKEWED = named("Fig. 5, twins along (3, 4)")[0]


@pytest.fixture(scope="module")
def family():
    return im.closed_form(FAMILY, im.Model(["t1", "t2"]))


@pytest.mark.parametrize("delta", ["0", "1e-200", "0.1"])
def test_the_papers_family_by_substitution_and_in_balls(family, delta):
    assert family.free_symbols == {*SYMBOLS, im.delta}
    truth = reference(SKEWED, FIG5_MODEL, delta if delta == "0.1" else "1e-60", 200)
    ball = im.lambdify([*SYMBOLS, im.delta], family)(*VALUES, delta, digits=50)
    assert_encloses(ball, truth, 50)
    values = dict(zip(SYMBOLS, VALUES, strict=True))
    number = sp.N(family.subs(im.delta, sp.Rational(delta)).subs(values), 40)
    assert abs(Fraction(str(number)) / ball.mid - 1) < 1e-38


def test_the_limit_holds_only_sympys_own_functions(family):
    assert {f.func for f in family.subs(im.delta, 0).atoms(sp.Function)} == {sp.exp, sp.erf}


def test_symbolic_coefficients():
    model = im.Model(["t1", "t2"])
    assert im.closed_form(FAMILY, model, power=1) == 0
    second = im.lambdify(SYMBOLS, im.closed_form(FAMILY, model, power=2))
    assert_encloses(second("0.767117", 0, 1, "0.128", "0.00016"), "3.8867815352333163332205e-8", 20)


def test_sympy_can_differentiate_lambdify_and_pickle_it():
    design, model = [["0.2+δ"], ["0.2-2δ"]], im.Model(1)
    form = pickle.loads(pickle.dumps(im.closed_form(design, model)))
    slope = im.lambdify([im.delta], form.diff(im.delta))
    assert slope(0).overlaps(im.expand(design, model).coefficients[1])
    step = Fraction(1, 10**30)
    above, below = (im.evaluate(design, model, Fraction(1, 4) + s, 70).mid for s in (step, -step))
    assert_encloses(slope("1/4"), (above - below) / (2 * step), 20)
    expected = float(im.evaluate(design, model, "1e-9"))
    assert sp.lambdify(im.delta, form, "math")(1e-9) == pytest.approx(expected, 1e-13)
    assert sp.lambdify(im.delta, form, "mpmath")(mpmath.mpf(1e-9)) == pytest.approx(expected, 1e-13)


@pytest.mark.parametrize(
    ("design", "settings", "values"),
    [
        ([["a"], ["b"]], {}, {"a": "0.7", "b": "-0.2"}),
        ([["a"], ["b"]], {"kernel": "matern52"}, {"a": "0.7", "b": "-0.2"}),
        ([["a+b*δ"], ["a-δ"]], {"kernel": "matern32", "domain": (0, 3)}, {"a": 1, "b": -2}),
        ([["δ"], ["-δ"], ["a"]], {"kernel": "exponential", "trend": "none"}, {"a": "-0.5"}),
        ([["1-δ"], [1]], {"kernel": "matern32", "nugget": "0.1"}, {}),
        ([["a-δ"], ["a"], ["a+δ"]], {}, {"a": "0.3"}),
        ([["δ"], ["-δ"], ["a+δ^2"], ["-a-δ^2"]], {"trend": "linear"}, {"a": "0.6"}),
    ],
)
def test_other_designs_and_models(design, settings, values):
    symbols = sp.symbols([*values, "t"])
    numbers, model = im.Design(design).substitute(values), im.Model("t", **settings)
    function = im.lambdify([*symbols, im.delta], im.closed_form(design, model))
    model_at = model.replace(theta="0.8")
    for delta in "0", "0.05":
        truth = reference(numbers, model_at, "1e-30" if delta == "0" else delta, 170)
        assert_encloses(function(*values.values(), "0.8", delta), truth, 20)
    first = im.lambdify(symbols, im.closed_form(design, model, power=1))(*values.values(), "0.8")
    assert first.overlaps(im.expand(numbers, model_at, 1).coefficients[1])
    assert first.rad < 1e-20


def test_a_piecewise_formula_gives_no_number_beyond_its_branch():
    form = im.closed_form([["δ"], [0.5]], im.Model(1, kernel="exponential"))
    assert form.subs(im.delta, sp.Rational(3, 4)) is sp.nan
    with pytest.raises(im.InputError, match="branch"):
        im.lambdify(im.delta, form)(0.75)


def test_the_callers_own_symbols_are_used():
    a, theta = sp.symbols("a theta", positive=True)
    form = im.closed_form([[a], [-a + im.delta]], im.Model(theta))
    assert form.free_symbols == {a, theta, im.delta}


def test_named_parts_add_up_and_avoid_the_users_names():
    design, model = [["L22+δ"], ["L22-δ"]], im.Model("my_rate")
    formulas = im.closed_form(design, model, 2, named=True)
    value = formulas.imspe
    for definition in reversed(formulas.definitions):
        value = value.xreplace({definition.name: definition.value})
    at = im.lambdify([*sp.symbols("L22 my_rate"), im.delta], value)
    assert at(0.2, 1, 0).overlaps(im.evaluate([["0.2+δ"], ["0.2-δ"]], im.Model(1)))
    assert "L22_ = " in str(formulas)
    assert r"\text{my\_rate}" in formulas.latex()
    assert len(formulas.coefficients) == 3


def test_a_large_design_is_refused_or_gets_its_matrices():
    with pytest.raises(im.LimitError, match="too large for one expression"):
        im.closed_form(FIG1, FIG1_MODEL)
    with pytest.raises(im.LimitError, match="too large for a closed form"):
        im.closed_form([[k / 100] for k in range(50)], im.Model(1), named=True)
    formulas = im.closed_form([[k / 10] for k in range(7)], im.Model(1), 2, named=True)
    assert formulas.imspe is None
    assert formulas.left.shape == (8, 8)


def test_the_work_has_a_budget(monkeypatch):
    monkeypatch.setattr(subexpressions, "_MOST_NODES", 100)
    with pytest.raises(im.LimitError, match="too large to write"):
        im.closed_form(FIG5, FIG5_MODEL)


def test_a_cluster_whose_shape_is_symbolic_is_refused():
    with pytest.raises(im.UndecidedError, match="rows 1, 2, 3"):
        im.closed_form([[0], ["a*δ"], ["b*δ"]], im.Model(1))
