"""IMSPE, MSPE and the mean from the definitions, in natural units, with no change of basis.

Nothing here is certified: points that are δ apart cost a multiple of log(1/δ) digits, which the
caller must supply.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

import mpmath

from imspe_sym.problem.model import Model
from imspe_sym.problem.names import factor_index
from imspe_sym.reference.appendix import one_minus_trace
from imspe_sym.reference.axes import Axis, NormalAxis
from imspe_sym.reference.axes import number as number
from imspe_sym.reference.family import BentAxis, SharedAxis

Point = Sequence[Fraction]
Points = Sequence[Point]


def context(digits: int) -> Any:
    """An mpmath context of its own, so that the global precision is never touched."""
    mp = mpmath.MPContext()
    mp.dps = digits
    return mp


def imspe(mp: Any, points: Points, model: Model) -> Any:
    """1 − tr(L⁻¹R). The points must be distinct, unless they have noise."""
    return one_minus_trace(mp, *matrices(mp, points, model))


def mspe(mp: Any, points: Points, model: Model, at: Point) -> Any:
    """1 − v(x)ᵀL⁻¹v(x)."""
    process = _Process(mp, points, model)
    v = process.vectors([at]).T
    return 1 - mp.fdot(v, mp.lu_solve(process.left(), v))


def mean(
    mp: Any, points: Points, responses: Sequence[Fraction], model: Model, at: Points
) -> list[Any]:
    """f(x)ᵀβ + k(x)ᵀK⁻¹(y − Fβ) at each point, with β by generalised least squares."""
    process = _Process(mp, points, model)
    left, there, terms = process.left(), process.vectors(at), len(process.terms)
    inverse = left[terms:, terms:] ** -1
    residuals, fitted = mp.matrix([number(mp, y) for y in responses]), mp.zeros(len(at), 1)
    if terms:
        basis = left[terms:, :terms]
        beta = mp.lu_solve(basis.T * inverse * basis, basis.T * inverse * residuals)
        residuals, fitted = residuals - basis * beta, there[:, :terms] * beta
    return list(fitted + there[:, terms:] * (inverse * residuals))


def matrices(mp: Any, points: Points, model: Model) -> tuple[Any, Any]:
    """L and R, with the trend's terms first."""
    process = _Process(mp, points, model)
    return process.left(), process.right()


class _Process:
    """A model and its runs. A log factor is replaced by its logarithm wherever it stands."""

    def __init__(self, mp: Any, runs: Points, model: Model) -> None:
        dim = len(runs[0])
        self.mp, self.runs, self.model = mp, runs, model.for_factors(dim)
        names = self.model.factor_names
        self.log_factors = {factor_index(name, names, "log") for name in model.log}
        self.points = [self._entered(run) for run in runs]
        normals = {factor_index(name, names, "normal"): normal for name, normal in model.normal}
        lows, highs = map(self._entered, zip(*self.model.domain, strict=True))
        self.axes: list[Any] = [
            NormalAxis(mp, model.kernel, *own, centre=normals[k][0], deviation=normals[k][1])
            if k in normals
            else Axis(mp, model.kernel, *own)
            for k, own in enumerate(zip(self.model.numeric_theta(), lows, highs, strict=True))
        ]
        for k, bend in enumerate(self.model.bend):
            if bend:
                self.axes[k] = BentAxis(self.axes[k], bend)
        for k, share in enumerate(self.model.share):
            self.axes[k] = SharedAxis(self.axes[k], share)
        # Each monomial of the trend, as the factors that it multiplies.
        degrees = range(["none", "constant", "linear", "quadratic"].index(model.trend))
        self.terms = [t for n in degrees for t in combinations_with_replacement(range(dim), n)]

    def vectors(self, at: Points) -> Any:
        """v(x)ᵀ at each point: the trend's terms, and then the correlations with the runs."""
        mp = self.mp
        return mp.matrix(
            [
                [mp.fprod(number(mp, x[k]) for k in term) for term in self.terms]
                + [
                    mp.fprod(axis.between(x[k], p[k]) for k, axis in enumerate(self.axes))
                    for p in self.points
                ]
                for x in map(self._entered, at)
            ]
        )

    def left(self) -> Any:
        first, rows = len(self.terms), self.vectors(self.runs)
        left = self.mp.zeros(rows.cols)
        left[first:, :], left[:, first:] = rows, rows.T
        for i, own in enumerate(self.model.noise or [Fraction(0)] * len(self.runs), first):
            left[i, i] += number(self.mp, self.model.nugget + own)
        return left

    def right(self) -> Any:
        mp = self.mp
        if listed := self.model.over or self.model.rule:
            weights = listed.values or [Fraction(1)] * len(listed)
            pairs = zip(listed.rows, weights, strict=True)
            vectors = ((self.vectors([x]), number(mp, w)) for x, w in pairs)
            return sum(v.T * (v * w) for v, w in vectors) / number(mp, sum(weights, Fraction(0)))
        # Each function of x is a monomial, times the correlation with a run or with none.
        functions: list[tuple[tuple[int, ...], Point | None]] = [(t, None) for t in self.terms]
        functions += [((), point) for point in self.points]
        right = mp.zeros(len(functions))
        for i, (term, p) in enumerate(functions):
            for j, (other, q) in enumerate(functions[: i + 1]):
                right[i, j] = right[j, i] = mp.fprod(
                    axis.mean((term + other).count(k), tuple(x[k] for x in (p, q) if x is not None))
                    for k, axis in enumerate(self.axes)
                )
        return right

    def _entered(self, point: Point) -> Point:
        """The point with its log factors as logarithms, rounded to fractions at the precision."""
        mp, unit = self.mp, 2**self.mp.prec
        return [
            Fraction(int(mp.log10(number(mp, x)) * unit), unit) if k in self.log_factors else x
            for k, x in enumerate(point)
        ]
