"""The values of δ at which points meet, or at which a piecewise kernel or a bend changes branch."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import fmpq_poly

from imspe_sym.certified.ball import ends
from imspe_sym.certified.precision import to_fmpq, working
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.decimals import decimal_text
from imspe_sym.problem.errors import InputError, UndecidedError
from imspe_sym.problem.measure import ENDS
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.reduction import System


def require_apart(system: System, reach: Fraction) -> None:
    """Refuse a range of δ in which two exact points meet, since IMSPE jumps there."""
    factors = system.model.seen
    points, fixed = (
        {i: _polynomials([system.rows[i][k] for k in factors]) for i in indices}
        for indices in (system.exact.moving, system.exact.still)
    )
    for i, p in points.items():
        for j, q in (points | fixed).items():
            common = reduce(fmpq_poly.gcd, (x - y for x, y in zip(p, q, strict=True)))
            if found := next(_roots(common, reach), None):
                root, _ = found
                raise InputError(
                    f"Rows {min(i, j) + 1} and {max(i, j) + 1} meet at δ ≈ "
                    f"{decimal_text(root, 6)}, where IMSPE jumps. Give the remainder a smaller δ₀."
                )


def branch_changes(system: System, reach: Fraction) -> set[Fraction]:
    """The δ in (0, reach] at which a coordinate passes another, or an end of the domain."""
    model, changes = system.model, set()
    is_piecewise = kernel_named(model.kernel).smoothness is not None
    cause = f"{model.kernel} kernel" if is_piecewise else "bend"
    for k in model.active if is_piecewise else model.bent:
        cells = {row[k] for row in system.rows}
        kinks = {*model.measure.breakpoints(k), *cells} if is_piecewise else set()
        if k in model.bent:
            kinks |= set(ENDS)
        everywhere = _polynomials([*kinks])
        for moving in _polynomials([x for x in cells if x.has_delta]):
            for root, is_exact in (r for x in everywhere for r in _roots(moving - x, reach)):
                if not is_exact:
                    raise UndecidedError(
                        f"The {cause} changes its branch in column {k + 1} at "
                        f"an irrational δ ≈ {decimal_text(root, 6)}. Give the remainder a δ₀ below."
                    )
                changes.add(root)
    return changes


def _polynomials(cells: Sequence[Cell]) -> list[fmpq_poly]:
    return [fmpq_poly([to_fmpq(c) for c in cell.coefficients]) for cell in cells]


def _roots(polynomial: fmpq_poly, reach: Fraction) -> Iterator[tuple[Fraction, bool]]:
    """The roots that may lie in (0, reach], each with whether it is exact."""
    for factor, _ in polynomial.factor()[1] if polynomial.degree() > 0 else ():
        if factor.degree() == 1:
            root = -factor[0] / factor[1]
            found = [(Fraction(int(root.p), int(root.q)),) * 2]
        else:
            with working(128):
                roots: list[Any] = factor.numer().complex_roots()
                found = [ends(z.real) for z, _ in roots if z.imag.contains(0)]
        yield from ((low, factor.degree() == 1) for low, high in found if high > 0 and low <= reach)
