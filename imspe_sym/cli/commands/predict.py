"""``imspe predict``."""

from dataclasses import replace
from fractions import Fraction
from typing import Annotated

from typer import Argument, Option

from imspe_sym.cli.delivery import deliver
from imspe_sym.cli.feature_options import MeasureFeatures
from imspe_sym.cli.model_options import AnyModelOptions, ModelChoice
from imspe_sym.cli.modelling import FitArguments, ModelSource
from imspe_sym.cli.options import AsJson, Delta, Digits
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.progress import show_progress
from imspe_sym.cli.reading import Reader
from imspe_sym.cli.runs import ResponseName, read_runs, response_name
from imspe_sym.files.models import StoredModel, stored_model
from imspe_sym.files.points import read_points
from imspe_sym.problem.coding import code
from imspe_sym.problem.errors import TooManyRowsError, counted, excerpt
from imspe_sym.problem.limits import digits_of
from imspe_sym.problem.model import Model, model_for
from imspe_sym.problem.names import located
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.outliers import outlier_notes
from imspe_sym.problem.responses import Runs

_MOST_SHOWN = 20


def command(
    file: Annotated[str, Argument(metavar="RUNS", help="A run sheet, or - for standard input.")],
    response: ResponseName,
    at_file: Annotated[
        str, Option("--at", metavar="FILE", help="The points, with columns named as the factors.")
    ],
    choice: AnyModelOptions,
    features: MeasureFeatures,
    read: Reader,
    output: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="Save them as CSV, or as .json.")
    ] = None,
    delta: Delta = "0",
    digits: Digits = 20,
    as_json: AsJson = False,
) -> None:
    """Predict at given points, with a certified mean and variance.

    With no --theta, --lengthscale or --model it fits a model first, as imspe fit does: a kernel,
    nugget or domain that is not given then comes from the runs. Responses may be polynomials in δ,
    by which twins observe a slope.

    \b
    Examples:
      imspe predict runs.csv --response yield --at points.csv -o predictions.csv
      imspe predict runs.csv --response yield --at points.csv --model model.json
    """
    from imspe_sym.certified.mspe import points_of, with_way_out
    from imspe_sym.certified.predict import Predictor
    from imspe_sym.cli.predictions import Predictions
    from imspe_sym.files.writing import require_writable

    separation, digits, model = exact(delta, "--delta"), digits_of(digits), choice.model
    source = ModelSource(choice, features, read)
    if output is not None:
        require_writable(output)
    with collect_notices(notice) as notes:
        sheet, runs = read_runs(read, file, response)
        further = source.design_features(sheet)
        names = source.factor_names(sheet, further)
        try:
            at = read_points(at_file, names, read.options)
        except TooManyRowsError as error:
            raise TooManyRowsError(with_way_out(error)) from None
        as_read, runs = runs, runs.at(separation) if separation else runs
        name = response_name(sheet)
        if model is None:
            stored = _fitted(runs, source.fit_arguments(further))
        else:
            stored = _given(model_for(runs.design, source.model(further)), choice, name)
            if stored.variance is not None and _has_other_runs(stored, as_read, runs):
                notice(
                    "--model was fitted to other runs than these, so its θ, its nugget and the sd "
                    "may not suit them. Leave it out, or run imspe fit again."
                )
            for text in outlier_notes(runs):
                notice(text)
        stored = replace(
            stored, model=stored.model.for_factors(at.dim, names), names=names, response=name
        )
        predictor = Predictor.of(runs, stored.model, digits, show_progress)
        points = code(points_of(at, at, stored.model), stored.model, exactly=True).rows
        if outside := sum(any(abs(x.constant) > 1 for x in row) for row in points):
            notice(f"Extrapolating to {counted(outside, 'point')} outside the domain.")
        errors, means = predictor.mspe(points), predictor.means(points)
    where = separation if as_read.has_delta else None
    result = Predictions(stored, where, at, means, errors, notes)

    def show() -> None:
        if as_json:
            say_json(result.to_json())
        elif output is None or at.n <= _MOST_SHOWN:
            say(result)
        else:
            say(f"Predicted at {counted(at.n, 'point')}, for {output}.", *result.legend())

    deliver(show, (output, result.save))


def _fitted(runs: Runs, given: FitArguments) -> StoredModel:
    from imspe_sym.kriging.fit import fit

    fitted = fit(runs.design, runs.responses, **given, progress=show_progress)
    notice(
        f"Fitted a {fitted.model.kernel} model, with a leave-one-out error of "
        f"{fitted.loo_rmse:.3g} while its parameters are held. imspe fit tells more, and can save "
        "it for --model."
    )
    for text in fitted.notes:
        notice(text)
    return stored_model(fitted.to_json())


def _has_other_runs(stored: StoredModel, as_read: Runs, at_delta: Runs) -> bool:
    """Whether the stored model is known to come from a fit to other runs."""
    if stored.runs_digest:
        return stored.runs_digest not in (as_read.digest(), at_delta.digest())
    # An older file has only their number, in which copies of a run may count once.
    limit = as_read.at(Fraction(0))
    finished = [(limit.design.rows[i], limit.responses[i]) for i in limit.rows()]
    return stored.runs is not None and not len(set(finished)) <= stored.runs <= len(finished)


def _given(model: Model, choice: ModelChoice, response: str) -> StoredModel:
    stored = choice.file.stored if choice.file else StoredModel(model)
    is_other = response and stored.response and located([stored.response], [response]) == [None]
    if is_other and stored.variance is not None:
        notice(
            f"--model was fitted to {excerpt(stored.response)}, so its variance gives no standard "
            f"deviation for {excerpt(response)}."
        )
    return replace(stored, model=model, variance=None if is_other else stored.variance)
