"""Which format a file has. Its content decides, not its name."""

import re

from imspe_sym.files.encoding import decoded
from imspe_sym.files.formats.delimited import delimited_contents
from imspe_sym.files.formats.matrices import json_contents, matrix_contents
from imspe_sym.files.grid import Contents
from imspe_sym.files.options import ReadOptions
from imspe_sym.problem.errors import InputError, LimitError

NPY_START = b"\x93NUMPY"
_WORKBOOK_START = b"PK\x03\x04"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"\x1f\x8b": "compressed",
    b"%PDF-": "a PDF",
    b"{\\rtf": "rich text",
    b"MATLAB 5.0 MAT": "a MATLAB .mat file",
}


def is_binary(head: bytes) -> bool:
    """Whether a file's first bytes show a format that is not plain text."""
    return head.startswith((NPY_START, _WORKBOOK_START, *_FOREIGN))


def contents_of(data: bytes, options: ReadOptions) -> Contents:
    # NumPy and openpyxl take longer to import than a small design takes to certify.
    if data.startswith(_WORKBOOK_START):
        from imspe_sym.files.formats.xlsx import workbook_contents

        return workbook_contents(data, options)
    if data.startswith(NPY_START):
        from imspe_sym.files.formats.npy import array_table

        return Contents(array_table(data, options.room))
    kind = next((kind for start, kind in _FOREIGN.items() if data.startswith(start)), None)
    if kind or "\0" in (file := decoded(data, options.encoding)).text:
        raise InputError(f"The file is {kind or 'not text'}. Save the design as CSV or .xlsx.")
    text = file.text
    if re.match(r'\s*+(\[\s*+)?\{\s*+["}]', text) or re.search(r'"schema" *: *\d', text[:200]):
        return json_contents(file, options.room)
    if re.match(r"\s*+\[", text):
        try:
            return json_contents(file, options.room)
        except LimitError:
            raise
        except InputError:
            pass  # Python, Maple and MATLAB print lists that are not JSON
    return matrix_contents(text, options.room) or delimited_contents(file, options)
