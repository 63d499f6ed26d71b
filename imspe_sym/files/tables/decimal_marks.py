"""Decimal marks and thousands separators. One convention holds for a whole file."""

import re
from collections.abc import Iterator

from imspe_sym.files.cell_text import cleaned
from imspe_sym.files.grid import Stored, Table
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.spelling import option

Place = tuple[int, int]

_FIGURES = re.compile(r"(?<![\w.,])(?:\d|[.,](?=\d))(?:\d|[.,](?![.,]))*+")
_SPACED = re.compile(r"(?<![\w.,])[1-9]\d{0,2}(?:[ '’]\d{3})++(?!\d)")
_DOUBTFUL = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_OTHER = {".": ",", ",": "."}
_WORD = {".": "point", ",": "comma"}


def with_points(
    cells: dict[Place, str], decimal: str | None, semicolons: bool, table: Table
) -> dict[Place, str]:
    """The cells with a point as the decimal mark, and no separators between thousands."""
    cells = {key: _SPACED.sub(_closed_up, text) for key, text in cells.items()}
    if decimal != "," and not semicolons and not any("," in text for text in cells.values()):
        return cells
    mark = decimal or _decimal_mark(cells, semicolons, table)
    for key, figures, _ in _marked(cells):
        if _OTHER[mark] in figures and not _is_grouped(figures, mark):
            raise InputError(
                f"{table.place(*key)}: {excerpt(cells[key])} is not a number with a decimal "
                f"{_WORD[mark]}. Use one decimal mark throughout, and name it with "
                f"{option('decimal')}."
            )
    plain = str.maketrans(mark, ".", _OTHER[mark])
    return {key: _FIGURES.sub(lambda m: m[0].translate(plain), text) for key, text in cells.items()}


def are_plain(cells: list[str], decimal: str | None, semicolons: bool) -> bool:
    """Whether all are short numbers whose one mark ``with_points`` would take for decimals."""
    mark = decimal or ("," if any("," in text for text in cells) else ".")
    plain = re.compile(
        rf" *[+-]?\d{{1,30}}([{mark}]\d{{1,30}})?([eE][+-]?[0-3]?\d\d?)? *", re.ASCII
    )
    if not all(map(plain.fullmatch, cells)):
        return False
    if mark == "," and any(isinstance(text, Stored) for text in cells):
        return False
    if decimal or (mark == "." and not semicolons):
        return True
    marked = [text for text in cells if mark in text]
    return not marked or not all(_DOUBTFUL.fullmatch(text.strip(" +-")) for text in marked)


def mark_in_use(table: Table, factors: list[int], semicolons: bool) -> str:
    """The factors' decimal mark; failing that, the one in other columns or the delimiter's."""
    cells = {
        (i, k): cleaned(text)
        for i, point in enumerate(table.points)
        for k, text in enumerate(point.cells)
        if not isinstance(text, Stored)
    }
    own = {key: text for key, text in cells.items() if key[1] in factors}
    if any(_marked(own)):
        return _decimal_mark(own, semicolons, table)
    others = [m[1] for text in cells.values() if (m := re.fullmatch(r"-?\d+([.,])\d+", text))]
    return max(sorted(set(others)), key=others.count, default="," if semicolons else ".")


def with_mark(text: str, mark: str, semicolons: bool) -> str:
    """A cell with this decimal mark. A further 0 keeps 1,234 from reading as thousands."""
    if mark == "." and not semicolons:
        return text
    padded = _FIGURES.sub(lambda m: f"{m[0]}0" if _DOUBTFUL.fullmatch(m[0]) else m[0], text)
    return padded.replace(".", mark)


def _closed_up(match: re.Match[str]) -> str:
    return re.sub(r"\D", "", match[0])


def _is_grouped(figures: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[1-9]\d{{0,2}}([{_OTHER[mark]}]\d{{3}})+([{mark}]\d*)?", figures))


def _marked(cells: dict[Place, str]) -> Iterator[tuple[Place, str, bool]]:
    """Each number that has a mark, and whether it reads both ways, as 1,234 does."""
    for key, text in cells.items():
        for match in _FIGURES.finditer(text):
            if not match[0].isdigit():
                scaled = re.match(r"[eEdD][+-]?\d", text[match.end() : match.end() + 3])
                yield key, match[0], bool(_DOUBTFUL.fullmatch(match[0])) and not scaled


def _decimal_mark(cells: dict[Place, str], semicolons: bool, table: Table) -> str:
    votes = {".": 0, ",": 0}
    doubts: dict[str, Place] = {}
    for key, figures, is_doubtful in _marked(cells):
        if is_doubtful:
            doubts.setdefault(figures[-4], key)
        elif len(re.findall("[.,]", figures)) == 1:
            votes["," if "," in figures else "."] += 1
        elif shown := [mark for mark in votes if _is_grouped(figures, mark)]:
            return shown[0]  # 1.234,5 or 1,234,567 shows what both marks are for
    mark = max(votes, key=votes.__getitem__)
    for doubt, key in doubts.items():
        if doubt != mark or (semicolons and not votes[mark]):
            raise InputError(
                f"{table.place(*key)}: {excerpt(cells[key])} is ambiguous: its {_WORD[doubt]} "
                f"may mark decimals or thousands. Use {option('decimal', 'point')} or "
                f"{option('decimal', 'comma')}."
            )
    return mark
