"""What a search returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import Any, Generic, TypeVar

from imspe_sym.bounds.bound import Bound, Efficiency
from imspe_sym.certified.ball import Ball
from imspe_sym.problem.captions import design_table, imspe_line, measure_lines
from imspe_sym.problem.decimals import exact_text, rounded
from imspe_sym.problem.design import Design, Row
from imspe_sym.problem.display import Block, NotebookOnly, Shown, row_numbers
from imspe_sym.problem.documents import Record, attributes, document
from imspe_sym.problem.errors import UndecidedError, counted
from imspe_sym.problem.model import Model
from imspe_sym.problem.spelling import option

_CLUSTERS = {2: "twin", 3: "triplet", 4: "quadruplet"}


class Ending(StrEnum):
    """Why the search stopped."""

    FINISHED = "finished"
    OUT_OF_TIME = "out of time"
    INTERRUPTED = "interrupted"


_CUT_SHORT = {
    Ending.OUT_OF_TIME: "The time ran out: this is the best design so far.",
    Ending.INTERRUPTED: "This is the best design so far.",
}


@dataclass(frozen=True)
class Twin(Record):
    """Rows of a ``BestFound`` that do best by meeting: two, or now and then more.

    Attributes
    ----------
    rows : tuple of int
        The rows, from 0.
    direction : tuple of Fraction or None
        For a pair, the direction along which they meet, in the domain's own units.
    power : int
        Separating these rows alone raises IMSPE by ``coefficient * δ**power`` + ….
    coefficient : Ball
        It is certified to be positive.

    Examples
    --------
    Beside a run at the centre, a very smooth response is best served by its slope there.

    >>> import imspe_sym as im
    >>> (twin,) = im.optimize(im.Model(theta=0.1), n=2, fixed=[0], starts=4, digits=6).twins
    >>> twin.rows, twin.power, twin.coefficient > 0
    ((0, 1), 2, True)
    """

    rows: tuple[int, ...]
    direction: tuple[Fraction, ...] | None
    power: int
    coefficient: Ball


@dataclass(frozen=True, repr=False)
class BestFound(Shown):
    """What ``optimize`` returns: the best design that it found, which is not proved optimal.

    Attributes
    ----------
    design : Design
        The fixed rows, and then the new. Points that meet are written with δ.
    imspe : Ball
        The certified IMSPE of ``design`` exactly as it stands, in the limit if it has a δ.
    model : Model
        The model of that value.
    twins : tuple of Twin
        The rows that meet, with the evidence that they should.
    largest_delta : Fraction or None
        For a design with δ, a value at which IMSPE is certified to be within 0.1% of the limit.
        ``design.at(largest_delta)`` can be run as it stands.
    new_rows : tuple of int
        The indices of the rows that were not fixed, from 0.
    method : str
        ``"auto"``, ``"ccd"``, or ``"exchange"`` among candidates or steps.
    seed : int
        The seed that was used.
    starts, reached : int
        How many starts were completed, and how many ended at the best value, by float estimates.
    converged_places : int
        An estimate of the decimal places, of each factor's half-width, that have converged.
    sweeps : int
        The passes of certified coordinate descent over the design.
    ending : str
        ``"finished"``, ``"out of time"`` or ``"interrupted"``.
    bound : Bound or None
        No design of as many points has an IMSPE below its ``.lower``, which is certified. None if
        no quick bound is above 0.

    Examples
    --------
    >>> import imspe_sym as im
    >>> best = im.optimize(im.Model(theta=1), n=2, starts=4, digits=6)
    >>> sorted(round(float(x), 3) for (x,) in best.design.points())
    [-0.548, 0.548]
    """

    design: Design
    imspe: Ball
    model: Model
    twins: tuple[Twin, ...]
    largest_delta: Fraction | None
    new_rows: tuple[int, ...]
    method: str
    seed: int
    starts: int
    reached: int
    converged_places: int
    sweeps: int
    ending: Ending
    bound: Bound | None = None

    @property
    def efficiency(self) -> Efficiency | None:
        """If there is a ``bound``: the least IMSPE over this one is ``.at_least`` so much."""
        is_restricted = bool(self.new_rows[0] or self.model.step or self.model.candidates)
        return Efficiency(self.bound, self.imspe, is_restricted) if self.bound else None

    @property
    def clusters(self) -> list[list[int]]:
        """The groups of rows, by index from 0, that meet at δ = 0."""
        return self.design.clusters

    def to_json(self) -> dict[str, Any]:
        """The design, its value and the work done, as JSON data."""
        found = "imspe design design.names clusters twins largest_delta new_rows"
        work = "method seed starts reached converged_places sweeps ending"
        return document(self.model, attributes(self, f"{found} {work}", bound=self.efficiency))

    def __repr__(self) -> str:
        return f"BestFound(imspe={self.imspe!r}, clusters={self.clusters}, design={self.design!r})"

    def _blocks(self) -> Iterator[Block]:
        design = self.design
        yield f"Best found: {counted(design.n, 'point')} in {counted(design.dim, 'factor')}"
        yield from ("", design_table(design, marks_of(self)), "", imspe_line(self.imspe, design))
        yield from measure_lines(self.model)
        if efficiency := self.efficiency:
            yield efficiency
        yield ""
        for twin in self.twins:
            yield from _twin_lines(twin)
        if self.largest_delta:
            delta = exact_text(self.largest_delta)
            yield f"The largest δ in the domain that stays within 0.1% of the limit is {delta}."
        if not any(self.model.theta) and not self.starts and self.ending not in _CUT_SHORT:
            yield "With θ = 0 in every factor, any other design is as good."
        if self.reached:
            yield f"{self.reached:,} of {counted(self.starts, 'start')} reached the best value."
        if self.converged_places:
            decimals = counted(self.converged_places, "decimal place")
            sweeps = f", with {counted(self.sweeps, 'certified CCD sweep')}" if self.sweeps else ""
            yield f"The coordinates converged to about {decimals} (estimated){sweeps}."
        elif self.starts and self.method != "exchange" and self.ending not in _CUT_SHORT:
            start = option("start")
            yield f"The coordinates were not seen to converge. {start} continues from this design."
        if self.ending in _CUT_SHORT:
            yield f"{_CUT_SHORT[self.ending]} {option('start')} continues from it."
            yield NotebookOnly(f"Ending: {self.ending}.")


Found = TypeVar("Found")


class SearchInterrupted(KeyboardInterrupt, Generic[Found]):
    """Ctrl-C during ``optimize`` or ``plan``. It is a ``KeyboardInterrupt``.

    Attributes
    ----------
    result : BestFound or Plan
        The best so far.

    Examples
    --------
    >>> import imspe_sym as im
    >>> def press_ctrl_c(label, done, total):
    ...     raise KeyboardInterrupt
    >>> try:
    ...     best = im.optimize(im.Model(theta=1), n=2, progress=press_ctrl_c)
    ... except im.SearchInterrupted as stop:
    ...     best = stop.result
    >>> print(best.ending)
    interrupted
    """

    def __init__(self, result: Found) -> None:
        super().__init__(result)
        self.result = result


class SearchFailed(UndecidedError, Generic[Found]):
    """``optimize`` or ``plan`` lost its worker processes. It is an ``UndecidedError``.

    Attributes
    ----------
    result : BestFound or Plan
        The best so far.

    Examples
    --------
    >>> import imspe_sym as im
    >>> try:
    ...     best = im.optimize(im.Model(theta=1), n=1, starts=2, digits=6)
    ... except im.SearchFailed as failure:
    ...     best = failure.result
    >>> best.design.n
    1
    """

    def __init__(self, reason: str, result: Found) -> None:
        super().__init__(reason, result)
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])


def marks_of(result: BestFound) -> list[str]:
    """The remark beside each row."""
    rows, fixed = result.design.rows, result.new_rows[0]
    sizes = {i: len(cluster) for cluster in result.clusters for i in cluster}
    first = {row: i for i, row in reversed(list(enumerate(rows)))}
    marks = []
    for i, row in enumerate(rows):
        words = ["fixed" if i < fixed else "new"] if fixed else []
        if first[row] < i:
            words.append(f"repeats row {first[row] + 1}")
        elif i in sizes:
            words.append(_CLUSTERS.get(sizes[i], "cluster"))
        if i >= fixed:
            words += candidate_mark(row, result.model)
        marks.append(", ".join(words))
    return marks


def candidate_mark(row: Row, model: Model) -> list[str]:
    """Which of the model's candidates a new run is, from 1, if it has any."""
    point = tuple(cell.constant for cell in row)
    return [f"candidate {model.candidates.numbers[point] + 1}"] if model.candidates else []


def _twin_lines(twin: Twin) -> Iterator[str]:
    rows = f"Rows {row_numbers(twin.rows[:-1])} and {twin.rows[-1] + 1}"
    if twin.direction:
        direction = ", ".join(exact_text(rounded(u, 6)) for u in twin.direction)
        yield f"{rows} are twins along ({direction})."
    else:
        yield f"{rows} meet in one point."
    power = "δ" if twin.power == 1 else "δ²"
    rise = twin.coefficient.shortened(6)
    yield f"Separating them raises IMSPE by {rise}·{power} + … (certified positive)."
