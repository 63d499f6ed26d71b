"""A design under cyclic coordinate descent. A move is taken only if proved to be a decrease."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import arb

from imspe_sym.certified.ball import exact_value
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.optimisation import coded_box
from imspe_sym.problem.design import Rows
from imspe_sym.problem.site import Site
from imspe_sym.search import costs
from imspe_sym.search.grouping import is_valid, rows_of, sites_of
from imspe_sym.search.setting import Setting
from imspe_sym.search.updates import UpdatableMatrices

LONGEST_STEP = Fraction(1, 2)

Track = tuple[tuple[int, ...], int]
"""Sites by their index, and the one of their values that moves."""


class _Move(NamedTuple):
    """``change`` encloses what the move does to IMSPE, and ``made`` gives the matrices after it."""

    sites: list[Site]
    change: arb
    made: Callable[[], UpdatableMatrices]


class Sweeper:
    """A design whose sites move by multiples of 10^−decimals. The first moves are ``step`` long."""

    def __init__(
        self, setting: Setting, rows: Rows, decimals: int, step: Fraction, deadline: Deadline[Rows]
    ):
        self._setting, self._decimals, self._deadline = setting, decimals, deadline
        self._unit, self._first_step = Fraction(1, 10**decimals), step
        self._steps: dict[Track, Fraction] = {}
        self._felt: set[int] = set()
        self.sites = sites_of(setting, rows)
        deadline.keep(self.rows)
        self._matrices = self._built()

    def rows(self) -> Rows:
        return rows_of(self._setting, self.sites)

    def values(self) -> list[Fraction]:
        return [x for site in self.sites for x in site.values]

    def shape(self) -> object:
        """What must stay the same for one sweep to be extrapolated from others."""
        return [(site.members, site.unit, site.is_limit) for site in self.sites], self._ties()

    def longest_step(self) -> Fraction:
        return max(self._steps.values(), default=self._unit)

    def feels_every_point(self) -> bool:
        """False if IMSPE is too flat for the balls to tell where some point belongs."""
        return self._felt.issuperset(range(len(self._setting.fixed), self._setting.n))

    def regroup(self) -> None:
        """Join the points that have closed in, and part those that have left each other."""
        sites = sites_of(self._setting, self.rows())
        same = [s.members for s in sites] == [s.members for s in self.sites]
        if same and all(abs(u) < 2 for s in self.sites for row in s.offsets[1:] for u in row):
            return
        short = [
            coded_box.slide(site, [round(x, self._decimals) for x in site.values]) for site in sites
        ]
        self.sites = short if all(is_valid(self._setting, site) for site in short) else sites
        self._first_step, self._steps = min(self.longest_step(), self._first_step), {}
        self._matrices = self._built()

    def sweep(self, label: str) -> int:
        """Search along each coordinate in turn, and count the moves."""
        moves = 0
        for index in range(len(self.sites)):
            self._deadline.report(f"{label}, point", index, len(self.sites))
            last = len(self.sites[index].values) - 1
            for k in range(last + 1):
                site, line = self.sites[index], ((index,), k)
                if k == last and site.is_limit:
                    moves += self._split(line)
                else:
                    moves += self._search(line)
                    if k == last and site.offsets:
                        moves += self._take([self._along(line, Fraction(0))])
        ties = self._ties()
        self._steps = {x: s for x, s in self._steps.items() if len(x[0]) == 1 or x in ties}
        return moves + sum(map(self._search, ties))

    def leap(self, values: Sequence[Fraction]) -> bool:
        """Move every site at once."""
        rest = iter(values)
        sites = [
            coded_box.slide(
                site,
                [
                    x if (x := next(rest)) == old else round(x, self._decimals)
                    for old in site.values
                ],
            )
            for site in self.sites
        ]
        return self._take([self._move(sites)])

    def _ties(self) -> list[Track]:
        """The groups of points that share a coordinate. On that kink they can only move as one."""
        shared: dict[tuple[int, Fraction], list[int]] = {}
        for index, site in enumerate(self.sites if self._setting.has_kinks else []):
            for coordinate in enumerate(site.centre):
                shared.setdefault(coordinate, []).append(index)
        return [(tuple(group), k) for (k, _), group in shared.items() if len(group) > 1]

    def _search(self, line: Track) -> bool:
        """Try a step each way and the lowest point of their parabola, and take the best."""
        (index, *_), k = line
        step, x = self._steps.get(line, self._first_step), self.sites[index].values[k]
        moves = [self._along(line, round(x + way * step, self._decimals)) for way in (-1, 1)]
        ends = [(m.sites[index].values[k] - x, exact_value(m.change.mid())) for m in moves if m]
        if abs(shift := _lowest(ends, 8 * step)) >= self._unit:
            moves.append(self._along(line, round(x + shift, self._decimals)))
        if self._setting.has_kinks:
            others = [row[k].constant for row in self.rows() if row[k].constant != x]
            kink = min(others, key=lambda other: abs(other - x), default=x)
            moves += [self._along(line, kink)] if abs(kink - x) < 8 * step else []
        moved = self._take(moves)
        taken = abs(self.sites[index].values[k] - x)
        self._steps[line] = min(max(taken, step / 16, self._unit), LONGEST_STEP)
        return moved

    def _split(self, line: Track) -> bool:
        """Open a cluster again, if one of a few separations is better than its limit."""
        (index,), least = line[0], self._setting.least_separation
        ways = (1,) if self.sites[index].is_even else (1, -1)
        moved = self._take(
            self._along(line, way * s) for s in (least, least / 1000) for way in ways
        )
        self._steps[line] = abs(self.sites[index].separation) / 2 or self._unit
        return moved

    def _along(self, line: Track, value: Fraction) -> _Move | None:
        indices, k = line
        sites = list(self.sites)
        for index in indices:
            values = sites[index].values
            sites[index] = coded_box.slide(sites[index], [*values[:k], value, *values[k + 1 :]])
        return self._move(sites)

    def _move(self, sites: list[Site]) -> _Move | None:
        changed = [i for i, site in enumerate(sites) if site != self.sites[i]]
        if not changed or not all(is_valid(self._setting, sites[i]) for i in changed):
            return None
        if len(changed) == 1:
            self._deadline.allow()
            trial = self._matrices.trial(changed[0], sites[changed[0]].rows)
            if trial and not trial.change.contains(0):
                self._felt.update(sites[changed[0]].members)
            return (
                _Move(sites, trial.change, partial(self._matrices.accept, trial)) if trial else None
            )
        self._deadline.allow(costs.evaluation(self._setting))
        other = self._matrices.afresh(self._blocks(sites))
        return _Move(sites, other.above(self._matrices), other.accurate) if other else None

    def _take(self, moves: Iterable[_Move | None]) -> bool:
        proved = [move for move in moves if move and move.change < 0]
        if proved:
            best = min(proved, key=lambda move: exact_value(move.change.mid()))
            self.sites, self._matrices = best.sites, best.made()
        return bool(proved)

    def _built(self) -> UpdatableMatrices:
        self._deadline.allow(3 * costs.evaluation(self._setting))
        # A step of h from a minimum changes IMSPE by a multiple of h², perhaps a small one.
        return UpdatableMatrices(
            self._setting.model, self._blocks(self.sites), 2 * self._decimals + 2
        )

    def _blocks(self, sites: Sequence[Site]) -> list[Rows]:
        """The sites' rows, and then the fixed rows that are in no site."""
        fixed, clusters = self._setting.fixed, self._setting.fixed_clusters
        used = {i for group in [*clusters, *(site.members for site in sites)] for i in group}
        rest = [*clusters, *([i] for i in range(len(fixed)) if i not in used)]
        return [site.rows for site in sites] + [tuple(fixed[i] for i in group) for group in rest]


def _lowest(ends: list[tuple[Fraction, Fraction]], most: Fraction) -> Fraction:
    """Where the parabola through (0, 0) and these points is lowest, within ±most."""
    if len(ends) < 2 or not ends[0][0] < 0 < ends[1][0]:
        return next((4 * shift for shift, change in ends if change < 0), Fraction(0))
    (a, fa), (b, fb) = ends
    curvature = (fb / b - fa / a) / (b - a)
    if curvature <= 0:
        return most if fb < fa else -most
    return max(-most, min((b - fb / (b * curvature)) / 2, most))
