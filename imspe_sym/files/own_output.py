"""Whether a file holds nothing but this package's output, so that replacing it loses no work.

Whatever cannot be shown to be output is taken for the user's own.
"""

import csv
import io
import json
import re
from collections.abc import Sequence
from functools import partial
from typing import IO, Any

from imspe_sym.files.cell_text import is_symbol, may_be_algebra, names_in
from imspe_sym.files.column_names import FIXED, MARKER, NEW, unprotected
from imspe_sym.files.documents import EMULATOR_FORMAT
from imspe_sym.problem.version import SCHEMA

PNG_SOFTWARE = "imspe, with Matplotlib"
PREDICTIONS_FORMAT = "imspe-predictions"

# A user may call a response "mean" or "phase", so such a name counts only beside its neighbours.
_OWN_COLUMNS = re.compile(
    r"""(?<![^,])(?:
        (?:point\d+_)?x\d+
      | (?:predicted\ )?mean,(?:predicted\ )?mspe(?:,sd\ \(estimated\))?
      | (?:along,)?delta,imspe_mid,imspe_rad,expansion_to_order_\d+
      | (?:theta1,theta2,phase,)?i?mspe_mid,i?mspe_rad
      | d_low,d_high,log10_excess_low,log10_excess_high,designs
      | theta1,below,above,theta2_low,theta2_high,kind,imspe
      | theta1,theta2,side,imspe,decades_at_theta1,decades_at_imspe
    )(?![^,])""",
    re.VERBOSE,
)
# Columns of ours that hold words, or may be empty.
_FREE_COLUMNS = {"phase", "below", "above", "kind", "side", "decades_at_imspe"}
_INTERVAL = re.compile(r"\[[\d.e+-]+, [\d.e+-]+\]")
_OWN_KEYS = re.compile(
    r"""schema|model|names|design|new_rows|notes|delta|(given_|stationary_|hypercube_)?imspe
    |responses?|informed|seed|ending|models|estimated|predictions|format|version|checksum|test
    |runs|certified|estimator|lengthscales|variance|noise|(log_)?likelihood|loo_\w+|importance
    |proof|problem|verdict|reason|lower|upper|values|minimisers|separation|volume_left|boxes
    |regions(_left)?|clusters|witness|radius|moved|turned|least_eigenvalue|coordinates|is_unique""",
    re.VERBOSE,
)
_PREDICTED_COLUMNS = re.compile(
    r"(?:predicted )?(.+)\0(?:predicted )?\1 low\0(?:predicted )?\1 high"
    r"(\0\1 certified)?(\0(predicted )?outside)?",
    re.DOTALL,
)
_PREDICTED_JSON_LINE = re.compile(
    rb"""[{}]|\ \ (?:\]|"(?:schema|format|names|response|level|notes|predictions)":\ .*)
    |\ {4}\{"point":\ \[[^\]]*+\],\ "value":\ "[^"]*+",\ "low":\ "[^"]*+",\ "high":\ "[^"]*+",
    \ (?:"certified":\ \{[^}]*+\},\ )?"outside":\ (?:true|false)\},?""",
    re.VERBOSE,
)
_PREDICTED_CSV_LINE = re.compile(rb"(?:[\d.,eE/+-]++|inf|nan)*+")
_MOST_HELD = 2**22  # bytes of a file that may be long
_PNG_HEAD = re.compile(rb"(?s)\x89PNG.{29}.{4}tEXtSoftware\0([ -~]+?).{8}pHYs(.{4}).{13}IDAT")
_PNG_DEFAULT_RESOLUTION = (7874).to_bytes(4)  # 200 dots an inch, in dots a metre


def is_own_output(old: bytes, new: bytes = b"") -> bool:
    """Whether ``old`` is only output. Its replacement ``new`` gives the factors' names."""
    if old == new or not old.strip():
        return True
    if old.startswith(b"\x89PNG"):
        return _is_own_png(old, new)
    if old.startswith((b"%PDF-", b"<?xml")):
        return _is_own_drawing(old)
    if old.startswith(b"<!DOCTYPE html>"):
        head, title_ends, _ = old.partition(b"</title>")
        return bool(title_ends) and new.startswith(head) and old.endswith(b"</html>\n")
    try:
        if old.startswith(b"{"):
            return _is_own_document(json.loads(old), json.loads(new) if new[:1] == b"{" else {})
        return _is_own_table(_rows(old), _rows(new))
    except (ValueError, TypeError, RecursionError, csv.Error):
        return False


