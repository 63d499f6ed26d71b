"""``imspe predict``."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from imspe_sym.cli.delivery import deliver
from imspe_sym.cli.feature_options import MeasureFeatures
from imspe_sym.cli.model_options import AnyModelOptions, ModelChoice
from imspe_sym.cli.modelling import FitArguments, ModelSource
from imspe_sym.cli.options import AsJson, Delta, Digits
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.progress import show_progress
from imspe_sym.cli.reading import DesignReader, Reader
from imspe_sym.cli.runs import read_runs, response_name
from imspe_sym.cli.uncovered import require_for_emulator, typed_flags
from imspe_sym.files.documents import checked_document, is_document, is_emulator, parsed_json
from imspe_sym.files.encoding import decoded
from imspe_sym.files.identity import is_standard_output
from imspe_sym.files.models import StoredModel, stored_model
from imspe_sym.files.points import read_points
from imspe_sym.files.source import naming, read_bytes, require_one_stream
from imspe_sym.problem.coding import code
from imspe_sym.problem.errors import InputError, TooManyRowsError, counted, excerpt
from imspe_sym.problem.limits import digits_of
from imspe_sym.problem.model import Model, model_for
from imspe_sym.problem.names import located
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.outliers import outlier_notes
from imspe_sym.problem.responses import Runs

if TYPE_CHECKING:
    from imspe_sym.emulation.emulator import Emulator

_MOST_SHOWN = 20
_FOR_AN_EMULATOR = {
    *("file", "at_file", "output", "level", "certify", "digits", "as_json"),
    *("columns", "header", "decimal", "delimiter", "encoding", "sheet"),
}


def command(
    context: Context,
    file: Annotated[
        str,
        Argument(
            metavar="EMULATOR|RUNS",
            help="A file from imspe emulate -o, or a run sheet, or - for standard input.",
        ),
    ],
    at_file: Annotated[
        str, Option("--at", metavar="FILE", help="The points, with columns named as the factors.")
    ],
    *,
    output: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="Save them as CSV, or as .json.")
    ] = None,
    level: Annotated[
        str, Option(metavar="P", help="For an emulator: the chance that an interval holds.")
    ] = "0.95",
    certify: Annotated[
        bool, Option("--certify", help="For an emulator: add each prediction's proved digits.")
    ] = False,
    response: Annotated[
        str | None,
        Option(metavar="NAME", help="For RUNS: the responses' column, by name or position from 1."),
    ] = None,
    choice: AnyModelOptions,
    features: MeasureFeatures,
    read: Reader,
    delta: Delta = "0",
    digits: Digits = 20,
    as_json: AsJson = False,
) -> None:
    """Predict at given points, from an emulator or from runs.

    An EMULATOR gives a value and an interval at each point. Its file holds the whole model, and
    the options for reading files are then for --at.

    RUNS give a certified mean and variance under one model. With no --theta, --lengthscale or
    --model it fits a model first, as imspe fit does: a kernel, nugget or domain that is not given
    then comes from the runs. Responses may be polynomials in δ, by which twins observe a slope.

    \b
    Examples:
      imspe predict emulator.json --at points.csv -o predictions.csv
      imspe predict runs.csv --response yield --at points.csv -o predictions.csv
      imspe predict runs.csv --response yield --at points.csv --model model.json
    """
    from imspe_sym.files.writing import require_writable

    separation, digits = exact(delta, "--delta"), digits_of(digits)
    if output is not None:
        require_writable(output)
    require_one_stream(file, at_file)
    with naming(file):
        data = read_bytes(file)
    request = _Request(file, data, at_file, output, as_json)
    typed = typed_flags(context)
    if is_emulator(data) or (response is None and is_document(data)):
        emulator = _emulator_in(request)
        require_for_emulator(typed, _FOR_AN_EMULATOR)
        if "digits" in typed and not certify:
            raise InputError("--digits is for the balls of --certify. Add that, or leave it out.")
        _from_emulator(request, emulator, read, level, digits if certify else None)
        return
    if flags := [typed[name] for name in ("level", "certify") if name in typed]:
        raise InputError(
            f"{flags[0]} is for an emulator, and {file} is not one. A run sheet gives a certified "
            "mean and variance, with no interval. imspe emulate RUNS -o FILE makes an emulator."
        )
    if response is None:
        context.fail(
            f"Missing option '--response'. A run sheet needs it, and {file} is not a file from "
            "imspe emulate -o."
        )
    _from_runs(request, response, ModelSource(choice, features, read), separation, digits)


@dataclass(frozen=True)
class _Request:
    """What both ways to predict take. ``data`` is the content of ``file``."""

    file: str
    data: bytes
    at_file: str
    output: str | None
    as_json: bool

    def summary(self, count: int) -> str | None:
        """The line that stands for a table which is saved, and is too long to show as well."""
        if self.output is None or count <= _MOST_SHOWN:
            return None
        return f"Predicted at {counted(count, 'point')}, for {self.output}."


def _emulator_in(request: _Request) -> "Emulator":
    from imspe_sym.emulation.emulator import emulator_from

    with naming(request.file):
        document = parsed_json(decoded(request.data).text)
        if "model" in document and not is_emulator(request.data):
            raise InputError(
                "This file holds a model, and is no emulator. Give it as --model, beside a run "
                "sheet and --response. Or make an emulator with imspe emulate RUNS -o FILE."
            )
        return emulator_from(checked_document(document))


def _from_emulator(
    request: _Request, emulator: "Emulator", read: DesignReader, level: str, digits: int | None
) -> None:
    from imspe_sym.cli.emulators import emulated
    from imspe_sym.emulation.emulator import level_of
    from imspe_sym.files.many_points import read_batches
    from imspe_sym.files.spool import spooled

    chance = level_of(level)
    batches = read_batches(request.at_file, emulator.names, read.options)
    with collect_notices(notice) as notes, spooled(batches, len(emulator.names)) as points:
        result = emulated(emulator, points, chance, digits, notes)

        def show() -> None:
            if request.as_json:
                result.show_json()
            elif request.output and is_standard_output(request.output):
                return  # The saved table is the whole output, for a pipe.
            elif summary := request.summary(points.count):
                say(summary, *result.legend())
            else:
                result.show()

        deliver(show, (request.output, result.save))


def _from_runs(
    request: _Request, response: str, source: ModelSource, separation: Fraction, digits: int
) -> None:
    from imspe_sym.certified.mspe import points_of, with_way_out
    from imspe_sym.certified.predict import Predictor
    from imspe_sym.cli.predictions import Predictions

    choice, read, model = source.choice, source.read, source.choice.model
    with collect_notices(notice) as notes:
        sheet, runs = read_runs(read, request.file, response, request.data)
        further = source.design_features(sheet)
        names = source.factor_names(sheet, further)
        try:
            at = read_points(request.at_file, names, read.options)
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
        if request.as_json:
            say_json(result.to_json())
        elif summary := request.summary(at.n):
            say(summary, *result.legend())
        else:
            say(result)

    deliver(show, (request.output, result.save))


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
