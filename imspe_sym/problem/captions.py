"""The tables and lines that stand beside a certified value in many results."""

from collections.abc import Sequence

from imspe_sym.problem.design import Design
from imspe_sym.problem.display import Table, signed
from imspe_sym.problem.model import Model


def design_table(design: Design, marks: Sequence[str] = ()) -> Table:
    """A design as the paper lists it, with rows numbered from 1 and a remark beside each."""
    rows = [[i, *map(signed, row)] for i, row in enumerate(design, 1)]
    if not any(marks):
        return Table(["row", *design.names], rows)
    marked = [[*row, mark] for row, mark in zip(rows, marks, strict=True)]
    return Table(["row", *design.names, "note"], marked)


def imspe_line(ball: object, design: Design, delta: str | None = None) -> str:
    """A certified value, at ``delta`` or else in the limit. It says which if the design has a δ."""
    where = "the limit δ → 0+" if delta is None else f"δ = {delta}"
    return f"IMSPE = {ball}  (certified{f', {where}' if design.has_delta else ''})"


def measure_lines(model: Model) -> list[str]:
    """What must be said beside a ball whose mean is over the rule of a constraint."""
    if not model.rule:
        return []
    return [
        f"The mean is over a seeded rule of {len(model.rule):,} points inside the region.",
        "The certified value is for that rule, not for the exact integral.",
    ]
