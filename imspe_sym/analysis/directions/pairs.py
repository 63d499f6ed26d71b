"""The twin pairs of a design, found in exact arithmetic."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from imspe_sym.analysis.series.coefficients import Effect, effect_of_delta, lowest_power
from imspe_sym.analysis.series.symmetry import seen_rows
from imspe_sym.problem import limits
from imspe_sym.problem.cells import ZERO, Cell
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.design import Row
from imspe_sym.problem.model import Model, space_of
from imspe_sym.problem.site import direction
from imspe_sym.symbolic.reduction import System, reduce_design


@dataclass(frozen=True)
class Pair:
    """Two rows that meet at δ = 0. ``members`` also has any repeats of them.

    A unit of the domain in factor k is ``scales[k]`` coded units.
    """

    system: System
    rows: tuple[int, int]
    members: frozenset[int]
    scales: tuple[Fraction, ...]

    @property
    def centre(self) -> Row:
        return tuple(Cell((x.constant,)) for x in self.system.rows[self.rows[0]])

    @property
    def others(self) -> tuple[Row, ...]:
        return tuple(row for i, row in enumerate(self.system.rows) if i not in self.members)

    @property
    def model(self) -> CodedModel:
        """The model for a design that lists the ``others`` first, and then rows with no noise."""
        rows = range(len(self.system.rows))
        return self.system.model.of_rows(i for i in rows if i not in self.members)

    @property
    def direction(self) -> list[Fraction]:
        """The direction in which the twins meet, as far as the model can tell."""
        seen = self.direction_in(self.system.model.seen)
        return seen if any(seen) else self.direction_in(range(len(self.scales)))

    def direction_in(self, factors: Sequence[int]) -> list[Fraction]:
        """The leading term of the rows' difference in some factors, in the domain's units."""
        p, q = (tuple(self.system.rows[i][k] for k in factors) for i in self.rows)
        gaps = dict(zip(factors, direction(p, q), strict=True))
        return [gaps.get(k, ZERO) / scale for k, scale in enumerate(self.scales)]

    def separation(self) -> Effect:
        """The effect of δ in these rows, while it is of a higher order in all the others."""
        rows, model = self.system.rows, self.system.model
        power = lowest_power(seen_rows([rows[i] for i in self.rows], model))
        if power is None:
            return Effect.NONE
        slower = 2 * power + 1
        if any(slower * len(x.coefficients[1:]) > limits.DEGREE for r in self.others for x in r):
            return Effect.UNDECIDED
        held = [
            row if i in self.members else tuple(x.slowed(slower) for x in row)
            for i, row in enumerate(rows)
        ]
        return effect_of_delta(reduce_design(tuple(held), model))


def pairs_of(system: System, model: Model) -> Iterator[Pair]:
    """The clusters of exactly two different rows. Beside exact rows, noisy ones are in none."""
    if system.is_exactly_zero:
        return
    factors, noise = system.model.seen, system.model.noise
    scales = tuple(
        1 / scale.affine.half_width for scale in space_of(model, system.model.dim).scales
    )
    groups: dict[tuple[Fraction, ...], list[int]] = {}
    for i, row in enumerate(system.rows):
        if noise.replicates or noise.is_exact(i):
            groups.setdefault(tuple(row[k].constant for k in factors), []).append(i)
    for group in groups.values():
        distinct = {tuple(system.rows[i][k] for k in factors): i for i in reversed(group)}
        if (
            len(distinct) == 1
            and len({tuple(x.constant for x in system.rows[i]) for i in group}) == 1
        ):
            distinct = {system.rows[i]: i for i in reversed(group)}
        if len(distinct) == 2:
            first, second = sorted(distinct.values())
            yield Pair(system, (first, second), frozenset(group), scales)
