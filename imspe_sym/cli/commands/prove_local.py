"""``imspe prove local``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from imspe_sym.cli.certificates import deliver_proof
from imspe_sym.cli.lists import listed
from imspe_sym.cli.model_options import OptionalModel, require_model
from imspe_sym.cli.options import AsJson
from imspe_sym.cli.overwriting import require_apart, rewrites
from imspe_sym.cli.reading import Reader
from imspe_sym.cli.status import STATUS_OF_VERDICT
from imspe_sym.files.identity import is_input
from imspe_sym.problem.design import DesignLike
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.notices import notice


@rewrites("file")
def command(
    file: Annotated[
        str, Argument(metavar="FILE", help="A design or a certificate, or - for standard input.")
    ],
    model: OptionalModel,
    read: Reader,
    fixed: Annotated[
        str | None, Option(metavar="FILE", help="Points of the design that do not move.")
    ] = None,
    fixed_rows: Annotated[
        str | None, Option(metavar="LIST", help="The same by row number, such as 1,2.")
    ] = None,
    digits: Annotated[
        int | None,
        Option(metavar="N", help="Significant digits: by default 20, or the certificate's."),
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write a JSON certificate.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Refine a design, and prove or disprove that it is a strict local minimum.

    A certificate, given with no option of the model, is proved again from its problem alone.
    Exit status: 0 proved, 1 disproved, 3 undecided.

    \b
    Examples:
      imspe prove local fig5.csv --theta 0.128,0.00016 -o certificate.json
      imspe prove local certificate.json
    """
    from imspe_sym.files.writing import require_writable
    from imspe_sym.proof.local import prove_local
    from imspe_sym.proof.local.result import LocalProblem

    if fixed is not None and fixed_rows is not None:
        raise InputError("Give only one of --fixed and --fixed-rows.")
    if output is not None:
        require_writable(output)
    certificate = _certificate(file) if model is None else {}
    held: DesignLike
    if certificate:
        if fixed is not None or fixed_rows is not None:
            raise InputError("A certificate says which rows are fixed. Leave that option out.")
        problem = LocalProblem.from_certificate(certificate)
        design, model, held = problem.design, problem.model, problem.fixed
        digits = problem.digits if digits is None else digits
        if is_input(output, file) and isinstance(problem.digits, int) and digits < problem.digits:
            raise InputError(
                f"-o {output} would replace a certificate of {problem.digits} digits with one of "
                f"{digits}. Give -o a file of its own."
            )
    else:
        model = require_model(model)
        require_apart({"file": file, "output": output})
        design = read(file)
        held = _row_indices(fixed_rows) if fixed is None else read(fixed)
    result = prove_local(design, model, fixed=held, digits=20 if digits is None else digits)
    if (recorded := certificate.get("verdict", result.verdict)) != result.verdict:
        notice(f"The certificate records {excerpt(recorded)}, but this run does not confirm that.")
    deliver_proof(result.to_json(), result, as_json, output, file, certificate)
    raise Exit(STATUS_OF_VERDICT[result.verdict])


def _certificate(file: str) -> dict[str, Any]:
    """The certificate in the file, or an empty dict if the file is no JSON document of ours."""
    from imspe_sym.files.writing import read_json

    try:
        return read_json(file)
    except InputError:
        if file.lower().endswith(".json"):
            raise
        return {}


def _row_indices(text: str | None) -> list[int]:
    items = [] if text is None else listed(text)
    for item in items:
        if not (item.isascii() and item.isdigit() and len(item) < 10 and int(item)):
            raise InputError(
                f"--fixed-rows: {excerpt(item)} is not a row number. Count from 1, such as 1,2."
            )
    return [int(item) - 1 for item in items]
