"""The options that say where prediction matters, how noisy each run is, and where runs may go.

A command that cannot use them still accepts them, hidden from its help, so that it can say why.
"""

from dataclasses import dataclass, replace
from typing import Annotated

from typer import Context, Option

from imspe_sym.cli.groups import Group
from imspe_sym.cli.lists import listed
from imspe_sym.problem.coverage import require_covered
from imspe_sym.problem.errors import InputError, excerpt


@dataclass(frozen=True)
class FeatureChoice:
    """The options as typed, under the keywords of ``Model``. One that is left out is None.

    ``over`` and ``candidates`` name files, and ``weights`` and ``noise`` name columns.
    """

    over: str | None = None
    weights: str | None = None
    normal: dict[str, list[str]] | None = None
    log: list[str] | None = None
    noise: str | None = None
    constraint: list[str] | None = None
    candidates: str | None = None
    step: list[str] | None = None

    @property
    def keywords(self) -> list[str]:
        """The keywords of the options that were given."""
        return [key for key, value in vars(self).items() if value is not None]


LogFactors = Annotated[
    list[str] | None,
    Option(metavar="LIST", help="Factors that enter as log₁₀, with lengthscales in decades."),
]


def log_factors(options: list[str] | None) -> list[str] | None:
    return [name for text in options for name in listed(text)] if options else None


def _measure(
    over_file: Annotated[
        str | None,
        Option("--over", metavar="FILE", help="Average the prediction error over these points."),
    ] = None,
    weight_column: Annotated[
        str | None, Option(metavar="NAME", help="The column of --over that weights its points.")
    ] = None,
    normal: Annotated[
        list[str] | None,
        Option(metavar="NAME=MEAN:SD", help="Weight a factor by a normal density. Repeatable."),
    ] = None,
    log: LogFactors = None,
    noise_column: Annotated[
        str | None,
        Option(metavar="NAME", help="The column of each run's noise, which adds to the nugget."),
    ] = None,
    constraint: Annotated[
        list[str] | None,
        Option(metavar="TEXT", help='A bound on the region, such as "x1+x2<=1". Repeatable.'),
    ] = None,
) -> FeatureChoice:
    return FeatureChoice(
        over=over_file,
        weights=weight_column,
        normal=_normals(normal) if normal else None,
        log=log_factors(log),
        noise=noise_column,
        constraint=constraint or None,
    )


def _normals(options: list[str]) -> dict[str, list[str]]:
    normals: dict[str, list[str]] = {}
    for item in (item for option in options for item in listed(option)):
        name, _, numbers = (part.strip() for part in item.rpartition("="))
        if not name or numbers.count(":") != 1:
            raise InputError(f"--normal: {excerpt(item)} is not NAME=MEAN:SD, such as x1=0.5:0.1.")
        if name in normals:
            raise InputError(f"--normal: {excerpt(name)} has two distributions. Give it one.")
        normals[name] = numbers.split(":")
    return normals


def _places(
    candidates_file: Annotated[
        str | None,
        Option("--candidates", metavar="FILE", help="Choose new runs from these points."),
    ] = None,
    step: Annotated[
        str | None,
        Option(metavar="LIST", help="New runs lie on low + k·step. 0 leaves a factor continuous."),
    ] = None,
) -> FeatureChoice:
    return FeatureChoice(candidates=candidates_file, step=None if step is None else listed(step))


def _all(
    measure: Annotated[FeatureChoice, Group(_measure)],
    places: Annotated[FeatureChoice, Group(_places)],
) -> FeatureChoice:
    return replace(measure, candidates=places.candidates, step=places.step)


def _measure_only(
    context: Context,
    measure: Annotated[FeatureChoice, Group(_measure)],
    places: Annotated[FeatureChoice, Group(_places, hidden=True)],
) -> FeatureChoice:
    if places.keywords:
        raise InputError(
            f"{context.command_path} does not cover --{places.keywords[0]}: that says where new "
            "runs go, and only optimize and plan choose any. Leave it out."
        )
    return measure


def _refuse(context: Context, choice: Annotated[FeatureChoice, Group(_all, hidden=True)]) -> None:
    features = {"over" if key == "weights" else key for key in choice.keywords}
    require_covered(features, context.command_path)


AllFeatures = Annotated[FeatureChoice, Group(_all)]
MeasureFeatures = Annotated[FeatureChoice, Group(_measure_only)]
"""For a command that chooses no runs, and so refuses ``--step`` and ``--candidates``."""
NoFeatures = Annotated[None, Group(_refuse)]
