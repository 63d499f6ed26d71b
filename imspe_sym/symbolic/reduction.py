"""A design as a regular linear system, decided exactly and before any number is rounded."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from imspe_sym.problem.cells import Cell
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.design import Row
from imspe_sym.problem.errors import InputError, UndecidedError, counted
from imspe_sym.problem.measure import PointMeasure
from imspe_sym.problem.notices import notice
from imspe_sym.problem.spelling import on_command_line, option, option_name
from imspe_sym.problem.trends import TRENDS, trend_powers, trend_size
from imspe_sym.symbolic.clusters import Basis, Vector, cluster_basis
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.polynomials import (
    RING,
    Polynomial,
    coefficient,
    dot_coefficient,
    from_cell,
    independent,
    independent_in_delta,
    monomial,
)

_ALONE = Basis(weights=((RING.one,),), poles=(0,), approach=None, jets=((1,),))


@dataclass(frozen=True)
class Block:
    """Rows that move with δ and are combined with each other: a cluster, or one row alone.

    Entry (i, j) of the reduced L and R is divided by δ to the power ``basis.poles[i]`` on the left
    and ``right_poles[j]`` on the right. The two differ only for a process with no derivative,
    where the variance of a twin's difference is of order δ and not δ².
    """

    indices: tuple[int, ...]
    basis: Basis
    right_poles: tuple[int, ...]


@dataclass(frozen=True)
class System:
    """A design in coded units whose reduced L is regular at δ = 0.

    L and R hold the trend's terms first, then the ``still`` rows, then each block. Both ``still``
    and the blocks index ``rows``; a row that is in neither adds no information.
    """

    model: CodedModel
    rows: tuple[Row, ...]
    still: tuple[int, ...]
    blocks: tuple[Block, ...]

    @cached_property
    def moving(self) -> tuple[int, ...]:
        return tuple(i for block in self.blocks for i in block.indices)

    @cached_property
    def size(self) -> int:
        """The number of rows of L."""
        return trend_size(self.model.trend, self.model.dim) + len(self.still) + len(self.moving)

    @cached_property
    def exact(self) -> "System":
        """The system of the observations that have no noise."""
        is_exact = self.model.noise.is_exact
        blocks = tuple(block for block in self.blocks if is_exact(block.indices[0]))
        return System(self.model, self.rows, tuple(filter(is_exact, self.still)), blocks)

    @cached_property
    def is_known(self) -> bool:
        """Whether nothing is left to predict: every θ is 0, and exact runs determine the trend."""
        model = self.model
        if model.active or model.noise.replicates:
            return False
        if not model.noise.varies:
            return True
        terms = trend_size(model.trend, model.dim)
        return bool(values := _trend_rows(self.exact)) and _rank(values) == terms

    @cached_property
    def is_exactly_zero(self) -> bool:
        """Whether IMSPE is shown to be 0 for every δ."""
        return self.is_zero_in_limit and (
            self.is_known or not self.blocks or replace(self, blocks=()).is_zero_in_limit
        )

    @cached_property
    def is_zero_in_limit(self) -> bool:
        if isinstance(measure := self.model.measure, PointMeasure) and not self.is_known:
            return all(self.observes(tuple(Cell((x,)) for x in p)) for p in measure.points.rows)
        return self.is_known

    def observes(self, point: Row) -> bool:
        """Whether MSPE is exactly 0 at a plain point, in the limit."""
        if self.is_known or self._active_part(point) not in self._by_active_part:
            return self.is_known
        if not self.model.trend_sees_more:
            return True
        # The point matches a run wherever θ > 0, so only the trend's change can be unknown.
        known = self._known_changes
        return len(known) not in independent_in_delta([*known, self._change(point)])

    def _active_part(self, row: Row) -> Row:
        return tuple(row[k] for k in self.model.active)

    @cached_property
    def _exact_points(self) -> list[Row]:
        rows = (self.rows[i] for i in self.exact.still + self.exact.moving)
        return [tuple(Cell((cell.constant,)) for cell in row) for row in rows]

    @cached_property
    def _by_active_part(self) -> dict[Row, Row]:
        return {self._active_part(point): point for point in self._exact_points}

    def _change(self, point: Row) -> list[Polynomial]:
        ends = (
            trend_values(x, self.model)
            for x in (point, self._by_active_part[self._active_part(point)])
        )
        return [u - v for u, v in zip(*ends, strict=True)]

    @cached_property
    def _known_changes(self) -> list[list[Polynomial]]:
        """The combinations of the trend's terms that are observed with no part of the process."""
        return [
            [RING(value) for value in values]
            for block in self.blocks
            for values, jet in zip(trend_in_limit(self, block), block.basis.jets, strict=True)
            if not any(jet)
        ] + list(map(self._change, self._exact_points))


