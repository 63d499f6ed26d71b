"""Which character separates the cells of a text file."""

import re
from collections.abc import Iterator

from imspe_sym.files.cell_text import looks_numeric, plainer
from imspe_sym.files.column_names import is_coordinate_name, is_phrase
from imspe_sym.files.options import ReadOptions
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.notices import notice
from imspe_sym.problem.spelling import option

SAMPLE = 2_000
"""The number of characters at the start of a line from which its form is judged."""

QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*+"')
BETWEEN_NAMES = r"\s++(?![(\[])"  # but not before a unit

_SAMPLE_LINES = 300
_ONE_COLUMN = "\x1f"  # a delimiter that no number holds
_SUBSCRIPT = re.compile(r"\[(\d+,|,\d+)\]")  # a matrix's row or column, as R prints it
_SPACED_SIGN = re.compile(r"(?<=\S) ([-+*−]) (?=[\d.,*]{0,40}(?![eEdD][-+\d])[^\W\d])")
_FIELD = re.compile(r'"(?:[^"]|"")*+"(?!\S)|(?:\S|(?<=\d)[\u00a0\u202f\u2009](?=\d{3}(?!\d)))++')
_COMMA_NUMBER = r"(\d++|[1-9]\d{0,2}(\.\d{3})++)(,\d++)?([eEdD][+-]?\d++)?(…|\.\.\.|/\d++)?"
_DELTA = r"(δ|delta)(\^\d++|²)?"
_TERM = rf"({_COMMA_NUMBER}(\*?{_DELTA})?|{_DELTA})"
_DECIMAL_COMMA = re.compile(rf"[+-]?{_TERM}( ?[+-] ?(?=[\d,*]*+(δ|delta)){_TERM})*+")
_GROUPED = re.compile(r"[+-]?([1-9]\d{0,2}((,\d{3})++(\.\d*+)?|( \d{3})++([.,]\d*+)?)|\d*+\.\d*+)")


def spaced_fields(text: str) -> Iterator[re.Match[str]]:
    """The cells of a line in which spaces separate. ``0.5 + δ`` is one cell."""
    return _FIELD.finditer(_SPACED_SIGN.sub(r"\1", text))


def delimiter_of(lines: list[tuple[int, str]], options: ReadOptions) -> str:
    """The delimiter of these numbered lines, judged by the points, as a title may hold any."""
    filled = [(n, text) for n, text in lines if text.strip(",;| \t")][:_SAMPLE_LINES]
    shapes = [(n, _shape(text)) for n, text in filled]
    points = [(n, shape) for n, shape in shapes if re.match(r"[\s|,;]*+[+-]?[\d.δ]", shape)]
    points = points or shapes[len(shapes) // 2 :]
    rows = [shape for _, shape in points]
    number, above = max(((n, s) for n, s in shapes if n < points[0][0]), default=(0, ""))
    if "," not in above and points and number + 1 < points[0][0] and len(above.split()) == 1:
        above = ""  # one word that stands apart is as likely a title as a name

    def most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, row)) for row in rows) >= max(len(rows), 1)

    if most(r"\|"):
        return "|"
    if most(r"[^\s,;] *+\t\s*+[^\s,;]") or (most("\t") and re.search(r"[^\s,;] *+\t", above)):
        tabs, gaps = ({len(row.strip().split(gap)) for row in rows} for gap in ("\t", None))
        # Columns lined up by eye have more tabs on some lines than on others.
        uneven = len(tabs) > 1 and len({row.count("\t") for row in rows}) > 1
        return " " if uneven and len(gaps) == 1 else "\t"
    if most(";"):
        return ";"
    if _is_one_column(points, above.strip(), options):
        return _ONE_COLUMN
    if not any("," in row for row in rows):
        return " " if any(len(list(spaced_fields(row))) > 1 for row in rows) else ","
    separates = any(re.search(r"(?<!\d),|,(?!\d)|,\d++[,.]\d|\.\d++,", row) for row in rows)
    separates = separates or bool(re.search(",(?! )", above))
    return " " if not separates and most(r"[\dδ…] ++[+-]?[\dδ]") else ","


def _shape(text: str) -> str:
    """The start of a line, with each quoted cell replaced by one that holds no delimiter."""
    text = QUOTED.sub(lambda m: "0.0" if looks_numeric(m[0][1:-1]) else "q", text[: 5 * SAMPLE])
    return plainer(_SUBSCRIPT.sub("q", text[:SAMPLE]))


def _is_one_column(points: list[tuple[int, str]], above: str, options: ReadOptions) -> bool:
    """Whether ``0,5`` or ``1 200`` is one number or two. Ask unless something settles it."""
    rows = [shape.strip() for _, shape in points]
    split = [(n, shape.strip()) for n, shape in points if re.search(r"\d[, ]\d", shape)]
    if not split or not all(_DECIMAL_COMMA.fullmatch(r) or _GROUPED.fullmatch(r) for r in rows):
        return False
    number, example = split[0][0], excerpt(split[0][1])
    decimals = all(map(_DECIMAL_COMMA.fullmatch, rows))
    if decimals and options.decimal == ",":
        return True
    is_one_name = len(re.split(BETWEEN_NAMES, above)) == 1 or (decimals and not is_phrase(above))
    if above and "," not in above and is_one_name:
        notice(f"{example} was read as one number, because the header has one name.")
        return True
    first, _, second = above.partition(",")
    # "Length, mm" may be one name.
    has_two_names = "," in above and (not second.startswith(" ") or is_coordinate_name(first))
    if has_two_names or options.decimal or not decimals:
        return False
    if any(re.search(r"^-0,|,0\d", row) for row in rows):
        notice(f"{example} was read as one number with a decimal comma.")
        return True
    if options.factors == 2:
        return False
    comma, point = option("decimal", "comma"), option("decimal", "point")
    if len(rows) > 1 and all(re.fullmatch(r"(-?1|0),[01]", row) for row in rows):
        notice(f"{example} was read as two columns. For one number, use {comma}.")
        return False
    raise InputError(
        f"Line {number}: {example} is ambiguous: one number with a decimal comma, or two columns. "
        f"Say which with {comma} or {point}, or add a header."
    )
