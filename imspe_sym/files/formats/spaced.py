"""Headers of tables whose columns are separated by spaces, which cannot show an empty name."""

import re

from imspe_sym.files import limits as file_limits
from imspe_sym.files.cell_text import counts_rows, is_whole, looks_numeric, without_missing_end
from imspe_sym.files.formats.delimiters import BETWEEN_NAMES, SAMPLE, spaced_fields
from imspe_sym.files.grid import Line, commonest
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.tables.columns import holds_asked_names


def with_whole_names(lines: list[Line], texts: dict[int, str]) -> list[Line]:
    """Keep ``Temp (K)`` and ``Flow rate`` whole if the header then fits."""
    last = reversed(lines[-file_limits.TITLE_ROWS :])
    width = commonest(len(line.cells) for line in last if any(map(looks_numeric, line.cells)))
    for i, line in enumerate(lines[: file_limits.TITLE_ROWS]):
        if len(line.cells) > width and not any(map(looks_numeric, line.cells)):
            for gap in r"\s{2,}|\t", BETWEEN_NAMES:
                names = re.split(gap, texts[line.number].strip()[:SAMPLE])
                if len(names) == width:
                    lines[i] = Line(line.number, names)
                    break
    return lines


def with_corner(lines: list[Line], texts: dict[int, str], options: ReadOptions) -> list[Line]:
    """Give the header an empty cell above the row numbers, where R prints none.

    A title may be one word short too, so the names must line up with the columns, or the options
    must name or count them.
    """
    top = lines[: file_limits.TITLE_ROWS]
    start = next((i for i, line in enumerate(top) if any(map(looks_numeric, line.cells))), 0)
    if not start or not is_whole(lines[start].at(0)):
        return lines
    first, numbers = lines[start], without_missing_end([line.at(0) for line in lines[start:]])
    is_counted = len(numbers) > 1 and counts_rows(numbers)
    for i, line in enumerate(lines[:start]):
        if len(line.cells) == len(first.cells) - 1:
            is_aligned = _ends(texts[line.number]) == _ends(texts[first.number])[1:]
            is_known = options.factors == len(line.cells) or holds_asked_names(line.cells, options)
            if (is_aligned and texts[line.number][0] == " ") or (is_counted and is_known):
                lines[i] = Line(line.number, ["", *line.cells], line.quoted)
    return lines


def _ends(text: str) -> list[int]:
    return [field.end() for field in spaced_fields(text)]
