"""``imspe expand``."""

from typing import Annotated, Any

from typer import Option

from imspe_sym.cli.expansions import expansion_blocks, expansion_latex, over_pages
from imspe_sym.cli.model_options import require_model
from imspe_sym.cli.modelling import JudgingModel
from imspe_sym.cli.options import AsJson, Digits, File
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.reading import Reader
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.tables.values import FreeNameError
from imspe_sym.problem import limits
from imspe_sym.problem.coverage import require_covered
from imspe_sym.problem.display import as_text
from imspe_sym.problem.documents import document
from imspe_sym.problem.errors import InputError, advised


def command(
    file: File,
    source: JudgingModel,
    read: Reader,
    order: Annotated[
        int | None, Option(metavar="K", help="The highest power of δ: 4, or 2 with --symbolic.")
    ] = None,
    remainder: Annotated[
        str | None, Option(metavar="X", help="Also bound what is left out, for 0 ≤ δ ≤ X.")
    ] = None,
    symbolic: Annotated[
        bool, Option("--symbolic", help="Give formulas. θ and coordinates may then be names.")
    ] = False,
    latex: Annotated[bool, Option("--latex", help="Write the result in LaTeX.")] = False,
    digits: Digits = 20,
    as_json: AsJson = False,
) -> None:
    """Expand IMSPE in powers of δ, for a design with points that meet.

    Twins are two such points, written as 0.5+δ and 0.5-δ. For each pair, it also gives the best and
    the worst direction along which to meet.

    \b
    Examples:
      imspe expand fig5.csv --theta 0.128,0.00016 --remainder 0.5
      imspe expand family.csv --theta t1,t2 --symbolic --latex
    """
    from imspe_sym.analysis.closed_forms.closed_form import closed_form
    from imspe_sym.analysis.expansion import expand

    digits = limits.digits_of(digits)
    theta = require_model(source.choice.model).theta
    sheet = _sheet(read, file, symbolic or latex)
    design = sheet.design
    has_names = bool(design.free_names) or any(isinstance(t, str) for t in theta)
    if has_names and (remainder is not None or not (symbolic or latex)):
        raise InputError(
            "With a name for θ or a coordinate there are only formulas. Give numbers, or use "
            "--symbolic without --remainder."
        )
    symbolic = symbolic or has_names
    if symbolic:
        require_covered(source.typed.keywords, "A closed form")
    model = source.design_model(sheet)
    order = (2 if symbolic else 4) if order is None else order
    formulas = closed_form(design, model, order, named=True) if symbolic else None
    wants_numbers = not symbolic or remainder is not None or (as_json and not has_names)
    expansion = expand(design, model, order, digits, remainder) if wants_numbers else None
    parts = []
    if formulas:
        parts.append(formulas.latex() if latex else str(formulas))
    if expansion and (latex or not as_json):
        parts.append(expansion_latex(expansion) if latex else as_text(*expansion_blocks(expansion)))
    text = "\n\n".join(map(over_pages, parts) if latex else parts)
    if not as_json:
        say(text)
        return
    content: dict[str, Any] = expansion.to_json() if expansion else {"design": design}
    if formulas:
        content["symbolic"] = formulas
    if latex:
        content["latex"] = text
    say_json(document(model.for_factors(design.dim, design.names), content))


def _sheet(read: Reader, file: str, free_names: bool) -> RunSheet:
    try:
        return read.sheet(file, free_names=free_names)
    except FreeNameError as error:
        raise advised(error, " For formulas in free names, add --symbolic.") from None
