"""``imspe prove optimal``."""

from typing import Annotated, Any

from typer import Argument, Exit, Option

from imspe_sym.cli.certificates import (
    CertificateFile,
    MaxBoxes,
    MaxTime,
    deliver_bounds,
    read_certificate,
)
from imspe_sym.cli.model_options import OptionalModel
from imspe_sym.cli.options import AsJson, Running
from imspe_sym.cli.overwriting import require_apart, rewrites
from imspe_sym.cli.reading import Reader
from imspe_sym.cli.status import STATUS_OF_VERDICT
from imspe_sym.problem.errors import InputError


@rewrites("file")
def command(
    file: Annotated[str, Argument(metavar="FILE", help="A design, or a certificate.")],
    model: OptionalModel,
    read: Reader,
    running: Running,
    tol: Annotated[
        str | None,
        Option(metavar="REL", help="No design is to be better by more than this. 1e-6 by default."),
    ] = None,
    max_time: MaxTime = None,
    max_boxes: MaxBoxes = None,
    output: CertificateFile = None,
    as_json: AsJson = False,
) -> None:
    """Prove that a design is the best of all designs of its size.

    Every degree of freedom counts, and so does every way in which points can meet. A disproof gives
    a better design. With no model option, FILE is a certificate, and its proof runs again.

    \b
    Examples:
      imspe prove optimal fig5.csv --theta 0.128,0.00016 -o p.json
      imspe prove optimal p.json
    """
    from imspe_sym.files.atomic import require_writable
    from imspe_sym.proof.optimal import prove_optimal

    if output:
        require_writable(output)
    recorded: dict[str, Any] = {}
    problem: dict[str, Any]
    if model is not None:
        require_apart({"file": file, "output": output})
        problem = {"design": read(file), "model": model, "tol": tol}
    elif tol is not None:
        raise InputError(
            "Give --theta or --lengthscale, such as --theta 0.5. "
            "A certificate runs again as it is, without --tol."
        )
    else:
        recorded, problem = read_certificate(file, "optimal", ["tol"], "--theta or --lengthscale")
    proof = prove_optimal(**problem, max_time=max_time, max_boxes=max_boxes, **running)
    deliver_bounds(proof.to_json(), proof, as_json, output, file, recorded)
    raise Exit(STATUS_OF_VERDICT[proof.verdict])