def holds_predictions(old: IO[bytes], names: Sequence[str]) -> bool:
    """Whether a file is only output, such as an emulator's predictions in these factors.

    Those may be very long, so the file is read line by line.
    """
    start = old.read(_MOST_HELD)
    old.seek(0)
    lines = (line.rstrip(b"\r\n") for line in iter(partial(old.readline, _MOST_HELD), b""))
    if f'"format": "{PREDICTIONS_FORMAT}"'.encode() in start[:64]:
        return all(map(_PREDICTED_JSON_LINE.fullmatch, lines))
    try:
        header = [unprotected(name) for row in _rows(next(lines, b""))[:1] for name in row]
    except (ValueError, csv.Error):
        header = []
    own = "\0".join(header[len(names) :])
    if header[: len(names)] == list(names) and _PREDICTED_COLUMNS.fullmatch(own):
        return all(_PREDICTED_CSV_LINE.fullmatch(x) and x.count(b",") < len(header) for x in lines)
    heading = io.StringIO()
    csv.writer(heading).writerow(names)
    return len(start) < _MOST_HELD and is_own_output(start, heading.getvalue().encode())


def _is_own_png(old: bytes, new: bytes) -> bool:
    if not (head := _PNG_HEAD.match(old)):
        return False
    software, resolution = head.groups()
    if software == PNG_SOFTWARE.encode():
        return True
    # Earlier releases left Matplotlib's own name, so only the resolution tells their pictures.
    successor = _PNG_HEAD.match(new)
    expected = _PNG_DEFAULT_RESOLUTION, successor and successor[2]
    return software.startswith(b"Matplotlib") and resolution in expected


def _is_own_drawing(old: bytes) -> bool:
    """Whether we drew this PDF or SVG. Ours have no date, unlike those of other programs."""
    if old.startswith(b"%PDF-"):
        is_untouched = old.count(b"%%EOF") == 1 and b"/CreationDate" not in old
        return is_untouched and b"/Producer (Matplotlib" in old
    is_untouched = b"<!DOCTYPE svg" in old[:100] and b"<dc:date>" not in old
    return is_untouched and b"<dc:title>Matplotlib" in old


def _is_own_document(old: dict[str, Any], new: dict[str, Any]) -> bool:
    if old.get("schema") != SCHEMA or not all(
        key in new or _OWN_KEYS.fullmatch(key) for key in old
    ):
        return False
    if "model" in old or old.get("format") == EMULATOR_FORMAT:
        return True
    names = old.get("names", [])
    return _is_own_table([names, *old.get("design", [])], [new.get("names", [])])


def _rows(data: bytes) -> list[list[str]]:
    return list(csv.reader(io.StringIO(data.decode(), newline=""), strict=True))


def _is_own_table(old: list[list[str]], new: list[list[str]]) -> bool:
    """Whether each column is empty, or is one that we compute and holds only values.

    A column of results looks just like one of a factor. Only its name tells them apart.
    """
    header, *rows = old
    names = list(map(unprotected, header))
    if not rows or len(set(names)) < len(names) or any(len(row) != len(names) for row in rows):
        return False
    own = {name for run in _OWN_COLUMNS.findall(",".join(names)) for name in run.split(",")}
    free = own & _FREE_COLUMNS
    if new:
        # A new run has no results yet, so its row tells which columns are the user's to fill.
        last = dict(zip(map(unprotected, new[0]), new[-1], strict=False))
        if all(last.values()) or not all(map(any, zip(*rows, strict=True))):
            own |= last.keys()  # not for a blank sheet in place of one that is full
        own -= {name for name, cell in last.items() if not cell}
    for name, cells in zip(names, zip(*rows, strict=True), strict=True):
        filled = set(cells) - {""}
        if not filled or name in free or (name == MARKER and filled <= {NEW, FIXED}):
            continue
        if name not in own or not all(map(_is_value, filled)):
            return False
    return any(map(any, rows))


def _is_value(cell: str) -> bool:
    """A number, an interval or a polynomial, as opposed to a remark."""
    if may_be_algebra(cell):
        return all(map(is_symbol, names_in(cell)))
    return bool(_INTERVAL.fullmatch(cell))
