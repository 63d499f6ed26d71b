"""One short, predictable way to write a sum of polynomials times exp and erf."""

from functools import lru_cache
from math import comb, prod

import sympy as sp

from imspe_sym.certified.divided_differences import Quotient

_FUNCTIONS = (sp.exp, sp.erf, Quotient)


def tidied(expression: sp.Expr) -> sp.Expr:
    """The expression with one term for each product of functions, so that equals look alike."""
    rewritten = {f: f.func(*map(_factored, f.args)) for f in expression.atoms(*_FUNCTIONS)}
    masks = {f: sp.Dummy() for value in rewritten.values() for f in value.atoms(*_FUNCTIONS)}
    masked = expression.xreplace({f: value.xreplace(masks) for f, value in rewritten.items()})
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for term in sp.Add.make_args(sp.expand(masked)):
        polynomial, functions = term.as_independent(*masks.values(), as_Add=False)
        groups.setdefault(functions, []).append(polynomial)
    terms = (sp.factor_terms(sp.Add(*parts)) * functions for functions, parts in groups.items())
    return sp.factor_terms(sp.Add(*terms)).xreplace({mask: f for f, mask in masks.items()})


def expanded_size(expression: sp.Expr) -> int:
    """A bound on the number of terms in the expansion, without making it."""
    if expression.is_Add:
        return sum(map(expanded_size, expression.args))
    if expression.is_Mul:
        return prod(map(expanded_size, expression.args))
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        return comb(expanded_size(expression.base) + int(expression.exp) - 1, int(expression.exp))
    return 1


@lru_cache(maxsize=1024)
def _factored(argument: sp.Expr) -> sp.Expr:
    """The argument factored, with 1 − a in place of a − 1, as the paper writes it."""
    factors = []
    for factor in sp.Mul.make_args(sp.factor(argument)):
        base, power = factor.as_base_exp()
        flip = base.is_Add and base.as_coeff_Add()[0] < 0
        factors += [(-1) ** power, (-base) ** power] if flip else [factor]
    return sp.Mul(*factors)
