"""IMSPE with its gradient and Hessian in the coordinates of a ``Chart``, as balls.

::

    chart, z = Chart.around(code(design, model), fixed, pairs)
    with working(192):
        found = derivatives(chart, code_model(model, design.dim), z, hessian=True)
        found.value, found.gradient[a], found.hessian[a, b]

A coordinate is a ``Fraction``, or an ``arb`` for a box; the results then hold for the whole box,
also where it contains a separation of 0. As with any solve, ``ZeroDivisionError`` or wide balls
ask for more precision or a smaller box. Expect to lose two or three times the bits that
``evaluate`` loses.

A Matérn kernel is only piecewise smooth. At a kink the gradient holds the one-sided derivatives,
and so is wide, and whatever does not exist is nan. Kinks are coordinates shared by two points for
the exponential kernel, and a separation of 0 for Matérn 3/2. Exponential twins at separation 0
observe no derivative, and raise ``UndecidedError``. Smoother kernels always have a Hessian.

With A = L⁻¹ and B = A·R·A, d(IMSPE) = tr(B·dL) − tr(A·dR). A coordinate moves the row and the
column of one or two observations, so each trace is a short sum.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement, product
from operator import mul

from flint import arb, arb_mat, ctx

from imspe_sym.certified.algebra import inverted
from imspe_sym.certified.observations import Covariances, Observation, observations, paired
from imspe_sym.certified.precision import to_arb, working
from imspe_sym.problem.chart import Chart, TwinIndices
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.symbolic.kernels import kernel_named

Slot = tuple[int, tuple[int, ...]]
"""A row of L, and the coordinates in which its observation is differentiated."""

# Unreduced twins lose up to this many bits of a Hessian for each halving of their separation.
_BITS_PER_HALVING = 8


@dataclass(frozen=True)
class Derivatives:
    """``hessian`` has no rows unless it was asked for."""

    value: arb
    gradient: list[arb]
    hessian: arb_mat


def derivatives(
    chart: Chart, model: CodedModel, point: Sequence[Fraction | arb], *, hessian: bool = False
) -> Derivatives:
    """Enclose IMSPE and its derivatives at a point or on a box, at the working precision."""
    given = [*point, *chart.constants]
    merged, halvings = _close_twins(chart, model, given)
    with working(ctx.prec + _BITS_PER_HALVING * halvings):
        values = [_ball(x) for x in given]
        rows = _Differentiated(observations(chart, model, values, merged), model, 1 + hessian)
        left, right = rows.matrices(rows.plain)
        inverse = inverted(left)
        solved = inverse * right
        adjoint = solved * inverse
        a, b = inverse.tolist(), adjoint.tolist()

        def change(slot: Slot) -> arb:
            """tr(B·dL) − tr(A·dR), where one row and its column change by this slot's entries."""
            (dl, dr), i = rows.entries[slot], slot[0]
            return 2 * (sum(map(mul, b[i], dl), arb(0)) - sum(map(mul, a[i], dr), arb(0)))

        gradient = [arb(0)] * chart.size
        for slot in rows.first:
            gradient[slot[1][0]] += change(slot)
        size = chart.size if hessian else 0
        second = _coupling(rows, inverse, adjoint, size) if size else arb_mat(0, 0)
        for slot in rows.second:
            p, q = slot[1]
            second[p, q] = second[q, p] = second[p, q] + change(slot)
        return Derivatives(1 - solved.trace(), gradient, second)


def _ball(value: Fraction | arb) -> arb:
    return value if isinstance(value, arb) else to_arb(value)


