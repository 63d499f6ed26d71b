"""The limits that only files have. Each is checked before the work that it bounds begins."""

from typing import NamedTuple

from imspe_sym.problem import limits
from imspe_sym.problem.errors import TooManyRowsError


class Room(NamedTuple):
    """The largest size of a table. Empty lines, comments and columns left out count too."""

    points: int
    lines: int
    cells: int

    def check_rows(self, count: int, spare: int = 0) -> None:
        if count > self.points + spare:
            raise TooManyRowsError(f"There are more rows than the limit of {self.points:,} points.")

    def check_cells(self, count: int) -> None:
        limits.check(count, self.cells, "The number of cells")


DESIGN = Room(limits.POINTS, 50_000, 1_250_000)
LIST = Room(limits.LISTED_POINTS, 250_000, 2_500_000)
PREDICTED_POINTS = 10_000_000  # read in parts, for an emulator
TITLE_ROWS = 100
COLUMNS = 1_000  # those that are left out included
JSON_DEPTH = 50
# A document that we wrote may hold a design and two full lists, each with its weights or noise.
JSON_CONTAINERS = 400_000
DOCUMENT_VALUES = DESIGN.cells + 2 * LIST.cells
DOCUMENT_BYTES = 256 * 2**20
UNPACKED_BYTES = 64 * 2**20
WORKBOOK_PARTS = 1_000
SHEET_TAGS = 7_500_000  # XML tags in all sheets
STRING_TAGS = 1_000_000  # in the table of shared strings
OTHER_TAGS = 200_000  # in styles and the like
