"""The user's problem as a ``Setting``, and the search's designs back in the user's terms."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from imspe_sym.certified.evaluate import system_of
from imspe_sym.fast.floats import Floats, as_floats
from imspe_sym.optimisation import coded_box
from imspe_sym.optimisation.criterion import Imspe
from imspe_sym.optimisation.places import Places
from imspe_sym.problem import limits
from imspe_sym.problem.cells import DELTA, ZERO, Cell
from imspe_sym.problem.coding import CodedModel, coded_on
from imspe_sym.problem.design import Design, DesignLike, Row, Rows, as_design, require_same_order
from imspe_sym.problem.errors import InputError, about, counted
from imspe_sym.problem.measure import PointMeasure
from imspe_sym.problem.model import Model, as_model, placed_on, space_of
from imspe_sym.problem.names import default_names
from imspe_sym.problem.noise import noise_for_search
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.space import Space, factor_count
from imspe_sym.problem.spelling import option, option_name
from imspe_sym.search.setting import Setting
from imspe_sym.symbolic.reduction import System

_DECIMALS = 7


@dataclass(frozen=True)
class Request:
    """The arguments of a search, checked.

    ``old`` has the fixed rows in the user's units. ``fixed`` and ``start`` are in coded units, with
    all the factors.

    The search sees only the ``factors`` that have an effect, and the ``kept`` fixed rows, which
    are those that add information.
    """

    model: Model
    space: Space
    old: Rows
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
        apart = Design(self.start).at(self.setting.least_separation / max(slopes, default=1))
        cells = [[coded_box.nearest(x) for x in point] for point in apart.points()]
        points = as_floats(Design(cells).rows)[:, self.factors]
        # A nudge, for repeated rows and for a start that sits on a saddle by its symmetry.
        return points + 1e-6 * (coded_box.sample(len(points), len(self.factors), 0, 0) - points)

    def index(self, row: int) -> int:
        """The user's index of a row of the search."""
        return self.kept[row] if row < len(self.kept) else row - len(self.kept) + len(self.fixed)

    def design(self, rows: Rows) -> Design:
        """A design of the search in the user's units."""
        new = self.space.decode(Design(self.coded(rows).rows[len(self.fixed) :])).rows
        return Design([*self.old, *new], self.space.names)

    def coded(self, rows: Rows) -> Design:
        """A design of the search with every factor and every fixed row."""
        leaders = {i: group[0] for group in Design(rows).clusters for i in group}
        full = list(self.fixed)
        spread = coded_box.sample(self.free, self.space.dim, 0, 0)
        for i, row in enumerate(rows[len(self.kept) :]):
            # A factor with no effect is spread out all the same, in case it has one after all.
            others = [round(Fraction(x), 4) for x in spread[i]]
            if i < len(self.start):
                others = [coded_box.nearest(x.constant) for x in self.start[i]]
            leader = self.index(leaders.get(len(self.kept) + i, len(self.kept) + i))
            if leader < len(full):
                others = [cell.constant for cell in full[leader]]
            cells = dict(zip(self.factors, row, strict=True))
            if leader < len(self.fixed):
                # The search saw that row at δ = 0, so its twin must move along with it.
                cells = {k: _carried(x, full[leader][k]) for k, x in cells.items()}
            full.append(tuple(cells.get(k, Cell((Fraction(x),))) for k, x in enumerate(others)))
        return Design(full)

    def obeys(self, design: Design, delta: Fraction = ZERO) -> bool:
        """Whether the new rows obey the constraints."""
        new = design.at(delta).rows[len(self.old) :] if self.model.constraint else ()
        return not any(map(self.space.broken_constraint, new))

    def placed(self, runs: Floats, decimals: int = 0) -> tuple[Design, Model]:
        """The design whose new rows are the allowed points nearest to these, and its model."""
        model, places = self.model, self.setting.places
        places = places or Places(
            self.space,
            self.old,
            self.free,
            model.noise,
            max(decimals, _DECIMALS),
            bool(model.nugget),
        )
        design, noise = places.design(runs)
        return design, model.replace(noise=noise)

    def searched(self, design: Design) -> Rows:
        """A design of the user's in coded units, in the factors that the search sees."""
        return tuple(tuple(row[k] for k in self.factors) for row in self.space.code(design))


