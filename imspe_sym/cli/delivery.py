"""Handing over a result: its files first, since standard output may fail or wait for ever."""

import os
from collections.abc import Callable
from functools import partial

from typer import Exit

from imspe_sym.cli.failures import report_failure
from imspe_sym.files.identity import is_standard_output

Save = tuple[str | os.PathLike[str] | None, Callable[[str], object]]
"""A path, or None if the user gave none, and the function that writes to it."""


def deliver(show: Callable[[], object], *saves: Save) -> None:
    """Save and show a result. Every step is tried, and every failure is reported."""
    steps: list[Callable[[], object]] = [show]
    for path, write in saves:
        if path is not None:
            # What is saved to standard output itself follows the text.
            place = len(steps) if is_standard_output(path) else steps.index(show)
            steps.insert(place, partial(write, os.fspath(path)))
    statuses = []
    for step in steps:
        try:
            step()
        except (Exception, KeyboardInterrupt) as error:
            statuses.append(report_failure(error))
    if statuses:
        raise Exit(min(statuses))  # A lost file counts for more than a closed pipe.
