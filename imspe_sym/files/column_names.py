"""What a column's name says about the column, and how any name survives a CSV file."""

import re
from collections.abc import Callable

from imspe_sym.files.cell_text import is_missing, looks_numeric

MARKER, NEW, FIXED = "status", "new", "fixed"
"""The column that says which runs a search added, and its two values."""

# What Excel takes for an instruction, a truth value or a date.
_SPECIAL = re.compile(
    r"(?i)sep=|(true|false)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W*\d+$"
)


def _one_of(pattern: str) -> Callable[[str], bool]:
    """A test of a name that ignores case, spaces and punctuation."""
    compiled = re.compile(pattern)
    return lambda name: bool(compiled.fullmatch(re.sub(r"[\s_.:()$#%{}'-]", "", name.lower())))


_NUMBER = "(no|nr|num|number|id|index|order|name|label)"
is_run_name = _one_of(
    rf"(run|row|std|obs|observation)s?{_NUMBER}?|id|nr|n[°º]|№|unnamed\d+"
    rf"|(standard|point|sample|case|trial|test|exp|experiment|versuchs?|lauf){_NUMBER}"
    rf"|(eval|evaluation|sim|simulation|design|job)(id|no|nr)"
)
"""Whether a name such as ``run`` or ``id`` shows that whole numbers below it are run numbers."""

may_be_run_name = _one_of(
    rf"{_NUMBER}|i|idx|pt|point|sample|case|trial|test|exp|experiment|versuch|lauf|essai"
)
"""Whether a name such as ``order`` heads run numbers if they count the rows, and else a factor."""

is_bookkeeping_name = _one_of(
    r"(block|blk|rep|replicate|replication|wholeplot)s?|cent(er|re)(pt|point)s?|(pt|point)type"
)
"""Whether a name such as ``block`` shows that small whole numbers below it group the runs."""

is_remark_name = _one_of(r"(note|comment|remark|label|name|pattern|description)s?")
is_summary_name = _one_of(r"(grand|sub)?(total|sum)s?|mean|average|avg|median|sd|stdd?ev")
is_response_name = _one_of(r"(y|response|result|output|outcome|yield|obj|objective)(fn)?\d*")
is_default_name = _one_of(r"(x|v|var|factor)\d+|\[,\d+\]")
is_coordinate_name = _one_of(r"[txyzuvw]\d*|(var|factor)\d+|\[,\d+\]")


def is_phrase(text: str) -> bool:
    """Several words with no unit in brackets, which could be a title as well as a name."""
    return len(text.split(None, 1)) > 1 and "(" not in text and "[" not in text


def _needs_protection(name: str) -> bool:
    """Whether a spreadsheet or our own reader could take the name for anything but a factor's."""
    is_plain = name[:1].isalpha() and name.isprintable() and name == name.strip()
    tests = (
        looks_numeric,
        is_missing,
        is_run_name,
        may_be_run_name,
        is_bookkeeping_name,
        _SPECIAL.match,
    )
    return not is_plain or any(test(name) for test in tests)


def protected(name: str, always: bool = False) -> str:
    """The name for a header. A leading apostrophe is the spreadsheets' own mark for text."""
    return f"'{name}" if _needs_protection(name) or (always and name[-1] != "'") else name


def is_protected(text: str) -> bool:
    """Whether ``protected`` marked the text, as opposed to someone putting it in single quotes."""
    return text.startswith("'") and (not text.endswith("'") or _needs_protection(text[1:]))


def unprotected(text: str) -> str:
    """The name that a header's cell stands for."""
    if is_protected(text):
        return text[1:]
    name = text.strip()
    return name[1:-1] if len(name) > 1 and name[0] == name[-1] == "'" else name
