"""Differentiation that visits each distinct subexpression once.

SymPy's ``diff`` walks the whole tree, and takes seconds for a Matérn overlap under a normal
density, whose terms share most of their parts.
"""

from functools import cache

import sympy as sp


@cache
def differentiated(node: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The derivative in x of sums, products, constant powers and functions of one argument."""
    if not node.args:
        return sp.Integer(node == x)
    parts, slopes = node.args, [differentiated(part, x) for part in node.args]
    if node.is_Add:
        return sp.Add(*slopes)
    if node.is_Mul:
        return sp.Add(*(sp.Mul(*parts[:k], y, *parts[k + 1 :]) for k, y in enumerate(slopes)))
    assert all(y == 0 for y in slopes[1:])
    return slopes[0] * (node.exp * node.base ** (node.exp - 1) if node.is_Pow else node.fdiff())
