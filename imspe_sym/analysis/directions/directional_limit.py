"""The limit of a twin pair as a ratio of quadratic forms in its direction u.

Twins observe the derivative along u. Let the design observe the whole gradient at their barycenter
instead, let H be the gradient's block of L⁻¹ and J that of L⁻¹RL⁻¹. Giving up the derivatives
along the columns of a matrix N, here a basis of u's complement, adds tr((NᵀHN)⁻¹NᵀJN) to IMSPE.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb, arb_mat

from imspe_sym.analysis.directions.rayleigh import Extremum, maximum, minimum
from imspe_sym.analysis.series.symmetry import observations, reflected
from imspe_sym.certified.algebra import identity, imspe, inverted, quadratic_form, solve, submatrix
from imspe_sym.certified.precision import to_arb
from imspe_sym.certified.reduced import limit_matrices
from imspe_sym.problem import limits
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.design import Row
from imspe_sym.problem.errors import InputError, UndecidedError
from imspe_sym.symbolic.clusters import Basis
from imspe_sym.symbolic.polynomials import RING
from imspe_sym.symbolic.reduction import Block, System, reduce_design

_MOST_FACTORS = 64


@dataclass(frozen=True)
class Ratio:
    """IMSPE = uᵀ·top·u / uᵀ·bottom·u. There is no ``worst`` if that has no upper bound."""

    top: arb_mat
    bottom: arb_mat
    best: Extremum
    worst: Extremum | None


@dataclass(frozen=True)
class Gradient:
    """A system whose last rows are the derivatives along ``factors`` at one point.

    ``mirrors`` are the indices in ``factors`` whose reflection maps the system to itself.
    """

    system: System
    factors: tuple[int, ...]
    mirrors: frozenset[int]

    def ratio(self) -> Ratio:
        """The ratio if the trend is determined with the twins merged, which makes H regular."""
        full, h, j = self._blocks()
        bottom = inverted(h)
        top = bottom * (full + (bottom * j).trace()) - bottom * j * bottom
        return Ratio(top, bottom, minimum(top, bottom), maximum(top, bottom))

    def ratio_with_pole(self, direction: Sequence[Fraction]) -> Ratio:
        """The ratio if one part of the trend is determined only by twins in this ``direction``.

        H has the null vector z, the gradient of that part. With any generalised inverse W, and
        Π = I − zuᵀ/zᵀu, N(NᵀHN)⁻¹Nᵀ is ΠWΠᵀ, and the least value is at u = Jz.
        """
        full, h, j = self._blocks()
        u = arb_mat([[to_arb(direction[k])] for k in self.factors])
        w = solve(h + u * u.transpose(), identity(h.nrows()))
        z = w * u
        bottom, mixed = z * z.transpose(), w * j * z * z.transpose()
        top = (
            bottom * (full + (w * j).trace()) - mixed - mixed.transpose() + w * quadratic_form(j, z)
        )
        best = Extremum(quadratic_form(top, j * z) / quadratic_form(bottom, j * z), j * z, True)
        return Ratio(top, bottom, best, best if h.nrows() == 1 else None)

    def _blocks(self) -> tuple[arb, arb_mat, arb_mat]:
        """IMSPE with the whole gradient, H and J."""
        left, right = limit_matrices(self.system)
        everything = range(self.system.size)
        last = everything[-len(self.factors) :]
        columns = solve(left, submatrix(identity(len(everything)), everything, last))
        h = submatrix(columns, last, range(len(last)))
        j = columns.transpose() * right * columns
        for k in self.mirrors:
            for n in set(range(len(last))) - {k}:
                h[k, n] = h[n, k] = j[k, n] = j[n, k] = 0
        return imspe(left, right), h, j


def with_gradient(
    others: tuple[Row, ...], centre: Row, scales: Sequence[Fraction], model: CodedModel
) -> Gradient:
    """The other rows, and the value and the gradient at the centre.

    A unit step in factor k is ``scales[k]`` coded units. A factor is left out if the derivative
    along it says nothing.
    """
    steps = [
        (*centre[:k], Cell((x.constant, scale)), *centre[k + 1 :])
        for k, (x, scale) in enumerate(zip(centre, scales, strict=True))
    ]
    factors = tuple(
        k
        for k, step in enumerate(steps)
        if k in model.active or _tells((*others, centre, step), model)
    )
    limits.check(len(factors), _MOST_FACTORS, "The number of factors")
    rows = (*others, centre, *(steps[k] for k in factors))
    own = tuple(range(len(others), len(rows)))
    if model.trend_sees_more:
        base = reduce_design(rows, model)
        if not factors or own not in [block.indices for block in base.blocks]:
            raise UndecidedError("Another row differs from them only in factors with θ = 0.")
        if base.is_zero_in_limit:
            raise UndecidedError("With the gradient there, IMSPE would be exactly 0.")
    else:
        base = reduce_design(others, replace(model, trend="none"))
    blocks = (*(b for b in base.blocks if b.indices != own), differences(own))
    merged = (*others, centre)
    mirrors = (n for n, k in enumerate(factors) if _is_mirror(merged, k, model))
    return Gradient(System(model, rows, base.still, blocks), factors, frozenset(mirrors))


def _tells(rows: tuple[Row, ...], model: CodedModel) -> bool:
    """Whether the last row adds to the others, given that it moves only where θ = 0."""
    if not model.trend_sees_more:
        return False
    try:
        return len(rows) - 1 in reduce_design(rows, model).moving
    except InputError:
        return True  # The trend is not determined yet; the whole system is checked later.


def differences(indices: tuple[int, ...]) -> Block:
    """The first point, and the difference of any other one from it, divided by δ."""
    size = range(len(indices))
    weights = tuple(tuple(RING(int(p == i) - int(p == 0 < i)) for p in size) for i in size)
    poles = tuple(min(i, 1) for i in size)
    return Block(indices, Basis(weights, poles, approach=1, jets=()), poles)


def _is_mirror(merged: tuple[Row, ...], k: int, model: CodedModel) -> bool:
    """Whether reflecting factor k fixes the last row and permutes the others."""
    if not model.reflects([k]):
        return False
    images = [(*row[:k], reflected(row[k]), *row[k + 1 :]) for row in merged]
    same = Counter(observations(images, model)) == Counter(observations(merged, model))
    return images[-1] == merged[-1] and same
