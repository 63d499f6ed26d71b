import pytest
import sympy as sp

from imspe_sym.analysis.closed_forms.line_breaks import broken

x, y = sp.symbols("x y")
LONG = sp.expand((x - 2 * y - 3) ** 6)


@pytest.mark.parametrize(
    "value",
    [LONG, -LONG * sp.exp(-x) / 7, y - 2 * x * (1 - y * LONG) / (x + y), x - (y - 1) / LONG**2],
)
def test_a_broken_formula_has_short_lines_and_the_same_value(value):
    lines = broken(value, str).split(" \\\\\n&\\qquad ")
    assert len(lines) > 3
    text = " ".join(lines)
    for latex, plain in {r"\Bigl": "", r"\Bigr": "", r"\cdot": "*", "{": "(", "}": ")"}.items():
        text = text.replace(latex, plain)
    point = {x: sp.Rational(2, 7), y: sp.Rational(5, 3)}
    assert sp.sympify(text).subs(point) == value.subs(point)
    assert max(len(line.replace(" ", "")) for line in lines) < 75


def test_a_short_formula_is_left_alone():
    assert broken((x + 1) / y, sp.latex) == r"\frac{x + 1}{y}"