def reduce_design(
    rows: tuple[Row, ...], model: CodedModel, observed: Sequence[int] | None = None
) -> System:
    """Merge repeated rows, find each cluster's basis, and check that the trend is determined.

    Rows that are not ``observed`` take no part, and the others keep their numbers.
    """
    if model.log_scales and model.trend_sees_more:
        raise UndecidedError(
            f"{option('log')} is not covered beside a {model.trend} trend in a factor with θ = 0. "
            "Give that factor a θ above 0."
        )
    observed = range(len(rows)) if observed is None else observed
    exact = [i for i in observed if model.noise.is_exact(i)]
    noisy = [[i] for i in observed if not model.noise.is_exact(i)]
    kept = _informative(rows, exact, model)
    moving = {i for i, row in enumerate(rows) for cell in row if len(cell.coefficients) > 1}
    groups = (_grouped(rows, kept, model, 1) if moving else [[i] for i in kept]) + noisy
    still = [i for group in groups if moving.isdisjoint(group) for i in group]
    blocks = [_block(rows, tuple(group), model) for group in groups if not moving.isdisjoint(group)]
    system = System(model, rows, tuple(still), tuple(blocks))
    if TRENDS[model.trend] > 0:
        _require_trend(system)
    return system


def trend_values(row: Row, model: CodedModel) -> Vector:
    """The trend's terms at one point."""
    point = [from_cell(cell) for cell in row]
    return tuple(monomial(point, powers) for powers in trend_powers(model.trend, model.dim))


def trend_in_limit(system: System, block: Block) -> list[list[Any]]:
    """What each observation of a block gives for the trend's terms at δ = 0."""
    points = (trend_values(system.rows[i], system.model) for i in block.indices)
    columns = list(zip(*points, strict=True))
    rows = zip(block.basis.weights, block.right_poles, strict=True)
    return [[dot_coefficient(weight, column, pole) for column in columns] for weight, pole in rows]


def _grouped(
    rows: Sequence[Row], indices: Iterable[int], model: CodedModel, terms: int | None = None
) -> list[list[int]]:
    """Group the rows that agree in the active factors, in their first ``terms`` powers of δ."""
    groups: dict[tuple[Any, ...], list[int]] = {}
    active = model.active
    for i in indices:
        # Pairs of integers hash much faster than fractions.
        key = tuple(
            [(k, *c.as_integer_ratio()) for k in active for c in rows[i][k].coefficients[:terms]]
        )
        groups.setdefault(key, []).append(i)
    return list(groups.values())


def _informative(rows: tuple[Row, ...], exact: list[int], model: CodedModel) -> list[int]:
    """The exact rows whose observation is not a combination of the others."""
    groups = _grouped(rows, exact, model)
    kept = [group[0] for group in groups]
    repeats = [(group[0], i) for group in groups for i in group[1:]]
    if repeats and model.trend_sees_more:
        # The difference of two such rows observes the trend alone.
        ends = [[trend_values(rows[i], model) for i in pair] for pair in repeats]
        useful = independent_in_delta([[x - y for x, y in zip(*e, strict=True)] for e in ends])
        kept += [repeats[k][1] for k in useful]
        repeats = [pair for k, pair in enumerate(repeats) if k not in useful]
    same = [pair for pair in repeats if rows[pair[0]] == rows[pair[1]]]
    if same:
        notice(
            f"{_pairs(same)} are the same point, which counts once. For twins, write them with δ, "
            "such as 0.5+δ and 0.5-δ; for replicates, give a nugget."
        )
    if others := [pair for pair in repeats if rows[pair[0]] != rows[pair[1]]]:
        notice(f"{_pairs(others)} differ only in factors with θ = 0, and count as one point.")
    return sorted(kept)


def _pairs(pairs: list[tuple[int, int]]) -> str:
    more = f" (and {counted(len(pairs) - 1, 'more pair')})" if len(pairs) > 1 else ""
    return f"Rows {pairs[0][0] + 1} and {pairs[0][1] + 1}{more}"


