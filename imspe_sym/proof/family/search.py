"""``prove_global``: hand out regions as jobs until the goal is met or the budget is spent."""

import math
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Unpack

from imspe_sym.bounds.bound import floor_beside
from imspe_sym.jobs.deadline import Deadline, OutOfTime
from imspe_sym.jobs.pools import WorkersLost
from imspe_sym.jobs.runner import Runner, RunOptions, Salvage, running
from imspe_sym.problem.arguments import Interval, Number
from imspe_sym.problem.decimals import exact_text, rounded
from imspe_sym.problem.design import DesignLike
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.model import Model
from imspe_sym.problem.trends import trend_size
from imspe_sym.proof.budget import LARGEST_ROUND, Budget, Unfinished
from imspe_sym.proof.family.coincidences import exceptions
from imspe_sym.proof.family.examination import STUCK, Part, examine
from imspe_sym.proof.family.members import Member, first_member
from imspe_sym.proof.family.minimisers import enclosing, faces, pinned, separation
from imspe_sym.proof.family.problem import Family, family_of
from imspe_sym.proof.family.regions import Ranges, Region
from imspe_sym.proof.family.result import GlobalProof
from imspe_sym.proof.verdict import Verdict


def prove_global(
    design: DesignLike,
    model: Model,
    ranges: Mapping[str, Interval],
    *,
    tol: Number | None = None,
    above: Number | None = None,
    max_time: Number | None = None,
    max_boxes: int | None = None,
    **options: Unpack[RunOptions],
) -> GlobalProof:
    """Bound the least IMSPE in a whole family of designs, places where points meet included.

    The least value may only be approached, so it is called the infimum. If a budget runs out, or on
    Ctrl-C, the verdict is ``undecided`` and the bounds still hold.

    Parameters
    ----------
    design : Design, array_like or data frame
        The family. Its cells are polynomials in free names, such as ``"-a"`` or ``"0.5+b"``. A cell
        with δ stands for the limit δ → 0+.
    model : Model
        With the Gaussian kernel, and no keyword from ``over`` on.
    ranges : dict
        ``{name: (low, high)}`` for each free name, ends included.
    tol : number, optional
        Enclose the infimum to this relative width. It is 1e-6 if there is no ``above`` either.
    above : number, optional
        Prove that the infimum is greater than this.
    max_time : float, optional
        The budget in seconds. By default 600.
    max_boxes : int, optional
        The budget in boxes, the parts into which the ranges are cut. By default 100 million.
    **options
        ``jobs``, ``scheduler``, ``executor``, ``checkpoint`` and ``progress``, as in ``optimize``.

    Returns
    -------
    GlobalProof
        With ``.verdict``, ``.reason``, ``.lower`` and ``.upper``, and the best ``.design``.

    Raises
    ------
    InputError
        If a name has no range, or the family leaves the domain, is too large or is not covered.

    Examples
    --------
    >>> import imspe_sym as im
    >>> proof = im.prove_global(["-a", "a"], im.Model(theta=1), {"a": (0, 1)}, above=0.1)
    >>> print(proof.verdict)
    proved
    """
    family = family_of(design, model, ranges, tol, above)
    budget = Budget(max_time, max_boxes)
    first, floor = first_member(family), floor_beside(family.model, family.design.n)
    parts = [Part(Region.of_box(family.box))]
    search = _BranchAndBound(family, first, parts, floor.lower if floor else Fraction(0))
    settings = {"model": family.model.to_json(), **family.to_json()}
    with running("prove global", settings, **options) as runner, budget.spending():
        search.run(runner, budget)
    return search.result(budget)


