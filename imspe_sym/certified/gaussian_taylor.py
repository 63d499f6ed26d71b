"""The Gaussian kernel's entries for many points at once, with polynomials in place of erf.

R needs N²·D error functions, and they would take most of the time. The window w and the moment I₁
are entire, so near each node of a grid each is a short Taylor polynomial with a proved tail.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, lru_cache
from operator import mul, sub
from typing import NamedTuple

import sympy as sp
from flint import arb, arb_poly, arb_series, ctx

from imspe_sym.certified.factors import logarithm, parameters, printed
from imspe_sym.certified.precision import coefficients, working
from imspe_sym.certified.printing import BallFunction, to_balls
from imspe_sym.problem.coding import CodedFactor, CodedModel
from imspe_sym.problem.scale import LogScale
from imspe_sym.symbolic.kernels import formula_of, kernel_named
from imspe_sym.symbolic.symbols import h, theta

_MOST_TERMS = 64
_SLACK = 1.0625
# A finer grid has shorter polynomials but more of them to make, which only many pairs repay.
_COARSE_GRID, _FINE_GRID, _MANY_POINTS = 16, 64, 24


class _Pieces(dict[int, arb_poly]):
    """``pieces[n](u)`` encloses f((n/grid + u)/2) for |u| ≤ 1/grid. Each is made on first use."""

    def __init__(self, function: BallFunction, grid: int, terms: int, tail: arb) -> None:
        self._function, self._grid, self._terms, self._tail = function, grid, terms, tail

    def __missing__(self, node: int) -> arb_poly:
        with working(ctx.prec, self._terms):
            series = self._function(arb_series([arb(node) / (2 * self._grid), arb(1) / 2]))
        piece = self[node] = arb_poly(coefficients(series, self._terms)) + arb(0, self._tail)
        return piece


class Window(NamedTuple):
    """The pieces of w and of I₁, and the ``scale`` with √k(h) = exp(−(scale·h)²)."""

    scale: arb
    window: _Pieces
    moment: _Pieces


class _Nodes(NamedTuple):
    """One factor's coordinates: times its scale, and as the nearest node/grid + offset."""

    scaled: list[arb]
    nodes: list[int]
    offsets: list[arb]


class TaylorEntries:
    """The entries among some plain points. Make one with ``windows``."""

    def __init__(self, factors: list[tuple[Window, _Nodes]]) -> None:
        self._factors = factors

    def pairs(self, pairs: list[tuple[int, int]]) -> tuple[list[arb], list[arb]]:
        """V and R for pairs of indices."""
        exponents = [arb(0)] * len(pairs)
        products: list[arb] = []
        for (_, window, _), (x, nodes, offsets) in self._factors:
            gaps = [x[i] - x[j] for i, j in pairs]
            exponents = list(map(sub, exponents, map(mul, gaps, gaps)))
            values = [window[nodes[i] + nodes[j]](offsets[i] + offsets[j]) for i, j in pairs]
            products = list(map(mul, products, values)) if products else values
        roots = list(map(arb.exp, exponents))
        return list(map(mul, roots, roots)), list(map(mul, roots, products))

    def moments(self) -> list[arb]:
        """The mean of v over the domain, for each point."""
        products: list[arb] = []
        for window, (_, nodes, offsets) in self._factors:
            values = [window.moment[2 * n](u + u) for n, u in zip(nodes, offsets, strict=True)]
            products = list(map(mul, products, values)) if products else values
        return products


def windows(model: CodedModel, points: Sequence[Sequence[Fraction]]) -> TaylorEntries | None:
    """Taylor entries for these points, or None if the kernel or θ has no short polynomials."""
    if not model.is_plain:
        return None
    grid = _FINE_GRID if len(points) >= _MANY_POINTS else _COARSE_GRID
    factors = []
    for k in model.active:
        factor, column = model.factors[k], [p[k] for p in points]
        if (window := _window(factor, grid, ctx.prec)) is None:
            return None
        nodes = (
            _log_column(column, factor.log, window.scale, grid)
            if factor.log
            else _column(column, window.scale, grid)
        )
        if nodes is None:
            return None
        factors.append((window, nodes))
    return TaylorEntries(factors) if factors else None


def _column(coordinates: list[Fraction], scale: arb, grid: int) -> _Nodes:
    ratios = [x.as_integer_ratio() for x in coordinates]
    nodes = [(2 * grid * p + q) // (2 * q) for p, q in ratios]
    offsets = [arb(grid * p - n * q) / (grid * q) for (p, q), n in zip(ratios, nodes, strict=True)]
    return _Nodes([scale * p / q for p, q in ratios], nodes, offsets)


def _log_column(keys: list[Fraction], log: LogScale, scale: arb, grid: int) -> _Nodes | None:
    values = [logarithm(log, key) for key in keys]
    nodes = [round(grid * float(x)) for x in values]
    offsets = [x - arb(n) / grid for x, n in zip(values, nodes, strict=True)]
    # A ball halfway between two nodes reaches beyond, so the tails are bounded a little farther.
    if not all(abs(u) * (2 * grid) < _SLACK for u in offsets):
        return None
    return _Nodes([scale * x for x in values], nodes, offsets)


@cache
def _scale(kernel: str, density: str) -> BallFunction | None:
    if formula_of(kernel, density, "window") is None:
        return None
    return to_balls(sp.sqrt(-kernel_named(kernel).correlation.exp / (2 * h**2)), [], [theta])


@lru_cache(maxsize=256)
def _window(factor: CodedFactor, grid: int, bits: int) -> Window | None:
    kernel, density = factor.kernel, factor.density
    if (scale := _scale(kernel, density)) is None or not 1e-100 < factor.theta < 1000:
        return None
    given, reach = parameters(factor), arb(_SLACK if factor.log else 1) / (2 * grid)
    for terms in range(2, _MOST_TERMS + 1):
        if (tail := _tail(given[0], reach, terms)) < arb(2) ** (2 - bits):
            formulas = printed(kernel, density, "window"), printed(kernel, density, "moment", 0)
            window, moment = (_Pieces(f(*given), grid, terms, tail) for f in formulas)
            return Window(scale(given[0])(), window, moment)
    return None


def _tail(rate: arb, reach: arb, terms: int) -> arb:
    """A bound on the terms from ``terms`` on, within ``reach`` of any real centre.

    This is Cauchy's estimate on a circle of radius ρ, where the function is at most exp(2θρ²).
    """
    radius = arb(max(2 * float(reach), math.sqrt(terms / (4 * float(rate)))))
    ratio = reach / radius
    return ((2 * rate * radius * radius).exp() * ratio**terms / (1 - ratio)).upper()
