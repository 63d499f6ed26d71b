"""The reduced L and R in SymPy, with each entry named and its pole cancelled."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, count
from operator import add

import sympy as sp

from imspe_sym.analysis.closed_forms.generic import GenericDesign, monomial, rational
from imspe_sym.analysis.closed_forms.piecewise import PiecewiseKernel
from imspe_sym.analysis.closed_forms.subexpressions import Subexpressions
from imspe_sym.problem.trends import trend_powers
from imspe_sym.symbolic.symbols import delta

Weights = dict[int, sp.Expr]


@dataclass(frozen=True)
class Functional:
    """A row of L: a term of the trend, or the observation Σ weights[i]·f(xᵢ)/δ^pole.

    Rows of unlike ``parity`` under x → −x do not meet in L or R. As a column it has ``right_pole``.
    """

    powers: tuple[int, ...] | None
    weights: Weights
    pole: int = 0
    right_pole: int = 0
    parity: int = 1

    def __str__(self) -> str:
        if self.powers is not None:
            term = monomial(sp.symbols(f"x1:{len(self.powers) + 1}"), self.powers)
            return f"the trend's term {term}"
        terms = (w * sp.Symbol(f"y{i + 1}") for i, w in self.weights.items())
        return str(sp.factor_terms(sp.Add(*terms)) / delta**self.pole)


def functionals_of(problem: GenericDesign) -> list[Functional]:
    """The rows of L: the even ones and then the odd ones, if the design has that symmetry."""
    system = problem.system
    groups = [[Functional(None, {i: sp.S.One})] for i in system.still]
    for block in system.blocks:
        rows = zip(block.basis.weights, block.basis.poles, block.right_poles, strict=True)
        groups.append(
            [
                Functional(
                    None, {i: w.as_expr() for i, w in zip(block.indices, row, strict=True)}, *poles
                )
                for row, *poles in rows
            ]
        )
    trend = [
        Functional(powers, {}) for powers in trend_powers(system.model.trend, system.model.dim)
    ]
    split = list(_by_parity(groups, problem))
    if len(split) + len(trend) != system.size:
        return trend + [line for group in groups for line in group]
    signed = [replace(line, parity=(-1) ** sum(line.powers or ())) for line in trend]
    return sorted(signed + split, key=lambda line: -line.parity)


def _by_parity(groups: list[list[Functional]], problem: GenericDesign) -> Iterator[Functional]:
    """Yield even and odd observations: fewer than the design has, if it is not symmetric."""
    kept = [i for group in groups for i in group[0].weights]
    index = {problem.points[i]: i for i in kept}
    mirror = {i: index.get(tuple(-x for x in problem.points[i]), -1) for i in kept}
    model = problem.system.model
    if set(mirror.values()) != set(kept) or not model.measure.reflects(range(model.dim)):
        return
    for line in (line for group in groups for line in group):
        image = {mirror[i]: w for i, w in line.weights.items()}
        for parity in 1, -1:
            signed = {i: parity * w for i, w in image.items()}
            if signed == line.weights:
                yield replace(line, parity=parity)
            elif min(line.weights) < min(image):
                halves = {i: w / 2 for i, w in (line.weights | signed).items()}
                yield replace(line, weights=halves, parity=parity)


class NamedMatrices:
    """``left`` is L and ``right`` is R. Their entries are numbers, or names of subexpressions."""

    def __init__(self, problem: GenericDesign, table: Subexpressions) -> None:
        self._problem, self._table = problem, table
        self._model = problem.system.model
        self._numbers = {"I": count(1), "J": count(1)}
        self._integrals: dict[sp.Expr, sp.Expr] = {}
        self.kernel = PiecewiseKernel(self._model, table)
        self.functionals = functionals_of(problem)
        self.left = self._matrix("L", self._in_left)
        self.right = self._matrix("R", self._in_right)

    def _matrix(self, letter: str, entry: Callable[[Functional, Functional], sp.Expr]) -> sp.Matrix:
        matrix = sp.zeros(len(self.functionals))
        for (i, u), (j, v) in combinations_with_replacement(enumerate(self.functionals), 2):
            if u.parity == v.parity:
                numerator = entry(u, v)
                for (m, row), (n, column) in ((i, u), (j, v)), ((j, v), (i, u)):
                    label, latex = entry_name(letter, m, n, len(self.functionals))
                    pole = row.pole + column.right_pole
                    matrix[m, n] = self._table.name(numerator, label, latex, "", pole)
        return matrix

    def _in_left(self, u: Functional, v: Functional) -> sp.Expr:
        points = self._problem.points
        if u.powers is None:
            return _combined(u, v, self._correlation)
        terms = (w * monomial(points[i], u.powers) for i, w in v.weights.items())
        return sp.expand(sp.Add(*terms))

    def _in_right(self, u: Functional, v: Functional) -> sp.Expr:
        if u.powers is None:
            return _combined(u, v, self._overlap)
        if v.powers is None:
            return sp.Add(*(w * self._moment(u.powers, i) for i, w in v.weights.items()))
        return sp.Mul(*self._means(map(add, u.powers, v.powers)))

    def _correlation(self, i: int, j: int) -> sp.Expr:
        if i == j:
            return rational(1 + self._model.noise.variance(i))
        factors = (self.kernel.correlation(*axis) for _, *axis in self._axes(i, j))
        return sp.powsimp(sp.signsimp(sp.Mul(*factors)), combine="exp")

    def _overlap(self, i: int, j: int) -> sp.Expr:
        return sp.Mul(
            *(
                self._named(
                    "J", self.kernel.overlap(k, rate, p, q), f"I₂ in factor {k + 1} at {p}, {q}"
                )
                for k, rate, p, q in self._axes(i, j)
            )
        )

    def _moment(self, powers: tuple[int, ...], i: int) -> sp.Expr:
        factors = self._means(powers)
        for k, rate, p, _ in self._axes(i, i):
            weight = f" with the weight x^{powers[k]}" if powers[k] else ""
            value = self.kernel.moment(k, rate, powers[k], p)
            factors[k] = self._named("I", value, f"I₁{weight} in factor {k + 1} at {p}")
        return sp.Mul(*factors)

    def _means(self, powers: Iterable[int]) -> list[sp.Expr]:
        return [rational(self._model.measure.mean_of_power(*at)) for at in enumerate(powers)]

    def _axes(self, i: int, j: int) -> Iterator[tuple[int, sp.Expr, sp.Expr, sp.Expr]]:
        points, theta = self._problem.points, self._problem.theta
        return ((k, theta[k], points[i][k], points[j][k]) for k in self._model.active)

    def _named(self, letter: str, value: sp.Expr, meaning: str) -> sp.Expr:
        value = self._table.tidied(value)
        if value not in self._integrals:
            n = next(self._numbers[letter])
            names = f"{letter}{n}", rf"\mathcal{{{letter}}}_{{{n}}}"
            self._integrals[value] = self._table.name(value, *names, meaning)
        return self._integrals[value]


def entry_name(letter: str, i: int, j: int, size: int) -> tuple[str, str]:
    """A matrix entry's name as text and in LaTeX, counted from 1."""
    place = f"{i + 1}{'_' if size > 9 else ''}{j + 1}"
    return letter + place, f"{letter}_{{{place.replace('_', ',')}}}"


def _combined(u: Functional, v: Functional, entry: Callable[[int, int], sp.Expr]) -> sp.Expr:
    pairs = ((i, j, x * y) for i, x in u.weights.items() for j, y in v.weights.items())
    return sp.Add(*(weight * entry(i, j) for i, j, weight in pairs if weight != 0))
