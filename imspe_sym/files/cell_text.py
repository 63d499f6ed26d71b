"""What a cell's text looks like, judged cheaply and before the decimal mark is known."""

import re
from decimal import Decimal

from imspe_sym.problem import limits
from imspe_sym.problem.parser import MISSING

_PLAINER = {
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u202a\u202c\u202d"), ""),
    **dict.fromkeys(map(ord, "−–‐‑‒"), "-"),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f"), " "),
    **{wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)},
}
_WRAPPED = re.compile(r'\$(.+)\$|`(.+)`|\*\*(.+)\*\*|="(.*)"|"(.*)"')
_VALUE = re.compile(
    r"(?!(?:δ|𝛿|delta)(?:[ .]?\d+| ?\([ -]*\))$)"  # names: delta2, δ (-)
    r"(?=.*(?:\d|δ|𝛿|delta))(?!')(?:[\d\s.,'’+*/^()δ𝛿…²³×·-]|(?<=[\d.])[eEdD](?=[+-]?\d)|delta)++"
)
_MISSING = re.compile(rf"{MISSING.pattern}||na|nan|null|none|missing")
_NOT_FINITE = re.compile(r"(?i)[+-]?(nan|inf|infinity|∞)|#(n/a|nv|#+|[a-z/0]+[!?])")
_DAMAGED = re.compile(
    r"[(+-]*[^\[]?[.,]\d(?!.*[^\W\d]{4})"  # O.5
    r"|[+-]?\d+\.\d"  # 0.5 or so
    r"|.*[-+*] ?(δ|delta)\b"  # a+δ
    r"|-[^\W\d][\w+*/^-]*$"  # -a
)
_NAME = re.compile(r"(?<![\d.])[^\W\d]\w*|(?<=[\d.])(?![eEdD][+-]?\d)[^\W\d]\w*")
_GREEK = "alpha|beta|gamma|epsilon|eps|eta|theta|kappa|lambda|mu|nu|xi|rho|sigma|tau|phi|psi|omega"
_SYMBOL = re.compile(rf"([^\W\d_]|{_GREEK})_?\d{{0,2}}")
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T][\d:.+Z-]+( [AP]M)?)?|\d{1,2}[-/][A-Z][a-z]{2}([-/]\d+)?"
    r"|\d{1,2}:\d\d(:\d\d)?( [AP]M)?"
)
_BASE_UNIT = (
    r"(?:[pnuµμmcdhkMG]?(?:[mgsAKNJWVCFTLlMΩ]|mol|Hz|Pa|bar|eV|Wh|Nm|rad|[Oo]hm)|min|hr?|sec|d"
    r"|deg ?[CF]?"
    r"|rpm|psi|atm|pp[mb]|in|ft|lbf?|(?i:kelvin|celsius|(?:degree|second|minute|hour|day)s?))"
    r"(?:\^?-?\d|[²³])?"
)
_UNIT = re.compile(
    rf"[(\[](?:\D|1/)[^\[\]]*[)\]]|\D*[%‰°℃]\D*|(?:1/)?{_BASE_UNIT}(?:[/*·. ]{_BASE_UNIT}){{0,3}}"
)


def plainer(text: str) -> str:
    """The text with ASCII minus signs, spaces and digits, and no invisible marks."""
    return text if text.isascii() else text.translate(_PLAINER)


def cleaned(text: str) -> str:
    """The text without the spaces, invisible marks and markup that come with pasting."""
    if len(text) > limits.CELL_LENGTH:
        return text[: limits.CELL_LENGTH + 1]  # still too long, but cheap to look at
    text = plainer(text).strip()
    if match := _WRAPPED.fullmatch(text):
        text = match[match.lastindex or 0].strip()
    return text.replace("\\delta", "δ")


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(cleaned(text)))


def without_missing_end(cells: list[str]) -> list[str]:
    """A column down to its last value. Runs that were added later have no number or label yet."""
    return cells[: next((i for i in range(len(cells), 0, -1) if not is_missing(cells[i - 1])), 0)]


def is_date(text: str) -> bool:
    """A date or a time of day, most of which the parser would take for arithmetic."""
    return bool(_DATE.fullmatch(cleaned(text)))


def is_unit(text: str) -> bool:
    """``K``, ``kg/m3``, ``1/s``, ``°C``, or words in brackets."""
    return len(text) < 60 and bool(_UNIT.fullmatch(cleaned(text)))


def _whole(text: str) -> int | None:
    """The value of 3, 3.0 or 3.000e+00, as a table of floats holds its run numbers."""
    text = cleaned(text).replace(",", ".")
    if not re.fullmatch(r"[0-9]{1,18}(\.[0-9]{0,30})?([eE]\+?[0-9]{1,3})?", text):
        return None
    number, denominator = Decimal(text).as_integer_ratio()
    return number if denominator == 1 else None


def is_whole(text: str) -> bool:
    return _whole(text) is not None


def looks_numeric(text: str) -> bool:
    """A number or a polynomial in δ, or an attempt at one: ``0.5x``, ``O.5``, ``NaN``, ``-a``."""
    text = cleaned(text)[:200]
    if text.startswith("'"):
        return False
    if _VALUE.fullmatch(text) or _NOT_FINITE.fullmatch(text):
        return True
    if re.match(r"[+-]?\d", text) and sum(map(str.isalpha, text)) <= 2:
        return True
    return bool(_DAMAGED.match(text))


def counts_rows(cells: list[str], starts: tuple[int, ...] = (0, 1), shuffled: bool = False) -> bool:
    """Whether the cells are 1 … N or 0 … N−1."""
    if not all(map(is_whole, cells)):
        return False
    numbers = [_whole(cell) or 0 for cell in cells]
    numbers = sorted(numbers) if shuffled else numbers
    return any(numbers == list(range(start, start + len(cells))) for start in starts)


def are_labels(cells: list[str]) -> bool:
    """Whether the cells are different texts, none of which is a number gone wrong."""
    damaged = any(looks_numeric(cell) or is_missing(cell) for cell in cells)
    return not damaged and len(set(cells)) == len(cells)


def names_in(text: str) -> set[str]:
    """The words of a cell that the parser would take for free names."""
    return set(_NAME.findall(re.sub(r"[δ𝛿⁰¹²³⁴⁵⁶⁷⁸⁹]", " ", cleaned(text)))) - {"delta"}


def is_symbol(name: str) -> bool:
    """Whether a name is one that a mathematician would give a parameter: a, b2, alpha."""
    return bool(_SYMBOL.fullmatch(name))


def may_be_algebra(text: str) -> bool:
    """Whether the text is made of names, digits and signs alone, as a cell of a family is."""
    return bool(re.fullmatch(r"[\w.+*/^()-]+", cleaned(text)))
