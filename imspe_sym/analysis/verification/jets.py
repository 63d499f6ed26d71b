"""Taylor coefficients of a kernel's own formulas, for symbolic θ and coordinates, in one factor."""

from collections.abc import Iterable
from functools import lru_cache

import sympy as sp
from flint import fmpq, fmpq_mat

from imspe_sym.analysis.closed_forms.subexpressions import Subexpressions
from imspe_sym.symbolic.symbols import a, b, delta

Jet = dict[tuple[int, int], sp.Expr]
"""The coefficient of sⁱtʲ, by (i, j)."""

_s, _t = sp.symbols("s t", cls=sp.Dummy)


@lru_cache(maxsize=256)
def jet(formula: sp.Expr, first: sp.Expr, second: sp.Expr, degree: int) -> Jet:
    """The formula at a = first + s and b = second + t, up to a total degree, expanded."""
    moved = formula.xreplace({a: first + _s * delta, b: second + _t * delta})
    table = Subexpressions()
    terms: dict[tuple[int, int], list[sp.Expr]] = {}
    for power in range(degree + 1):
        for term in sp.Add.make_args(table.expanded(table.coefficient(moved, power))):
            rest, i = term.as_coeff_exponent(_s)
            terms.setdefault((int(i), power - int(i)), []).append(rest / _t ** (power - i))
    return {powers: sp.Add(*parts) for powers, parts in terms.items()}


def abbreviated(values: Iterable[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """Each expanded value as a rational combination of new symbols, one for each independent value.

    Products over the factors then stay short, and one that is 0 in the symbols is 0 in the values.
    """
    distinct = list(dict.fromkeys(values))
    parts = [value.as_coefficients_dict() for value in distinct]
    terms = dict.fromkeys(term for part in parts for term in part)
    columns = [[sp.Rational(part.get(term, 0)) for part in parts] for term in terms]
    echelon, rank = fmpq_mat([[fmpq(x.p, x.q) for x in row] for row in columns]).rref()
    symbols = [sp.Dummy() for _ in range(rank)]
    return {
        value: sp.Add(
            *(
                sp.Rational(int(echelon[i, j].p), int(echelon[i, j].q)) * x
                for i, x in enumerate(symbols)
            )
        )
        for j, value in enumerate(distinct)
    }
