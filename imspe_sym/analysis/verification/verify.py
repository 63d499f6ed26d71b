"""The evidence that the singular terms of IMSPE cancel, and that what is left is right."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from imspe_sym.analysis.series.symmetry import highest_pole
from imspe_sym.analysis.verification.identities import Identity, identities
from imspe_sym.analysis.verification.poles import Pole, pole_of
from imspe_sym.analysis.verification.reference_check import (
    Attempt,
    Comparison,
    ReferenceCheck,
    is_the_papers,
)
from imspe_sym.certified.evaluate import evaluate, system_of
from imspe_sym.problem import limits
from imspe_sym.problem.coverage import covered
from imspe_sym.problem.design import Design, DesignLike, as_design
from imspe_sym.problem.display import (
    Block,
    Shown,
    Table,
    row_numbers,
)
from imspe_sym.problem.documents import attributes
from imspe_sym.problem.errors import InputError, UndecidedError
from imspe_sym.problem.model import Model
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.spelling import on_command_line, option

_MOST_DIGITS = 100
_MOST_TERMS_SHOWN = 16
_MOST_ROWS = 200
_MOST_FACTORS = 20
# The mpmath formulas are slow. Their work is counted in the paper's entries times factors.
_EXPONENTS_BY_WORK = ((5_000, range(1, 31)), (30_000, (1, 4, 8, 16, 30)), (200_000, ()))
_COST_OF_GENERAL_ENTRY = 8


@dataclass(frozen=True, repr=False)
class Verification(Shown):
    """What ``verify_cancellation`` returns. If the symbolic proof fails, nothing else is tried.

    Attributes
    ----------
    design : Design
        The design that was checked.
    pole_order : int
        The entries of L⁻¹, the inverse of the correlation matrix with its trend, grow as δ to minus
        this power before they cancel.
    identities : tuple
        The exact proof, for each kind of entry. ``.surviving`` lists any powers of δ that are left.
    pole : Pole or None
        The leading ``.terms`` of that growth, their ``.sums`` in IMSPE, and the ``.determinant``
        that shows L to be regular once they are cancelled.
    limit : Comparison or None
        The certified ``.imspe`` in the limit, and whether a formula that shares no code with it
        ``.agrees``. None if the design is too large for that formula.
    table : tuple of Comparison
        The same at several δ, each ``10**-exponent``.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.verify_cancellation([0], im.Model(theta=1), digits=6)
    Verification(cancelled=True, pole_order=0)
    """

    design: Design
    pole_order: int
    identities: tuple[Identity, ...]
    pole: Pole | None = None
    limit: Comparison | None = None
    table: tuple[Comparison, ...] = ()

    @property
    def cancelled(self) -> bool:
        """Whether every check passed."""
        return not self.failures

    @property
    def failures(self) -> tuple[str, ...]:
        """A sentence for each check that failed."""
        return tuple(self._failures())

    def to_json(self) -> dict[str, Any]:
        """The verdict and its evidence as JSON data."""
        pole = self.pole
        return attributes(
            self,
            "cancelled pole_order failures singular_terms singular_sums identities determinant "
            "limit table design",
            singular_terms=pole.terms if pole else [],
            singular_sums=pole.sums if pole else [],
            determinant=pole and pole.determinant,
        )

    def __repr__(self) -> str:
        failures = f", failures={self.failures}" if self.failures else ""
        return f"Verification(cancelled={self.cancelled}, pole_order={self.pole_order}{failures})"

    def _blocks(self) -> Iterator[Block]:
        if self.pole:
            yield from _pole_blocks(self.pole)
        if self.identities:
            yield "Exact proof, for symbolic θ and coordinates. An entry is g(δ)/δ^k, and each"
            yield "coefficient of g below δ^k must expand to 0 in SymPy."
            yield Table(["rows", "entries", "k", "outcome"], map(_identity_row, self.identities))
            yield ""
        if self.pole:
            yield f"The reduced L is regular at δ = 0: det = {self.pole.determinant} (certified)."
            yield ""
        if self.limit or self.table:
            yield (
                "Estimates by the plain formula, with their correct digits in brackets. The jitter "
                "is\n1.5e-8. mpmath shares no formula with the ball, and works with the digits "
                "shown."
            )
            header = ["δ", "float64", "with jitter", "mpmath", "working", "IMSPE (certified)"]
            rows = [[f"1e-{row.exponent}", *_comparison_cells(row)] for row in self.table]
            if self.limit:
                rows.append(["limit", *_comparison_cells(self.limit)])
            yield Table(header, rows)
            if self.limit and self.design.has_delta:
                yield f"For the limit, the estimates use δ = 1e-{self.limit.exponent}."
            yield ""
        if self.cancelled:
            tested = ", and the independent formulas agree" if self.limit else ""
            yield f"Verdict: cancelled. No pole is left{tested}."
        else:
            yield "Verdict: NOT verified."
            yield from (f"  {failure}" for failure in self.failures)

    def _failures(self) -> Iterator[str]:
        for identity in self.identities:
            if identity.surviving:
                rows = row_numbers(identity.rows)
                powers = " and ".join(f"δ^{power}" for power in identity.surviving)
                yield f"A pole survives for rows {rows} in {identity.entry}: {powers} is not zero."
        for power, ball in enumerate(self.pole.sums if self.pole else (), -self.pole_order):
            if 0 not in ball:
                yield f"A pole survives in tr(L⁻¹R): δ^{power} has the coefficient {ball}."
        if self.limit and not self.limit.agrees:
            yield (
                f"The limit is {self.limit.imspe}, but the independent formulas tend to "
                f"{self.limit.mpmath.value}."
            )
        if wrong := [f"1e-{row.exponent}" for row in self.table if not row.agrees]:
            more = f" and at {len(wrong) - 1} more" if wrong[1:] else ""
            yield f"The ball and the independent formulas disagree at δ = {wrong[0]}{more}."


def verify_cancellation(design: DesignLike, model: Model, digits: int = 20) -> Verification:
    """Prove that IMSPE has a finite limit as the design's points meet, and test that limit.

    The usual formula has poles there: terms that grow as powers of 1/δ. This proves in exact
    algebra that they cancel, and compares the certified values with independent formulas.

    Parameters
    ----------
    design : Design, array_like or data frame
        Up to 200 points in 20 factors, with cells such as ``"δ"`` and ``"-δ"``.
    model : Model
        The Gaussian process and its domain, with no keyword from ``over`` on.
    digits : int
        Significant digits, from 1 to 100.

    Returns
    -------
    Verification
        With ``.cancelled``, ``.pole_order`` and ``.failures``. A failed check raises nothing.

    Raises
    ------
    InputError
        If ``evaluate`` would refuse the design, it is too large, or the model is not covered.
    UndecidedError
        If a value cannot be certified, or the independent formulas cannot reach it.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.verify_cancellation(["-δ", "δ"], im.Model(theta=1), digits=6)
    Verification(cancelled=True, pole_order=2)
    """
    digits = limits.whole_number(digits, "For a verification, digits", 1, _MOST_DIGITS)
    design = as_design(design)
    limits.check(design.n, _MOST_ROWS, "For a verification, the number of points")
    limits.check(design.dim, _MOST_FACTORS, "For a verification, the number of factors")
    system = system_of(design, covered(model, "A verification"))
    proof = Verification(design, highest_pole(system), tuple(identities(system)))
    if not proof.cancelled:
        return proof
    pole = pole_of(system, digits)
    proof = replace(proof, pole_order=pole.order, pole=pole)
    work = system.size**2 * design.dim * (1 if is_the_papers(model) else _COST_OF_GENERAL_ENTRY)
    work += system.size**3 // 8
    exponents = next((some for most, some in _EXPONENTS_BY_WORK if work <= most), None)
    if exponents is None:
        notice("The design is too large for mpmath, so the proof is given without that test.")
        return proof
    if design.has_delta and exponents != _EXPONENTS_BY_WORK[0][1]:
        notice("mpmath is slow for a design of this size, so the table leaves out values of δ.")
    with collect_notices():
        referee = ReferenceCheck(design, model, evaluate(design, model, 0, digits))
        try:
            for exponent in exponents if design.has_delta else ():
                with suppress(InputError):  # At one δ the points may fail to determine the trend.
                    proof = replace(proof, table=(*proof.table, referee.at(exponent)))
            return replace(proof, limit=referee.in_the_limit())
        except UndecidedError:
            if proof.cancelled:
                raise
            return proof  # A check that failed stands, whatever is out of mpmath's reach.


def _pole_blocks(pole: Pole) -> Iterator[Block]:
    if not pole.order:
        yield "The unreduced L⁻¹ has no pole at δ = 0, so there is nothing to cancel."
    else:
        yield f"The unreduced L⁻¹ has a pole of order {pole.order} at δ = 0. Its leading terms are,"
        yield f"as certified coefficients of δ^-{pole.order}:"
        rows = [
            [*("trend" if i is None else i + 1 for i in (t.row, t.column)), t.inverse, t.trace]
            for t in pole.terms[:_MOST_TERMS_SHOWN]
        ]
        yield Table(["row", "column", "in L⁻¹", "in tr(L⁻¹R)"], rows)
        if len(pole.terms) > len(rows):
            source = option("json") if on_command_line() else ".pole.terms"
            yield f"… and {len(pole.terms) - len(rows)} more, which {source} lists."
        for power, ball in enumerate(pole.sums, -pole.order):
            yield f"In tr(L⁻¹R) the terms in δ^{power} sum to {ball}."
    yield ""


def _identity_row(identity: Identity) -> list[object]:
    left = ", ".join(f"δ^{power}" for power in identity.surviving)
    outcome = f"{left} SURVIVES" if left else "all zero"
    return [row_numbers(identity.rows), identity.entry, identity.pole, outcome]


def _comparison_cells(row: Comparison) -> list[object]:
    def rough(attempt: Attempt) -> str:
        text = attempt.value if attempt.value == "singular" else f"{float(attempt.value):.6g}"
        return f"{text} ({attempt.correct})"

    ball = f"{row.imspe} ({row.imspe.digits})"
    return [*map(rough, (row.float64, row.jittered, row.mpmath)), row.working_digits, ball]
