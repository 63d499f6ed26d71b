"""Saving a proof's certificate, which may take the place of the one that it ran again."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from imspe_sym.cli.delivery import deliver
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.overwriting import is_input
from imspe_sym.files.source import PathLike
from imspe_sym.files.writing import write_json
from imspe_sym.problem.display import Shown
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.notices import notice
from imspe_sym.problem.numbers import exact


def deliver_proof(
    document: Mapping[str, Any],
    proof: Shown,
    as_json: bool,
    output: PathLike | None,
    source: str,
    recorded: Mapping[str, Any],
) -> None:
    """``recorded`` is the certificate that was read from ``source``, if there was one."""
    # Only the work can tell whether a run is cut short, so this cannot be refused before it.
    if is_input(output, source) and _shows_less(document, recorded):
        notice(f"{output} is left as it is, because this run shows less than it records.")
        output = None
    deliver(
        lambda: say_json(document) if as_json else say(proof),
        (output, lambda path: write_json(path, document)),
    )


def _shows_less(new: Mapping[str, Any], old: Mapping[str, Any]) -> bool:
    if new["verdict"] != "undecided":
        return False
    if old.get("verdict") in ("proved", "disproved"):
        return True
    with suppress(KeyError, InputError):  # A local proof has no bounds.
        return any(
            sign * exact(new[key], key) < sign * exact(old[key], key)
            for key, sign in (("lower", 1), ("upper", -1), ("volume_left", -1))
        )
    return False
