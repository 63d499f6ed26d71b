"""The answer of the global prover."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from imspe_sym.certified.ball import Ball
from imspe_sym.problem.captions import design_table, imspe_line
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.decimals import decimal_text, exact_text
from imspe_sym.problem.design import Design
from imspe_sym.problem.display import Block, Shown
from imspe_sym.problem.documents import attributes, document
from imspe_sym.problem.features import Range
from imspe_sym.proof.family.problem import Family
from imspe_sym.proof.verdict import Verdict

_BOXES_SHOWN = 12


@dataclass(frozen=True, repr=False)
class GlobalProof(Shown):
    """What ``prove_global`` returns: bounds on the least IMSPE in a family of designs.

    Attributes
    ----------
    verdict : Verdict
        Whether the goal, ``tol`` or ``above``, was proved.
    reason : str
        The same in a sentence.
    lower, upper : Fraction
        Whatever the verdict, ``lower`` ≤ the family's infimum of IMSPE ≤ ``upper``.
    design : Design
        The best member found. If the claim is disproved, this design shows it.
    values : dict
        The free names' values in ``design``. They print as text, and may hold δ.
    imspe : Ball
        Its certified IMSPE.
    minimisers : tuple of dict
        Boxes ``{name: (low, high)}``, which hold every place where the infimum is attained or
        approached.
    separation : Fraction or None
        In those boxes, any two rows differ by at least this in some factor with θ > 0. So a value
        above 0 proves that no best design has points that meet.
    volume_left : Fraction
        The share of the ranges in which the goal has not been met.
    boxes, regions, regions_left : int
        The boxes examined, the regions (one job each) that held them, and the regions still open.
    interrupted : bool
        Whether Ctrl-C ended the work.

    Examples
    --------
    >>> import imspe_sym as im
    >>> proof = im.prove_global(["-a", "a"], im.Model(theta=1), {"a": (0, 1)})
    >>> round(float(proof.lower), 4), round(float(proof.upper), 4), proof.separation > 0
    (0.1043, 0.1043, True)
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
