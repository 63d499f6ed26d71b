"""What a design observes of the process f, and how that changes with the chart's coordinates.

A row observes f(c + τ·s·u) for its own τ. Where a separation s may be 0, the second twin is
replaced by the divided difference, which is the mean of (u·∇f)(c + τ·s·u) over the τ between the
twins. That changes no IMSPE, and it has no pole. Differentiating under the mean leaves sums of
τʲ·∂f, and each ∂f is enclosed on a ball that holds the whole segment between the twins.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import perm, prod
from typing import NamedTuple

from flint import arb

from imspe_sym.certified.entries import Entries
from imspe_sym.certified.factors import mean_of_power
from imspe_sym.certified.partials import PartialTable, partials
from imspe_sym.certified.precision import to_arb
from imspe_sym.problem.chart import Chart, SingleIndices, TwinIndices
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.trends import TRENDS

Powers = tuple[int, ...]
"""How often f is differentiated in each factor."""

PartialSum = list[tuple[Powers, arb]]
"""A sum of weights times partial derivatives of f. Like terms are not collected: each stands
for a different point of the segment, so they need not cancel."""


class _Term(NamedTuple):
    """τ^``step`` · the product of the values at ``indices`` · a partial derivative of f."""

    step: int
    indices: tuple[int, ...]
    powers: Powers


@dataclass(frozen=True)
class Observation:
    """f at τ = ``step``, or for ``step`` None the divided difference of a twin."""

    source: SingleIndices | TwinIndices
    step: int | None
    values: Sequence[arb]

    @property
    def row(self) -> int:
        """The row of the design that it stands for."""
        source = self.source
        if isinstance(source, SingleIndices):
            return source.row
        return source.rows[self.step != source.steps[0]]

    @property
    def order(self) -> int:
        """How often the observation itself differentiates f."""
        return int(self.step is None)

    @cached_property
    def position(self) -> list[arb]:
        """For each factor, a ball that holds every coordinate at which f is observed."""
        source, values = self.source, self.values
        if isinstance(source, SingleIndices):
            return [values[c] for c in source.centre]
        step = arb(0, 1) if self.step is None else arb(self.step)
        reach = step * values[source.separation]
        pairs = zip(source.centre, source.direction, strict=True)
        return [values[c] + reach * values[u] for c, u in pairs]

    @cached_property
    def coordinates(self) -> list[int]:
        """The chart's coordinates on which the observation depends."""
        source = self.source
        indices = [*source.centre]
        if isinstance(source, TwinIndices) and self.step != 0:
            indices += [*source.direction, source.separation]
        return [index for index in indices if index >= 0]

    def derivative(self, *coordinates: int) -> PartialSum:
        """The observation, differentiated in each of these coordinates."""
        none = (0,) * len(self.source.centre)
        terms = [_Term(0, (), none)]
        if isinstance(self.source, TwinIndices) and self.step is None:
            terms = [_Term(0, (u,), _raised(none, k)) for k, u in enumerate(self.source.direction)]
        for coordinate in coordinates:
            terms = [new for term in terms for new in self._differentiated(term, coordinate)]
        weighted = (
            (term.powers, prod((self.values[i] for i in term.indices), start=to_arb(mass)))
            for term in terms
            for mass in self._masses(term.step)
        )
        return [(powers, weight) for powers, weight in weighted if not weight.is_zero()]

    def _differentiated(self, term: _Term, coordinate: int) -> Iterator[_Term]:
        step, indices, powers = term
        for n, index in enumerate(indices):
            if index == coordinate:
                yield _Term(step, indices[:n] + indices[n + 1 :], powers)
        source = self.source
        if coordinate in source.centre:
            yield _Term(step, indices, _raised(powers, source.centre.index(coordinate)))
        elif isinstance(source, TwinIndices):
            for k, u in enumerate(source.direction):
                if coordinate in (u, source.separation):
                    other = source.separation if coordinate == u else u
                    yield _Term(step + 1, (*indices, other), _raised(powers, k))

    def _masses(self, power: int) -> list[Fraction]:
        """The mean of τ^power, split into the parts on which it keeps one sign."""
        if self.step is not None:
            return [Fraction(self.step**power)]
        if power % 2 == 0 or (isinstance(self.source, TwinIndices) and self.source.anchored):
            return [Fraction(1, power + 1)]
        return [Fraction(sign, 2 * power + 2) for sign in (1, -1)]


def _raised(powers: Powers, factor: int) -> Powers:
    return (*powers[:factor], powers[factor] + 1, *powers[factor + 1 :])


def observations(
    chart: Chart, model: CodedModel, values: Sequence[arb], merged: Sequence[TwinIndices]
) -> list[Observation]:
    """The observation of each row of L after the trend's. ``merged`` twins observe a difference."""
    found = []
    seen = set()
    for single in chart.singles:
        if single.row in chart.fixed and model.noise.is_exact(single.row):
            point = tuple(chart.constants[c] for c in single.centre)
            if point in seen:
                continue
            seen.add(point)
        found.append(Observation(single, 0, values))
    for twin in chart.twins:
        first, second = twin.steps
        found.append(Observation(twin, first, values))
        found.append(Observation(twin, None if twin in merged else second, values))
    return found


class Covariances:
    """The entries of L and R between observations and their derivatives up to ``order``."""

    def __init__(self, model: CodedModel, order: int) -> None:
        self.entries = Entries(model)
        self._order = order
        self._degree = TRENDS[model.trend]
        self._factors = [partials(factor) for factor in model.factors]

    def tables(self, first: Observation, second: Observation) -> list[PartialTable]:
        """Each factor's table of derivatives between two observations, for ``paired``."""
        total = self._order + first.order + second.order
        ends = zip(self._factors, first.position, second.position, strict=True)
        if first is second and first.step is not None:
            return [factor.diagonal(p, total) for factor, p, _ in ends]
        return [factor.pair(p, q, total) for factor, p, q in ends]

    def borders(
        self, observation: Observation, functionals: Sequence[PartialSum]
    ) -> list[tuple[list[arb], list[arb]]]:
        """For each functional of the observation, its entries with the trend in L and in R."""
        top = self._order + observation.order
        tables = [
            {
                (i, n): (prod([p] * (n - i), start=arb(perm(n, i))), moment)
                for n in range(self._degree + 1)
                for i, moment in enumerate(self._moment(k, n, p, top))
            }
            for k, p in enumerate(observation.position)
        ]
        terms = [[(powers, arb(1))] for powers in self.entries.powers]
        rows = ([paired(tables, functional, term) for term in terms] for functional in functionals)
        return [([v for v, _ in row], [r for _, r in row]) for row in rows]

    def _moment(self, k: int, power: int, p: arb, top: int) -> Sequence[arb]:
        model = self.entries.model
        if k in model.active:
            return self._factors[k].moment(power, p, top)
        return [mean_of_power(model, k, power)] + [arb(0)] * top


def paired(
    tables: Sequence[PartialTable], first: PartialSum, second: PartialSum
) -> tuple[arb, arb]:
    """The entry of L and the entry of R for two functionals."""
    left = right = arb(0)
    for powers, weight in first:
        for others, other_weight in second:
            v = r = weight * other_weight
            for table, i, j in zip(tables, powers, others, strict=True):
                correlation, overlap = table[i, j]
                v *= correlation
                r *= overlap
            left += v
            right += r
    return left, right
