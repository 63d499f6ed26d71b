"""What ``plan`` returns."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from imspe_sym.certified.ball import Ball
from imspe_sym.kriging.standardised import logs_of
from imspe_sym.problem.captions import measure_lines
from imspe_sym.problem.decimals import exact_text, rounded
from imspe_sym.problem.design import Design
from imspe_sym.problem.display import Block, Facts, Shown, Table, signed
from imspe_sym.problem.documents import attributes, document
from imspe_sym.problem.errors import counted
from imspe_sym.problem.model import Model, space_of
from imspe_sym.problem.responses import Absent, Response
from imspe_sym.search.result import Ending, candidate_mark


@dataclass(frozen=True, repr=False)
class Plan(Shown):
    """Runs that are good on average over plausible models, and not proved to be the best.

    Attributes
    ----------
    design : Design
        The old rows, failed ones too, and then the new.
    new_rows : tuple of int
        The indices of the new rows, from 0.
    responses : tuple
        Of the old rows: a number, or why there is none.
    models : tuple of Model
        Those over which the mean of log IMSPE was lowered. In a later batch they may have shares
        and bends, and be models of a power of the response.
    informed : bool
        Whether the responses shaped ``models``.
    model : Model
        The most plausible plain model.
    imspe, hypercube_imspe : Ball or None
        Certified under ``model``: of ``design``, and of the same with a Latin hypercube for its new
        rows. None if a large plan was cut short and left no time for them.
    seed : int
        The seed that was used.
    ending : str
        ``"finished"``, ``"out of time"`` or ``"interrupted"``.

    Examples
    --------
    >>> import imspe_sym as im
    >>> planned = im.plan([(0, 1), (300, 400)], 6, kernel="gaussian")
    >>> planned.design.n, planned.imspe < planned.hypercube_imspe
    (6, True)
    """

    design: Design
    new_rows: tuple[int, ...]
    responses: tuple[Response, ...]
    models: tuple[Model, ...]
    informed: bool
    model: Model
    imspe: Ball | None
    hypercube_imspe: Ball | None
    seed: int
    ending: Ending

    def to_json(self) -> dict[str, Any]:
        """The document that ``imspe plan --json`` prints."""
        found = "imspe hypercube_imspe design design.names new_rows responses"
        # The lists of points stand once, in the central model.
        models = [model.replace(over=None, rule=None, candidates=None) for model in self.models]
        return document(
            self.model, attributes(self, f"{found} informed seed ending", models=models)
        )

    def __repr__(self) -> str:
        return f"Plan(imspe={self.imspe!r}, new_rows={self.new_rows}, design={self.design!r})"

    def _blocks(self) -> Iterator[Block]:
        design, states = self.design, Counter(self.responses)
        absent = [f"{states[state]} {state.value}" for state in Absent if states[state]]
        after = f", after {len(self.responses):,}" if self.responses else ""
        after += f" ({', '.join(absent)})" if absent else ""
        runs = counted(len(self.new_rows), "new run")
        yield from (f"Plan: {runs} in {counted(design.dim, 'factor')}{after}", "")
        new = {i: design.rows[i] for i in self.new_rows}
        rows = [[i + 1, *map(signed, x), *candidate_mark(x, self.model)] for i, x in new.items()]
        notes = ["note"] if self.model.candidates else []
        yield from (Table(["row", *design.names, *notes], rows), "")
        yield from self._assumptions()
        yield ""
        if self.imspe is None:
            yield "There was no time to certify the IMSPE."
        else:
            yield f"IMSPE under the central model, with the kernel {self.model.kernel} (certified):"
            rival = "a Latin hypercube for the new runs" if self.responses else "a Latin hypercube"
            if space_of(self.model, design.dim).is_restricted:
                rival += ", moved to where runs may go"
            values = [("this plan", self.imspe), (rival, self.hypercube_imspe)]
            yield Facts([(label, ball) for label, ball in values if ball is not None])
            yield from measure_lines(self.model)
            if absent:
                yield "It counts every row as observed, also those in progress or failed."
        if self.ending is not Ending.FINISHED:
            yield f"The search was cut short ({self.ending}): this is the plan so far."

    def _assumptions(self) -> Iterator[Block]:
        dim, kernels = self.design.dim, Counter(model.kernel for model in self.models)
        source = "that the responses leave plausible" if self.informed else "that are assumed"
        shares = ", ".join(f"{count} {kernel}" for kernel, count in kernels.items())
        yield f"The runs lower the mean of log IMSPE over {len(self.models)} models {source}"
        if any(model.share or model.bend for model in self.models):
            yield f"({shares}), with shares and bends as in the emulator."
            yield "They put more runs where the response is hard to predict. The central model"
            yield "is plain and does not know where that is, so it may favour a hypercube."
            return
        yield f"({shares}). Nine in ten of them lie between low and high:"
        logs = np.array([logs_of(model, dim) for model in self.models])
        low, high = np.quantile(logs, [0.05, 0.95], axis=0)
        values = np.exp([low, logs_of(self.model, dim), high]).T
        factors = space_of(self.model, dim).factors
        decades = (", in decades" if factor.is_log else "" for factor in factors)
        labels = [*map("lengthscale of {}{}".format, self.design.names, decades), "nugget"]
        units = [*(factor.scale.half_width for factor in factors), Fraction(1)]
        rows = zip(labels, values, units, strict=True)
        header = ["estimated" if self.informed else "assumed", "low", "central", "high"]
        yield from ("", Table(header, [[label, *_short(row, unit)] for label, row, unit in rows]))


def _short(values: Sequence[float], unit: Fraction) -> list[str]:
    return [exact_text(rounded(Fraction(value) * unit, 2)) for value in values]
