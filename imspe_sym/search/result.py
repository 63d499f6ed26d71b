"""What a search returns."""

import html
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import Any

from imspe_sym.certified.ball import Ball
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design
from imspe_sym.problem.documents import document
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.problem.model import Model


class Ending(StrEnum):
    """Why the search stopped."""

    FINISHED = "finished"
    OUT_OF_TIME = "out of time"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Twin:
    """Rows that meet in the limit: two, or now and then more.

    Opening them alone raises IMSPE by ``coefficient``·δ^``power`` + …, and the coefficient is
    certified positive. A pair has a ``direction``, in the domain's own units.
    """

    rows: tuple[int, ...]
    direction: tuple[Fraction, ...] | None
    power: int
    coefficient: Ball

    def to_json(self) -> dict[str, Any]:
        return {
            "rows": list(self.rows),
            "direction": self.direction and [exact_text(u) for u in self.direction],
            "power": self.power,
            "coefficient": self.coefficient.to_json(),
        }


@dataclass(frozen=True, repr=False)
class BestFound:
    """The best design that a search found, which is not thereby proved to be optimal.

    ``imspe`` is the ball of ``evaluate`` for ``design`` exactly as it stands. ``reached`` of the
    ``starts`` that were completed ended at the best value, by the float estimates. The coordinates
    have converged to about ``converged_places`` decimal places of each factor's half-width; that
    is an estimate too. At ``largest_delta``, IMSPE is certified to be within 0.1% of the limit.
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

    @property
    def clusters(self) -> list[list[int]]:
        """The groups of rows, by index from 0, that meet at δ = 0."""
        return self.design.clusters

    def to_json(self) -> dict[str, Any]:
        content = {
            "imspe": self.imspe.to_json(),
            "design": self.design.to_json(),
            "names": list(self.design.names),
            "clusters": self.clusters,
            "twins": [twin.to_json() for twin in self.twins],
            "largest_delta": self.largest_delta and exact_text(self.largest_delta),
            "new_rows": list(self.new_rows),
        }
        names = ("method", "seed", "starts", "reached", "converged_places", "sweeps")
        counts = {name: getattr(self, name) for name in names}
        return document(self.model, content | counts | {"ending": self.ending.value})

    def __repr__(self) -> str:
        return f"BestFound(imspe={self.imspe!r}, clusters={self.clusters}, design={self.design!r})"

    def _repr_html_(self) -> str:
        facts = [f"{self.reached} of {self.starts} starts reached it"]
        facts += [f"rows {list(twin.rows)} meet as δ → 0" for twin in self.twins]
        if self.ending is not Ending.FINISHED:
            facts.append(self.ending.value)
        return (
            f"<p>Best found: IMSPE = {self.imspe._repr_html_()}; {html.escape('; '.join(facts))}."
            f"</p>{self.design._repr_html_()}"
        )


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C during a search. ``result`` is the best design so far, certified."""

    def __init__(self, result: BestFound) -> None:
        super().__init__(result)
        self.result = result


class SearchFailed(UndecidedError):
    """A search lost its workers. ``result`` is the best design so far, certified."""

    def __init__(self, reason: str, result: BestFound) -> None:
        super().__init__(reason, result)
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])
