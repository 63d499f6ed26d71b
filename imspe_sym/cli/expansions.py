"""An expansion and its twins, as text and as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from imspe_sym.cli.output import table
from imspe_sym.problem.decimals import exact_text

if TYPE_CHECKING:
    from imspe_sym.analysis.directions.twins import Form, Twins
    from imspe_sym.analysis.expansion import Expansion
    from imspe_sym.certified.ball import Ball

_SHORT = 10
_MOST_FACTORS_SHOWN = 4
_EFFECTS = {
    "helps": "helps: IMSPE falls as δ grows from 0",
    "hurts": "hurts: IMSPE rises as δ grows from 0",
    "none": "has no effect on IMSPE",
    "undecided": "has an effect too small to certify its sign",
}


def expansion_lines(expansion: Expansion) -> Iterator[str]:
    rows = [[f"δ^{k}", _signed(ball)] for k, ball in enumerate(expansion.coefficients)]
    yield "IMSPE as δ → 0+:"
    yield table(["power", "coefficient (certified)"], rows)
    if any(0 in ball and ball.rad for ball in expansion.coefficients):
        yield "A coefficient in brackets is that close to 0, and is not proved to be 0."
    if rest := expansion.remainder:
        yield ""
        yield f"The remainder is δ^{rest.power} times a number in {rest} (certified),"
        yield f"so the polynomial is within {exact_text(rest.bound)} of IMSPE there."
    if not expansion.design.has_delta:
        yield "The design has no δ. For twins, write two rows such as 0.5+δ and 0.5-δ."
    for twins in expansion.twins:
        yield ""
        yield from _twins_lines(twins)
    paired = {i for twins in expansion.twins for i in twins.rows}
    moving = {i for i, row in enumerate(expansion.design) if any(x.has_delta for x in row)}
    if moving - paired or len(expansion.twins) > 1:
        yield ""
        yield f"In the design as a whole, δ {_EFFECTS[expansion.separation]}."


def expansion_latex(expansion: Expansion) -> str:
    """An ``align*`` environment with a term on each line."""
    terms = [
        _signed_latex(ball) + _power(k)
        for k, ball in enumerate(expansion.coefficients)
        if ball.lower or ball.upper or not k
    ]
    if rest := expansion.remainder:
        low, high, reach = (
            _number(exact_text(x)) for x in (rest.factor.lower, rest.factor.upper, rest.reach)
        )
        terms.append(rf"+ [{low}, {high}]{_power(rest.power)}, \qquad 0 \le \delta \le {reach}")
    else:
        terms.append(rf"+ O(\delta^{{{len(expansion.coefficients)}}})")
    body = " \\\\\n&".join(terms).removeprefix("+ ")
    return f"\\begin{{align*}}\n\\mathrm{{IMSPE}} = {{}} &{body}\n\\end{{align*}}"


def _twins_lines(twins: Twins) -> Iterator[str]:
    first, second = (i + 1 for i in twins.rows)
    yield f"Twins in rows {first} and {second}:"
    if twins.is_discontinuous:
        yield from _discontinuity(twins)
    else:
        yield "Under this model the limit is that of the merged design in every direction: no jump."
    yield f"Separating the twins {_EFFECTS[twins.separation]}."


def _discontinuity(twins: Twins) -> Iterator[str]:
    yield table(*twins.summary())
    if any(direction and not direction.unique for direction in (twins.best, twins.worst)):
        yield "* Other directions give the same value, to the digits shown."
    if not twins.merged:
        unbounded = "" if twins.worst else ", and the worst directions have no finite IMSPE"
        yield f"The merged design cannot determine its trend{unbounded}."
    if len(twins.numerator) > _MOST_FACTORS_SHOWN:
        yield "The limit is a ratio of quadratic forms in the direction; --json gives them."
    else:
        yield "Along the direction u the limit is A(u)/B(u), where"
        yield f"  A = {_quadratic(twins.numerator)}"
        yield f"  B = {_quadratic(twins.denominator)}"


def _quadratic(form: Form) -> str:
    terms = [
        f"{x.shortened(_SHORT)}*u{i + 1}^2" if i == j else _doubled(x, f"u{i + 1}*u{j + 1}")
        for i, row in enumerate(form)
        for j, x in enumerate(row)
        if j >= i and (x.lower or x.upper)
    ]
    return " + ".join(terms).replace("+ -", "- ")


def _doubled(ball: Ball, monomial: str) -> str:
    return f"{type(ball)(2 * ball.lower, 2 * ball.upper, min(ball.digits, _SHORT))}*{monomial}"


def _signed(ball: Ball) -> str:
    text = str(ball) if ball.lower or ball.upper else "0 (exactly)"
    return text if text.startswith("-") else f" {text}"


def _signed_latex(ball: Ball) -> str:
    text = _number(str(ball))
    return f"- {text[1:]}" if text.startswith("-") else f"+ {text}"


def _number(text: str) -> str:
    return re.sub(r"e(-?\d+)", r" \\times 10^{\1}", text)


def _power(power: int) -> str:
    return rf" \, \delta^{{{power}}}" if power > 1 else r" \, \delta" * power
