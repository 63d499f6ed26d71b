"""A search's result at a finite δ."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from imspe_sym.problem.captions import design_table, imspe_line
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design
from imspe_sym.problem.display import Block, Shown
from imspe_sym.problem.documents import attributes
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.model import space_for

if TYPE_CHECKING:
    from imspe_sym.certified.ball import Ball
    from imspe_sym.search.result import BestFound


@dataclass(frozen=True)
class Opened(Shown):
    """The design of ``limit`` with a number in place of δ."""

    limit: BestFound
    delta: Fraction
    design: Design
    imspe: Ball

    def to_json(self) -> dict[str, Any]:
        """The keys that replace the search's, so that its JSON describes the saved design."""
        limit, bound = attributes(self.limit, "imspe design"), replace(self.limit, imspe=self.imspe)
        return attributes(self, "delta imspe design", limit=limit, bound=bound.efficiency)

    def _blocks(self) -> Iterator[Block]:
        from imspe_sym.search.result import marks_of

        delta = exact_text(self.delta)
        yield from (self.limit, "", f"At δ = {delta}:", "")
        yield from (design_table(self.design, marks_of(self.limit)), "")
        yield imspe_line(self.imspe, self.limit.design, delta)


def at_delta(result: BestFound, delta: Fraction) -> Opened | None:
    """The result with ``delta`` in place of δ. None if ``delta`` is 0 or the design has no δ."""
    from imspe_sym.certified.evaluate import evaluate

    if not delta or not result.design.has_delta:
        return None
    design = result.design.at(delta)
    within = f", such as {exact_text(result.largest_delta)}" if result.largest_delta else ""
    space = space_for(design, result.model)
    try:
        space.require_inside(design)
    except InputError:
        raise InputError(
            f"--delta {excerpt(exact_text(delta))} puts a point outside the domain, so nothing is "
            f"saved. Give a smaller δ{within}."
        ) from None
    broken = (space.broken_constraint(design.rows[i]) for i in result.new_rows)
    if text := next(filter(None, broken), None):
        raise InputError(
            f"--delta {excerpt(exact_text(delta))} makes a point break the constraint "
            f"{excerpt(text)}, so nothing is saved. Give a smaller δ{within}."
        )
    return Opened(result, delta, design, evaluate(design, result.model, digits=result.imspe.digits))
