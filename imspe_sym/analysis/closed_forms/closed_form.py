"""IMSPE, and its coefficients in δ, as SymPy expressions."""

from itertools import groupby
from typing import Literal, overload

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from imspe_sym.analysis.closed_forms.formulas import Formulas
from imspe_sym.analysis.closed_forms.generic import GenericDesign, generic
from imspe_sym.analysis.closed_forms.matrices import (
    Functional,
    NamedMatrices,
    entry_name,
    functionals_of,
)
from imspe_sym.analysis.closed_forms.piecewise import sign_near_zero
from imspe_sym.analysis.closed_forms.subexpressions import Subexpressions
from imspe_sym.analysis.series.symmetry import vanishing_powers
from imspe_sym.certified.divided_differences import Guard
from imspe_sym.problem import limits
from imspe_sym.problem.design import DesignLike, as_design
from imspe_sym.problem.errors import LimitError
from imspe_sym.problem.model import Model
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.symbols import delta

_MOST_ORDER = 8
_LARGEST_BLOCK = 6
_MOST_WRITTEN_NODES = 300_000
_TOO_LARGE = (
    "The design is too large for one expression. closed_form(..., named=True) gives it in named "
    "parts, or gives its reduced L and R."
)


@overload
def closed_form(
    design: DesignLike, model: Model, power: int | None = None, named: Literal[False] = False
) -> sp.Expr: ...
@overload
def closed_form(
    design: DesignLike, model: Model, power: int | None = None, *, named: Literal[True]
) -> Formulas: ...
@overload
def closed_form(
    design: DesignLike, model: Model, power: int | None = None, named: bool = False
) -> sp.Expr | Formulas: ...
def closed_form(
    design: DesignLike, model: Model, power: int | None = None, named: bool = False
) -> sp.Expr | Formulas:
    """Give the IMSPE of a small design as a formula.

    The terms that grow without bound as points meet are cancelled, so putting 0 for δ gives the
    limit. Under a Matérn or exponential kernel the formula is nan where a coordinate has passed
    another.

    Parameters
    ----------
    design : Design, array_like or data frame
        The points, one a row. Cells may be polynomials in δ and in free names, such as ``"a+δ"``.
    model : Model
        The Gaussian process and its domain. Each θ may be a name.
    power : int, optional
        From 0 to 8. Give the coefficient of that power of δ, in place of IMSPE itself.
    named : bool
        Give IMSPE and its coefficients up to ``power`` in named parts that a person can read.

    Returns
    -------
    sympy.Expr or Formulas
        An expression in ``im.delta`` and the names, or with ``named`` a ``Formulas``.

    Raises
    ------
    InputError
        For a bad design, or a model with a keyword from ``over`` on.
    LimitError
        If the design is too large for one expression. ``named`` takes larger ones.

    Examples
    --------
    >>> import imspe_sym as im
    >>> formula = im.closed_form(["-δ", "δ"], im.Model(theta=1))
    >>> im.lambdify(im.delta, formula)(0.5, digits=6)
    Ball(0.107665)
    """
    if power is not None:
        power = limits.whole_number(power, "The order of a closed form", 0, _MOST_ORDER)
    problem = generic(as_design(design), model)
    blocks = _blocks(functionals_of(problem))
    fits = max(map(len, blocks)) <= _LARGEST_BLOCK
    if not fits and not named:
        raise LimitError(_TOO_LARGE)
    table = Subexpressions(problem.names)
    matrices = NamedMatrices(problem, table)
    imspe = 1 - sp.Add(*(_trace(matrices, block, table) for block in blocks)) if fits else None
    conditions = matrices.kernel.conditions
    if named:
        order = -1 if power is None or not fits else power
        terms = tuple(_coefficient(problem, table, imspe, k) for k in range(order + 1))
        left, right = (sp.ImmutableMatrix(m) for m in (matrices.left, matrices.right))
        parts = table.needed([left, right, *terms, *conditions] + ([imspe] if fits else []))
        lines = tuple(map(str, matrices.functionals))
        return Formulas(tuple(parts), lines, left, right, imspe, terms, tuple(conditions))
    conditions = [table.written_out(condition) for condition in conditions]
    if power is not None:
        imspe = _coefficient(problem, table, imspe, power)
        conditions = [sign_near_zero(condition) for condition in conditions]
    if table.written_size(imspe) > _MOST_WRITTEN_NODES:
        raise LimitError(_TOO_LARGE)
    return table.written_out(imspe) * sp.Mul(*map(Guard, conditions))


def _blocks(lines: list[Functional]) -> list[list[int]]:
    return [list(run) for _, run in groupby(range(len(lines)), lambda i: lines[i].parity)]


def _trace(matrices: NamedMatrices, block: list[int], table: Subexpressions) -> sp.Expr:
    """tr(L⁻¹R) over one diagonal block, by Cramer's rule."""
    left = DomainMatrix.from_Matrix(matrices.left.extract(block, block))
    adjugate, determinant = left.adj_det()
    cofactors = adjugate.to_Matrix().T
    terms = []
    for m, i in enumerate(block):
        for n, j in enumerate(block):
            names = entry_name("C", i, j, len(matrices.functionals))
            terms.append(table.name(cofactors[m, n], *names, "cofactor") * matrices.right[i, j])
    n, rows = 1 + (block[0] > 0), f"rows {block[0] + 1} to {block[-1] + 1}"
    below = table.name(left.domain.to_sympy(determinant), f"D{n}", f"D_{n}", f"det L in {rows}")
    return table.name(sp.Add(*terms), f"T{n}", f"T_{n}", f"tr(adj(L)·R) in {rows}") / below


def _coefficient(
    problem: GenericDesign, table: Subexpressions, imspe: sp.Expr, power: int
) -> sp.Expr:
    system = problem.system
    # Special values of a name can put a coordinate on a kink that arbitrary values avoid.
    has_names = any(x.free_symbols - {delta} for point in problem.points for x in point)
    is_typical = not has_names or kernel_named(system.model.kernel).smoothness is None
    if is_typical and power in vanishing_powers(system, power):
        return sp.S.Zero
    return table.coefficient(imspe, power)
