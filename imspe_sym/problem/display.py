"""How a result is shown: it describes itself once, and that is rendered as text or as HTML.

::

    @dataclass(frozen=True)
    class Fit(Shown):
        def _blocks(self) -> Iterator[Block]:
            yield f"Fitted to {self.design.n} runs:"    # a line
            yield design_table(self.design)             # a Table, with numbered rows
            yield ""                                    # the end of a paragraph
            yield Facts([("nugget", self.nugget)])      # labelled values
            yield self.errors                           # any other Shown

A notebook then has its HTML, and a command prints it with ``say(fit)``. Blocks hold plain text,
never markup: the renderers escape it. A notebook renders unasked, so keep ``_blocks`` cheap.
"""

from __future__ import annotations

import html
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple


class Table(NamedTuple):
    """Cells are shown by ``str``. They are never cut or folded, so that digits can be copied."""

    header: Sequence[str]
    rows: Iterable[Sequence[object]]


class Facts(NamedTuple):
    """Values with their labels."""

    rows: Sequence[tuple[str, object]]


class NotebookOnly(NamedTuple):
    """A block that the terminal leaves out."""

    block: Block


class Shown:
    """The base of a result that describes itself."""

    __slots__ = ()

    def _blocks(self) -> Iterator[Block]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        parts: list[str] = []
        for _, run in groupby(_plain([self], notebook=True), lambda x: (type(x), bool(x))):
            blocks = list(run)
            if lines := "\n".join(x for x in blocks if isinstance(x, str) and x):
                parts.append(f'<p style="white-space: pre-wrap">{html.escape(lines)}</p>')
            parts += (_html_table(x) for x in blocks if not isinstance(x, str))
        # The classes keep MathJax from reading a column name as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


Block = str | Table | Facts | NotebookOnly | Shown


def as_text(*blocks: Block) -> str:
    """The blocks one below the other, for a terminal. No line is wrapped."""
    plain = _plain(blocks, notebook=False)
    return "\n".join(harmless(x) if isinstance(x, str) else _text_table(x) for x in plain)


def harmless(text: str) -> str:
    """Escape control characters, so that a user's text cannot drive the terminal."""
    controls = ("Cc", "Cf", "Zl", "Zp")
    return "".join(
        ascii(c)[1:-1] if c != "\n" and unicodedata.category(c) in controls else c for c in text
    )


def row_numbers(rows: Iterable[int]) -> str:
    """Indices from 0 as a reader counts them."""
    return ", ".join(str(i + 1) for i in rows)


def signed(number: object) -> str:
    """With a space in place of a plus sign, so that a column's digits line up."""
    text = str(number)
    return text if text.startswith("-") else f" {text}"


def _plain(blocks: Iterable[Block], notebook: bool) -> Iterator[str | Table | Facts]:
    for block in blocks:
        if isinstance(block, Shown):
            yield from _plain(block._blocks(), notebook)
        elif not isinstance(block, NotebookOnly):
            yield block
        elif notebook:
            yield from _plain(block, notebook)


def _text_table(table: Table | Facts) -> str:
    rows = [table.header, *table.rows] if isinstance(table, Table) else table.rows
    cells = [[harmless(str(x)).replace("\n", " ") for x in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    if isinstance(table, Table):
        cells.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _html_table(table: Table | Facts) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        start = f'<{tag} style="text-align: left">'
        return f"<tr>{''.join(f'{start}{html.escape(str(x))}</{tag}>' for x in cells)}</tr>"

    header = line("th", table.header) if isinstance(table, Table) else ""
    return f"<table>{header}{''.join(line('td', row) for row in table.rows)}</table>"
