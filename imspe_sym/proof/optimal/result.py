"""The question put to the prover of optimality, and its answer."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from imspe_sym.certified.ball import Ball
from imspe_sym.problem.captions import design_table, imspe_line
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design
from imspe_sym.problem.display import Block, Shown
from imspe_sym.problem.documents import attributes, document
from imspe_sym.problem.model import Model
from imspe_sym.proof.verdict import Verdict


@dataclass(frozen=True)
class Claim:
    """The design's IMSPE is at most 1 + ``tol`` times that of any design of as many points."""

    design: Design
    model: Model
    tol: Fraction

    def to_json(self) -> dict[str, Any]:
        return attributes(self, "design design.names tol")


@dataclass(frozen=True, repr=False)
class OptimalProof(Shown):
    """What ``prove_optimal`` returns: bounds on the least IMSPE of all designs of one size.

    Attributes
    ----------
    problem : Claim
        The ``.design``, ``.model`` and ``.tol`` that were given.
    verdict : Verdict
        Whether the design as given is within ``tol`` of the best.
    reason : str
        The same in a sentence.
    lower, upper : Fraction
        Whatever the verdict, ``lower`` ≤ the infimum of IMSPE over all designs ≤ ``upper``.
    design : Design
        The best design found. If the claim is disproved, this design shows it.
    imspe, given_imspe : Ball
        The certified IMSPE of ``design``, and of the design as given.
    is_unique : bool
        Whether ``design`` is proved to be the only minimiser, rounded, but for its reflections and
        the order of its rows.
    boxes : int
        How many boxes of designs were examined.
    interrupted : bool
        Whether Ctrl-C ended the work.

    Examples
    --------
    >>> import imspe_sym as im
    >>> proof = im.prove_optimal([-1, 1], im.Model(theta=1))
    >>> print(proof.verdict, proof.imspe < proof.given_imspe)
    disproved True
    """

    problem: Claim
    verdict: Verdict
    reason: str
    lower: Fraction
    upper: Fraction
    design: Design
    imspe: Ball
    given_imspe: Ball
    is_unique: bool
    boxes: int
    interrupted: bool

    def to_json(self) -> dict[str, Any]:
        """The certificate. ``imspe prove optimal`` reads it back and runs the proof again."""
        names = (
            "proof problem verdict reason lower upper design design.names imspe given_imspe "
            "is_unique boxes"
        )
        return document(self.problem.model, attributes(self, names, proof="optimal"))

    def __repr__(self) -> str:
        bounds = f"{exact_text(self.lower)} ≤ infimum ≤ {exact_text(self.upper)}"
        return f"OptimalProof({self.verdict}, {bounds}, {self.design})"

    def _blocks(self) -> Iterator[Block]:
        yield f"{self.verdict}: {self.reason}"
        yield f"infimum ≥ {exact_text(self.lower)}"
        yield f"infimum ≤ {exact_text(self.upper)}"
        yield f"Examined {self.boxes:,} boxes."
        yield f"The design as given: {imspe_line(self.given_imspe, self.problem.design)}"
        role = "Witness" if self.verdict == Verdict.DISPROVED else "Best design found"
        if self.is_unique:
            role = "The only minimiser, up to reflections"
        yield f"{role}: {imspe_line(self.imspe, self.design)}"
        yield design_table(self.design)
