"""Reading and saving a proof's certificate. A proof that runs again may replace its own."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any

from typer import Option

from imspe_sym.cli.delivery import deliver
from imspe_sym.cli.output import say, say_json
from imspe_sym.files.documents import read_json
from imspe_sym.files.identity import is_input
from imspe_sym.files.source import PathLike
from imspe_sym.files.writing import write_json
from imspe_sym.problem.design import Design
from imspe_sym.problem.display import Shown
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.model import Model
from imspe_sym.problem.notices import notice
from imspe_sym.problem.numbers import exact

MaxTime = Annotated[
    str | None, Option(metavar="SECONDS", help="Answer undecided after this time. 600 by default.")
]
MaxBoxes = Annotated[
    int | None, Option(metavar="K", help="Answer undecided rather than examine more boxes.")
]
CertificateFile = Annotated[
    str | None, Option("-o", "--output", metavar="FILE", help="Write a JSON certificate.")
]


def read_certificate(
    file: str, proof: str, keys: Sequence[str], options: str
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The certificate, and the prover's arguments in it.

    ``options`` are the flags that a message asks for if the file turns out to be a design.
    """
    advice = f"For a design file, give {options}."
    try:
        document = read_json(file)
    except InputError:
        if file.lower().endswith(".json"):
            raise
        raise InputError(f"{file} is not a certificate. {advice}") from None
    if document.get("proof") != proof:
        raise InputError(f"{file} is not a certificate of prove {proof}. {advice}")
    try:
        stated = document["problem"]
        problem = {key: stated[key] for key in keys}
        design, model = Design(stated["design"], stated["names"]), Model(**document["model"])
    except (KeyError, TypeError):
        raise InputError(
            f'The "problem" or "model" in {file} is damaged. Write the certificate again with -o.'
        ) from None
    return document, {"design": design, "model": model, **problem}


def deliver_bounds(
    document: Mapping[str, Any],
    proof: Shown,
    as_json: bool,
    output: str | None,
    source: str,
    recorded: Mapping[str, Any],
) -> None:
    """``deliver_proof``, with a note if the bounds or the verdict are not the recorded ones."""
    keys = [k for k in ("verdict", "lower", "upper") if recorded.get(k, document[k]) != document[k]]
    if keys:
        notice(f"This run does not reproduce the certificate's {', '.join(keys)}.")
    deliver_proof(document, proof, as_json, output or None, source, recorded)


def deliver_proof(
    document: Mapping[str, Any],
    proof: Shown,
    as_json: bool,
    output: PathLike | None,
    source: str,
    recorded: Mapping[str, Any],
) -> None:
    """Show and save a proof. ``recorded`` is the certificate read from ``source``, or empty."""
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