def _close_twins(
    chart: Chart, model: CodedModel, values: Sequence[Fraction | arb]
) -> tuple[list[TwinIndices], int]:
    """The twins whose separation may be 0, and log₂(1/s) for the closest of the others."""
    merged, halvings = [], 0
    for twin in (twin for twin in chart.twins if all(map(model.noise.is_exact, twin.rows))):
        least = abs(_ball(values[twin.separation])).lower()
        if least > arb(2) ** -ctx.prec:
            mantissa, exponent = least.man_exp()
            halvings = max(halvings, -int(exponent + mantissa.bit_length()))
        else:
            merged.append(twin)
    if merged and kernel_named(model.kernel).smoothness == 0:
        raise UndecidedError(
            f"With the {model.kernel} kernel, IMSPE has no derivative where two points meet."
        )
    return merged, halvings


class _Differentiated:
    """The rows of L and R, and the rows that their observations' derivatives would have."""

    def __init__(self, seen: list[Observation], model: CodedModel, order: int) -> None:
        covariances = Covariances(model, order)
        corner = covariances.entries.corner()
        self.entries: dict[Slot, tuple[list[arb], list[arb]]] = {}
        self.cross: dict[tuple[Slot, Slot], tuple[arb, arb]] = {}
        own = []
        for i, observation in enumerate(seen, len(corner)):
            functionals = {
                (i, chosen): observation.derivative(*chosen)
                for n in range(order + 1)
                for chosen in combinations_with_replacement(observation.coordinates, n)
            }
            borders = covariances.borders(observation, list(functionals.values()))
            self.entries |= zip(functionals, borders, strict=True)
            own.append(list(functionals.items()))
        for t, row in enumerate(corner):
            left, right = ([self.entries[f[0][0]][end][t] for f in own] for end in (0, 1))
            self.entries[t, ()] = [arb(0)] * len(corner) + left, row + right
        for left, right in (self.entries[slot] for functionals in own for slot, _ in functionals):
            left += [arb(0)] * len(seen)
            right += [arb(0)] * len(seen)
        for i, j in combinations_with_replacement(range(len(seen)), 2):
            tables = covariances.tables(seen[i], seen[j])
            for (p, first), (q, second) in product(own[i], own[j]):
                if len(p[1]) + len(q[1]) <= order and (i < j or p >= q):
                    self._store(p, q, paired(tables, first, second))
        for i, observation in enumerate(seen, len(corner)):
            self.entries[i, ()][0][i] += to_arb(model.noise.variance(observation.row))
        self.plain, self.first, self.second = (
            sorted(slot for slot in self.entries if len(slot[1]) == n) for n in range(3)
        )

    def _store(self, p: Slot, q: Slot, values: tuple[arb, arb]) -> None:
        for slot, other in (p, q), (q, p):
            if not other[1]:
                left, right = self.entries[slot]
                left[other[0]], right[other[0]] = values
            elif slot[1]:
                self.cross[slot, other] = values

    def matrices(self, slots: Sequence[Slot]) -> tuple[arb_mat, arb_mat]:
        left, right = zip(*(self.entries[slot] for slot in slots), strict=True)
        return arb_mat(list(left)), arb_mat(list(right))


def _coupling(rows: _Differentiated, inverse: arb_mat, adjoint: arb_mat, size: int) -> arb_mat:
    """The Hessian, but for the terms with an observation's own second derivative."""
    dl, dr = rows.matrices(rows.first)
    weights = dl * inverse
    changes = dl * adjoint - dr * inverse
    explained = (weights * dl.transpose()).tolist()
    shared = (changes * dl.transpose() - weights * dr.transpose()).tolist()
    a, b, w, g = (matrix.tolist() for matrix in (inverse, adjoint, weights, changes))
    hessian = [[arb(0)] * size for _ in range(size)]
    for (p, first), (q, second) in product(enumerate(rows.first), repeat=2):
        (i, (x,)), (j, (y,)) = first, second
        if x <= y:
            v, r = rows.cross[first, second]
            term = b[i][j] * (v - explained[p][q]) - a[i][j] * (r + shared[p][q])
            term -= w[p][j] * g[q][i] + g[p][j] * w[q][i]
            hessian[x][y] = hessian[y][x] = hessian[x][y] + 2 * term
    return arb_mat(hessian)
