"""The result of ``imspe predict EMULATOR``, as text, as JSON and as a table.

There may be millions of points, so each form is made batch by batch.
"""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from imspe_sym.certified.ball import Ball
from imspe_sym.cli.output import is_utf8, say, say_parts
from imspe_sym.fast.floats import Floats
from imspe_sym.files.atomic import write_chunks
from imspe_sym.files.own_output import PREDICTIONS_FORMAT, holds_predictions
from imspe_sym.files.spool import Spool
from imspe_sym.files.writing import table_csv
from imspe_sym.problem.display import Table, harmless, signed
from imspe_sym.problem.version import SCHEMA

_MOST_DIGITS = 12


class Predicted(NamedTuple):
    """The predictions for one batch of points."""

    values: Floats
    low: Floats
    high: Floats
    outside: NDArray[np.bool_]


class _Row(NamedTuple):
    point: str
    value: float
    low: float
    high: float
    is_outside: bool
    ball: Ball | None


@dataclass(frozen=True)
class Emulated:
    """``predicted`` has an entry for each batch. ``balls`` has one for each point, or none."""

    names: Sequence[str]
    response: str
    level: float
    points: Spool
    predicted: Sequence[Predicted]
    balls: Sequence[Ball]
    notes: Sequence[str]

    @property
    def has_outside(self) -> bool:
        return any(batch.outside.any() for batch in self.predicted)

    def save(self, path: str) -> None:
        parts = self.json_parts(False) if path.lower().endswith(".json") else self._csv_parts()
        content = (part.encode(errors="backslashreplace") for part in parts)
        write_chunks(path, content, partial(holds_predictions, names=self.names))

    def show(self) -> None:
        header = [harmless(name).replace("\n", " ") for name in self._header]
        widths = list(map(len, header))
        for rows in self._shown_cells():
            widths = list(map(max, widths, (max(map(len, x)) for x in zip(*rows, strict=True))))
        say(Table(list(map(str.ljust, header, widths)), []))
        say_parts(
            "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)
            for rows in self._shown_cells()
        )
        say("", *self.legend())

    def show_json(self) -> None:
        say_parts(self.json_parts(not is_utf8()))

    def legend(self) -> Iterator[str]:
        yield f"low and high are the ends of an estimated {100 * self.level:g}% interval."
        if self.balls:
            yield (
                "The certified digits are the emulator's own. How far it may be from the "
                "simulator is what the interval tells."
            )

    def json_parts(self, in_ascii: bool) -> Iterator[str]:
        """One document, with a line for each point."""
        head = {
            "schema": SCHEMA,
            "format": PREDICTIONS_FORMAT,
            "names": list(self.names),
            "response": self.response,
            "level": str(self.level),
            "notes": list(self.notes),
        }
        lines = (f'  "{k}": {json.dumps(x, ensure_ascii=in_ascii)},\n' for k, x in head.items())
        yield "{\n" + "".join(lines) + '  "predictions": ['
        for k, rows in enumerate(self._rows()):
            yield (",\n" if k else "\n") + ",\n".join(map(_json_line, rows))
        yield "\n  ]\n}\n"

    def _csv_parts(self) -> Iterator[str]:
        yield table_csv(self._header, []).decode()
        marks = (",0\n", ",1\n") if self.has_outside else ("\n", "\n")
        for rows in self._rows():
            yield "".join(_csv_line(row) + marks[row.is_outside] for row in rows)

    def _shown_cells(self) -> Iterator[list[list[str]]]:
        marks = ([""], ["yes"]) if self.has_outside else ([], [])
        for rows in self._rows():
            yield [_cells(row) + marks[row.is_outside] for row in rows]

    def _rows(self) -> Iterator[list[_Row]]:
        balls = iter(self.balls)
        for batch, predicted in zip(self.points, self.predicted, strict=True):
            points = batch.text.split("\n")
            own = [next(balls, None) for _ in points]
            yield list(map(_Row, points, *(column.tolist() for column in predicted), own))

    @property
    def _header(self) -> list[str]:
        own = [self.response, f"{self.response} low", f"{self.response} high"]
        if self.balls:
            own.append(f"{self.response} certified")
        if self.has_outside:
            own.append("outside")
        return [*self.names, *(f"predicted {x}" if x in self.names else x for x in own)]


def _csv_line(row: _Row) -> str:
    line = f"{row.point},{row.value!r},{row.low!r},{row.high!r}"
    if row.ball is None:
        return line
    return f"{line},{0 if 0 in row.ball else row.ball}"  # A spreadsheet needs a number.


def _json_line(row: _Row) -> str:
    point = row.point.replace(",", '", "')
    ball = "" if row.ball is None else f', "certified": {json.dumps(row.ball.to_json())}'
    return (
        f'    {{"point": ["{point}"], "value": "{row.value!r}", "low": "{row.low!r}", '
        f'"high": "{row.high!r}"{ball}, "outside": {"true" if row.is_outside else "false"}}}'
    )


def _cells(row: _Row) -> list[str]:
    cells = [*row.point.split(","), *sensible(row.value, row.low, row.high)]
    return list(map(signed, cells if row.ball is None else [*cells, row.ball]))


def sensible(value: float, low: float, high: float) -> list[str]:
    """The three numbers, down to the second digit of the gap from the value to the nearer end."""
    numbers = value, low, high
    size = abs(value) or high - low
    gap = min((x for x in (value - low, high - value) if x > 0), default=0.0)
    if not (0 < gap < math.inf and 0 < size < math.inf):
        return [f"{x:.{_MOST_DIGITS}g}" for x in numbers]
    last = max(_exponent(gap) - 1, _exponent(size) - _MOST_DIGITS + 1)
    if 1e-4 <= max(size, gap) < 1e7:
        return [f"{round(x, -last):z.{max(-last, 0)}f}" for x in numbers]
    return [f"{x:.{max(_exponent(x) - last, 0)}e}" if x else "0" for x in numbers]


def _exponent(number: float) -> int:
    return math.floor(math.log10(min(abs(number), 1e308)))
