"""Results to standard output, and notices and errors to standard error, always as plain text."""

import codecs
import json
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from imspe_sym.cli.progress import clear_progress
from imspe_sym.problem.display import Block, as_text, harmless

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


def say(*blocks: Block) -> None:
    """Print a result, or parts of one."""
    clear_progress()
    print(as_text(*blocks), flush=True)


def tell(text: str) -> None:
    """Print a notice or an error."""
    clear_progress()
    print(harmless(text), file=sys.stderr, flush=True)


def say_json(document: Mapping[str, Any]) -> None:
    clear_progress()
    print(json.dumps(document, indent=2, ensure_ascii=not is_utf8()))


def say_parts(parts: Iterable[str]) -> None:
    """Print a long result as its parts are made. They must hold no control characters."""
    clear_progress()
    for part in parts:
        print(part, end="")


def is_utf8() -> bool:
    return codecs.lookup(sys.stdout.encoding or "utf-8").name == "utf-8"