def _carried(cell: Cell, by: Cell) -> Cell:
    """``cell`` plus the terms in δ of ``by``."""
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
    counts = {f"the {name} design has": design.dim for name, design in given.items()}
    dim = factor_count({**counts, "theta or the domain is for": as_model(model).dim}, dim)
    default = default_names(dim)
    space = space_of(model, dim, next((d.names for d in given.values() if d.names != default), ()))
    held, started = (_coded(given.get(name), space, name) for name in ("fixed", "start"))
    count, new = _count(n, held, started)
    first, noise = tuple(started[i] for i in new), model.noise
    if count != len(noise) == len(held) + len(started):
        noise = noise[: len(held)] + tuple(noise[len(held) + i] for i in new)
    noise = noise_for_search(noise, len(held), count, space.offers_noise, len(first))
    model = placed_on(space, model.replace(noise=noise) if noise else model)
    coded, old = coded_on(space, model), given["fixed"].rows if held else ()
    coded.require_integrals()
    generic = space.decode(Design(coded_box.sample(count - len(held), dim, 0, 0).round(6).tolist()))
    with collect_notices():
        system = system_of(Design([*old, *generic.rows]), model)
    places = None
    if space.is_restricted:
        places = Places(space, old, count - len(held), noise, _DECIMALS, bool(model.nugget))
    _require_unknown(coded, count - len(held), places)
    factors = tuple(range(coded.dim)) if places else coded.seen or (0,)
    kept = _informative(replace(system, rows=held + system.rows[len(held) :]), len(held))
    searched = coded.restricted(factors).of_rows([*kept, *range(len(held), count)])
    setting = Setting(
        Imspe(searched, places.constraints if places else None, len(kept)),
        count - len(held) + len(kept),
        tuple(tuple(row[k] for k in factors) for row in kept.values()),
        tuple(space.scales[k].half_width for k in factors),
        places=places,
    )
    return Request(model, space, old, held, first, factors, tuple(kept), setting)


def _require_unknown(model: CodedModel, free: int, places: Places | None) -> None:
    measure, noise = model.measure, model.noise
    if not isinstance(measure, PointMeasure) or places or noise.replicates or noise.varies:
        return
    if len(measure.points) <= free:
        raise InputError(
            f"{option('over')} has only {counted(len(measure.points), 'point')} with weight, so "
            "runs at those would give an IMSPE of 0. Give more points than runs, a nugget, or "
            f"{option_name('candidates')}."
        )


def _coded(design: Design | None, space: Space, name: str) -> Rows:
    if design is None:
        return ()
    with about(f"The {name} design"):
        design.require_numbers()
        space.require_inside(design)
        return space.code(design).rows


def _count(n: object, fixed: Rows, start: Rows) -> tuple[int, list[int]]:
    """The number of rows, and the indices of the start's rows that repeat no fixed row."""
    name = option_name("n")
    count = None if n is None else limits.whole_number(n, name, 1, limits.POINTS)
    unmatched = Counter(fixed if count != len(fixed) + len(start) else ())
    free = []
    for i, row in enumerate(start):
        if unmatched[row]:
            unmatched[row] -= 1
        else:
            free.append(i)
    if count is None and not free:
        raise InputError(f"Give the number of points with {option('n')}, fixed ones included.")
    count = count or len(fixed) + len(free)
    limits.check(count, limits.POINTS, name)
    if count <= len(fixed):
        raise InputError(
            f"{name} is {count:,}, which leaves no new point: it counts the "
            f"{counted(len(fixed), 'fixed point')} too. Give {len(fixed) + 1:,} or more."
        )
    if count < len(fixed) + len(free):
        besides = f" besides the {len(fixed):,} fixed" if fixed else ""
        raise InputError(
            f"{name} is {count:,}, but the start has {counted(len(free), 'point')}{besides}. "
            f"Leave {name} out, or remove rows from the start."
        )
    return count, free


def _informative(system: System, count: int) -> dict[int, Row]:
    """The first ``count`` rows by index, without repeats. δ stays where it gives a derivative."""
    kept = {i: system.rows[i] for i in system.still}
    for block in system.blocks:
        if len(block.indices) > 1 and block.right_poles == block.basis.poles:
            kept |= {i: system.rows[i] for i in block.indices}
        else:
            kept[block.indices[0]] = Design([system.rows[block.indices[0]]]).at(0).rows[0]
    return {i: kept[i] for i in sorted(kept) if i < count}
