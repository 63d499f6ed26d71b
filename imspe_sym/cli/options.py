"""The options that the commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from imspe_sym.cli.groups import Group
from imspe_sym.cli.progress import show_progress
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.model import KERNELS, Model
from imspe_sym.problem.trends import TRENDS

_ONE_OF = "Give exactly one of --theta and --lengthscale, such as --theta 0.5."


def listed(text: str) -> list[str]:
    """The items of an option such as ``0.128,0.00016``."""
    return [item.strip() for item in text.split(",")]


def span(text: str, option: str) -> tuple[str, str]:
    """The two ends of ``LOW:HIGH``."""
    ends = text.split(":")
    if len(ends) != 2:
        raise InputError(f"{option}: {excerpt(text)} is not a range. Write LOW:HIGH, such as 0:1.")
    return ends[0].strip(), ends[1].strip()


def model_settings(
    kernel: Annotated[str, Option(metavar="NAME", help=f"{', '.join(KERNELS)}.")] = "gaussian",
    trend: Annotated[str, Option(metavar="NAME", help=f"{', '.join(TRENDS)}.")] = "constant",
    nugget: Annotated[str, Option(metavar="X", help="The variance of the noise.")] = "0",
    domain: Annotated[
        str, Option(metavar="RANGES", help="The box, such as 0:1,300:400; one range serves all.")
    ] = "-1:1",
    allow_outside: Annotated[
        bool, Option("--allow-outside", help="Accept points outside the box.")
    ] = False,
) -> dict[str, Any]:
    """The arguments of ``Model`` other than θ."""
    ranges = [span(item, "--domain") for item in listed(domain)]
    return {
        "kernel": kernel,
        "trend": trend,
        "nugget": nugget,
        "domain": ranges,
        "allow_outside": allow_outside,
    }


ModelSettings = Annotated[dict[str, Any], Group(model_settings)]


def _optional_model(
    *,
    theta: Annotated[
        str | None, Option(metavar="LIST", help="θ for each factor, or one for all: 0.128,0.069.")
    ] = None,
    lengthscale: Annotated[
        str | None, Option(metavar="LIST", help="Lengthscales, in place of --theta.")
    ] = None,
    settings: ModelSettings,
) -> Model | None:
    if theta is not None and lengthscale is None:
        return Model(listed(theta), **settings)
    if lengthscale is not None and theta is None:
        return Model(lengthscale=listed(lengthscale), **settings)
    if theta is None and settings == model_settings():
        return None
    raise InputError(_ONE_OF)


OptionalModel = Annotated[Model | None, Group(_optional_model)]
"""None when no option of the model is given."""


def require_model(model: OptionalModel) -> Model:
    if model is None:
        raise InputError(_ONE_OF)
    return model


def _running(
    jobs: Annotated[
        int | None, Option(metavar="K", help="Local processes. By default all cores, if it pays.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run the jobs on this Dask cluster.")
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
Running = Annotated[dict[str, Any], Group(_running)]
Digits = Annotated[int, Option(metavar="N", help="Significant digits, from 1 to 10000.")]
File = Annotated[str, Argument(metavar="FILE", help="A design file, or - for standard input.")]
Starts = Annotated[int, Option(metavar="K", help="Random starts in each search.")]
Seed = Annotated[int, Option(metavar="S", help="One seed gives one answer.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]
