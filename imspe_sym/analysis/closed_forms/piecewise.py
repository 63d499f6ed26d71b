"""The kernel's formulas at symbolic coordinates, on the branches of δ → 0+."""

import sympy as sp

from imspe_sym.analysis.closed_forms.subexpressions import Subexpressions
from imspe_sym.problem.coding import CodedModel
from imspe_sym.symbolic.kernels import formula_of, kernel_named
from imspe_sym.symbolic.kernels.base import Side
from imspe_sym.symbolic.symbols import a, b, delta, h, theta


def sign_near_zero(polynomial: sp.Expr) -> sp.Expr:
    """The sign as δ → 0+: that of the first coefficient that is not zero, whichever that is."""
    result = sp.S.Zero
    for c in sp.Poly(polynomial, delta).all_coeffs():
        result = sp.sign(c) + (1 - sp.sign(c) ** 2) * result
    return result


class PiecewiseKernel:
    """Each method is one factor's formula. ``conditions`` gathers what must be ≥ 0 for them."""

    def __init__(self, model: CodedModel, table: Subexpressions) -> None:
        self._kernel, self._factors, self._table = kernel_named(model.kernel), model.factors, table
        self._signs: set[sp.Expr] = set()
        self._analytic = self._kernel.smoothness is None
        self._conditions: dict[sp.Expr, None] = {}

    def correlation(self, rate: sp.Expr, p: sp.Expr, q: sp.Expr) -> sp.Expr:
        p, q = sorted((p, q), key=sp.default_sort_key)
        return self._kernel.correlation.xreplace({theta: rate, h: self._order(p, q) * (q - p)})

    def overlap(self, k: int, rate: sp.Expr, p: sp.Expr, q: sp.Expr) -> sp.Expr:
        p, q = sorted((p, q), key=sp.default_sort_key)
        formula = formula_of(*self._factors[k][:2], "overlap", *sorted(map(self._side, (p, q))))
        sign = self._order(p, q)
        branches = ((1 + sign) / 2, p, q), ((1 - sign) / 2, q, p)
        return sp.Add(*(w * formula.xreplace({theta: rate, a: s, b: t}) for w, s, t in branches))

    def moment(self, k: int, rate: sp.Expr, power: int, p: sp.Expr) -> sp.Expr:
        return formula_of(*self._factors[k][:2], "moment", power, self._side(p)).xreplace(
            {theta: rate, a: p}
        )

    @property
    def conditions(self) -> list[sp.Expr]:
        """What must be ≥ 0. Of conditions that only bound δ by a number, the tightest is kept."""
        bounds = {x: -x.coeff(delta, 0) / x.coeff(delta) for x in self._conditions if _is_bound(x)}
        tightest = [min(bounds.values()) - delta] if bounds else []
        found = [x for x in self._conditions if x not in bounds] + tightest
        return [] if self._analytic else [delta, *found]

    def _order(self, p: sp.Expr, q: sp.Expr) -> sp.Expr:
        """The sign of q − p: a number, or the name of one that depends on the free names."""
        if self._analytic:
            return sp.S.One
        sign = sp.sign(self._side(q) - self._side(p)) or sign_near_zero(q - p)
        if sign.is_Number:
            self._require(sign * (q - p))
            return sign or sp.S.One
        n = len(self._signs) + 1
        name = self._table.name(sign, f"S{n}", f"S_{{{n}}}", f"the sign of {q - p} as δ → 0+")
        self._signs.add(name.as_coeff_Mul()[1])
        if len(sp.Poly(q - p, delta).terms()) > 1:
            self._conditions[name * sp.Poly(q - p, delta).terms_gcd()[1].as_expr()] = None
        return name

    def _side(self, p: sp.Expr) -> Side:
        """The side of [−1, 1] that p is on. A coordinate with a free name is taken to be inside."""
        if self._analytic:
            return Side.INSIDE
        for side in Side.BELOW, Side.ABOVE:
            if sign_near_zero(side.value * p - 1) == 1:
                self._require(side.value * p - 1)
                return side
        self._require(1 - p)
        self._require(1 + p)
        return Side.INSIDE

    def _require(self, condition: sp.Expr) -> None:
        polynomial = sp.Poly(condition, delta)
        if not all(c.is_nonnegative for c in polynomial.coeffs()):
            self._conditions[polynomial.terms_gcd()[1].as_expr()] = None


def _is_bound(condition: sp.Expr) -> bool:
    return condition.free_symbols == {delta} and bool(sp.degree(condition, delta) == 1)
