"""The answer of the global prover."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from imspe_sym.certified.ball import Ball
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.decimals import decimal_text, exact_text
from imspe_sym.problem.design import Design
from imspe_sym.problem.display import (
    Block,
    Shown,
    design_table,
    imspe_line,
)
from imspe_sym.problem.documents import attributes, document
from imspe_sym.problem.model import Range
from imspe_sym.proof.family.problem import Family
from imspe_sym.proof.verdict import Verdict

_BOXES_SHOWN = 12


@dataclass(frozen=True, repr=False)
class GlobalProof(Shown):
    """Whatever the verdict, ``lower`` ≤ the family's infimum of IMSPE ≤ ``upper``.

    ``design`` is the best member found, with its names at ``values``, and ``imspe`` its certified
    value. If the claim is disproved, it is the witness. Every place where the infimum is attained
    or approached lies in one of the boxes ``minimisers``. In those, any two rows differ by at least
    ``separation`` in some factor with θ > 0, so a value above 0 proves that no best design has
    twins.
    ``volume_left`` is the share of the ranges in which the goal has not been met, and
    ``interrupted`` says that Ctrl-C ended the work.
    """

    verdict: Verdict
    reason: str
    lower: Fraction
    upper: Fraction
    design: Design
    values: dict[str, Cell]
    imspe: Ball
    minimisers: tuple[dict[str, Range], ...]
    separation: Fraction | None
    volume_left: Fraction
    boxes: int
    regions: int
    regions_left: int
    interrupted: bool
    _family: Family = field(compare=False)

    def to_json(self) -> dict[str, Any]:
        """The certificate. ``imspe prove global`` reads it back and runs the proof again."""
        names = (
            "proof problem verdict reason lower upper design design.names values imspe minimisers "
            "separation volume_left boxes regions regions_left"
        )
        left = decimal_text(self.volume_left, 6, math.ceil)
        content = attributes(self, names, proof="global", problem=self._family, volume_left=left)
        return document(self._family.model, content)

    def summary(self) -> list[str]:
        """Lines of text that say all but the best design's rows."""
        lines = [
            f"{self.verdict}: {self.reason}",
            f"infimum ≥ {exact_text(self.lower)}",
            f"infimum ≤ {exact_text(self.upper)}",
            f"Examined {self.boxes:,} boxes in {self.regions:,} regions. "
            f"Share of the volume left: {decimal_text(self.volume_left, 3, math.ceil)}.",
        ]
        if self.verdict != Verdict.DISPROVED:
            lines += ["Every minimiser lies in:", *map(_box_text, self.minimisers[:_BOXES_SHOWN])]
            if (more := len(self.minimisers) - _BOXES_SHOWN) > 0:
                lines.append(f"  and {more:,} more, which the JSON lists")
            if self.separation:
                lines.append(
                    f"None has twins: its points are at least {exact_text(self.separation)} apart."
                )
        role = "Witness" if self.verdict == Verdict.DISPROVED else "Best design found"
        place = ", ".join(f"{name} = {cell}" for name, cell in self.values.items())
        return [*lines, f"{role}, at {place}: {imspe_line(self.imspe, self.design)}"]

    def __repr__(self) -> str:
        bounds = f"{exact_text(self.lower)} ≤ infimum ≤ {exact_text(self.upper)}"
        return f"GlobalProof({self.verdict}, {bounds}, {self.design})"

    def _blocks(self) -> Iterator[Block]:
        yield from self.summary()
        yield design_table(self.design)


def _box_text(box: dict[str, Range]) -> str:
    sides = (
        f"{name} = {exact_text(low)}"
        if low == high
        else f"{name} ∈ [{exact_text(low)}, {exact_text(high)}]"
        for name, (low, high) in box.items()
    )
    return "  " + ", ".join(sides)
