"""The guard, before any work, against an output that is also an input or another output."""

import os
import sys
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import wraps
from itertools import combinations
from typing import Any

from imspe_sym.files.identity import identity, or_stream
from imspe_sym.problem.errors import InputError

Command = Callable[..., None]

# The parameters of all commands that name files, and what a message calls them.
READ = {
    "file": "the input",
    "files": "the input",
    "start": "--start",
    "fixed": "--fixed",
    "against": "--against",
    "model_file": "--model",
    "at_file": "--at",
    "test_file": "--test",
    "over_file": "--over",
    "candidates_file": "--candidates",
}
WRITTEN = {"checkpoint": "--checkpoint", "output": "-o", "plot": "--plot", "data": "--data"}


@dataclass(frozen=True)
class _Use:
    parameter: str
    label: str
    path: str
    identity: Hashable


def rewrites(*inputs: str) -> Callable[[Command], Command]:
    """Let ``-o`` name these inputs. The command itself must then see that nothing is lost."""

    def mark(command: Command) -> Command:
        vars(command)["rewrites"] = inputs
        return command

    return mark


def guarded(command: Command) -> Command:
    """Wrap a command so that ``require_apart`` checks its files before it runs."""

    @wraps(command)
    def run(**values: Any) -> None:
        require_apart(values, getattr(command, "rewrites", ()))
        command(**values)

    return run


def require_apart(values: Mapping[str, Any], rewritten: tuple[str, ...] = ()) -> None:
    """Refuse two parameters that lead to one file, unless both only read it."""
    for first, second in combinations(_uses(values), 2):
        if first.identity is None or first.identity != second.identity:
            continue
        if second.parameter in READ or (
            second.parameter == "output" and first.parameter in rewritten
        ):
            continue
        raise InputError(
            f"{second.label} {second.path} would overwrite {first.label} {first.path}: they are "
            f"the same file. Give {second.label} a file of its own."
        )
    if (checkpoint := values.get("checkpoint")) and identity(checkpoint) in (
        {identity(sys.stdout), identity(sys.stderr)} - {None}
    ):
        raise InputError(
            f"--checkpoint {checkpoint} is the file that this command prints to. "
            "Give --checkpoint a file of its own."
        )


def _uses(values: Mapping[str, Any]) -> Iterator[_Use]:
    """Each file that a parameter names, with the inputs first."""
    for parameter, label in (READ | WRITTEN).items():
        given = values.get(parameter)
        for path in filter(None, given if isinstance(given, list | tuple) else [given]):
            stream = sys.stdin if parameter in READ else sys.stdout
            # A checkpoint is always a file, even one called "-".
            target = path if parameter == "checkpoint" else or_stream(path, stream)
            yield _Use(parameter, label, os.fspath(path), identity(target))
