"""Exit statuses. A command ends with one by ``raise typer.Exit(status)``."""

from enum import IntEnum


class Status(IntEnum):
    DONE = 0
    REFUTED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    INTERNAL_ERROR = 70  # EX_SOFTWARE of sysexits.h
    INTERRUPTED = 130
    CLOSED_PIPE = 141


STATUS_OF_VERDICT = {
    "proved": Status.DONE,
    "disproved": Status.REFUTED,
    "undecided": Status.UNDECIDED,
}