def _block(rows: tuple[Row, ...], indices: tuple[int, ...], model: CodedModel) -> Block:
    if len(indices) == 1:
        return Block(indices, _ALONE, _ALONE.poles)
    points = [tuple(rows[i][k] for k in model.active) for i in indices]
    extra = [trend_values(rows[i], model) for i in indices if model.trend_sees_more]
    basis = cluster_basis(points, list(zip(*extra, strict=True)))
    members = ", ".join(str(i + 1) for i in indices)
    if basis.approach and max(basis.poles) > basis.approach:
        for k in model.bent:
            if _straddles_an_end([rows[i][k] for i in indices]):
                raise UndecidedError(
                    f"The limit of the cluster in rows {members} is not covered: it lies on both "
                    f"sides of an end of factor {k + 1}, where a bend has no second derivative. "
                    f"{_finite_delta_advice()}, or keep the cluster inside the range."
                )
    smoothness = kernel_named(model.kernel).smoothness
    # With s derivatives, Taylor's remainder is o(δ^(s·approach)), and survives no deeper pole.
    if smoothness is None or not basis.approach or max(basis.poles) <= smoothness * basis.approach:
        return Block(indices, basis, basis.poles)
    if len(indices) == 2 and not extra:
        return Block(indices, basis, (0, 0))
    raise UndecidedError(
        f"The limit of the cluster in rows {members} is not covered: "
        f"it needs more derivatives than a process with the {model.kernel} kernel has "
        f"({smoothness}). {_finite_delta_advice()}, or use a smoother kernel."
    )


def _straddles_an_end(cells: Sequence[Cell]) -> bool:
    """Whether coordinates that meet at an end of the range come to it from both sides."""
    leading = [next(filter(None, cell.coefficients[1:]), 0) for cell in cells]
    return abs(cells[0].constant) == 1 and min(leading) < 0 < max(leading)


def _require_trend(system: System) -> None:
    model = system.model
    count, terms = len(system.still) + len(system.moving), trend_size(model.trend, model.dim)
    if count < terms:
        raise InputError(
            f"The design cannot determine a {model.trend} trend in {counted(model.dim, 'factor')}: "
            f"that has {terms:,} terms, and there are only {counted(count, 'point')}. "
            + _trend_advice()
        )
    # Logarithms have no exact rank. ``certified.evaluate`` decides theirs in balls.
    if not model.log_scales and _rank(_trend_rows(system)) < terms:
        raise undetermined_trend(system)
    if system.exact.blocks and model.trend_sees_more:
        _require_independent(system.exact, _trend_rows(system.exact))


def undetermined_trend(system: System, proved: bool = True) -> InputError:
    trend = system.model.trend
    shape = "one line or plane" if trend == "linear" else "one conic, such as two lines"
    return InputError(
        f"The design cannot determine a {trend} trend: its points lie on {shape}"
        f"{' in the limit δ → 0' if system.blocks else ''}"
        f"{'' if proved else ', as far as balls can tell of their logarithms'}. {_trend_advice()}"
    )


def _trend_advice() -> str:
    return f"Add points or choose a lower {option_name('trend')}."


def _finite_delta_advice() -> str:
    """Name what takes a δ, since an expansion or a search gets the same errors and takes none."""
    takers = "eval or predict" if on_command_line() else "evaluate, mspe or predict"
    return f"Give a finite δ with {option('delta')} (in {takers})"


def _trend_rows(system: System) -> list[list[Any]]:
    rows = (trend_values(system.rows[i], system.model) for i in system.still)
    values = [[coefficient(x, 0) for x in row] for row in rows]
    return values + [row for block in system.blocks for row in trend_in_limit(system, block)]


def _rank(values: list[list[Any]]) -> int:
    columns = [*zip(*values, strict=True)]
    return len(independent(columns)) if columns else 0


def _require_independent(system: System, trend: list[list[Any]]) -> None:
    """Refuse a limit in which two clusters both observe the same part of the trend alone."""
    jets: list[dict[tuple[int, int], Any]] = []
    first = {i: g[0] for g in _grouped(system.rows, system.still, system.model) for i in g}
    jets += [{(first[i], 0): 1} for i in system.still]
    for block in system.blocks:
        jets += [{(block.indices[0], k): x for k, x in enumerate(j)} for j in block.basis.jets]
    keys = sorted({key for jet in jets for key in jet})
    vectors = [[*f, *(jet.get(key, 0) for key in keys)] for f, jet in zip(trend, jets, strict=True)]
    if len(independent(vectors)) < len(vectors):
        raise UndecidedError(
            "The limit is not covered: several clusters observe the same part of the trend through "
            f"a factor with θ = 0. {_finite_delta_advice()}, or a θ above 0."
        )
