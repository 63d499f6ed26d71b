"""The answer of the global prover."""

import html
import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from imspe_sym.certified.ball import Ball
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.decimals import decimal_text, exact_text
from imspe_sym.problem.design import Design
from imspe_sym.problem.documents import document
from imspe_sym.problem.model import Range
from imspe_sym.proof.family.problem import Family
from imspe_sym.proof.verdict import Verdict

_BOXES_SHOWN = 12


@dataclass(frozen=True, repr=False)
class GlobalProof:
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
        content = {
            "proof": "global",
            "problem": self._family.to_json(),
            "verdict": str(self.verdict),
            "reason": self.reason,
            "lower": exact_text(self.lower),
            "upper": exact_text(self.upper),
            "design": self.design.to_json(),
            "names": list(self.design.names),
            "values": {name: str(cell) for name, cell in self.values.items()},
            "imspe": self.imspe.to_json(),
            "minimisers": [
                {name: [*map(exact_text, ends)] for name, ends in box.items()}
                for box in self.minimisers
            ],
            "separation": None if self.separation is None else exact_text(self.separation),
            "volume_left": decimal_text(self.volume_left, 6, math.ceil),
            "boxes": self.boxes,
            "regions": self.regions,
            "regions_left": self.regions_left,
        }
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
        limit = ", the limit δ → 0+" if self.design.has_delta else ""
        return [*lines, f"{role}, at {place}: IMSPE = {self.imspe}  (certified{limit})"]

    def __repr__(self) -> str:
        bounds = f"{exact_text(self.lower)} ≤ infimum ≤ {exact_text(self.upper)}"
        return f"GlobalProof({self.verdict}, {bounds}, {self.design})"

    def _repr_html_(self) -> str:
        text = html.escape("\n".join(self.summary()))
        return f'<pre class="tex2jax_ignore mathjax_ignore">{text}</pre>{self.design._repr_html_()}'


def _box_text(box: dict[str, Range]) -> str:
    sides = (
        f"{name} = {exact_text(low)}"
        if low == high
        else f"{name} ∈ [{exact_text(low)}, {exact_text(high)}]"
        for name, (low, high) in box.items()
    )
    return "  " + ", ".join(sides)
