"""Adding a search's runs to the sheet that it started from, so that neither is ever lost."""

import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import count
from pathlib import Path

from imspe_sym.files.atomic import require_replaceable
from imspe_sym.files.replacing import lock_file, replace_file
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.source import naming, read_bytes
from imspe_sym.files.writing import with_noise, write_design
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.spelling import option


def require_room(sheet: RunSheet, runs: int, noisy: bool = False) -> None:
    """Refuse now, before a long search, a sheet that could not take so many more (noisy) runs."""
    require_replaceable(sheet.path)
    with naming(sheet.path):
        _require_closed(sheet.path)
    trial = [[Fraction(i + 1, 10**4)] * sheet.design.dim for i in range(runs)]
    noise = [Fraction(noisy)] * (sheet.design.n + runs)
    try:
        with collect_notices():
            sheet.extended_to(Design([*sheet.design.rows, *trial], sheet.design.names), noise)
    except InputError as error:
        with naming(sheet.path):
            raise InputError(
                f"{error} To leave it as it is, write another file: "
                f"{option('output', _free_name(sheet.path))}."
            ) from None


def add_runs(sheet: RunSheet, design: Design, noise: Sequence[Fraction] = ()) -> None:
    """Extend the file to ``design``, keeping whatever was typed into it since it was read.

    If that cannot be done, the design goes to a new file, which the error names.
    """

    def require_untouched() -> None:
        _require_closed(sheet.path)
        if read_bytes(sheet.path) != current.data:
            raise InputError("It is being changed.")

    try:
        current = _as_it_is_now(sheet)
        replace_file(sheet.path, [current.extended_to(design, noise)], require_untouched)
    except (InputError, OSError) as error:
        cause = f"{error.strerror}." if isinstance(error, OSError) else error
        spare = _saved_elsewhere(sheet, with_noise(design, sheet.options.noise, noise))
        fate = f"is saved in {spare}" if spare else "could not be saved in another file either"
        raise InputError(
            f"{sheet.path}: {cause} No run was added to it. The design {fate}."
        ) from None


def _require_closed(path: str) -> None:
    """Refuse a sheet that is open in a program, whose next save would drop the new runs."""
    if lock := lock_file(path):
        raise InputError(
            f"It is open in {lock.program}. Save and close it there. If no program has it open, "
            f"delete {lock.path}."
        )


def _as_it_is_now(sheet: RunSheet) -> RunSheet:
    data = read_bytes(sheet.path)
    if data == sheet.data:
        return sheet
    # A response that has been filled in meanwhile must not pass for one more factor.
    same_columns = replace(sheet.options, columns=[k + 1 for k in sheet.factors])
    for options in sheet.options, same_columns:
        with suppress(InputError), collect_notices():
            current = RunSheet.parse(sheet.path, options, data)
            if (current.design, current.design.names) == (sheet.design, sheet.design.names):
                return current
    raise InputError("Its runs were changed during the search.")


def _saved_elsewhere(sheet: RunSheet, design: Design) -> str | None:
    """The file that took the design, beside the sheet or else in the temporary folder."""
    new_rows = range(sheet.design.n, design.n)
    with suppress(InputError, OSError):
        write_design(path := _free_name(sheet.path), design, new_rows)
        return path
    with suppress(InputError, OSError):
        write_design(path := os.path.join(tempfile.mkdtemp(), "design.csv"), design, new_rows)
        return path
    return None


def _free_name(path: str) -> str:
    names = (Path(path).with_name(f"{Path(path).stem}-{k}.csv") for k in count(2))
    return str(next(name for name in names if not os.path.lexists(name)))
