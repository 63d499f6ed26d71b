"""The result of ``imspe predict``, as text, as JSON and as a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context
from fractions import Fraction
from typing import Any

from imspe_sym.certified.ball import Ball
from imspe_sym.files.models import StoredModel
from imspe_sym.files.writing import write_json, write_table
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design
from imspe_sym.problem.display import Block, Shown, Table, signed
from imspe_sym.problem.documents import attributes, document

_SD = "sd (estimated)"
_SD_DIGITS = Context(prec=6, Emin=MIN_EMIN, Emax=MAX_EMAX)


@dataclass(frozen=True)
class Predictions(Shown):
    """The means and MSPEs at some points. ``delta`` is None if no run has δ, 0 for the limit."""

    stored: StoredModel
    delta: Fraction | None
    at: Design
    means: Sequence[Ball]
    errors: Sequence[Ball]
    notes: Sequence[str]

    def to_json(self) -> dict[str, Any]:
        predictions = [
            {"point": point, "mean": mean, "mspe": error} | self._deviation(error, "sd")
            for point, mean, error in zip(self.at, self.means, self.errors, strict=True)
        ]
        content = attributes(
            self.stored,
            "names response variance",
            estimated=["model", "variance", "sd"] if self._has_variance else [],
            delta=self.delta or "0",
            predictions=predictions,
            notes=self.notes,
        )
        if self.stored.runs_digest:
            content["runs_digest"] = self.stored.runs_digest
        return document(self.stored.model, content)

    def save(self, path: str) -> None:
        if path.lower().endswith(".json"):
            write_json(path, self.to_json())
            return
        # A spreadsheet needs a number, and not the ball around 0.
        rows = (
            [*point, *(0 if 0 in x else x for x in (mean, error)), *self._deviation(error).values()]
            for point, mean, error in zip(self.at, self.means, self.errors, strict=True)
        )
        write_table(path, self._header, rows)

    def legend(self) -> Iterator[str]:
        where = f"at δ = {exact_text(self.delta)}" if self.delta else "in the limit δ → 0+"
        model = (
            f"the fitted {self.stored.model.kernel} model" if self._has_variance else "this model"
        )
        scope = model if self.delta is None else f"{model}, {where}"
        yield f"mean and mspe are certified for {scope}."
        if self._has_variance:
            yield "sd, in the response's units and without noise, rests on an estimated variance."
            yield "It takes the fitted model as true, so real errors can be several times larger."
        else:
            yield "mspe is a share of the process's variance. imspe fit estimates that, for an sd."

    def _blocks(self) -> Iterator[Block]:
        rows = (
            [*map(signed, (*point, mean)), error.shortened(6), *self._deviation(error).values()]
            for point, mean, error in zip(self.at, self.means, self.errors, strict=True)
        )
        yield Table(self._header, rows)
        yield ""
        yield from self.legend()

    @property
    def _has_variance(self) -> bool:
        return self.stored.variance is not None

    @property
    def _header(self) -> list[str]:
        own = ["mean", "mspe", _SD] if self._has_variance else ["mean", "mspe"]
        return [
            *self.stored.names,
            *(f"predicted {x}" if x in self.stored.names else x for x in own),
        ]

    def _deviation(self, error: Ball, key: str = _SD) -> dict[str, str]:
        """√(variance·MSPE), if the variance is known. Either may be beyond the range of floats."""
        if self.stored.variance is None:
            return {}
        square = _SD_DIGITS.divide(*(self.stored.variance * error.mid).as_integer_ratio())
        return {key: f"{_SD_DIGITS.sqrt(square):.4g}"}
