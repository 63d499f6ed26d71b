"""Results to standard output, and notices and errors to standard error, always as plain text."""

import codecs
import json
import sys
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from imspe_sym.cli.progress import clear_progress
from imspe_sym.problem.design import Design

_IN_ASCII = {
    "δ": "delta",
    "θ": "theta",
    "ε": "eps",
    "±": "+/-",
    "−": "-",
    "–": "-",
    "×": "x",
    "·": "*",
    "→": "->",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "…": "...",
    "⁻": "^-",
    "∈": "in",
    **{raised: f"^{n}" for n, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{lowered: str(n) for n, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}


def prepare_streams() -> None:
    """Spell out whatever the terminal's encoding lacks: δ becomes ``delta``."""

    def spelt(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        missing = error.object[error.start : error.end]
        text = "".join(_IN_ASCII.get(c) or ascii(c)[1:-1] for c in missing)
        return text.replace("^-^", "^-"), error.end

    codecs.register_error("imspe-spell", spelt)
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="imspe-spell")


def harmless(text: str) -> str:
    """Escape control characters, so that a user's text cannot drive the terminal."""
    controls = ("Cc", "Cf", "Zl", "Zp")
    return "".join(
        ascii(c)[1:-1] if c != "\n" and unicodedata.category(c) in controls else c for c in text
    )


def say(*lines: str) -> None:
    """Print lines of the result. No markup is read, and no line is wrapped."""
    clear_progress()
    print(harmless("\n".join(lines)), flush=True)


def tell(text: str) -> None:
    """Print a notice or an error."""
    clear_progress()
    print(harmless(text), file=sys.stderr, flush=True)


def say_json(document: Mapping[str, Any]) -> None:
    clear_progress()
    is_utf8 = codecs.lookup(sys.stdout.encoding or "utf-8").name == "utf-8"
    print(json.dumps(document, indent=2, ensure_ascii=not is_utf8))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns. Cells are never cut or folded, so that digits can be copied."""
    cells = [[harmless(str(x)).replace("\n", " ") for x in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    lines = (
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        for row in cells
    )
    return "\n".join(line.rstrip() for line in lines)


def design_table(design: Design, marks: Sequence[str] = ()) -> str:
    """A design as the paper lists it, with rows numbered from 1 and a remark beside each."""
    rows = [
        [i, *(text if text.startswith("-") else f" {text}" for text in row)]
        for i, row in enumerate(design.to_json(), 1)
    ]
    if not any(marks):
        return table(["row", *design.names], rows)
    marked = ([*row, mark] for row, mark in zip(rows, marks, strict=True))
    return table(["row", *design.names, "note"], marked)