@dataclass
class _BranchAndBound:
    """At every moment, IMSPE outside the ``parts`` is above that of ``best``.

    No design of the family's size is below the ``floor``.
    """

    family: Family
    best: Member
    parts: list[Part]
    floor: Fraction
    boxes: int = 0
    regions: int = 0
    pins: dict[Ranges, list[list[int]]] = field(default_factory=dict)

    @property
    def upper(self) -> Fraction:
        return self.best.imspe.upper

    @property
    def is_refuted(self) -> bool:
        return self.family.above is not None and self.upper <= self.family.above

    def open_parts(self) -> list[Part]:
        goal = self.family.goal(self.upper)
        return [part for part in self.parts if max(part.lower, self.floor) < goal]

    def run(self, runner: Runner, budget: Budget) -> None:
        deadline = budget.deadline
        if self.family.design.has_delta and not self.family.coded.noise.replicates and self.upper:
            self.parts += _exceptional(self.family, deadline)
        while not self.is_refuted and (waiting := self.open_parts()):
            batch = [part for part in waiting if part.depth < STUCK]
            if not batch:
                raise Unfinished(
                    "Some regions cannot be bounded well enough. In them L may be singular or too "
                    "ill-conditioned for the precision, or points may meet at values of the names "
                    "that could not be solved for exactly."
                )
            # Small rounds at first, while the upper bound is still poor.
            batch = batch[: min(1 + self.regions // 2, LARGEST_ROUND)]
            label = f"{self.regions:,} regions done, {len(waiting):,} open; this round"
            self._round(runner, batch, label, budget)
        if self.family.tol and not self.is_refuted and self.upper:
            self._pin(runner, deadline)

    def _round(self, runner: Runner, batch: list[Part], label: str, budget: Budget) -> None:
        tasks = [
            (f"region {number}", (self.family, part.to_json(), self.upper))
            for number, part in enumerate(batch, self.regions)
        ]
        most, salvage = budget.boxes, Salvage()
        results = runner.map(examine, tasks, label, deadline=budget.deadline, salvage=salvage)
        try:
            with closing(results):
                for part in batch:
                    if self.boxes >= most or not self._take(part, next(results), most):
                        raise budget.out_of_boxes()
        except (OutOfTime, KeyboardInterrupt, WorkersLost):
            for index, result in salvage.finished.items():
                self._take(batch[index], result, most)
            raise

    def _take(self, part: Part, result: dict[str, Any], most_boxes: int) -> bool:
        """Replace a part by what its job left of it, unless that is over the budget."""
        # Jobs are keyed by number, and those in the oldest checkpoints do not name their region.
        if result.get("examined") not in (None, part.region.to_json()):
            raise InputError(
                "The checkpoint is from a version that takes the regions in another order, so its "
                "jobs do not fit this proof. Finish it with that version, or name another file."
            )
        if self.boxes + result["boxes"] > most_boxes:
            return False
        if result["best"]:
            found = Member.from_json(result["best"], self.family.digits)
            self.best = min(self.best, found, key=lambda member: member.imspe.upper)
        # One assignment, so that Ctrl-C cannot lose a part.
        others = [other for other in self.parts if other is not part]
        self.parts = others + [Part.from_json(child) for child in result["parts"]]
        self.boxes += result["boxes"]
        self.regions += 1
        return True

    def _pin(self, runner: Runner, deadline: Deadline[None]) -> None:
        boxes = [box for box in self._minimisers() if faces(self.family, box)][:LARGEST_ROUND]
        infimum = min(part.lower for part in self.parts), self.upper
        tasks = [(f"faces {box}", (self.family, box, infimum)) for box in boxes]
        results = runner.map(pinned, tasks, "monotonicity tests", deadline=deadline)
        self.pins.update(zip(boxes, results, strict=True))

    def _minimisers(self) -> list[Ranges]:
        return enclosing(self.family, [part for part in self.parts if part.lower <= self.upper])

    def result(self, budget: Budget) -> GlobalProof:
        family = self.family
        least = max(min(part.lower for part in self.parts), self.floor)
        lower = rounded(least, family.digits, math.floor)
        upper = rounded(self.upper, family.digits, math.ceil)
        boxes = [_on_faces(box, self.pins.get(box, [])) for box in self._minimisers()]
        gap = separation(family, boxes)
        waiting = self.open_parts()
        wide = [j for j, (low, high) in enumerate(family.box) if low < high]
        volume = sum((part.region.volume(wide) for part in waiting), Fraction(0))
        # The grid on which the ranges were checked may have missed a curved cell's excursion.
        family.require_inside(self.best.values)
        return GlobalProof(
            *self._verdict(lower, upper, budget.stop),
            lower=lower,
            upper=upper,
            design=family.member(self.best.values),
            values=self.best.values,
            imspe=self.best.imspe,
            minimisers=tuple(dict(zip(family.names, box, strict=True)) for box in boxes),
            separation=gap and rounded(gap, 3, math.floor),
            volume_left=min(volume / Region.of_box(family.box).volume(wide), Fraction(1)),
            boxes=self.boxes,
            regions=self.regions,
            regions_left=len(waiting),
            interrupted=budget.interrupted,
            _family=family,
        )

    def _verdict(self, lower: Fraction, upper: Fraction, stop: str | None) -> tuple[Verdict, str]:
        """The verdict and its reason. The bounds alone decide, however the search ended."""
        tol, above = self.family.tol, self.family.above
        if above is not None and self.is_refuted:
            return Verdict.DISPROVED, f"The witness has an IMSPE of at most {exact_text(above)}."
        claims = {}
        if above is not None:
            claims[f"is above {exact_text(above)}"] = lower > above
        if tol is not None:
            claims[f"is enclosed to a relative {exact_text(tol)}"] = upper - lower <= tol * lower
        if all(claims.values()):
            return Verdict.PROVED, f"The family's infimum of IMSPE {' and '.join(claims)}."
        close = f"The infimum agrees with the claim to about {self.family.digits - 3} digits."
        return Verdict.UNDECIDED, stop or close


def _on_faces(box: Ranges, pins: list[Any]) -> Ranges:
    sides = dict(map(tuple, pins))
    return tuple((ends[sides[j]],) * 2 if j in sides else ends for j, ends in enumerate(box))


def _exceptional(family: Family, deadline: Deadline[None]) -> Iterator[Part]:
    """Thin regions for the members whose limit δ → 0+ is not the limit of their neighbours'."""
    regions = [Region.of_box(family.box)]
    terms = trend_size(family.model.trend, family.design.dim)
    for region in regions:
        for locus in exceptions(family.rows(region), deadline.allow):
            thin = region.through(locus.images)
            if not locus.solved:
                yield Part(thin, depth=STUCK)
            elif thin not in regions and len(family.rows(thin)) >= terms:
                regions.append(thin)
                yield Part(thin)
