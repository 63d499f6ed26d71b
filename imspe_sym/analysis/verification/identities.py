"""The exact proof that no entry of the reduced L and R has a pole.

An entry is g(δ)/δᵏ, where g sums products of one formula for each factor. Each formula is expanded
in SymPy about symbolic coordinates, with θ symbolic, on the branch and with the order of arguments
that evaluation uses. The first k coefficients of g must then be the zero polynomial. Entries that
differ only in their coordinates are one kind, and are proved once.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, reduce
from itertools import product
from typing import Any

import sympy as sp
from sympy.polys.ring_series import rs_mul
from sympy.polys.rings import ring

from imspe_sym.analysis.directions.directional_limit import differences
from imspe_sym.analysis.series.coefficients import lowest_power
from imspe_sym.analysis.verification.jets import abbreviated, jet
from imspe_sym.certified.factors import Coordinate, coordinate, order_key
from imspe_sym.problem import limits
from imspe_sym.problem.documents import Record
from imspe_sym.problem.trends import trend_powers
from imspe_sym.symbolic.clusters import Basis
from imspe_sym.symbolic.kernels import formula_of, kernel_named
from imspe_sym.symbolic.kernels.base import Side
from imspe_sym.symbolic.reduction import Block, System
from imspe_sym.symbolic.symbols import a, b, delta, h, x

_MOST_DEGREE = 11

_Axis = tuple[tuple[sp.Expr, ...], sp.Expr, sp.Expr, tuple[sp.Expr, ...], tuple[sp.Expr, ...]]
"""A formula for each pair of members, the two centres, and the members' offsets from them."""


@dataclass(frozen=True)
class Identity(Record):
    """The entries of one kind for the cluster in ``rows``, which are divided by δ^``pole`` at most.

    ``surviving`` are the negative powers of δ whose coefficient is not identically zero.
    """

    rows: tuple[int, ...]
    entry: str
    pole: int
    surviving: tuple[int, ...]


def identities(system: System) -> Iterator[Identity]:
    """For each cluster, the outcome for each kind of entry."""
    prover = _Prover(system)
    still = [differences((i,)) for i in system.still]
    terms = trend_powers(system.model.trend, system.model.dim)
    for block in (block for block in system.blocks if any(block.basis.poles)):
        others = [other for other in (*still, *system.blocks) if other != block]
        kinds = {
            "L, with the trend": [prover.border(block, term, False) for term in terms],
            "L, with other points": [prover.pair(block, other, False) for other in others],
            "L, within the cluster": [prover.pair(block, block, False)],
            "R, with the trend (I₁)": [prover.border(block, term, True) for term in terms],
            "R, with other points (I₂)": [prover.pair(block, other, True) for other in others],
            "R, within the cluster (I₂)": [prover.pair(block, block, True)],
        }
        for entry, outcomes in kinds.items():
            if outcomes:
                surviving = sorted({power for _, powers in outcomes for power in powers})
                pole = max(pole for pole, _ in outcomes)
                yield Identity(block.indices, entry, pole, tuple(surviving))


