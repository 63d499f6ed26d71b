"""Runs with their responses, some of which may be still to come or lost."""

from __future__ import annotations

import hashlib
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from itertools import islice
from numbers import Rational, Real
from typing import Any, TypeAlias

from imspe_sym.problem import limits
from imspe_sym.problem.cells import DELTA, Cell
from imspe_sym.problem.design import Design, DesignLike, as_design
from imspe_sym.problem.errors import (
    InputError,
    LimitError,
    about,
    counted,
    excerpt,
)
from imspe_sym.problem.labels import in_row_order
from imspe_sym.problem.notices import notice
from imspe_sym.problem.numbers import as_cell, is_sequence
from imspe_sym.problem.parser import MISSING


class Absent(Enum):
    """Why a run has no response."""

    IN_PROGRESS = "in progress"
    FAILED = "failed"


Response: TypeAlias = Cell | Absent
ResponsesLike: TypeAlias = Iterable[Any]

_FAILED = re.compile(r"(?i)(run )?(fail(ed|ure)?|crash(ed)?|abort(ed)?|error|diverged)[.!]?")
_IN_PROGRESS = re.compile(rf"{MISSING.pattern}||na|-?nan|null|none|missing|pending|running")


@dataclass(frozen=True)
class Runs:
    """A design, and one response for each of its rows."""

    design: Design
    responses: tuple[Response, ...]

    @property
    def has_delta(self) -> bool:
        values = (y for y in self.responses if isinstance(y, Cell))
        return self.design.has_delta or any(y.has_delta for y in values)

    def at(self, delta: Fraction) -> Runs:
        """The runs with a number in place of δ."""
        values = (
            y.substitute({DELTA: delta}) if isinstance(y, Cell) else y for y in self.responses
        )
        return Runs(self.design.at(delta), tuple(values))

    def rows(self, state: Absent | None = None) -> list[int]:
        """The rows, from 0, that are in this state; by default those that have a response."""
        states = (None if isinstance(y, Cell) else y for y in self.responses)
        return [i for i, own in enumerate(states) if own is state]

    def digest(self) -> str:
        """A short text that identifies the finished runs at δ = 0, in any order of the rows."""
        pairs = zip(self.design, self.responses, strict=True)
        rows = ([*row, y] for row, y in pairs if isinstance(y, Cell))
        # In hexadecimal, since Python limits the length of an integer in decimal.
        lines = (
            " ".join(f"{x.constant.numerator:x}/{x.constant.denominator:x}" for x in row)
            for row in rows
        )
        return hashlib.sha256("\n".join(sorted(lines)).encode()).hexdigest()[:16]

    def finished(self) -> tuple[Design, list[Cell]]:
        """The runs that have a response. A notice tells of the others."""
        if not self.rows():
            raise InputError("No run has a response yet. Fill in the responses first.")
        for state in Absent:
            if rows := self.rows(state):
                which = "in progress" if state is Absent.IN_PROGRESS else "that failed"
                notice(f"Left out {counted(len(rows), 'run')} {which}: {rows_text(rows)}.")
        design = Design([self.design.rows[i] for i in self.rows()], self.design.names)
        return design, [y for y in self.responses if isinstance(y, Cell)]


def as_runs(design: DesignLike, responses: ResponsesLike) -> Runs:
    """Check Python arguments. None and NaN mean in progress, and ``"failed"`` a failed run."""
    design, values = as_design(design), _flat(in_row_order(responses, design, "responses"))
    if len(values) != design.n:
        raise InputError(
            f"The design has {counted(design.n, 'row')} but {counted(len(values), 'response')}. "
            "Give one response a row, and None for a run in progress."
        )
    return Runs(design, tuple(_response(value, i) for i, value in enumerate(values, 1)))


def absence(text: str) -> Absent | None:
    """What a response's text says in place of a value, if anything."""
    if _IN_PROGRESS.fullmatch(text.strip()):
        return Absent.IN_PROGRESS
    return Absent.FAILED if _FAILED.fullmatch(text.strip()) else None


def rows_text(rows: list[int], most: int = 8) -> str:
    """``rows 2, 5``, for indices from 0."""
    listed = ", ".join(str(i + 1) for i in rows[:most]) + (", …" if len(rows) > most else "")
    return f"rows {listed}" if len(rows) > 1 else f"row {listed}"


def _flat(source: Any) -> list[Any]:
    """The entries of something of shape (N,) or (N, 1)."""
    if hasattr(source, "to_numpy"):
        source = source.to_numpy()
    elif hasattr(source, "detach"):
        source = source.detach().cpu().numpy()
    elif hasattr(source, "cols") and hasattr(source, "tolist"):
        source = source.tolist()
    if not is_sequence(source):
        raise InputError(f"The responses are a list or an array, not {excerpt(source)}.")
    values = list(islice(source, limits.POINTS + 1))
    if len(values) > limits.POINTS:
        raise LimitError(f"There are more responses than the limit of {limits.POINTS:,}.")
    rows = [list(islice(value, 2)) if is_sequence(value) else [value] for value in values]
    if any(len(row) != 1 for row in rows):
        raise InputError("Give one response for each run, in an array of shape (N,) or (N, 1).")
    return [row[0] for row in rows]


def _response(value: Any, row: int) -> Response:
    if isinstance(value, Absent):
        return value
    is_nan = isinstance(value, Real) and not isinstance(value, Rational) and math.isnan(value)
    # pandas' NA and a masked entry of NumPy are no numbers, and are known without importing either.
    if value is None or is_nan or type(value).__name__ in ("NAType", "MaskedConstant"):
        return Absent.IN_PROGRESS
    if isinstance(value, str) and (state := absence(value)):
        return state
    with about(f"Response {row}"):
        cell = as_cell(value)
    if cell.free:
        raise InputError(
            f"Response {row}: {excerpt(value)} is not a number. For a run in progress give None, "
            'and for a run that gave no response "failed".'
        )
    return cell
