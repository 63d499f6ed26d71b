"""An expansion and its twins, as text and as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from imspe_sym.problem.captions import measure_lines
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.display import Block

if TYPE_CHECKING:
    from imspe_sym.analysis.expansion import Expansion
    from imspe_sym.certified.ball import Ball


def expansion_blocks(expansion: Expansion) -> Iterator[Block]:
    """The series, the measure, and the directions of each pair of twins."""
    from imspe_sym.analysis.directions.twins import EFFECTS

    yield expansion
    yield from measure_lines(expansion.model)
    for twins in expansion.twins:
        yield from ("", twins)
    paired = {i for twins in expansion.twins for i in twins.rows}
    moving = {i for i, row in enumerate(expansion.design) if any(x.has_delta for x in row)}
    if moving - paired or len(expansion.twins) > 1:
        yield from ("", f"In the design as a whole, δ {EFFECTS[expansion.separation]}.")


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
    remarks = "".join(f"% {line}\n" for line in measure_lines(expansion.model))
    return f"{remarks}\\begin{{align*}}\n\\mathrm{{IMSPE}} = {{}} &{body}\n\\end{{align*}}"


def over_pages(latex: str) -> str:
    """Let a long ``align*`` break across pages. TeX would otherwise lose what does not fit."""
    is_long = latex.count("\n") > 12
    return f"\\begingroup\\allowdisplaybreaks\n{latex}\n\\endgroup" if is_long else latex


def _signed_latex(ball: Ball) -> str:
    """The ball with its sign, and with at most 40 digits on a line."""
    text = _number(re.sub(r"(\d{40})(?=\d)", r"\1 \\\\\n&\\qquad ", str(ball)))
    return f"- {text[1:]}" if text.startswith("-") else f"+ {text}"


def _number(text: str) -> str:
    return re.sub(r"e(-?\d+)", r" \\times 10^{\1}", text)


def _power(power: int) -> str:
    if not power:
        return ""
    return rf" \, \delta^{{{power}}}" if power > 1 else r" \, \delta"