class _Prover:
    def __init__(self, system: System) -> None:
        self._system = system
        self._kernel = kernel_named(system.model.kernel)
        self._analytic = self._kernel.smoothness is None
        self._factors = system.model.factors
        self._survivors = cache(_survivors)
        self._lowest = lowest_power(system.rows[i] for i in system.moving) or 1

    def border(self, block: Block, term: tuple[int, ...], in_r: bool) -> tuple[int, set[int]]:
        """The entries of a cluster with one term of the trend."""
        axes = []
        for k, power in enumerate(term):
            members = self._coordinates(block, k)
            if not in_r:
                formulas = [a**power for _ in members]
            elif k in self._system.model.active:
                formulas = [
                    formula_of(*self._factors[k][:2], "moment", power, self._side(p))
                    for p in members
                ]
            else:
                continue
            centre = self._centre(members[0], x)
            axes.append(
                (tuple(formulas), centre, centre, self._offsets(block, k, "u"), (sp.S.Zero,))
            )
        return self._outcome(tuple(axes), block, differences((0,)))

    def pair(self, left: Block, right: Block, in_r: bool) -> tuple[int, set[int]]:
        """The entries of a cluster with itself, with another cluster or with a point."""
        axes = []
        for k in self._system.model.active:
            mine, theirs = self._coordinates(left, k), self._coordinates(right, k)
            formulas = tuple(
                sp.S.One
                if i == j and not in_r
                else self._two_point(k, p, q, self._position(i) < self._position(j), in_r)
                for (i, p), (j, q) in product(
                    zip(left.indices, mine, strict=True), zip(right.indices, theirs, strict=True)
                )
            )
            first = self._centre(mine[0], x)
            together = left == right or (not self._analytic and mine[0].key[0] == theirs[0].key[0])
            second = first if together else self._centre(theirs[0], sp.Symbol("y"))
            letter = "u" if left == right else "v"
            offsets = self._offsets(left, k, "u"), self._offsets(right, k, letter)
            axes.append((formulas, first, second, *offsets))
        return self._outcome(tuple(axes), left, right)

    def _outcome(self, axes: tuple[_Axis, ...], left: Block, right: Block) -> tuple[int, set[int]]:
        poles = tuple(
            max(k + other_right, own_right + other)
            for (k, own_right), (other, other_right) in product(_poles(left), _poles(right))
        )
        degree = (max(poles) - 1) // self._lowest
        limits.check(degree, _MOST_DEGREE, "The number of derivatives that the proof needs")
        return max(poles), self._survivors(axes, left.basis, right.basis, poles, degree)

    def _two_point(
        self, k: int, p: Coordinate, q: Coordinate, is_earlier: bool, in_r: bool
    ) -> sp.Expr:
        """The formula with a for p and b for q. Evaluation puts the later row first."""
        swapped = is_earlier if self._analytic or p.key == q.key else q.key < p.key
        low, high = (q, p) if swapped else (p, q)
        if in_r:
            formula = formula_of(
                *self._factors[k][:2], "overlap", self._side(low), self._side(high)
            )
        else:
            formula = self._kernel.correlation.xreplace({h: b - a})
        return formula.xreplace({a: b, b: a}) if swapped else formula

    def _position(self, row: int) -> int:
        moving = self._system.moving
        return moving.index(row) if row in moving else -1

    def _coordinates(self, block: Block, k: int) -> list[Coordinate]:
        return [coordinate(None, order_key(self._system.rows[i][k])) for i in block.indices]

    def _side(self, p: Coordinate) -> Side:
        return Side.INSIDE if self._analytic else p.side

    def _centre(self, p: Coordinate, symbol: sp.Symbol) -> sp.Expr:
        """A symbol, except at an end of the domain, where two branches meet."""
        return sp.Integer(int(p.key[0])) if not self._analytic and abs(p.key[0]) == 1 else symbol

    def _offsets(self, block: Block, k: int, letter: str) -> tuple[sp.Expr, ...]:
        """Each member less the first one's limit. For twins, the direction is symbolic too."""
        cells = [self._system.rows[i][k].coefficients for i in block.indices]
        offsets = [
            sp.Poly(cell[::-1], delta, domain=sp.QQ) - sp.Rational(cells[0][0]) for cell in cells
        ]
        if len(offsets) != 2:
            return tuple(offset.as_expr() for offset in offsets)

        def general(offset: sp.Poly, name: str) -> sp.Expr:
            return sp.Add(*(sp.Symbol(f"{name}{k}_{n}") * delta**n for (n,) in offset.as_dict()))

        first = general(offsets[0], letter)
        return first, first + general(offsets[1] - offsets[0], f"d{letter}")


def _poles(block: Block) -> Iterator[tuple[int, int]]:
    return zip(block.basis.poles, block.right_poles, strict=True)


def _survivors(
    axes: tuple[_Axis, ...], left: Basis, right: Basis, poles: tuple[int, ...], degree: int
) -> set[int]:
    """The negative powers of δ that are left in Σ wₚ·w_q·Π formula(p, q) / δ^pole."""
    tables = []
    for formulas, first, second, own, other in axes:
        # An offset that does not vanish with δ occurs only in the trend, which is a polynomial.
        whole = all(formula.is_polynomial(a) and not formula.has(b) for formula in formulas)
        jets = [jet(formula, first, second, max(degree, 2 if whole else 0)) for formula in formulas]
        short = abbreviated(value for terms in jets for value in terms.values())
        tables.append(
            [
                ({n: short[v] for n, v in j.items()}, *st)
                for j, st in zip(jets, product(own, other), strict=True)
            ]
        )
    parts = (e for table in tables for terms, s, t in table for e in (*terms.values(), s, t))
    symbols = {symbol for part in parts for symbol in part.free_symbols} - {delta}
    polynomials, variable, *_ = ring([delta, *symbols], sp.QQ)

    def times(*factors: Any) -> Any:
        return reduce(lambda p, q: rs_mul(p, q, variable, max(poles)), factors, polynomials.one)

    convert: Callable[[sp.Expr], Any] = cache(polynomials.from_expr)

    def series(terms: dict[tuple[int, int], sp.Expr], s: sp.Expr, t: sp.Expr) -> Any:
        factors = (
            [*[convert(s)] * i, *[convert(t)] * j, convert(v)] for (i, j), v in terms.items()
        )
        return sum((times(*each) for each in factors), polynomials.zero)

    size = len(left.weights) * len(right.weights)
    entries = [times(*(series(*table[n]) for table in tables)) for n in range(size)]
    surviving = set()
    for (row, column), pole in zip(product(left.weights, right.weights), poles, strict=True):
        weights = (convert((p * q).as_expr()) for p, q in product(row, column))
        numerator = sum(
            (times(w, e) for w, e in zip(weights, entries, strict=True)), polynomials.zero
        )
        surviving |= {powers[0] - pole for powers in numerator if powers[0] < pole}
    return surviving
