"""The evidence of cancellation, as text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from imspe_sym.cli.output import table

if TYPE_CHECKING:
    from imspe_sym.analysis.verification.identities import Identity
    from imspe_sym.analysis.verification.poles import Pole
    from imspe_sym.analysis.verification.reference_check import Attempt, Comparison
    from imspe_sym.analysis.verification.verify import Verification

_MOST_TERMS_SHOWN = 16


def verification_lines(report: Verification) -> Iterator[str]:
    if report.pole:
        yield from _pole_lines(report.pole)
    if report.identities:
        yield "Exact proof, for symbolic θ and coordinates. An entry is g(δ)/δ^k, and each"
        yield "coefficient of g below δ^k must expand to 0 in SymPy."
        yield table(["rows", "entries", "k", "outcome"], map(_identity_row, report.identities))
        yield ""
    if report.pole:
        yield f"The reduced L is regular at δ = 0: det = {report.pole.determinant} (certified)."
        yield ""
    if report.limit or report.table:
        yield "Estimates by the plain formula, with their correct digits in brackets. The jitter is"
        yield "1.5e-8. mpmath shares no formula with the ball, and works with the digits shown."
        header = ["δ", "float64", "with jitter", "mpmath", "working", "IMSPE (certified)"]
        rows = [[f"1e-{row.exponent}", *_comparison_cells(row)] for row in report.table]
        if report.limit:
            rows.append(["limit", *_comparison_cells(report.limit)])
        yield table(header, rows)
        if report.limit and report.design.has_delta:
            yield f"For the limit, the estimates use δ = 1e-{report.limit.exponent}."
        yield ""
    if report.cancelled:
        tested = ", and the independent formulas agree" if report.limit else ""
        yield f"Verdict: cancelled. No pole is left{tested}."
    else:
        yield "Verdict: NOT verified."
        yield from (f"  {failure}" for failure in report.failures)


def _pole_lines(pole: Pole) -> Iterator[str]:
    if not pole.order:
        yield "The unreduced L⁻¹ has no pole at δ = 0, so there is nothing to cancel."
    else:
        yield f"The unreduced L⁻¹ has a pole of order {pole.order} at δ = 0. Its leading terms are,"
        yield f"as certified coefficients of δ^-{pole.order}:"
        rows = [
            [*("trend" if i is None else i + 1 for i in (t.row, t.column)), t.inverse, t.trace]
            for t in pole.terms[:_MOST_TERMS_SHOWN]
        ]
        yield table(["row", "column", "in L⁻¹", "in tr(L⁻¹R)"], rows)
        if len(pole.terms) > len(rows):
            yield f"… and {len(pole.terms) - len(rows)} more, which --json lists."
        for power, ball in enumerate(pole.sums, -pole.order):
            yield f"In tr(L⁻¹R) the terms in δ^{power} sum to {ball}."
    yield ""


def _identity_row(identity: Identity) -> list[object]:
    left = ", ".join(f"δ^{power}" for power in identity.surviving)
    outcome = f"{left} SURVIVES" if left else "all zero"
    return [", ".join(str(i + 1) for i in identity.rows), identity.entry, identity.pole, outcome]


def _comparison_cells(row: Comparison) -> list[object]:
    def rough(attempt: Attempt) -> str:
        text = attempt.value if attempt.value == "singular" else f"{float(attempt.value):.6g}"
        return f"{text} ({attempt.correct})"

    ball = f"{row.imspe} ({row.imspe.digits})"
    return [*map(rough, (row.float64, row.jittered, row.mpmath)), row.working_digits, ball]
