"""The user's problem as a ``Setting``, and the search's designs back in the user's terms."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from imspe_sym.certified.evaluate import system_of
from imspe_sym.fast.floats import Floats, as_floats
from imspe_sym.optimisation.criterion import Imspe
from imspe_sym.optimisation.region import BOX
from imspe_sym.problem import limits
from imspe_sym.problem.cells import DELTA, Cell
from imspe_sym.problem.coding import code, code_model, decode, require_inside, scales_of
from imspe_sym.problem.design import Design, DesignLike, Row, Rows, as_design, require_same_order
from imspe_sym.problem.errors import ImspeError, InputError, counted
from imspe_sym.problem.model import Model, as_model
from imspe_sym.problem.notices import collect_notices
from imspe_sym.search.setting import Setting
from imspe_sym.symbolic.reduction import System


@dataclass(frozen=True)
class Request:
    """What was asked for. ``fixed`` and ``start`` hold coded rows in all the factors.

    The search sees only the ``factors`` that have an effect, and the ``kept`` fixed rows, which
    are those that add information.
    """

    model: Model
    names: tuple[str, ...]
    fixed: Rows
    start: Rows
    factors: tuple[int, ...]
    kept: tuple[int, ...]
    setting: Setting

    @property
    def free(self) -> int:
        return self.setting.n - len(self.kept)

    def start_points(self) -> Floats:
        """The given free points, with clusters slightly open and all within the box."""
        if not self.start:
            return np.empty((0, len(self.factors)))
        slopes = [abs(c) for row in self.start for x in row for c in x.coefficients[1:]]
        apart = Design(self.start).at(self.setting.floor / max(slopes, default=1))
        cells = [[BOX.nearest(x) for x in point] for point in apart.points()]
        points = as_floats(Design(cells).rows)[:, self.factors]
        # A nudge, for repeated rows and for a start that sits on a saddle by its symmetry.
        return points + 1e-6 * (BOX.sample(len(points), len(self.factors), 0, 0) - points)

    def index(self, row: int) -> int:
        """The user's index of a row of the search."""
        return self.kept[row] if row < len(self.kept) else row - len(self.kept) + len(self.fixed)

    def design(self, rows: Rows) -> Design:
        """A design of the search in the user's units, with every factor and every fixed row."""
        leaders = {i: group[0] for group in Design(rows).clusters for i in group}
        full = list(self.fixed)
        spread = BOX.sample(self.free, len(self.names), 0, 0)
        for i, row in enumerate(rows[len(self.kept) :]):
            # A factor with no effect is spread out all the same, in case it has one after all.
            others = [round(Fraction(x), 4) for x in spread[i]]
            if i < len(self.start):
                others = [BOX.nearest(x.constant) for x in self.start[i]]
            leader = self.index(leaders.get(len(self.kept) + i, len(self.kept) + i))
            if leader < len(full):
                others = [cell.constant for cell in full[leader]]
            cells = dict(zip(self.factors, row, strict=True))
            if leader < len(self.fixed):
                # The search saw that row at δ = 0, so its twin must move along with it.
                cells = {k: _carried(x, full[leader][k]) for k, x in cells.items()}
            full.append(tuple(cells.get(k, Cell((Fraction(x),))) for k, x in enumerate(others)))
        return decode(Design(full, self.names), self.model)

    def searched(self, design: Design) -> Rows:
        """A design of the user's in coded units, in the factors that the search sees."""
        return tuple(tuple(row[k] for k in self.factors) for row in code(design, self.model))


def _carried(cell: Cell, by: Cell) -> Cell:
    """The cell plus the other's terms in δ."""
    powers = range(1, max(len(cell.coefficients), len(by.coefficients)))
    terms = {(DELTA,) * k: cell.coefficient(k) + by.coefficient(k) for k in powers}
    return Cell.from_terms({(): cell.constant, **terms})


def request(
    model: Model,
    n: object = None,
    dim: object = None,
    start: DesignLike | None = None,
    fixed: DesignLike | None = None,
) -> Request:
    """Check the arguments of a search against each other."""
    given = {
        name: as_design(design)
        for name, design in (("fixed", fixed), ("start", start))
        if design is not None
    }
    require_same_order(given.values())
    model = as_model(model).for_factors(_dim(model, dim, given))
    held, first = (_coded(given.get(name), model, name) for name in ("fixed", "start"))
    count, first = _count(n, held, first)
    coded = code_model(model, len(model.theta))
    generic = BOX.sample(count - len(held), coded.dim, 0, 0).round(6).tolist()
    with collect_notices():
        system = system_of(decode(Design([*held, *generic]), model), model)
    factors = coded.seen or (0,)
    scales = scales_of(model, coded.dim)
    kept = _informative(system, len(held))
    setting = Setting(
        Imspe(coded.restricted(factors)),
        count - len(held) + len(kept),
        tuple(tuple(row[k] for k in factors) for row in kept.values()),
        tuple(scales[k].half_width for k in factors),
    )
    default = Design([[0] * coded.dim]).names
    names = next((d.names for d in given.values() if d.names != default), default)
    return Request(model, names, held, first, factors, tuple(kept), setting)


def _dim(model: Model, dim: object, given: dict[str, Design]) -> int:
    counts = {f"the {name} design has": design.dim for name, design in given.items()}
    if dim is not None:
        counts["--dim asks for"] = limits.whole_number(dim, "dim", 1, limits.FACTORS)
    if model.dim:
        counts["theta or the domain is for"] = model.dim
    if len(set(counts.values())) > 1:
        said = ", but ".join(f"{who} {counted(k, 'factor')}" for who, k in counts.items())
        raise InputError(
            f"The factors disagree: {said}. Give one θ for each factor, or one for all."
        )
    return next(iter(counts.values()), 1)


def _coded(design: Design | None, model: Model, name: str) -> Rows:
    if design is None:
        return ()
    try:
        design.require_numbers()
        require_inside(design, model)
    except ImspeError as error:
        raise type(error)(f"The {name} design: {error}") from None
    return code(design, model).rows


def _count(n: object, fixed: Rows, start: Rows) -> tuple[int, Rows]:
    """The number of rows, and the start without the fixed rows that it repeats."""
    count = None if n is None else limits.whole_number(n, "n", 1, limits.POINTS)
    free = list(start)
    if count != len(fixed) + len(start):
        for row in fixed:
            if row in free:
                free.remove(row)
    if count is None and not free:
        raise InputError("Give the number of points with --n (n= in Python), fixed ones included.")
    count = count or len(fixed) + len(free)
    limits.check(count, limits.POINTS, "n")
    if count <= len(fixed):
        raise InputError(
            f"n is {count:,}, which leaves no new point: it counts the "
            f"{counted(len(fixed), 'fixed point')} too. Give {len(fixed) + 1:,} or more."
        )
    if count < len(fixed) + len(free):
        besides = f" besides the {len(fixed):,} fixed" if fixed else ""
        raise InputError(
            f"n is {count:,}, but the start has {counted(len(free), 'point')}{besides}. "
            "Leave --n out, or remove rows from the start."
        )
    return count, tuple(free)


def _informative(system: System, count: int) -> dict[int, Row]:
    """The first ``count`` rows, but for repeats, and with δ only where it observes a derivative."""
    kept = {i: system.rows[i] for i in system.still}
    for block in system.blocks:
        if len(block.indices) > 1 and block.right_poles == block.basis.poles:
            kept |= {i: system.rows[i] for i in block.indices}
        else:
            kept[block.indices[0]] = Design([system.rows[block.indices[0]]]).at(0).rows[0]
    return {i: kept[i] for i in sorted(kept) if i < count}
