"""The options for θ, the kernel, the trend, the nugget and the domain, and for a model's file."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, TypedDict

from typer import Context, Option

from imspe_sym.cli.feature_options import NoFeatures
from imspe_sym.cli.groups import Group
from imspe_sym.cli.lists import listed, ranges_of
from imspe_sym.problem.arguments import Domain, Number
from imspe_sym.problem.coverage import covered
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.model import Model
from imspe_sym.problem.trends import TRENDS

if TYPE_CHECKING:
    from imspe_sym.files.models import StoredModel

_ONE_OF = "Give exactly one of --theta and --lengthscale, such as --theta 0.5, or give --model."
_NO_THETA = "If you do not know θ, imspe plan chooses runs without it, and imspe fit estimates it."


class Settings(TypedDict):
    """The arguments of ``Model`` other than θ and the features."""

    kernel: str
    trend: str
    nugget: Number
    domain: Domain | None
    allow_outside: bool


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
"""A parameter of this type must be called ``model_file``, the name that ``Reader`` looks for."""


def require_alone(file: ModelFile | None, **options: object) -> None:
    """Refuse ``--model`` beside any of these options that is not None."""
    if file and (others := [name for name, value in options.items() if value is not None]):
        raise InputError(
            f"--model gives the whole model, so it cannot go with --{others[0]}. "
            "Leave one of them out."
        )


@dataclass(frozen=True)
class ModelChoice:
    """The options as typed, under the keywords of ``Model``. One that is left out is None."""

    file: ModelFile | None = None
    kernel: str | None = None
    trend: str | None = None
    nugget: str | None = None
    domain: list[tuple[str, str]] | None = None
    allow_outside: bool = False
    theta: list[str] | None = None
    lengthscale: list[str] | None = None
    share: list[str] | None = None
    bend: list[str] | None = None

    @cached_property
    def stored(self) -> Model | None:
        """The model in the file, with ``--allow-outside`` if that is given too."""
        if not self.file:
            return None
        model = self.file.stored.model
        return model.replace(allow_outside=True) if self.allow_outside else model

    @property
    def settings(self) -> Settings:
        """The file's settings, or else the options with their defaults."""
        if stored := self.stored:
            return Settings(
                kernel=stored.kernel,
                trend=stored.trend,
                nugget=stored.nugget,
                domain=stored.domain,
                allow_outside=stored.allow_outside,
            )
        return Settings(
            kernel="gaussian" if self.kernel is None else self.kernel,
            trend="constant" if self.trend is None else self.trend,
            nugget="0" if self.nugget is None else self.nugget,
            domain=self.domain or [("-1", "1")],
            allow_outside=self.allow_outside,
        )

    @cached_property
    def model(self) -> Model | None:
        """The file's model or the options', or None if neither gives θ."""
        if self.theta is None and self.lengthscale is None:
            return self.stored
        if self.theta is not None and self.lengthscale is not None:
            raise InputError(_ONE_OF)
        return Model(
            self.theta,
            lengthscale=self.lengthscale,
            share=self.share,
            bend=self.bend,
            **self.settings,
        )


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
    require_alone(model_file, kernel=kernel, trend=trend, nugget=nugget, domain=domain)
    return ModelChoice(model_file, kernel, trend, nugget, ranges_of(domain), allow_outside)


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
    share: Annotated[
        str | None,
        Option(metavar="LIST", help="w in each factor's correlation 1 − w + w·k. By default 1."),
    ] = None,
    bend: Annotated[
        str | None,
        Option(metavar="LIST", help="b to let a factor act like log(1 + b·u). By default 0."),
    ] = None,
    rest: Annotated[ModelChoice, Group(_without_theta)],
) -> ModelChoice:
    require_alone(rest.file, theta=theta, lengthscale=lengthscale, share=share, bend=bend)
    if theta is None and lengthscale is None and (share is not None or bend is not None):
        raise InputError(f"--share and --bend need θ. {_ONE_OF}")
    return replace(
        rest,
        theta=None if theta is None else listed(theta),
        lengthscale=None if lengthscale is None else listed(lengthscale),
        share=None if share is None else listed(share),
        bend=None if bend is None else listed(bend),
    )


def _for_any_theta(
    context: Context, _: NoFeatures, choice: Annotated[ModelChoice, Group(_without_theta)]
) -> Model:
    if choice.stored:
        covered(choice.stored, context.command_path)
    return Model("theta", **choice.settings)


AnyModelOptions = Annotated[ModelChoice, Group(_with_theta)]


def _optional_model(_: NoFeatures, choice: AnyModelOptions) -> Model | None:
    is_default = choice.settings == ModelChoice().settings
    return choice.model if is_default else require_model(choice.model)


OptionalModel = Annotated[Model | None, Group(_optional_model)]
"""The model, or None when no option of the model is given."""


def require_model(model: OptionalModel) -> Model:
    if model is None:
        raise InputError(f"{_ONE_OF} {_NO_THETA}")
    return model


ModelOptions = Annotated[Model, Group(require_model)]
"""Refuses --over and the other features. The work itself must refuse any that --model holds."""
ModelOfAnyTheta = Annotated[Model, Group(_for_any_theta)]
"""A model whose θ is a name, for a command that tries many values."""
