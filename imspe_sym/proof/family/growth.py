"""Bounds on F and Δ for complex values of the names, and so on all their derivatives.

Three facts are used.

1. A determinant of n observations and t trend terms is at most C(n, t)² times the product of the
   observations' squared norms (Laplace, then Hadamard). At a complex point z the squared norm of
   k(z, ·) is exp(4·Σθ·(Im z)²). det L·IMSPE is a mean of such, with one real point more.
2. If h·g is at most M within radii ρ of a point, then |h| ≤ M/|c·ρ^α| at that point, where c·u^α is
   g's leading term (Jensen's formula, one variable at a time).
3. Cauchy's estimate: a function that is at most M within r of a point has |f⁽ⁿ⁾|/n! ≤ M/rⁿ there.

Any radii give a true bound. Floats only choose good ones.
"""

from bisect import bisect
from collections.abc import Sequence
from functools import reduce
from math import comb, log, prod

from flint import arb, arb_mat, fmpq

from imspe_sym.certified.entries import Entries
from imspe_sym.certified.factors import plain_point
from imspe_sym.certified.precision import to_arb, working
from imspe_sym.problem.trends import TRENDS
from imspe_sym.proof.family.determinants import Determinants
from imspe_sym.proof.family.polynomials import HALF, Multivariate, extent, substituted

REACH = fmpq(33, 64)
"""The bounds hold for real u within this distance of ½, so that nodes may lie outside the cube."""

_STEPS = range(-400, 1_200)


def _radius(step: int) -> fmpq:
    """About 2^(step/3)."""
    return fmpq((20, 25, 32)[step % 3], 20) * fmpq(2) ** (step // 3)


class Growth:
    """Bounds on the derivatives of F and Δ. Make and use this object inside ``working``."""

    def __init__(self, determinants: Determinants) -> None:
        self._of = determinants
        self._real = [REACH] * determinants.dim + [fmpq(0)]
        self._majorants = [[_majorant(x) for x in row] for row in determinants.rows]
        pole, g = determinants.divisor.pole, determinants.divisor.g
        self._powers = [2 * int(n) for n in g.monoms()[0][:-1]] + [2 * pole]
        self._leading = arb(g.leading_coefficient() ** 2)
        self._discount = _discount(determinants)
        self._radii = [fmpq(0)] * len(self._real)
        # δ comes first, since a name may act only through its product with δ.
        for j in reversed(determinants.moving):
            if self._powers[j] or j == determinants.dim:
                scale = self._scale(self._radii, j)
                ladder = map(_radius, range(scale - 6, scale + 4))
                self._radii[j] = min(ladder, key=lambda r: self._cost(j, r))

    def in_delta(self) -> tuple[arb, arb]:
        """A radius for δ, and a bound within it on det L and det L·IMSPE, for real u."""
        reach = self._radii[-1] or fmpq(1)
        return arb(reach), self._log_size([fmpq(0)] * self._of.dim + [reach]).exp()

    def coefficients(self, axis: int, most: int) -> list[arb]:
        """Item n − 1 bounds |∂ⁿ|/n! of F and of Δ along the axis, for n from 1 to ``most``."""
        if axis not in self._of.moving:
            return [arb(0)] * most
        # Large radii for the other variables pay, unless a cell multiplies this one by them.
        modest = [min(radius, fmpq(1)) for radius in self._radii[:-1]] + self._radii[-1:]
        choices = (self._cauchy(others, axis, most) for others in (self._radii, modest))
        return [min(pair, key=arb.upper) for pair in zip(*choices, strict=True)]

    def _cauchy(self, others: list[fmpq], axis: int, most: int) -> list[arb]:
        power, scale = self._powers[axis], self._scale(others, axis)
        ladder = [_radius(step) for step in range(scale - 3, scale + 18)]
        sizes = [self._log_size(_with(others, axis, radius)) for radius in ladder]
        guides = [(float(s), float(arb(r).log())) for s, r in zip(sizes, ladder, strict=True)]
        bounds = []
        for n in range(1, most + 1):
            costs = [size - (n + power) * log_radius for size, log_radius in guides]
            best = costs.index(min(costs))
            # Jensen's formula and Cauchy's estimate each get a share of the one radius.
            inner, outer = (ladder[best] * share / (n + power) for share in (power, n))
            radii = _with(others, axis, inner)
            term = prod(arb(r) ** k for r, k in zip(radii, self._powers, strict=True) if k)
            bounds.append(sizes[best].exp() / (self._leading * term * arb(outer) ** n))
        return bounds

    def _log_size(self, radii: Sequence[fmpq]) -> arb:
        """The logarithm of a bound on det L and det L·IMSPE within these radii of any real u."""
        self._of.check_time()
        model, terms = self._of.model, self._of.terms
        far = [real + radius for real, radius in zip(self._real, radii, strict=True)]
        noise = to_arb(1 + model.noise.common).log()
        total = (
            self._discount + arb(comb(len(self._majorants) + 1, terms) ** 2 * max(terms, 1)).log()
        )
        for row in self._majorants:
            sizes = [x(*far) for x in row]
            heights = [arb(size - x(*self._real)) for size, x in zip(sizes, row, strict=True)]
            norm = noise + 4 * sum(
                to_arb(model.theta[k]) * heights[k] * heights[k] for k in model.active
            )
            if terms > 1:
                trend = terms * max(fmpq(1), *sizes) ** (2 * TRENDS[model.trend])
                norm = norm.max(arb(trend).log())
            total += norm
        return total

    def _scale(self, others: list[fmpq], axis: int) -> int:
        """The step of the radius at which the bound has about trebled."""

        def size(step: int) -> float:
            return float(self._log_size(_with(others, axis, _radius(step))))

        return _STEPS.start + bisect(_STEPS, size(_STEPS.start) + log(3), key=size)

    def _cost(self, axis: int, radius: fmpq) -> float:
        size = self._log_size(_with(self._radii, axis, radius))
        # Half the weight, because the other axes pay for this radius too.
        return float(size - self._powers[axis] * arb(radius).log() / 2)


def _discount(determinants: Determinants) -> arb:
    """The logarithm of a factor by which the fixed points lower Hadamard's bound.

    Their Gram determinant is far below 1 for a flat kernel. Laplace's expansion leaves out up to t
    of them, and each raises it by at most the largest diagonal entry of the inverse (Jacobi).
    """
    fixed = [row for row in determinants.rows if all(x.is_constant() for x in row)]
    if len(fixed) < 2:
        return arb(0)
    with working(512):
        entries = Entries(determinants.model)
        points = [plain_point([extent(x)[0] for x in row]) for row in fixed]
        gram = arb_mat(
            [
                [entries.variance(None) if p is q else entries.correlation(p, q) for p in points]
                for q in points
            ]
        )
        inverse = gram.inv(nonstop=True)
        largest = reduce(arb.max, (inverse[i, i] for i in range(len(fixed))), arb(1))
        discount = (gram.det() * largest**determinants.terms).log()
        return discount.upper() if discount < 0 else arb(0)


def _with(radii: Sequence[fmpq], axis: int, radius: fmpq) -> list[fmpq]:
    return [*radii[:axis], radius, *radii[axis + 1 :]]


def _majorant(cell: Multivariate) -> Multivariate:
    """The cell about the cube's centre, with every coefficient made positive.

    For this X, |Im cell(u + z)| ≤ X(|u| + |z|) − X(|u|) at real u.
    """
    context = cell.context()
    (centred,) = substituted([cell], {j: u + HALF for j, u in enumerate(context.gens()[:-1])})
    return context.from_dict({monomial: abs(value) for monomial, value in centred.terms()})
