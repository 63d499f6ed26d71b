"""The report of an unexpected error. It needs no other package, since one of them may be broken."""

import os
import sys
import traceback

from imspe_sym.cli.progress import clear_progress
from imspe_sym.cli.status import Status

_LONGEST = 300


def report_crash(error: BaseException) -> Status:
    """Say what happened in two lines, or with the whole traceback if the user asks for it."""
    clear_progress()
    cause = traceback.format_exception_only(error)[-1].strip()
    shown = "".join(c if c.isprintable() else " " for c in cause[:_LONGEST])
    advice = " For a bug report, set IMSPE_TRACEBACK=1 and run the command again."
    if os.environ.get("IMSPE_TRACEBACK", "0") not in ("", "0"):
        traceback.print_exception(error)
        advice = ""
    print(f"internal error: {shown}", file=sys.stderr)
    print(f"This is a fault in imspe or in its installation.{advice}", file=sys.stderr, flush=True)
    return Status.INTERNAL_ERROR
