"""``imspe prove global``."""

from typing import Annotated, Any

from typer import Argument, Exit, Option

from imspe_sym.cli.certificates import (
    CertificateFile,
    MaxBoxes,
    MaxTime,
    deliver_bounds,
    read_certificate,
)
from imspe_sym.cli.lists import listed, span
from imspe_sym.cli.model_options import OptionalModel
from imspe_sym.cli.options import AsJson, Running
from imspe_sym.cli.overwriting import require_apart, rewrites
from imspe_sym.cli.reading import Reader
from imspe_sym.cli.status import STATUS_OF_VERDICT
from imspe_sym.problem.errors import InputError, excerpt


@rewrites("file")
def command(
    file: Annotated[
        str, Argument(metavar="FILE", help="A design with free names, or a certificate.")
    ],
    model: OptionalModel,
    read: Reader,
    running: Running,
    ranges: Annotated[
        list[str] | None,
        Option("--range", metavar="NAME=LOW:HIGH", help="A free name's range, ends included."),
    ] = None,
    tol: Annotated[
        str | None,
        Option(
            metavar="REL",
            help="Bound the least IMSPE to this relative width. 1e-6 without --above.",
        ),
    ] = None,
    above: Annotated[
        str | None, Option(metavar="X", help="Prove that the least IMSPE is greater than X.")
    ] = None,
    max_time: MaxTime = None,
    max_boxes: MaxBoxes = None,
    output: CertificateFile = None,
    as_json: AsJson = False,
) -> None:
    """Bound the IMSPE of a whole family of designs.

    The cells of FILE are polynomials in free names, such as -a or 0.5+b. Places where points meet
    are part of the family. With no model option, FILE is a certificate, and its proof runs again.

    \b
    Examples:
      imspe prove global rhombus.csv --theta 0.128,0.00016 --range a=0:1 --range b=0:1
      imspe prove global rhombus.csv --theta 0.128,0.07 --range a=0:1,b=0:1 --above 0.005 -o p.json
      imspe prove global p.json
    """
    from imspe_sym.files.atomic import require_writable
    from imspe_sym.proof.family import prove_global

    if output:
        require_writable(output)
    box = _ranges(ranges or [])
    recorded: dict[str, Any] = {}
    problem: dict[str, Any]
    if model is not None:
        require_apart({"file": file, "output": output})
        design = read(file, free_names=set(box) or True)
        problem = {"design": design, "model": model, "ranges": box, "tol": tol, "above": above}
    elif box or tol is not None or above is not None:
        raise InputError(
            "Give --theta or --lengthscale, such as --theta 0.5. "
            "A certificate runs again as it is, without --range, --tol or --above."
        )
    else:
        options = "--theta or --lengthscale, and --range"
        recorded, problem = read_certificate(file, "global", ["ranges", "tol", "above"], options)
    proof = prove_global(**problem, max_time=max_time, max_boxes=max_boxes, **running)
    deliver_bounds(proof.to_json(), proof, as_json, output, file, recorded)
    raise Exit(STATUS_OF_VERDICT[proof.verdict])


def _ranges(options: list[str]) -> dict[str, tuple[str, str]]:
    ranges: dict[str, tuple[str, str]] = {}
    for item in (item for option in options for item in listed(option)):
        name, equals, ends = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise InputError(f"--range: {excerpt(item)} has no name. Write NAME=LOW:HIGH: a=0:1.")
        if name in ranges:
            raise InputError(f"--range: {excerpt(name)} has two ranges. Give it one.")
        ranges[name] = span(ends, "--range")
    return ranges
