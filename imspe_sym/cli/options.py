"""The options that the commands share."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from imspe_sym.cli.feature_options import NoneTyped
from imspe_sym.cli.groups import Group
from imspe_sym.cli.lists import listed, ranges_of
from imspe_sym.cli.progress import show_progress
from imspe_sym.problem.coverage import covered
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.model import Model
from imspe_sym.problem.trends import TRENDS

if TYPE_CHECKING:
    from imspe_sym.files.models import StoredModel

_ONE_OF = "Give exactly one of --theta and --lengthscale, such as --theta 0.5, or give --model."
_NO_THETA = "If you do not know θ, imspe plan chooses runs without it, and imspe fit estimates it."
_DEFAULTS = {
    "kernel": "gaussian",
    "trend": "constant",
    "nugget": "0",
    "domain": [("-1", "1")],
    "allow_outside": False,
}


@dataclass(frozen=True)
class ModelFile:
    """The value of ``--model``. It is read once, when first needed, since it may be a stream."""

    path: str

    def __fspath__(self) -> str:
        return self.path

    @cached_property
    def stored(self) -> "StoredModel":
        from imspe_sym.files.models import read_model

        return read_model(self.path)


ModelFileOption = Annotated[
    ModelFile | None,
    Option(
        "--model",
        metavar="FILE",
        parser=ModelFile,
        help="The model in a JSON file that imspe wrote, in place of the model's options.",
    ),
]
"""Its parameter must be called ``model_file``, since the reader of designs looks for that."""


def require_alone(file: ModelFile | None, **options: object) -> None:
    """Refuse ``--model`` beside any of these options that is not None."""
    if file and (others := [name for name, value in options.items() if value is not None]):
        raise InputError(
            f"--model gives the whole model, so it cannot go with --{others[0]}. "
            "Leave one of them out."
        )


@dataclass(frozen=True)
class ModelChoice:
    """What the command line says of the model: the ``given`` arguments of ``Model``, or a file."""

    given: dict[str, Any]
    file: ModelFile | None

    def __post_init__(self) -> None:
        # Where points may lie is no part of what a file says of the response.
        require_alone(self.file, **self.given | {"allow_outside": None})

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments of ``Model`` other than θ."""
        known = (vars(self.file.stored.model) if self.file else {}) | self.given
        return {key: known.get(key, default) for key, default in _DEFAULTS.items()}

    @property
    def model(self) -> Model | None:
        """None if nothing gives θ."""
        if self.file:
            return self.file.stored.model.replace(**self.given)
        if "theta" in self.given and "lengthscale" in self.given:
            raise InputError(_ONE_OF)
        return Model(**self.given) if {"theta", "lengthscale"} & self.given.keys() else None


def _without_theta(
    kernel: Annotated[
        str | None, Option(metavar="NAME", help=f"{', '.join(KERNELS)}. By default gaussian.")
    ] = None,
    trend: Annotated[
        str | None, Option(metavar="NAME", help=f"{', '.join(TRENDS)}. By default constant.")
    ] = None,
    nugget: Annotated[
        str | None,
        Option(metavar="X", help="The noise's variance over the process's. By default 0."),
    ] = None,
    domain: Annotated[
        str | None,
        Option(
            metavar="RANGES",
            help="The factors' ranges, such as 0:1,300:400, or one for all. By default -1:1.",
        ),
    ] = None,
    allow_outside: Annotated[
        bool, Option("--allow-outside", help="Accept points outside the domain.")
    ] = False,
    model_file: ModelFileOption = None,
) -> ModelChoice:
    given = {
        "kernel": kernel,
        "trend": trend,
        "nugget": nugget,
        "domain": ranges_of(domain),
        "allow_outside": allow_outside or None,
    }
    return ModelChoice({key: x for key, x in given.items() if x is not None}, model_file)


def _with_theta(
    *,
    theta: Annotated[
        str | None,
        Option(
            metavar="LIST", help="How fast correlation falls: θ for each factor, or one for all."
        ),
    ] = None,
    lengthscale: Annotated[
        str | None,
        Option(metavar="LIST", help="In place of --theta: distances, in the factors' units."),
    ] = None,
    rest: Annotated[ModelChoice, Group(_without_theta)],
) -> ModelChoice:
    lists = {"theta": theta, "lengthscale": lengthscale}
    given = {key: listed(text) for key, text in lists.items() if text is not None}
    return ModelChoice(given | rest.given, rest.file)


def _settings(
    context: Context, _: NoneTyped, choice: Annotated[ModelChoice, Group(_without_theta)]
) -> dict[str, Any]:
    if choice.file:
        covered(choice.file.stored.model, context.command_path)
    return choice.settings


ModelSettings = Annotated[dict[str, Any], Group(_settings)]
AnyModelOptions = Annotated[ModelChoice, Group(_with_theta)]
"""For a command that can do without θ."""


def _optional_model(_: NoneTyped, choice: AnyModelOptions) -> Model | None:
    return choice.model if choice.settings == _DEFAULTS else require_model(choice.model)


OptionalModel = Annotated[Model | None, Group(_optional_model)]
"""None when no option of the model is given."""


def require_model(model: OptionalModel) -> Model:
    if model is None:
        raise InputError(f"{_ONE_OF} {_NO_THETA}")
    return model


def _base_model(choice: AnyModelOptions) -> Model:
    return require_model(choice.model)


def _running(
    jobs: Annotated[
        int | None,
        Option(metavar="K", help="Processes to use. By default all cores, if that is faster."),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run the jobs on this Dask scheduler.")
    ] = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Record finished jobs here, and resume from it.")
    ] = None,
) -> dict[str, Any]:
    return {
        "jobs": jobs,
        "scheduler": scheduler,
        "checkpoint": checkpoint,
        "progress": show_progress,
    }


ModelOptions = Annotated[Model, Group(require_model)]
"""It refuses --over and the like. The work itself must refuse those that come inside --model."""
BaseModel = Annotated[Model, Group(_base_model)]
"""For a command that adds to it what ``features`` gives."""
Running = Annotated[dict[str, Any], Group(_running)]
Delta = Annotated[str, Option(metavar="X", help="The value of δ. 0 means the limit δ → 0+.")]
Digits = Annotated[int, Option(metavar="N", help="Significant digits, from 1 to 10000.")]
File = Annotated[str, Argument(metavar="FILE", help="A design file, or - for standard input.")]
Starts = Annotated[int, Option(metavar="K", help="Random starts in each search.")]
Seed = Annotated[int, Option(metavar="S", help="The random seed. One seed gives one answer.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]
