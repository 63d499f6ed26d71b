"""Designs, published numbers and checks that several test modules share."""

import json
from fractions import Fraction
from pathlib import Path

import imspe_sym as im
from imspe_sym.reference import general

DATA = Path(__file__).parent / "data"
DESIGNS = DATA / "designs"
CASES = json.loads((DATA / "reference.json").read_text(encoding="utf-8"))["cases"]


def model_of(case):
    settings = {key: case[key] for key in ("kernel", "trend", "nugget", "domain") if key in case}
    return im.Model(case["theta"], **settings)


def named(name):
    """The design and the model of a reference case."""
    case = next(case for case in CASES if case["name"] == name)
    return im.Design(case["design"]), model_of(case)


FIG5, FIG5_MODEL = named("Fig. 5, limit")
FIG1, FIG1_MODEL = named("Fig. 1, limit")


def fraction(value):
    """An mpmath number, a decimal string or a rational, exactly."""
    if not hasattr(value, "_mpf_"):
        return Fraction(value)
    sign, mantissa, exponent, _ = value._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)


def assert_encloses(ball, value, digits, slack=0):
    """The ball is narrow and holds the value, which is itself right to a relative ``slack``."""
    value = fraction(value)
    margin = abs(value) * Fraction(slack)
    assert ball.lower - margin <= value <= ball.upper + margin, f"{ball} misses {float(value)}"
    assert ball.upper - ball.lower <= abs(value) / 10**digits, f"{ball} is too wide"


def reference(design, model, delta="1e-60", digits=500):
    """IMSPE from the mpmath reference. The default δ stands in for the limit."""
    return general.imspe(general.context(digits), im.Design(design).points(delta), model)


def reference_coefficients(design, model, order):
    """By interpolating the mpmath reference at tiny positive δ."""
    mp, step = general.context(60 + 30 * (order + 6)), Fraction(1, 10**30)
    nodes = range(1, order + 2)
    values = [general.imspe(mp, im.Design(design).points(n * step), model) for n in nodes]
    scaled = mp.lu_solve(mp.matrix([[n**k for k in range(order + 1)] for n in nodes]), values)
    return [fraction(c) / step**k for k, c in enumerate(scaled)]


def with_twins(others, centre, direction):
    rows = (
        [f"{c}+({sign * u})*δ" for c, u in zip(centre, direction, strict=True)] for sign in (1, -1)
    )
    return [*others, *rows]


def ratio(twins, u):
    top, bottom = (
        sum(x.mid * u[i] * u[j] for i, row in enumerate(form) for j, x in enumerate(row))
        for form in (twins.numerator, twins.denominator)
    )
    return top / bottom
