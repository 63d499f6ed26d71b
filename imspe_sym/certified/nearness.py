"""Points that are close but do not meet, seen as a cluster at a small δ."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from imspe_sym.certified.factors import coordinate, order_key
from imspe_sym.problem.cells import DELTA, Cell
from imspe_sym.problem.design import Row
from imspe_sym.problem.errors import ImspeError
from imspe_sym.problem.notices import collect_notices
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.kernels.base import Side
from imspe_sym.symbolic.reduction import System, reduce_design

_COARSE_BITS = 24
# A grid is shifted by this part of a square, so that no simple fraction is on its lines.
_SHIFT, _PARTS = 3391, 7919


@dataclass(frozen=True)
class NearLimit:
    """A system with clusters that equals a plain design at ``delta``."""

    system: System
    delta: Fraction

    @property
    def bits_per_term(self) -> float:
        """Roughly how many bits each further term of a series in δ gains."""
        cells = [cell for i in self.system.moving for cell in self.system.rows[i]]
        speed = max(_log2(c) / k for x in cells for k, c in enumerate(x.coefficients) if k and c)
        # A bend's logarithm has its singularity this many bits from an end of the range.
        model = self.system.model
        speed += max((abs(_log2(1 + model.bends[k])) for k in model.bent), default=0)
        return -_log2(self.delta) - speed - _log2(max(Fraction(1), *model.theta)) - 2

    @property
    def bits_lost(self) -> int:
        """Roughly how many bits the unreduced formula loses to the cancellation."""
        pole = max(max(block.basis.poles) for block in self.system.blocks)
        return max(0, math.ceil(2 * pole * self.bits_per_term))


def as_typed(plain: System, rows: tuple[Row, ...], delta: Fraction) -> NearLimit | None:
    """The clusters of ``rows``, or None if their reduced form does not hold at ``delta``.

    ``plain`` is the system of the same rows with that value put in for δ.
    """
    system = _reduced(plain, rows)
    return NearLimit(system, delta) if system else None


def is_spread(system: System) -> bool:
    """Whether there is neither a cluster nor a pair of near points, as in most designs."""
    return not (system.blocks or _near_groups(system, system.still, _COARSE_BITS))


def from_numbers(plain: System) -> NearLimit | None:
    """Near-coincident points as clusters, with the largest gap for δ."""
    groups = _near_groups(plain, plain.still, _COARSE_BITS)
    if not groups:
        return None
    delta = max(groups.values())
    return as_typed(plain, _rewritten(plain, dict.fromkeys(groups, delta)), delta)


def negligible_gaps(
    actual: System, typed: NearLimit | None, bits: int
) -> tuple[System, Fraction] | None:
    """Points within about 2^−bits of each other as clusters, beside those typed with δ.

    ``actual`` is a limit or a plain design, and ``typed`` is what ``as_typed`` made of the latter.
    Each new cluster has its gap for a δ of its own. The fraction bounds the size of every δ.
    """
    base, delta = (typed.system, abs(typed.delta)) if typed else (actual, Fraction(0))
    groups = _near_groups(base, [*base.still, *(block.indices[0] for block in base.blocks)], bits)
    if not groups:
        return None
    # A cluster's basis does not hold another cluster's limit, so the two must not be nested.
    nested = any(i in base.moving for group in groups for i in group)
    if nested or delta * 2**bits > 1:
        return negligible_gaps(actual, None, bits) if typed else None
    system = _reduced(actual, _rewritten(base, groups))
    if system is None or _shares_a_kink(system, base):
        return None
    return system, max(delta, *groups.values())


def same_branches(system: System, rows: tuple[Row, ...]) -> bool:
    """Whether the formulas that the system takes as δ → 0+ are also those of ``rows``."""
    for k in system.model.bent:  # A bend has one formula inside the range, and one on each side.
        for i in system.still + system.moving:
            if _side(system.rows[i][k]) is not _side(rows[i][k]):
                return False
    if kernel_named(system.model.kernel).smoothness is None:
        return True

    def ranks(rows: tuple[Row, ...], k: int) -> list[int]:
        cells = [*system.model.measure.breakpoints(k)]
        cells += [rows[i][k] for i in system.still + system.moving]
        keys = [order_key(cell) for cell in cells]
        position = {key: n for n, key in enumerate(sorted(set(keys)))}
        return [position[key] for key in keys]

    return all(ranks(system.rows, k) == ranks(rows, k) for k in system.model.active)


def _side(cell: Cell) -> Side:
    return coordinate(None, order_key(cell)).side


def _reduced(actual: System, rows: tuple[Row, ...]) -> System | None:
    """The system of ``rows``, if it has a cluster and the points and branches of ``actual``."""
    if actual.model.noise.replicates or actual.model.log_scales:
        return None
    try:
        with collect_notices():
            system = reduce_design(rows, actual.model)
    except ImspeError:
        return None  # The limit does not exist or is not covered; the plain formula still holds.
    if not any(len(block.indices) > 1 for block in system.blocks):
        return None
    if sorted(system.still + system.moving) != sorted(actual.still + actual.moving):
        return None
    return system if same_branches(system, actual.rows) else None


def _shares_a_kink(system: System, base: System) -> bool:
    """Whether a block that ``base`` lacks and any other leave the same coordinate in some factor.

    A piecewise kernel's branch then depends on the ratio of their δs, and the entries between
    them are not divisible by each δ alone.
    """
    if kernel_named(system.model.kernel).smoothness is None:
        return False
    starts = {
        (block.indices[0], k, system.rows[i][k].constant)
        for block in system.blocks
        for i in block.indices
        for k in system.model.active
        if system.rows[i][k].has_delta
    }
    counts = Counter((k, x) for _, k, x in starts)
    return any(counts[k, x] > 1 for first, k, x in starts if first not in base.moving)


def _near_groups(
    system: System, indices: Iterable[int], bits: int
) -> dict[tuple[int, ...], Fraction]:
    """The rows that share a square of side 2^−bits at δ = 0, and their gap from the first one."""
    rows, active, scale = system.rows, system.model.active, _PARTS << bits
    squares: dict[tuple[int, ...], list[int]] = {}
    for i in indices:
        point = [rows[i][k].coefficients[0].as_integer_ratio() for k in active]
        square = tuple([(scale * p // q + _SHIFT) // _PARTS for p, q in point])
        squares.setdefault(square, []).append(i)
    gaps = {
        (first, *rest): max(
            abs(rows[i][k].constant - rows[first][k].constant) for i in rest for k in active
        )
        for first, *rest in squares.values()
        if rest and active
    }
    return {group: gap for group, gap in gaps.items() if gap}


def _rewritten(system: System, deltas: Mapping[tuple[int, ...], Fraction]) -> tuple[Row, ...]:
    """The rows, with each group written as its first point + δ·direction, for its value of δ."""
    forms: dict[Row, Row] = {}
    for (first, *rest), delta in deltas.items():
        for i in rest:
            row = list(system.rows[i])
            for k in system.model.active:
                start = system.rows[first][k].constant
                row[k] = Cell.from_terms({(): start, (DELTA,): (row[k].constant - start) / delta})
            forms[system.rows[i]] = tuple(row)
    # A repeated row takes the form of the row that it repeats, so that it is still left out.
    return tuple(forms.get(row, row) for row in system.rows)


def _log2(value: Fraction) -> float:
    return math.log2(abs(value.numerator)) - math.log2(value.denominator)
