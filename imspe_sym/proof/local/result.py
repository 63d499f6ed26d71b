"""The outcome of a local proof, in the domain's own units, and its certificate."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from imspe_sym.certified.ball import Ball
from imspe_sym.problem.captions import design_table
from imspe_sym.problem.chart import Kind
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design
from imspe_sym.problem.display import Block, Facts, NotebookOnly, Shown, Table, row_numbers, signed
from imspe_sym.problem.documents import Record, attributes, document
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.model import Model
from imspe_sym.problem.spelling import option
from imspe_sym.proof.verdict import Verdict


@dataclass(frozen=True)
class LocalProblem:
    """All that a local proof depends on. ``fixed`` holds row indices from 0."""

    design: Design
    model: Model
    fixed: tuple[int, ...]
    digits: int

    def to_json(self) -> dict[str, Any]:
        return attributes(self, "design design.names fixed digits")

    @staticmethod
    def from_certificate(certificate: Mapping[str, Any]) -> LocalProblem:
        """The problem in ``LocalProof.to_json()``. No conclusion in it is read."""
        if certificate.get("proof") != "local":
            raise InputError(
                "This is not the certificate of a local proof. To prove its design, give the "
                f"model with {option('theta')} or {option('lengthscale')}."
            )
        try:
            problem = certificate["problem"]
            design = Design(problem["design"], problem["names"])
            model = Model(**certificate["model"])
            return LocalProblem(design, model, tuple(problem["fixed"]), problem["digits"])
        except (KeyError, TypeError):
            raise InputError(
                'The certificate is damaged: it needs a "model", and a "problem" with "design", '
                f'"names", "fixed" and "digits". Write it again with {option("output")}.'
            ) from None


@dataclass(frozen=True)
class Enclosure(Record):
    """One coordinate of the stationary point, and its range in the box of the proof.

    ``rows`` and ``factor`` count from 0. Twins lie at centre ± separation·direction, where the
    direction is ±1 in the separation's factor. A ``held`` coordinate is on a bound.
    """

    kind: Kind
    rows: tuple[int, ...]
    factor: int
    value: Ball
    box: tuple[Fraction, Fraction]
    held: bool


@dataclass(frozen=True, repr=False)
class LocalProof(Shown):
    """What ``prove_local`` returns: a verdict, with the reason and the evidence.

    The attributes from ``stationary_imspe`` on describe the design near the given one at which the
    gradient is zero, and are None or empty unless one was enclosed. In *coded units* each factor
    runs from −1 to 1.

    Attributes
    ----------
    problem : LocalProblem
        The ``.design``, ``.model``, ``.fixed`` rows and ``.digits`` that were given.
    verdict : Verdict
        Whether there is a strict local minimum.
    reason : str
        The same in a sentence.
    design : Design
        The minimum if proved, a better design nearby if disproved, and else the design as given.
    imspe, given_imspe : Ball or None
        The IMSPE of ``design``, and of the design as given. Both are None for a design that is too
        large, or whose limit cannot be evaluated.
    stationary_imspe : Ball or None
        The IMSPE where the gradient is zero.
    coordinates : tuple
        For each one there: its ``.kind``, ``.rows`` and ``.factor``, its certified ``.value``,
        its range ``.box`` in the proof, and whether it is ``.held`` on the boundary.
    radius : Fraction or None
        The half-width of the box in which the proof holds, in coded units.
    moved, turned : Fraction or None
        The largest change that refining made to a point's coordinate, and to the direction of
        twins, as a ratio of its components.
    least_eigenvalue : Fraction or None
        A lower bound for the Hessian at the minimum, in coded units, in the coordinates not held.

    Examples
    --------
    >>> import imspe_sym as im
    >>> proof = im.prove_local(["-δ", "δ"], im.Model(theta=1), digits=6)
    >>> print(proof.verdict, proof.imspe < proof.given_imspe)
    disproved True
    """

    problem: LocalProblem
    verdict: Verdict
    reason: str
    design: Design
    imspe: Ball | None
    given_imspe: Ball | None
    stationary_imspe: Ball | None = None
    coordinates: tuple[Enclosure, ...] = ()
    radius: Fraction | None = None
    moved: Fraction | None = None
    turned: Fraction | None = None
    least_eigenvalue: Fraction | None = None

    @property
    def witness(self) -> Design | None:
        """The better design nearby, if the verdict is ``disproved``."""
        return self.design if self.verdict is Verdict.DISPROVED else None

    def facts(self) -> list[tuple[str, str]]:
        """The numbers of the result as labelled text."""
        subject = {Verdict.PROVED: "the minimum", Verdict.DISPROVED: "the witness"}
        balls = {
            "the design as given": self.given_imspe,
            "the stationary point": self.witness and self.stationary_imspe,
            subject.get(self.verdict): self.imspe,
        }
        facts = [
            (f"IMSPE of {k}", f"{ball}  (certified)") for k, ball in balls.items() if k and ball
        ]
        if self.moved is not None:
            turned = f", and a direction by {exact_text(self.turned)}" if self.turned else ""
            facts.append(("refining moved a point by", exact_text(self.moved) + turned))
        if self.radius is not None:
            facts.append(("half-width of the box", f"{exact_text(self.radius)}  (coded units)"))
        if self.least_eigenvalue is not None:
            bound = exact_text(self.least_eigenvalue)
            is_held = any(x.held for x in self.coordinates)
            part = ", without the coordinates on a bound" if is_held else ""
            facts.append(("least eigenvalue of the Hessian", f"≥ {bound}  (coded units{part})"))
        return facts

    def to_json(self) -> dict[str, Any]:
        """The certificate: the exact problem, from which the proof can be run again, and this."""
        names = (
            "proof problem verdict reason design design.names design.clusters witness imspe "
            "given_imspe stationary_imspe radius moved turned least_eigenvalue coordinates"
        )
        return document(self.problem.model, attributes(self, names, proof="local"))

    def __repr__(self) -> str:
        return f"LocalProof({self.verdict}, imspe={self.imspe}, reason={self.reason!r})"

    def _blocks(self) -> Iterator[Block]:
        yield textwrap.fill(f"{self.verdict}: {self.reason}", 100, break_on_hyphens=False)
        twins = {i for cluster in self.design.clusters for i in cluster}
        marked = {"fixed": self.problem.fixed, "twin": twins}
        marks = [
            ", ".join(word for word, members in marked.items() if i in members)
            for i in range(self.design.n)
        ]
        points = design_table(self.design, marks)
        if self.verdict is Verdict.UNDECIDED:
            yield NotebookOnly(points)
        else:
            yield from ("", "The witness:" if self.witness else "The minimum:", points)
        if self.verdict is Verdict.PROVED:
            rows = [
                [
                    row_numbers(sorted(x.rows)),
                    x.kind,
                    self.design.names[x.factor],
                    x.value if str(x.value).startswith("[") else signed(x.value),
                    "on a bound" if x.held else "",
                ]
                for x in self.coordinates
            ]
            yield ""
            yield Table(["rows", "coordinate", "factor", "enclosure (certified)", "note"], rows)
        if facts := self.facts():
            yield from ("", Facts(facts))
