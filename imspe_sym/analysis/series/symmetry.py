"""Which coefficients of IMSPE vanish by symmetry, decided in exact arithmetic.

IMSPE is unchanged by reordering the rows and, where the measure allows, by reflecting a factor or
exchanging two of equal θ. If δ → −δ does no more than that to a design, its IMSPE is even in δ.
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations

from imspe_sym.problem.cells import Cell
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.design import Row
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.polynomials import from_cell, valuation
from imspe_sym.symbolic.reduction import System

# A search that gives up only costs an exact zero, which is then reported as a narrow ball.
_MOST_COMPARISONS = 2_000_000


def highest_pole(system: System) -> int:
    """The highest power of δ by which an entry of the reduced L or R is divided."""
    left = max((k for block in system.blocks for k in block.basis.poles), default=0)
    return left + max((k for block in system.blocks for k in block.right_poles), default=0)


def vanishing_powers(system: System, order: int) -> set[int]:
    """The powers of δ, up to ``order``, whose coefficients are proved to be zero."""
    if system.is_exactly_zero:
        return set(range(order + 1))
    noises, rows = zip(*observations(system.rows, system.model), strict=True)
    powers = {k for row in rows for x in row for k, c in enumerate(x.coefficients) if c}
    step = math.gcd(*powers)
    if not step:
        return set(range(1, order + 1))
    # IMSPE is a series in δ^step, and that is the variable whose sign is flipped.
    vanishing = {k for k in range(order + 1) if k % step}
    images = [tuple(_flipped(x, step) for x in row) for row in rows]
    if _congruent(rows, images, noises, system.model):
        first_kink = _first_kink(system, step)
        vanishing |= {k for k in range(step, order + 1, 2 * step) if k < first_kink}
    return vanishing


def seen_rows(rows: Sequence[Row], model: CodedModel) -> list[Row]:
    """The rows in the factors that matter."""
    return [tuple(row[k] for k in model.seen) for row in rows]


def observations(rows: Sequence[Row], model: CodedModel) -> list[tuple[Fraction, Row]]:
    """``seen_rows``, each with its noise. A repeated row is kept only if it has noise."""
    pairs = [(model.noise.variance(i), row) for i, row in enumerate(seen_rows(rows, model))]
    return [*dict.fromkeys(x for x in pairs if not x[0]), *(x for x in pairs if x[0])]


def reflected(cell: Cell) -> Cell:
    return Cell(tuple(-c for c in cell.coefficients))


def _flipped(cell: Cell, step: int) -> Cell:
    return Cell(tuple(-c if k // step % 2 else c for k, c in enumerate(cell.coefficients)))


def _first_kink(system: System, step: int) -> float:
    """The lowest power of δ at which the series from the two sides of 0 can differ.

    With s derivatives, two branches of an entry differ by O(h^(2s+1)), where h is the distance
    between the two coordinates that pass each other. Each pole lowers that order by one.
    """
    in_bent_factors = (row[k] for row in system.rows for k in system.model.bent)
    if any(x.has_delta and abs(x.constant) == 1 for x in in_bent_factors):
        return 0  # A bend changes its formula at an end of the range.
    smoothness = kernel_named(system.model.kernel).smoothness
    if smoothness is None:
        return math.inf
    gaps = set()
    for k in system.model.active:
        meeting: dict[Fraction, set[Cell]] = {}
        for cell in (*system.model.measure.breakpoints(k), *(row[k] for row in system.rows)):
            meeting.setdefault(cell.constant, set()).add(cell)
        pairs = (pair for cells in meeting.values() for pair in combinations(cells, 2))
        gaps |= {valuation([from_cell(x) - from_cell(y)]) or 0 for x, y in pairs}
    nearest = min((gap for gap in gaps if gap // step % 2), default=math.inf)
    return (2 * smoothness + 1) * nearest - highest_pole(system)


def _congruent(
    rows: Sequence[Row], images: list[Row], noises: Sequence[Fraction], model: CodedModel
) -> bool:
    """Whether reflections and exchanges of factors turn one set of rows into the other."""
    if Counter(zip(noises, rows, strict=True)) == Counter(zip(noises, images, strict=True)):
        return True
    numbers: dict[Cell, int] = {}
    seen = model.seen

    def numbered(cells: Sequence[Cell]) -> list[int]:
        return [numbers.setdefault(cell, len(numbers)) for cell in cells]

    columns = [numbered(column) for column in zip(*rows, strict=True)]
    choices = [
        (j, numbered(cells))
        for j, column in enumerate(zip(*images, strict=True))
        for cells in (column, list(map(reflected, column)))
        if cells is column or model.reflects([seen[j]])
    ]
    budget = _MOST_COMPARISONS

    def extend(used: list[int], mine: list[int], theirs: list[int]) -> bool:
        """Whether the other factors can be matched. Rows that agree so far carry equal labels."""
        nonlocal budget
        k = len(used)
        if k == len(columns):
            return True
        own = list(zip(mine, columns[k], strict=True))
        counts = Counter(own)
        labels = {key: n for n, key in enumerate(counts)}
        for j, column in choices:
            if j in used or budget < 0 or (j != k and not model.exchanges(seen[j], seen[k])):
                continue
            budget -= len(rows)
            other = list(zip(theirs, column, strict=True))
            if Counter(other) == counts and extend(
                [*used, j], [labels[key] for key in own], [labels[key] for key in other]
            ):
                return True
        return False

    levels = {noise: n for n, noise in enumerate(noises)}
    by_noise = [levels[noise] for noise in noises]
    return extend([], by_noise, by_noise)
